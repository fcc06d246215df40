//! Does one command of `benchmark.py features` through the Rust library, and prints its seconds.
//!
//! Usage: features COMMAND INPUT [FOLDER]

use std::time::Instant;

use dmfsim::{Comparison, Execution, Question, Reading, Scenario, Search, Simulator};

fn main() -> dmfsim::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [command, input, folder @ ..] = &arguments[..] else {
        eprintln!("scripts/benchmark.py features runs this");
        return Ok(());
    };
    let mut execution = Execution::default();
    execution.out = folder.first().map(Into::into);
    let mut search = Search::default();
    search.trials = 5;

    let started = Instant::now();
    let simulator = Simulator::new();
    let data = || simulator.open(input, &Reading::default());
    match command.as_str() {
        "open" => drop(data()?),
        "compare" => drop(simulator.compare(&data()?, &Comparison::default(), &execution)?),
        "simulate" => drop(simulator.simulate(&Scenario::open(input)?, &execution)?),
        "tune" => drop(simulator.tune(&Scenario::open(input)?, &search, &execution)?),
        "verify" => drop(simulator.verify(input, None)?.verdict()?),
        "predict" => {
            let mut question = Question::default();
            question.out = execution.out;
            simulator.predict(&data()?, &question)?;
        }
        other => panic!("{other} is not a command"),
    }
    println!("{}", started.elapsed().as_secs_f64());
    Ok(())
}
