//! A scenario that is put together from valid parts either runs, with the same bytes at one job and at
//! two, or is refused as bad input. `DMFSIM_TEST_SCENARIOS` sets how many are tried.

use std::collections::BTreeMap;

use dmfsim::sim_core::{Forgery, Purpose, Seed, Stream};
use dmfsim::{Execution, Results, Scenario, Simulator};

#[rustfmt::skip]
const PROTOCOLS: &[&str] = &[
    "Dmfsgd(rank: 1, model: Height, batch: Single)", "Dmfsgd(loss: L2, learning_rate: Constant(9), non_negative: false)",
    "Dmfsgd(both_ends: true, rank: 40)", "DmfsgdLandmark(decay: Literal)", "Als(lambda: 0)", "Als(rescale: true)",
    "Vivaldi(height: false)", "HarvardVivaldi(max_neighbors: 2)", "Serf()", "Ides(iterations: 3)",
    "Ides(factorization: Nmf, landmarks: 2)", "Gnp(dimensions: 2, sweeps: 1)", "Phoenix()", "EuclideanSgd()",
    "Hybrid(max_peers: 3)", "Adaptive()", "Adaptive(rescale: true)", "TivVivaldi()", "Centralized()", "Svd()", "Mds()",
];

#[rustfmt::skip]
const FIELDS: &[(&str, &[&str])] = &[
    ("datasets", &[
        "[Internet(nodes: 2)]", "[Internet(nodes: 25)]", "[Backbone(nodes: 10, shape: (asymmetry: 1))]",
        "[Euclidean(nodes: 9, dimensions: 2)]", "[Replay(data: Internet(nodes: 6))]", "[Sites(sizes: [7, 1, 3])]",
        "[With(data: Backbone(nodes: 12), transforms: [Grow(nodes: 20)])]",
    ]),
    ("probing", &[
        "None", "Active(neighbors: 1)", "Active(neighbors: All, timer: Jittered(1), filter: \"10s\")",
        "Active(neighbors: 3, rotate_every: 1, interval: \"20ms\", timeout: \"1ms\")",
        "Active(neighbors: 4, near: 1, take_newcomers: true, timer: Poisson, reverse: Given)",
        "Active(neighbors: 4, reverse: Unknown)", "Passive(window: \"5s\", skew: 3)", "Memberlist(remembered: 2)",
    ]),
    ("stop", &["ProbesPerNode(1)", "ProbesPerNode(70)", "After(\"1ns\")", "After(\"50s\")"]),
    ("churn", &[
        "None", "None", "OnOff(online: Exponential(mean: \"2s\"), offline: Exponential(mean: \"9s\"))",
        "OnOff(online: Pareto(mean: \"20s\", shape: 1.1), offline: Weibull(mean: \"1s\", shape: 0.2))",
    ]),
    ("rejoin", &["Fresh", "WithState"]),
    ("faults", &[
        "()", "(loss: 1)", "(corrupt: 0.5, jitter: 3)", "(loss: 0.2, outliers: (share: 0.3))",
        "(liars: (share: 0.5, lie: Coordinates(1e30)))", "(liars: (share: 0.2, collude: true))",
        "(liars: (share: 1, lie: NotANumber))", "(liars: (share: 0.3, lie: Mimic))",
        "(liars: (share: 0.3, lie: Drift(50), from: \"5s\", until: \"30s\"))",
        "(liars: (share: 0.3, lie: InflateDelay(30)))", "(liars: (share: 0.3, lie: Own(name: \"shift\")))",
    ]),
    ("events", &[
        "[]", "[]", "[Fail(at: \"3s\", nodes: Share(1))]",
        "[Partition(at: \"3s\", until: \"9s\", nodes: Between(0.2, 0.7))]",
        "[Join(at: \"9s\", nodes: Landmarks(2)), RouteChange(at: \"0s\", until: \"5s\", nodes: Share(0.5), factor: 90)]",
    ]),
    ("metrics", &[
        "()", "(checkpoints: 1)", "(checkpoints: 60, watch_interval: \"200ms\")", "(reserved: 0.4)",
        "(exact_pairs: 0, sampled_pairs: 100)", "(average_from: \"10s\", spacing: Logarithmic)",
    ]),
    ("export", &["[]", "[Coordinates]", "[Nodes, Predictions]", "[Follow([\"1\"]), Coordinates]"]),
    ("export_format", &["Csv", "Parquet"]),
    ("event_log", &["false", "false", "true"]),
    ("skip_unsupported", &["true", "true", "true", "false"]),
    ("repetitions", &["1", "2"]),
];

fn random_scenario(random: &mut Stream) -> String {
    let mut pick = |options: &[&'static str]| options[random.below(options.len())];
    let labelled =
        |label| format!("{}, label: \"p{label}\")", pick(PROTOCOLS).strip_suffix(')').unwrap());
    let protocols = (0..3).map(labelled).collect::<Vec<_>>().join(", ").replace("(, ", "(");
    let fields: String =
        FIELDS.iter().map(|(name, options)| format!("{name}: {}, ", pick(options))).collect();
    format!("Scenario(version: 1, name: \"random\", {fields}protocols: [{protocols}])")
}

fn files(results: &Results) -> BTreeMap<String, &[u8]> {
    let all = results.files().map(|(path, content)| (path.display().to_string(), content));
    all.filter(|(name, _)| name != "timing.csv").collect()
}

#[test]
fn each_runs_and_repeats_or_is_refused() {
    let count = std::env::var("DMFSIM_TEST_SCENARIOS").map_or(120, |it| it.parse().unwrap());
    let shift = |message: Forgery<'_>| {
        message.coordinates.iter_mut().for_each(|number| *number += 500.0);
        2.0
    };
    let simulator = Simulator::new().register_attack("shift", "1", shift);
    let mut random = Seed::new(2, 0).stream(Purpose::Data);
    let mut ran = 0;
    for round in 0..count {
        let text = random_scenario(&mut random);
        let scenario = Scenario::parse(&text).unwrap();
        let [one, two] = [1, 2].map(|jobs| {
            let mut execution = Execution::default();
            execution.jobs = Some(jobs);
            execution.no_plots = round % 20 > 0;
            simulator.simulate(&scenario, &execution)
        });
        match one {
            Ok(one) => {
                assert!(files(&one) == files(&two.unwrap()), "{text}");
                assert!(!crate::file(&one, "series.csv").contains("NaN"), "{text}");
                ran += 1;
            }
            Err(error) => {
                let is_of_a_part = ["unknown protocol", "unknown field"]
                    .iter()
                    .any(|it| error.to_string().contains(it));
                assert!(error.exit_status() == 2 && !is_of_a_part, "{text}\n{error}");
            }
        }
    }
    assert!(3 * ran > 2 * count, "only {ran} of {count} ran");
}
