//! One suite for every protocol that the program lists, so that a new one is tested unasked.

use dmfsim::sim_core::{Catalogue, Description};
use dmfsim::{Results, Row};

use crate::sandbox::Sandbox;

struct Names(Vec<String>);

impl Catalogue for Names {
    fn add<P>(&mut self, _: P, description: Description) {
        self.0.push(format!("{:?}", description.name));
    }
}

/// Runs them all, and checks that every prediction is finite.
fn run_all(sandbox: &Sandbox, fields: &str, jobs: usize) -> Results {
    let mut all = Names(vec!["\"centralized\"".to_owned()]);
    dmfsim::sim_protocols::add_all(&mut all);
    let Names(protocols) = all;
    assert!(protocols.len() >= 11);
    sandbox.scenario(&format!(
        "stop: ProbesPerNode(640), protocols: [{}], {fields}",
        protocols.join(",")
    ));
    let results = sandbox.simulate_with(Some(jobs));
    assert_eq!(results.runs().rows().count(), protocols.len());
    for run in results.runs().rows() {
        assert!(
            run.text("status") == "ok" && run.number("stress").unwrap().is_finite(),
            "{} with {fields}",
            run.text("protocol")
        );
    }
    results
}

fn assert_all_under(results: &Results, column: &str, limit: f64) {
    // The reference is fitted once, at the end, so none of its nodes converges over time.
    let has_it = |run: &Row<'_>| column != "newcomer_s" || run.text("protocol") != "centralized";
    for run in results.runs().rows().filter(has_it) {
        assert!(
            run.number(column).unwrap() < limit,
            "{}: {column} is {}",
            run.text("protocol"),
            run.text(column)
        );
    }
}

#[test]
fn accurate_and_deterministic() {
    let sandbox = Sandbox::new();
    assert_all_under(&run_all(&sandbox, "datasets: [Internet(nodes: 70)]", 1), "ree_p50", 0.15);
    let first = sandbox.tables("latest");
    run_all(&sandbox, "datasets: [Internet(nodes: 70)]", 2);
    assert_eq!(sandbox.tables("latest"), first);
}

#[test]
fn under_churn() {
    let churn = "datasets: [Internet(nodes: 70)], churn: OnOff(online: Exponential(mean: \"20min\"), offline: Exponential(mean: \"1min\"))";
    let results = run_all(&Sandbox::new(), churn, 2);
    assert_all_under(&results, "ree_p50", 0.3);
    assert_all_under(&results, "newcomer_s", 300.0);
}

#[test]
fn under_loss() {
    assert_all_under(&run_all(&Sandbox::new(), "faults: (loss: 0.2)", 2), "ree_p50", 0.2);
}

#[test]
fn one_nan_does_not_spread() {
    let results = run_all(&Sandbox::new(), "faults: (liars: (share: 0.025, lie: NotANumber))", 2);
    assert_all_under(&results, "ree_p50", 0.2);
    assert!(results.runs().rows().any(|run| run.number("rejected_samples") > Some(100.0)));
}

#[test]
fn zero_negative_and_huge_round_trips_corrupt_nothing() {
    let results = run_all(&Sandbox::new(), "faults: (corrupt: 0.1)", 2);
    assert_all_under(&results, "stress", 0.3);
    assert!(results.runs().rows().all(|run| run.number("rejected_samples") > Some(2000.0)));
}

#[test]
fn three_nodes_and_isolated_nodes() {
    let sandbox = Sandbox::new();
    run_all(&sandbox, "datasets: [Internet(nodes: 3)]", 2);
    sandbox.write("m.txt", "0 10 20 0 0\n10 0 25 0 0\n20 25 0 0 40\n0 0 0 0 0\n0 0 0 0 0\n");
    let results = run_all(&sandbox, "datasets: [File(path: \"m.txt\")]", 2);
    assert!(results.runs().rows().all(|run| run.number("ree_p50").is_some()));
    let results = run_all(&sandbox, "datasets: [File(path: \"m.txt\")], metrics: (reserved: 0)", 2);
    assert!(results.runs().rows().all(|run| run.text("scored_pairs") == "7"));
}

#[test]
fn hosts_stay_unplaced_when_the_server_is_down() {
    let sandbox = Sandbox::new();
    sandbox.scenario("stop: ProbesPerNode(320), protocols: [Ides(), Gnp()], events: [Fail(at: \"0s\", nodes: Landmarks(1))]");
    assert!(sandbox.simulate().runs().rows().all(|run| run.text("stress") == "1"));
}
