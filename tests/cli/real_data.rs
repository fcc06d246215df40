//! The figures that real data has to give. Run with `DMFSIM_DATA` set and `--ignored`.

use std::path::Path;

use dmfsim::sim_core::{Experiment, Matrix, Seed, simulate};
use dmfsim::sim_protocols::{Dmfsgd, Vivaldi};

use crate::sandbox::{ROOT, Sandbox, mean, number, read_csv};

/// A prediction from two nodes' coordinates.
type Formula = fn(&[f64], &[f64]) -> f64;

#[test]
#[ignore = "needs the real data in DMFSIM_DATA"]
fn statistics_by_name_and_by_path() {
    let (sandbox, data) = Sandbox::with_real_data();
    for (name, file, nodes, pairs, median_ms, tiv, sigma10) in [
        ("harvard226", "pl_226nodes.latencies", 226, 48_859, 124.920, Some(0.662), None),
        ("planetlab490", "PlanetLabData_1", 490, 239_610, 135.010, Some(0.794), Some(0.0312)),
        ("seattle99", "SeattleData_1 --unit s", 99, 9_637, 210.0, Some(0.649), None),
        ("ripe723", "matrix_cleaned.csv", 723, 510_170, 110.0, Some(0.888), None),
        ("king128", "king128.top", 128, 16_256, 136.0, Some(0.865), Some(0.0483)),
        ("wonder250", "ping_grouped.csv", 250, 61_859, 139.186, Some(0.783), None),
        ("fit283", "round_0.csv", 283, 72_126, 0.961, Some(0.124), None),
        ("aws33", "p50.json", 33, 1_056, 156.005, None, None),
        ("sciera17", "ip_pings_filtered_debug.csv", 17, 112, 154.24, Some(0.357), None),
        ("intercloud45", "results.csv", 45, 1_556, 148.001, Some(0.384), None),
    ] {
        for info in [sandbox.info(name), sandbox.info(&format!("'{data}'/{name}/{file}"))] {
            let near = |value: &serde_json::Value, expected: Option<f64>, within: f64| {
                expected.is_none_or(|e| (value.as_f64().unwrap() - e).abs() <= within)
            };
            assert!(
                info["nodes"] == nodes
                    && info["pairs"] == pairs
                    && near(&info["median_ms"], Some(median_ms), 1e-3),
                "{info}"
            );
            assert!(
                near(&info["tiv_fraction"], tiv, 5e-4)
                    && near(&info["singular_values"][9], sigma10, 5e-5),
                "{info}"
            );
        }
    }
    assert_eq!(sandbox.info("seattle99 --slice-interval 1min")["slices"], 688);
    if !crate::sandbox::has_unpublished(&data, "formats") {
        return;
    }
    assert_eq!(
        sandbox.info(&format!("'{data}/formats/ripe-atlas.ndjson'"))["dropped"]["not_a_ping"],
        1000
    );
    assert!(
        (sandbox.info(&format!("'{data}/formats/shadow.gml'"))["median_ms"].as_f64().unwrap()
            - 2.0 * 39.41)
            .abs()
            < 0.02
    );
}

#[test]
#[ignore = "needs the real data in DMFSIM_DATA"]
fn every_baseline_is_as_strong_as_its_real_implementation() {
    let sandbox = Sandbox::with_real_data().0;
    let results = sandbox.results("dmfsim compare planetlab490 --neighbors 32 --repetitions 1 --protocols dmfsgd,dmfsgd-landmark,als,vivaldi,serf,harvard-vivaldi,phoenix,ides,gnp,euclidean-sgd,svd");
    for (protocol, range) in [
        ("dmfsgd", 0.0..8.6),
        ("dmfsgd-landmark", 0.0..7.5),
        ("als", 0.0..10.7),
        ("vivaldi", 9.5..12.0),
        ("serf", 12.1 * 0.88..12.1 * 1.12),
        ("harvard-vivaldi", 10.9 * 0.88..10.9 * 1.12),
        ("phoenix", 0.0..7.4 * 1.12),
        ("svd", 6.165..6.175),
    ] {
        assert!(range.contains(&mean(&results, protocol, "mae_ms")), "{protocol}");
    }
    assert!(
        ["ides", "gnp", "euclidean-sgd"]
            .iter()
            .all(|protocol| mean(&results, protocol, "ree_p50") < 0.2)
    );
    assert!((mean(&results, "svd", "stress") - 0.0761).abs() < 5e-5);
}

#[test]
#[ignore = "needs the real data in DMFSIM_DATA"]
fn the_headline_on_the_medians_and_on_the_replay() {
    let sandbox = Sandbox::with_real_data().0;
    let medians = sandbox.results(
        "dmfsim compare harvard226 --neighbors all --probes 2260 --repetitions 1 --protocols dmfsgd,vivaldi",
    );
    assert!(
        mean(&medians, "dmfsgd", "mae_ms") <= 1.3
            && (4.0..6.0).contains(&mean(&medians, "vivaldi", "mae_ms"))
    );
    let replay = sandbox.results(
        "dmfsim compare harvard226-replay --repetitions 1 --protocols dmfsgd,harvard-vivaldi",
    );
    assert!(mean(&replay, "dmfsgd", "mae_ms") <= mean(&replay, "harvard-vivaldi", "mae_ms") / 2.0);
    assert!(
        replay.runs().rows().all(|run| run.text("data") == "real medians with synthetic timing")
    );
}

#[test]
#[ignore = "needs the real data in DMFSIM_DATA"]
fn churn_outliers_and_a_series_on_planetlab() {
    let sandbox = Sandbox::with_real_data().0;
    let churn = r#"--set 'churn=OnOff(online: Exponential(mean: "20min"), offline: Exponential(mean: "5min"))'"#;
    let results = sandbox.results(&format!("dmfsim compare planetlab490 {churn}"));
    assert!(results.runs().rows().all(|run| run.number("stress").unwrap().is_finite()));
    assert!(
        mean(&results, "dmfsgd", "ree_p50") < 0.15
            && (mean(&results, "dmfsgd", "online_fraction") - 0.8).abs() < 0.04
    );
    let with_outliers = |loss: &str| {
        sandbox.results(&format!("dmfsim compare planetlab490 --protocols dmfsgd --set outliers.share=0.05 --set loss={loss}"))
    };
    assert!(
        mean(&with_outliers("L1"), "dmfsgd", "mae_ms")
            < mean(&with_outliers("L2"), "dmfsgd", "mae_ms")
    );
    assert!(mean(&sandbox.results("dmfsim run series"), "dmfsgd", "ree_p50") < 0.15);
}

#[test]
#[ignore = "needs the real data in DMFSIM_DATA"]
fn hybrid_beats_the_paper() {
    let results = Sandbox::with_real_data().0.results("dmfsim run hybrid --set checkpoints=1");
    let datasets = ["harvard226", "king128", "planetlab490", "ripe723", "wonder250"];
    let total = |dataset: &str, protocol: &str, column: &str| -> f64 {
        let runs = results
            .runs()
            .rows()
            .filter(|run| run.text("dataset") == dataset && run.text("protocol") == protocol);
        runs.map(|run| run.number(column).unwrap()).sum()
    };
    let ratio = |column: &str| {
        datasets
            .iter()
            .map(|d| total(d, "hybrid", column) / total(d, "dmfsgd", column))
            .product::<f64>()
            .powf(0.2)
    };
    assert!(
        ratio("unmeasured_ree_p50") <= 0.70
            && ratio("unmeasured_ree_p90") <= 0.75
            && ratio("bytes") <= 4.0
            && ratio("messages") == 1.0
    );
    for run in results.runs().rows().filter(|run| datasets.contains(&run.text("dataset"))) {
        let error = |protocol| total(run.text("dataset"), protocol, "unmeasured_ree_p50");
        assert!(error("hybrid") <= error(run.text("protocol")));
    }
}

#[test]
#[ignore = "needs the real data in DMFSIM_DATA"]
fn predicting_planetlab_from_a_tenth_and_from_twelve_vantage_points() {
    use crate::given::{a_share, honest_error};
    let sandbox = Sandbox::with_real_data().0;
    assert!(honest_error(&sandbox, "planetlab490", a_share(0.1)) <= 0.03);
    assert!(
        honest_error(&sandbox, "planetlab490", |row| number(row, "source") % 41.0 == 0.0) <= 0.08
    );
}

#[test]
#[ignore = "needs the real data in DMFSIM_DATA"]
fn fetch_fills_the_cache_from_a_mirror() {
    use std::io::{BufRead, BufReader, Write};
    let (sandbox, data) = (Sandbox::new(), Sandbox::with_real_data().1);
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = server.local_addr().unwrap();
    std::thread::spawn(move || {
        let (mut client, _) = server.accept().unwrap();
        let request: Vec<String> = BufReader::new(&client)
            .lines()
            .map(Result::unwrap)
            .take_while(|line| !line.is_empty())
            .collect();
        let body = std::fs::read(data + request[0].split(' ').nth(1).unwrap()).unwrap();
        client
            .write_all(
                &[
                    format!("HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n", body.len())
                        .into_bytes(),
                    body,
                ]
                .concat(),
            )
            .unwrap();
    });
    sandbox.fails("dmfsim dataset info aws33", 2, &["dmfsim dataset fetch aws33"]);
    sandbox.ok(&format!("NO_PROXY=127.0.0.1 dmfsim dataset fetch aws33 --mirror http://{address}"));
    assert_eq!(sandbox.info("aws33")["nodes"], 33);
}

#[test]
#[ignore = "needs the real data in DMFSIM_DATA"]
fn a_real_lan_at_any_scale() {
    let (sandbox, data) = Sandbox::with_real_data();
    let fit283 = format!("'{data}/fit283/round_0.csv'");
    crate::scale::assert_any_scale_is_alike(&sandbox, &fit283, &[1e-6, 1.0, 10.0], 0.0);
}

#[test]
#[ignore = "needs the real data in DMFSIM_DATA"]
fn the_published_figure_8_follows_from_the_coordinates() {
    let data = Sandbox::with_real_data().1;
    let text = std::fs::read_to_string(format!("{data}/planetlab490/PlanetLabData_1")).unwrap();
    let truth: Vec<f64> = text.split_whitespace().map(|cell| cell.parse().unwrap()).collect();
    let matrix = Matrix::from_fn(490, |i, j| Some(truth[(490 * i + j) as usize]));
    let published = read_csv(&Path::new(ROOT).join("results/paper/fig8/runs.csv"));
    let mut checked = 0;
    for run in published.iter().filter(|run| run["dataset"] == "planetlab490") {
        let experiment = Experiment::new(&matrix, Seed::new(1, run["repetition"].parse().unwrap()));
        let (coordinates, predict): (_, Formula) = match &*run["protocol"] {
            "dmfsgd" => (simulate(&Dmfsgd::default(), &experiment, None), |from, to| {
                (0..10).map(|k| from[k] * to[10 + k]).sum()
            }),
            "vivaldi" => (simulate(&Vivaldi::default(), &experiment, None), |from, to| {
                (0..10).map(|k| (from[k] - to[k]).powi(2)).sum::<f64>().sqrt() + from[10] + to[10]
            }),
            _ => continue,
        };
        let coordinates: Vec<f64> = coordinates.unwrap().1.into_iter().map(f64::from).collect();
        let nodes: Vec<&[f64]> = coordinates.chunks(coordinates.len() / 490).collect();
        let pairs: Vec<(f64, f64)> = (0..490 * 490)
            .filter(|cell| cell / 490 != cell % 490)
            .map(|cell| (truth[cell], predict(nodes[cell / 490], nodes[cell % 490])))
            .collect();
        for (column, value) in crate::criteria::criteria(&pairs) {
            assert!((number(run, column) / value - 1.0).abs() < 1e-4, "{column} of {run:?}");
        }
        checked += 1;
    }
    assert_eq!(checked, 10);
}

#[test]
#[ignore = "needs the real data in DMFSIM_DATA"]
fn adaptive_meets_its_targets_against_hybrid() {
    let (sandbox, _) = Sandbox::with_real_data();
    let names = ["harvard226", "king128", "planetlab490", "ripe723", "wonder250"];
    let datasets = names.map(|name| format!("Named(\"{name}\")")).join(", ");
    sandbox.scenario(&format!(
        "datasets: [{datasets}], repetitions: 5, stop: ProbesPerNode(640), protocols: [Hybrid(), Adaptive()], metrics: (checkpoints: 1)"
    ));
    let results = sandbox.results("dmfsim run s.ron");
    for (metric, limit) in [
        ("nearest_penalty_ms", 0.5),
        ("ree_p90", 0.86),
        ("ree_p50", 0.97),
        ("messages", 1.0001),
        ("bytes", 1.5),
    ] {
        let signed = |run: dmfsim::Row<'_>| {
            run.number(metric).unwrap().ln()
                * if run.text("protocol") == "adaptive" { 1.0 } else { -1.0 }
        };
        let ratio = (results.runs().rows().map(signed).sum::<f64>() / 25.0).exp();
        assert!(ratio <= limit, "{metric}: {ratio}");
    }
    assert!(results.runs().rows().all(|run| run.number("most_peers_served") <= Some(128.0)));
}

#[test]
#[ignore = "needs the real data in DMFSIM_DATA"]
fn adaptive_beats_dmfsgd_on_a_lan() {
    let (sandbox, _) = Sandbox::with_real_data();
    let results =
        sandbox.results("dmfsim compare fit283 --protocols dmfsgd,adaptive --repetitions 2");
    assert!(mean(&results, "adaptive", "ree_p50") < mean(&results, "dmfsgd", "ree_p50"));
}
