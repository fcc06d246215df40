//! Runs experiments from Rust code. Run it with `cargo run --release --example experiment`.

use dmfsim::Simulator;
use dmfsim::sim_core::{Experiment, Internet, InternetShape, Seed, simulate};
use dmfsim::sim_protocols::Dmfsgd;

const SCENARIO: &str = r#"Scenario(
    version: 1,
    name: "loss",
    datasets: [Internet(nodes: 150)],
    protocols: [Dmfsgd(), Hybrid()],
    sweep: [{"faults.loss": [0, 0.5]}],
)"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Run a whole scenario, which writes a result folder.
    let results = Simulator::new().run(SCENARIO, "results/loss")?;
    for run in results.runs().rows() {
        let (protocol, loss) = (run.text("protocol"), run.text("faults.loss"));
        println!("{protocol} with loss {loss}: MAE {} ms", run.text("mae_ms"));
    }

    // Do a single run in memory, with no files.
    let network = Internet::new(150, InternetShape::default(), 1)?;
    let mut experiment = Experiment::new(&network, Seed::new(1, 1));
    experiment.faults.jitter = 0.1;
    let (outcome, _coordinates) = simulate(&Dmfsgd::default(), &experiment, None)?;
    let accuracy =
        outcome.checkpoints.last().and_then(|last| last.all.as_ref()).ok_or("no pairs")?;
    println!("dmfsgd with jitter: MAE {:.2} ms", accuracy.mae_ms);
    Ok(())
}
