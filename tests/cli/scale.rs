//! Delays far from the Internet's: rescaling, and the mark on runs that learn nothing.

use crate::sandbox::{ROOT, Sandbox, mean, number};

const RESCALED: &str =
    "dmfsgd,dmfsgd-landmark,als,vivaldi,harvard-vivaldi,ides,gnp,phoenix,euclidean-sgd,hybrid";

fn with_small_networks() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp '{ROOT}'/tests/fixtures/scale/* ."));
    sandbox
}

/// Compares each protocol's median relative error on `data` times each factor with that at a
/// median of 100 ms. `slack` is an error too small to tell apart from another.
pub fn assert_any_scale_is_alike(sandbox: &Sandbox, data: &str, factors: &[f64], slack: f64) {
    sandbox.ok(&format!("dmfsim dataset convert {data} unscaled.csv"));
    let errors = |factor: f64| {
        let lines = sandbox.csv("unscaled.csv").into_iter().filter_map(|row| {
            let ms = factor * row["rtt_ms"].parse::<f64>().ok()?;
            Some(format!("{},{},{ms}\n", row["source"], row["destination"]))
        });
        sandbox.write(
            "scaled.csv",
            format!("source,destination,rtt_ms\n{}", lines.collect::<String>()),
        );
        sandbox.results(&format!(
            "dmfsim compare scaled.csv --protocols {RESCALED} --repetitions 1 --set reverse=Given --set checkpoints=1"
        ))
    };
    let usual = errors(100.0 / sandbox.info(data)["median_ms"].as_f64().unwrap());
    for &factor in factors {
        let scaled = errors(factor);
        for protocol in RESCALED.split(',') {
            let [usual, scaled] = [&usual, &scaled].map(|it| mean(it, protocol, "ree_p50"));
            assert!((scaled - usual).abs() <= 0.25 * usual + slack, "{protocol} × {factor}");
        }
    }
}

#[test]
fn compare_is_as_accurate_at_any_scale() {
    let sandbox = with_small_networks();
    assert_any_scale_is_alike(&sandbox, "internet:60", &[1e-6, 1e-2, 30.0], 0.0);
    // These are fitted almost exactly. What is left, under 1%, is chaotic: it moves by half when
    // the delays change by a millionth.
    assert_any_scale_is_alike(&sandbox, "lan.csv", &[1e-6, 1.0, 10.0], 0.005);
    assert_any_scale_is_alike(&sandbox, "cores-ns.csv --unit ns", &[1e-6, 1.0], 0.01);
}

#[test]
fn compare_says_that_it_rescales_and_leaves_serf_alone() {
    let sandbox = with_small_networks();
    let compare = "dmfsim compare lan.csv --protocols als,serf --repetitions 1";
    let ran = sandbox.ok(&format!("{compare} --out on --no-plots"));
    assert!(ran.out.contains("Rescaled: als saw"));
    let on = sandbox.csv("on/runs.csv");
    assert!(number(&on[0], "ree_p50") < 0.1 && number(&on[0], "mae_ms") < 0.02);

    let printed = sandbox.ok(&format!("{compare} --no-rescale --out off")).out;
    for text in [printed, sandbox.read("off/report.html")] {
        assert!(text.contains("no better than the median") && text.contains("turned off"));
    }
    let off = sandbox.csv("off/runs.csv");
    assert!(number(&off[0], "ree_p50") > 0.9 && off[1] == on[1]);
    let marked = |folder: &str| {
        sandbox.csv(&format!("{folder}/summary.csv"))[0]["no_better_than_median_runs"].clone()
    };
    assert_eq!([marked("on"), marked("off")], ["0", "1"]);

    // The saved scenario gives the same again,  and a scenario that is silent rescales too.
    sandbox.results("dmfsim run on/scenario.ron");
    assert_eq!(sandbox.csv("latest/runs.csv"), on);
    sandbox.scenario("datasets: [File(path: \"lan.csv\")], protocols: [Als()]");
    assert!(mean(&sandbox.results("dmfsim run s.ron"), "als", "ree_p50") < 0.1);
    assert!(mean(&sandbox.results("dmfsim run s.ron --set rescale=false"), "als", "ree_p50") > 0.9);
}

#[test]
fn exported_coordinates_predict_real_delays() {
    let sandbox = with_small_networks();
    sandbox.ok("dmfsim predict lan.csv --protocol 'Dmfsgd(rank: 3)' --coordinates c.csv");
    let (nodes, pair) = (sandbox.csv("c.csv"), &sandbox.csv("lan.csv")[0]);
    let term =
        |k: usize| number(&nodes[0], &format!("c{k}")) * number(&nodes[1], &format!("c{}", k + 3));
    assert!(((1..=3).map(term).sum::<f64>() / number(pair, "rtt_ms") - 1.0).abs() < 0.2);
}
