//! With no option given, a run answers the question that its user has.

use std::fmt::Write;

use dmfsim::sim_core::quantile;
use dmfsim::{Metric, Results};

use crate::sandbox::{Sandbox, number};

fn mean(results: &Results, protocol: &str, metric: Metric) -> f64 {
    let runs = results.each_run().iter().filter(|it| it.protocol == protocol);
    runs.clone().map(|it| it.number(metric).unwrap()).sum::<f64>() / runs.count() as f64
}

/// Twenty nodes on a line probe in turn. From `change` on, the first seven are 200 ms further from the rest.
fn trace(samples: usize, gap_s: usize, change: usize) -> String {
    let mut text = "time_s,source,destination,rtt_ms\n".to_owned();
    for step in 0..samples {
        let from = step % 20;
        let to = (from + 1 + step / 20 % 19) % 20;
        let detour = if step >= change && (from < 7) != (to < 7) { 200 } else { 0 };
        writeln!(text, "{},n{from},n{to},{}", step * gap_s, 20 + 9 * from.abs_diff(to) + detour)
            .unwrap();
    }
    text
}

#[test]
fn the_error_on_sparse_data_is_that_over_all_pairs() {
    let sandbox = Sandbox::new();
    sandbox.ok("dmfsim dataset convert internet:160 all.csv && awk 'NR == 1 || rand() < 0.04' all.csv > few.csv");
    let results =
        sandbox.results("dmfsim compare few.csv --protocols dmfsgd --set 'export=[Predictions]'");
    let pair = |row: &crate::sandbox::Cells| (row["source"].clone(), row["destination"].clone());
    let truth: std::collections::BTreeMap<_, _> =
        sandbox.csv("all.csv").iter().map(|it| (pair(it), number(it, "rtt_ms"))).collect();
    let mut errors = Vec::new();
    for export in sandbox.csv("latest/exports.csv") {
        let rows = sandbox.csv(&format!("latest/{}", export["file"]));
        errors.extend(
            rows.iter().map(|it| (number(it, "predicted_ms") / truth[&pair(it)] - 1.0).abs()),
        );
    }
    let ratio = mean(&results, "dmfsgd", Metric::ReeP50) / quantile(&mut errors, 0.5);
    assert!((0.75..1.25).contains(&ratio), "{ratio}");
    let as_known =
        sandbox.results("dmfsim compare few.csv --protocols dmfsgd --set weighted=false");
    assert!(mean(&as_known, "dmfsgd", Metric::ReeP50) < quantile(&mut errors, 0.5) / 3.0);
}

#[test]
fn a_trace_is_scored_against_the_delays_of_the_time() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", trace(40_000, 1, 26_000));
    let stress = |flags: &str| {
        mean(
            &sandbox.results(&format!(
                "dmfsim compare t.csv --protocols dmfsgd --repetitions 1 {flags}"
            )),
            "dmfsgd",
            Metric::Stress,
        )
    };
    assert!(stress("") < 0.1 && stress("--set trace_truth=WholeTrace") > 0.5);
}

#[test]
fn a_spike_in_a_trace_is_no_change_of_the_true_delay() {
    let sandbox = Sandbox::new();
    // With `truth: Source`, the run is scored against the delays that the noisy trace was made from.
    let [recent, source] = ["", ", truth: Source"].map(|truth| {
        sandbox.write("s.ron", format!("(version: 1, name: \"s\", datasets: [Replay(data: Internet(nodes: 40){truth})], protocols: [Dmfsgd()])"));
        mean(&sandbox.results("dmfsim run s.ron"), "dmfsgd", Metric::Stress)
    });
    assert!(recent < source + 0.03, "{recent} against {source}");
}

#[test]
fn run_and_compare_agree_on_a_lan_a_slow_trace_and_a_thin_one() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "dmfsim dataset convert internet:40 wide.csv && sed s/rtt_ms/rtt_us/ wide.csv > lan.csv",
    );
    sandbox.write("slow.csv", trace(8000, 30, 8000));
    sandbox.write("thin.csv", trace(400, 1, 400));
    for file in ["lan.csv", "slow.csv", "thin.csv"] {
        let compared = sandbox
            .results(&format!("dmfsim compare {file} --protocols dmfsgd,serf --repetitions 1"));
        sandbox.write("s.ron", format!("(version: 1, name: \"s\", datasets: [File(path: \"{file}\")], protocols: [Dmfsgd(), Serf()])"));
        let ran = sandbox.results("dmfsim run s.ron");
        assert_eq!(format!("{:?}", ran.runs()), format!("{:?}", compared.runs()));
        assert!(mean(&ran, "dmfsgd", Metric::ReeP50) < 0.1, "{file}");
    }
}

#[test]
fn under_churn_the_score_is_the_mean_of_the_second_half() {
    let results = Sandbox::new().results(
        "dmfsim compare internet:40 --protocols vivaldi --repetitions 1 --churn=5min/1min",
    );
    let late = results.series().rows().skip(10).map(|row| row.number("mae_ms").unwrap());
    assert!(
        (late.sum::<f64>() / 10.0 / mean(&results, "vivaldi", Metric::MaeMs) - 1.0).abs() < 1e-4
    );
}

#[test]
fn serf_probes_as_memberlist_does_unless_told_otherwise() {
    let sandbox = Sandbox::new();
    let pairs = |flags: &str| {
        mean(
            &sandbox.results(&format!(
                "dmfsim compare internet:60 --protocols serf --probes 200 {flags}"
            )),
            "serf",
            Metric::MeasuredPairs,
        )
    };
    assert_eq!(pairs(""), pairs("--probing memberlist"));
    assert!(
        pairs("") > 3000.0
            && pairs("--neighbors 32") <= 1920.0
            && pairs("--set neighbors=32") <= 1920.0
    );
}

#[test]
fn any_protocol_can_take_the_least_of_four_samples_and_trust_its_measurements() {
    let sandbox = Sandbox::new();
    let error = |flags: &str| {
        mean(
            &sandbox.results(&format!("dmfsim compare internet:30 --protocols dmfsgd {flags}")),
            "dmfsgd",
            Metric::ReeP50,
        )
    };
    assert!(error("--set jitter=0.3 --set 'filter=Least(4)'") < 0.6 * error("--set jitter=0.3"));
    assert!(error("--set trust_measured=true") < 1e-6);
}

#[test]
fn a_protocol_that_never_learns_does_not_converge() {
    let results = Sandbox::new().results("dmfsim compare internet:40 --protocols 'Dmfsgd(learning_rate: Constant(1e-12)), Vivaldi()'");
    assert!(mean(&results, "dmfsgd", Metric::ConvergedS).is_infinite());
}

#[test]
fn a_scenario_that_0_1_saved_keeps_its_defaults_and_loses_shrink() {
    let sandbox = Sandbox::new();
    let ran = sandbox.ok(&format!(
        "dmfsim run {}/tests/fixtures/v2/scenario.ron --out out --no-plots",
        crate::sandbox::ROOT
    ));
    assert!(ran.err.contains("`listed_peers` has taken the place"), "{}", ran.err);
    let saved = sandbox.read("out/scenario.ron");
    for setting in [
        "reverse: Given",
        "average: false",
        "weighted: false",
        "WholeTrace",
        "fit_probing: false",
        "listed_peers: 4",
    ] {
        assert!(saved.contains(setting), "{setting}");
    }
}
