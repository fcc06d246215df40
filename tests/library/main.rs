//! Tests of the logic, through the library. They are one crate, so that it is linked once.

mod audit;
mod calls;
mod claims;
mod deployment;
mod every_protocol;
mod random_scenarios;
mod series;
mod shapes;
#[path = "../support/mod.rs"]
mod support;
mod verdicts;

use dmfsim::{Dataset, Execution, Reading, Results, Scenario, Simulator};
use support::{criteria, given, sandbox};

#[track_caller]
fn open(data: &str) -> Dataset {
    Simulator::new().open(data, &Reading::default()).unwrap()
}

/// Runs a scenario in memory, without plots.
#[track_caller]
fn simulate(scenario: &Scenario) -> Results {
    Simulator::new().simulate(scenario, &Execution::tables_only()).unwrap()
}

#[track_caller]
fn file(results: &Results, name: &str) -> String {
    let (_, content) = results.files().find(|(path, _)| path.to_str() == Some(name)).unwrap();
    String::from_utf8(content.to_vec()).unwrap()
}
