//! What `compare` says of memberlist, of the other direction, and of thin traces.

use crate::sandbox::{Sandbox, mean};

/// An exact matrix of rank 3, whose two directions differ.
fn lopsided_ms(from: u32, to: u32) -> f64 {
    let factor =
        |node: u32, k: u32| f64::from(1 + (node * node * (2 * k + 3) + node * k + 5 * k) % 13);
    (0..3).map(|k| factor(from, k) * factor(to, k + 3)).sum()
}

fn pairs(nodes: u32) -> impl Iterator<Item = (u32, u32)> + Clone {
    (0..nodes)
        .flat_map(move |from| (0..nodes).filter(move |to| *to != from).map(move |to| (from, to)))
}

fn write_trace(sandbox: &Sandbox, rounds: u32, gap_s: u32, senders: u32) {
    let line = |(round, (from, to))| {
        let time_s = 1_700_000_000 + round * gap_s + (7 * from + 11 * to) % gap_s;
        format!("{time_s},{from},{to},{}\n", lopsided_ms(from, to))
    };
    let sent = pairs(24).filter(|pair| pair.0 < senders);
    let lines = (0..rounds).flat_map(|round| sent.clone().map(move |pair| (round, pair))).map(line);
    sandbox.write(
        "trace.csv",
        "time,source,destination,rtt_ms\n".to_owned() + &String::from_iter(lines),
    );
}

#[test]
fn any_protocol_that_probes_one_at_a_time_runs_on_memberlist() {
    let sandbox = Sandbox::new();
    let compare = "dmfsim compare internet:30 --probes 60 --no-plots --force";
    let all = sandbox
        .results("dmfsim compare internet:30 --protocols all --probing memberlist-wan --probes 60 --repetitions 1");
    assert!(all.each_run().len() == 8 && (mean(&all, "serf", "time_s") - 300.0).abs() < 2.0);
    sandbox.fails(
        &format!("{compare} --protocols als --probing memberlist"),
        2,
        &["one at a time"],
    );
}

#[test]
fn the_other_direction_is_not_given_unless_asked_for() {
    let sandbox = Sandbox::new();
    let lines = pairs(24).map(|(from, to)| format!("{from},{to},{}\n", lopsided_ms(from, to)));
    sandbox.write("d.csv", "source,destination,rtt_ms\n".to_owned() + &String::from_iter(lines));
    let error = |flags: &str| {
        let compare = format!("dmfsim compare d.csv --protocols dmfsgd --neighbors 12 {flags}");
        mean(&sandbox.results(&compare), "dmfsgd", "ree_p50")
    };
    assert!(error("--set reverse=Given") < 0.7 * error(""));
}

#[test]
fn a_trace_keeps_the_two_directions_apart() {
    let sandbox = Sandbox::new();
    write_trace(&sandbox, 100, 20, 24);
    let results = sandbox.results("dmfsim compare trace.csv --protocols dmfsgd");
    assert!(mean(&results, "dmfsgd", "ree_p50") < 0.01);
}

#[test]
fn the_window_is_fitted_to_a_sparse_trace_and_one_with_silent_nodes_is_used_as_a_matrix() {
    let sandbox = Sandbox::new();
    write_trace(&sandbox, 40, 3600, 24);
    sandbox.ok("dmfsim compare trace.csv --protocols dmfsgd --out out --no-plots");
    assert!(sandbox.read("out/scenario.ron").contains("window: \"6h\""));
    assert!(crate::sandbox::number(&sandbox.csv("out/runs.csv")[0], "ree_p50") < 0.05);
    sandbox.scenario("datasets: [File(path: \"trace.csv\")], probing: Passive(window: \"30min\")");
    assert!(sandbox.ok("dmfsim check s.ron").err.contains("set window and filter to \"6h\""));
    write_trace(&sandbox, 40, 3600, 8);
    sandbox.ok("dmfsim compare trace.csv --protocols dmfsgd --out thin --no-plots");
    assert!(sandbox.read("thin/scenario.ron").contains("probing: Active("));
}

#[test]
fn pairs_marked_as_timeouts_time_out() {
    let sandbox = Sandbox::new();
    let answered = |mark: &str| {
        let line = |(from, to)| {
            format!("{from},{to},{}\n", if (from + to) % 3 == 1 { mark } else { "20" })
        };
        let lines = String::from_iter(pairs(24).map(line));
        sandbox.write("d.csv", "source,destination,rtt_ms\n".to_owned() + &lines);
        let results = sandbox.results("dmfsim compare d.csv --protocols vivaldi");
        mean(&results, "vivaldi", "messages") / (24.0 * 640.0) - 1.0
    };
    assert_eq!(answered("NA"), 1.0);
    assert!((answered("timeout") - 15.0 / 23.0).abs() < 0.03);
}

#[test]
fn a_series_that_is_cut_short_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir d; for i in 1 2 3; do dmfsim dataset convert internet:9 d/$i.csv; done");
    sandbox.scenario("datasets: [With(data: File(path: \"d\"), slice_interval: \"5min\")]");
    assert!(sandbox.ok("dmfsim check s.ron").err.contains("about 100 s of the series' 900 s"));
}
