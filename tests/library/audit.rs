//! The columns of the tables, computed again from the event log and the predictions.

use std::collections::{BTreeMap, BTreeSet};

use crate::criteria::{criteria, percentile};
use crate::sandbox::{Cells, Sandbox, number};

const NODES: usize = 30;
const END_S: f64 = 300.0;

/// Cells have six digits, and an error is the difference of two of them.
#[track_caller]
fn assert_cell(row: &Cells, column: &str, expected: f64) {
    let got = number(row, column);
    let is_close = got == expected || (got - expected).abs() <= 1e-3 * expected.abs();
    assert!(is_close, "{column}: {got}, not {expected}");
}

/// One run under churn, faults and a route change, with all its pairs saved.
fn logged_run(protocol: &str, seed: u32) -> (Sandbox, Vec<Cells>) {
    let sandbox = Sandbox::new();
    sandbox.scenario(&format!(
        r#"seed: {seed}, datasets: [Internet(nodes: {NODES})], protocols: [{protocol}], stop: After("{END_S}s"),
        probing: Active(neighbors: 5, reverse: Given), faults: (loss: 0.05, corrupt: 0.03), event_log: true,
        churn: OnOff(online: Exponential(mean: "4min"), offline: Exponential(mean: "40s")),
        events: [RouteChange(at: "100s", nodes: Names(["4"]), factor: 2, add_ms: 7)],
        metrics: (checkpoints: 4, average: false), plots: [Heatmaps()], tables: [Datasets]"#
    ));
    sandbox.simulate();
    sandbox.ok(&format!(
        "cp latest/logs/*.csv log.csv; dmfsim dataset convert internet:{NODES} d.csv"
    ));
    let log = sandbox.csv("log.csv");
    (sandbox, log)
}

fn online_at(log: &[Cells], time_s: f64) -> BTreeSet<String> {
    let is_online = |node: &String| {
        let own = log.iter().filter(|line| line["node"] == *node);
        let mut changes = own.clone().filter(|it| ["join", "leave"].contains(&&*it["event"]));
        match changes.clone().find(|line| number(line, "time_s") > time_s) {
            Some(next) => next["event"] == "leave",
            None => changes.next_back().map_or(own.count() > 0, |last| last["event"] == "join"),
        }
    };
    (0..NODES).map(|node| node.to_string()).filter(is_online).collect()
}

fn until<'a>(log: &'a [Cells], event: &str, time_s: f64) -> Vec<&'a Cells> {
    log.iter().filter(|it| it["event"] == event && number(it, "time_s") <= time_s).collect()
}

fn measured(log: &[Cells], time_s: f64) -> BTreeSet<(&str, &str)> {
    until(log, "sample", time_s).into_iter().map(|it| (&*it["node"], &*it["peer"])).collect()
}

#[test]
fn counts_agree_with_the_event_log() {
    for (seed, protocol) in [(1, "Dmfsgd()"), (2, "Als()")] {
        let (sandbox, log) = logged_run(protocol, seed);
        let (series, run) = (sandbox.csv("latest/series.csv"), &sandbox.csv("latest/runs.csv")[0]);
        for (point, time_s) in series.iter().zip([75.0, 150.0, 225.0, END_S]) {
            let (probes, online) = (until(&log, "probe", time_s).len(), online_at(&log, time_s));
            assert_cell(point, "time_s", time_s);
            assert_cell(point, "probes_per_node", probes as f64 / NODES as f64);
            assert_cell(point, "measured_pairs", measured(&log, time_s).len() as f64);
            assert_cell(point, "online_nodes", online.len() as f64);
            assert_cell(point, "scored_pairs", (online.len() * (online.len() - 1)) as f64);
            // A reply can be sent and then lost, which the log does not tell from a lost request.
            let replies = number(point, "messages") as usize - probes;
            let heard = until(&log, "sample", time_s).len() + until(&log, "reject", time_s).len();
            assert!((heard..=heard + probes / 16).contains(&replies), "{replies}, {heard}");
            let bytes = (32 * probes + (32 + 20 * 4) * replies) as f64;
            assert_cell(point, "bytes", bytes);
            assert_cell(point, "bytes_per_node", bytes / NODES as f64);
        }
        assert!(series[3].iter().all(|(column, cell)| run.get(column).is_none_or(|it| it == cell)));
        assert_cell(run, "rejected_samples", until(&log, "reject", END_S).len() as f64);
        let rest_s = |event| -> f64 {
            until(&log, event, END_S).iter().map(|line| END_S - number(line, "time_s")).sum()
        };
        let online_s = online_at(&log, 0.0).len() as f64 * END_S + rest_s("join") - rest_s("leave");
        assert_cell(run, "online_fraction", online_s / END_S / NODES as f64);
        assert_eq!(run["recovery_s"], sandbox.csv("latest/events.csv")[0]["recovery_s"]);
    }
}

#[test]
fn errors_agree_with_the_predictions() {
    for (seed, protocol) in [(3, "Dmfsgd()"), (4, "Vivaldi(rescale: true)"), (5, "Hybrid()")] {
        let (sandbox, log) = logged_run(protocol, seed);
        let (pairs, run) = (sandbox.csv("latest/pairs.csv"), &sandbox.csv("latest/runs.csv")[0]);
        let (measured, online) = (measured(&log, END_S), online_at(&log, END_S));
        let ends = |row: &Cells| (row["source"].clone(), row["destination"].clone());
        let rerouted = |row: &Cells| match number(row, "rtt_ms") {
            ms if row["source"] == "4" || row["destination"] == "4" => (ends(row), 2.0 * ms + 7.0),
            ms => (ends(row), ms),
        };
        let truth: BTreeMap<_, _> = sandbox.csv("d.csv").iter().map(rerouted).collect();
        let (mut all, mut unmeasured) = (Vec::new(), Vec::new());
        let mut by_source = BTreeMap::<_, Vec<_>>::new();
        for pair in &pairs {
            let (from, to) = ends(pair);
            let delays = (truth[&ends(pair)], number(pair, "predicted_ms"));
            assert_cell(pair, "true_ms", delays.0);
            assert_eq!(pair["measured"] == "true", measured.contains(&(&from, &to)));
            let detour = |via: String| {
                Some(truth.get(&(from.clone(), via.clone()))? + truth.get(&(via, to.clone()))?)
            };
            let beaten =
                (0..NODES).filter_map(|via| detour(via.to_string())).any(|ms| ms < delays.0);
            assert_eq!(pair["tiv"] == "true", beaten);
            if online.contains(&from) && online.contains(&to) {
                all.push(delays);
                if !measured.contains(&(&from, &to)) && !measured.contains(&(&to, &from)) {
                    unmeasured.push(delays);
                }
                by_source.entry(from).or_default().push(delays);
            }
        }
        for (prefix, scored) in [("", &all), ("unmeasured_", &unmeasured)] {
            for (column, value) in criteria(scored) {
                assert_cell(run, &format!("{prefix}{column}"), value);
            }
            for point in sandbox.csv("latest/ree_cdf.csv") {
                let within = |(truth, predicted): &&(f64, f64)| {
                    (predicted - truth).abs() / truth <= number(&point, "ree")
                };
                let reported = number(&point, &format!("{prefix}fraction")) * scored.len() as f64;
                assert!((reported - scored.iter().filter(within).count() as f64).abs() < 2.5);
            }
        }
        let penalty = |peers: &Vec<(f64, f64)>| {
            let chosen = peers.iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
            chosen.0 - peers.iter().map(|peer| peer.0).fold(f64::INFINITY, f64::min)
        };
        let total_ms: f64 = by_source.values().map(penalty).sum();
        assert_cell(run, "nearest_penalty_ms", total_ms / online.len() as f64);

        let described = &sandbox.csv("latest/datasets.csv")[0];
        let delays_ms = sandbox.csv("d.csv").iter().map(|row| number(row, "rtt_ms")).collect();
        assert_cell(described, "median_ms", percentile(delays_ms, 0.5));
        assert_cell(described, "pairs", (NODES * (NODES - 1)) as f64);
        assert_cell(described, "missing_fraction", 0.0);
    }
}

#[test]
fn every_mean_interval_and_difference_of_the_summary() {
    let sandbox = Sandbox::new();
    // A sweep over the datasets interleaves them, and the reference runs only once.
    sandbox.scenario(
        r#"repetitions: 3, protocols: [Dmfsgd(), Vivaldi(), Svd()], sweep: [{"nodes": [20, 30]}, {"neighbors": [4, 8]}]"#,
    );
    sandbox.simulate();
    let (runs, mut checked) = (sandbox.csv("latest/runs.csv"), 0);
    for row in sandbox.csv("latest/summary.csv") {
        let values = |protocol: &str, metric: &str| -> Vec<f64> {
            let is_here = |run: &&Cells| {
                run["protocol"] == protocol
                    && ["dataset", "neighbors"].iter().all(|it| run[*it] == row[*it])
            };
            runs.iter().filter(is_here).filter_map(|run| run.get(metric)?.parse().ok()).collect()
        };
        for column in row.keys().filter_map(|column| column.strip_suffix("_ci95")) {
            let each = match column.strip_suffix("_diff") {
                Some(_) if row["protocol"] == "dmfsgd" => Vec::new(),
                Some(metric) => (values(&row["protocol"], metric).into_iter().cycle())
                    .zip(values("dmfsgd", metric))
                    .map(|(own, baseline)| own - baseline)
                    .collect(),
                None => values(&row["protocol"], column),
            };
            if each.is_empty() {
                assert_eq!(row[column], "", "{column} of {row:?}");
                continue;
            }
            let mean = each.iter().sum::<f64>() / each.len() as f64;
            assert_cell(&row, column, mean);
            if each.len() == 3 && mean.is_finite() {
                // Student's t for two degrees of freedom is 4.302653.
                let variance = each.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 2.0;
                let margin = number(&row, &format!("{column}_ci95"));
                assert!(
                    (margin - 4.302653 * (variance / 3.0).sqrt()).abs()
                        <= 1e-4 * (margin + mean.abs())
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 100, "{checked}");
}

#[test]
fn the_order_of_the_protocols_changes_no_run() {
    let sandbox = Sandbox::new();
    let runs = |protocols: &[&str]| -> BTreeSet<Cells> {
        sandbox.scenario(&format!(
            r#"protocols: [{}], faults: (jitter: 0.1, liars: (share: 0.1)), churn: OnOff(online: Exponential(mean: "2min"), offline: Exponential(mean: "20s"))"#,
            protocols.join(",")
        ));
        sandbox.simulate();
        sandbox.csv("latest/runs.csv").into_iter().collect()
    };
    let mut protocols = ["Dmfsgd()", "Als()", "Hybrid()", "Serf()", "Ides()"];
    let first = runs(&protocols);
    for step in 1..4 {
        protocols.rotate_left(step);
        protocols.swap(0, step);
        assert_eq!(runs(&protocols), first);
    }
}
