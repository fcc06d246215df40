//! `tune`, and what protocols declare for it.

use std::collections::{BTreeMap, BTreeSet};

use crate::sandbox::{Sandbox, number};

const TUNE: &str = "dmfsim tune s.ron --out out --no-plots";

#[test]
fn it_selects_on_other_seeds_gives_all_the_same_trials_and_resumes() {
    let sandbox = Sandbox::new();
    sandbox.scenario("repetitions: 2, protocols: [Dmfsgd(rank: 1), Vivaldi(label: \"v\")]");
    sandbox.ok(&format!("{TUNE} --trials 3 --range Dmfsgd.rank=4..6"));
    assert!(
        sandbox
            .ok(&format!("{TUNE} --trials 5 --range Dmfsgd.rank=4..6"))
            .err
            .contains("12 of 20 runs are already finished")
    );
    let seeds = |folder: &str| -> BTreeSet<_> {
        sandbox
            .csv(&format!("out/{folder}/runs.csv"))
            .iter()
            .map(|run| run["seed"].clone())
            .collect()
    };
    assert!(seeds("selection").is_disjoint(&seeds("tuned")) && seeds("tuned") == seeds("untuned"));

    let mut products = BTreeMap::new();
    for run in sandbox.csv("out/selection/runs.csv") {
        *products.entry(run["protocol"].clone()).or_insert(1.0) *=
            number(&run, "unmeasured_mae_ms");
    }
    assert_eq!(products.keys().filter(|it| it.starts_with("v #")).count(), 5);
    assert_eq!(products.len(), 10);
    // On the seed that it was selected on, the winning scenario is the best trial of each.
    let winners = sandbox.results("dmfsim run out/tuned.ron --seed 2 --set metrics.reserved=0.1");
    for protocol in ["dmfsgd", "v"] {
        let own: f64 = winners
            .runs()
            .rows()
            .filter(|run| run.text("protocol") == protocol)
            .map(|run| run.number("unmeasured_mae_ms").unwrap())
            .product();
        assert_eq!(
            own,
            products
                .iter()
                .filter(|it| it.0.starts_with(protocol))
                .map(|it| *it.1)
                .fold(f64::MAX, f64::min)
        );
    }
    assert!(
        ["rank: 4", "rank: 5", "rank: 6"]
            .iter()
            .any(|it| sandbox.read("out/tuned.ron").contains(it))
    );
    sandbox.fails(&format!("{TUNE} --select-seed 1"), 2, &["cannot be selected on"]);
    sandbox.fails(&format!("{TUNE} --range rnak=1..2"), 2, &["no protocol", "rnak"]);
    sandbox.fails(&format!("{TUNE} --range rank=0..0"), 2, &["in tuning dmfsgd", "rank"]);
    sandbox.fails(&format!("{TUNE} --range rank=9"), 2, &["not a range"]);
}

#[test]
fn datasets_that_are_selected_on_are_not_reported() {
    let sandbox = Sandbox::new();
    sandbox.scenario(
        "datasets: [Internet(nodes: 40), With(data: Internet(nodes: 50), tags: [\"dev\"])]",
    );
    sandbox.ok(&format!("{TUNE} --trials 2 --select-on dev"));
    for (folder, nodes) in [("selection", "50"), ("tuned", "40"), ("untuned", "40")] {
        assert!(
            sandbox.csv(&format!("out/{folder}/runs.csv")).iter().all(|run| run["nodes"] == nodes)
        );
    }
    sandbox.fails(
        &format!("{TUNE} --select-on dev,synthetic-internet40"),
        2,
        &["none to report on"],
    );
}

#[test]
fn every_parameter_is_explained_and_every_declared_range_works() {
    let sandbox = Sandbox::new();
    let listing = sandbox.ok("dmfsim protocols").out;
    let entries: Vec<_> = listing
        .split("\n\n")
        .filter_map(|entry| Some((entry.split_once(": ")?.0, entry.split_once("\n    ")?.1)))
        .collect();
    assert!(entries.len() >= 14);
    for (name, defaults) in &entries {
        let explained = sandbox.ok(&format!("dmfsim protocols {name}")).out;
        for field in defaults.split([' ', '(']).filter(|word| word.ends_with(':')) {
            assert!(explained.contains(&format!("\n  {field} ")), "{field} of {name}");
        }
    }
    let all: Vec<_> = entries.iter().map(|entry| entry.1).collect();
    sandbox.scenario(&format!("stop: ProbesPerNode(70), protocols: [{}]", all.join(", ")));
    sandbox.ok(&format!("{TUNE} --trials 4"));
}
