//! The answer in the terminal and as JSON, and `compare` with lists and a target.

use crate::sandbox::{Sandbox, number};

#[test]
fn the_terminal_ranks_within_a_condition_fits_80_columns_and_concludes_as_the_report_does() {
    let sandbox = Sandbox::new();
    sandbox.scenario(
        "repetitions: 3, sweep: [{\"faults.jitter\": [0, 0.5]}], churn: OnOff(online: Exponential(mean: \"5min\"), offline: Exponential(mean: \"1min\")), \
         protocols: [Vivaldi(label: \"a label that is a good deal longer than anyone would want it to be\"), Hybrid(), Svd()]",
    );
    let ran = sandbox.ok("dmfsim run s.ron --out out --no-plots");
    assert!(ran.out.lines().all(|line| line.chars().count() <= 80), "{}", ran.out);
    assert!(
        ran.out.contains("baseline")
            && !ran.prose().contains("MAE is the median")
            && sandbox.read("out/report.html").contains("MAE is the median")
            && !ran.out.contains("\n4 ")
    );
    let json: serde_json::Value =
        serde_json::from_str(&sandbox.ok("dmfsim run s.ron --out out --no-plots --json").out)
            .unwrap();
    for sentence in json["conclusion"].as_array().unwrap().iter().map(|it| it.as_str().unwrap()) {
        assert!(
            ran.prose().contains(sentence) && sandbox.read("out/report.html").contains(sentence),
            "{sentence}"
        );
    }
    let summary = sandbox.csv("out/summary.csv");
    for (row, object) in summary.iter().zip(json["summary"].as_array().unwrap()) {
        let ahead = summary.iter().filter(|it| {
            it["faults.jitter"] == row["faults.jitter"]
                && number(it, "mae_ms") < number(row, "mae_ms")
        });
        assert_eq!(
            (object["rank"].as_u64(), object["mae_ms"].as_f64()),
            (Some(ahead.count() as u64 + 1), Some(number(row, "mae_ms")))
        );
    }
}

/// Replaces the errors of three repetitions of two protocols, and reports again.
fn with_errors(sandbox: &Sandbox, errors: [f64; 6]) -> String {
    let table = sandbox.read("out/runs.csv");
    let mut lines: Vec<Vec<String>> =
        table.lines().map(|line| line.split(',').map(String::from).collect()).collect();
    let column = lines[0].iter().position(|name| name == "mae_ms").unwrap();
    lines[1..].iter_mut().zip(errors).for_each(|(cells, error)| cells[column] = error.to_string());
    sandbox.write(
        "out/runs.csv",
        lines.iter().map(|cells| cells.join(",") + "\n").collect::<String>(),
    );
    sandbox.ok("dmfsim report out --no-plots").prose()
}

#[test]
fn the_conclusion_and_the_bold_follow_the_paired_test() {
    let sandbox = Sandbox::new();
    sandbox.scenario("repetitions: 3, tables: [Table(name: \"t\", columns: [\"protocol\"], metrics: [\"mae_ms\"])]");
    sandbox.ok("dmfsim run s.ron --out out --no-plots");
    // The intervals overlap, but the differences are 1.9, 2 and 2.1: 2 ± 4.303·0.1/√3.
    let told = with_errors(&sandbox, [9.0, 10.0, 11.0, 7.1, 8.0, 8.9]);
    let expected = "Vivaldi is best: its MAE is 8.0 ± 2.2 ms, 20% lower than that of DMFSGD (10.0 ± 2.5 ms). \
                    The gap is real: the paired difference is 2.00 ± 0.25 ms.";
    assert!(told.contains(expected), "{told}");
    let latex = sandbox.read("out/tables/t.tex");
    assert!(
        latex.contains("DMFSGD & Vivaldi")
            && latex.contains(r"10.0 $\pm$ 2.5 & \textbf{\boldmath 8.0 $\pm$ 2.2}"),
        "{latex}"
    );
    assert!(latex.contains("\\toprule\n") && latex.contains("Synthetic data"));
    assert!(with_errors(&sandbox, [9.0, 10.0, 11.0, 8.9, 8.0, 7.1]).contains("may be chance"));
    assert_eq!(sandbox.read("out/tables/t.tex").matches("\\textbf").count(), 2);
}

#[test]
fn a_target_gets_each_protocols_cheapest_setting() {
    let sandbox = Sandbox::new();
    let compare = "dmfsim compare internet:60 --out out --no-plots --repetitions 1 --neighbors 4,16,32 --probes 20,160";
    let ran = sandbox.ok(&format!("{compare} --protocols all --target ree_p50=0.11"));
    let (runs, answers) = (sandbox.csv("out/runs.csv"), sandbox.csv("out/target.csv"));
    assert!(answers.len() >= 11 && !ran.err.contains("left out"));
    for answer in answers
        .iter()
        .filter(|it| !["dmfsgd-landmark", "ides", "gnp"].contains(&it["protocol"].as_str()))
    {
        // The runs are in the order of their cost.
        let cheapest = runs
            .iter()
            .find(|run| run["protocol"] == answer["protocol"] && number(run, "ree_p50") <= 0.11);
        assert_eq!(answer["meets_target"], cheapest.is_some().to_string());
        assert!(
            cheapest.is_none_or(|run| ["stop", "probing.neighbors"]
                .iter()
                .all(|it| run[*it] == answer[*it])),
            "{answer:?}"
        );
    }
    assert!(answers.iter().any(|it| it["meets_target"] == "true"));
    let ran = sandbox.ok(&format!("{compare} --target nearest_recall=1"));
    assert!(
        ran.out.contains("vivaldi: none meets it")
            && ran.err.contains("hybrid")
            && ran.err.contains("30 of 30 runs"),
        "{}",
        ran.err
    );
    sandbox.fails(&format!("{compare} --target ree=0.1"), 2, &["`ree`", "ree_p50"]);
    sandbox.fails(&format!("{compare} --rank-by speed"), 2, &["speed"]);
}

#[test]
fn churn_and_rank_by_need_no_file() {
    let sandbox = Sandbox::new();
    let ran = sandbox.ok(
        "dmfsim compare --churn internet:60 --rank-by nearest_recall --out out --no-plots --json",
    );
    let json: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    let rows = json["summary"].as_array().unwrap();
    let best = rows.iter().find(|row| row["rank"] == 1).unwrap();
    assert!(
        rows.iter().all(|row| row["nearest_recall"].as_f64() <= best["nearest_recall"].as_f64()
            && row["online_fraction"].as_f64() < Some(0.95))
    );
}

#[test]
fn every_built_in_scenario_is_listed_with_a_line() {
    let listing = Sandbox::new().ok("dmfsim scenarios").out;
    let files = std::fs::read_dir(format!("{}/scenarios", crate::sandbox::ROOT))
        .unwrap()
        .map(|it| it.unwrap().file_name().into_string().unwrap());
    for name in files
        .filter_map(|file| Some(file.strip_suffix(".ron")?.to_owned()))
        .filter(|name| name != "starter")
    {
        assert!(
            listing
                .lines()
                .any(|line| line.starts_with(&format!("{name} "))
                    && line.split_whitespace().count() > 4),
            "{name}"
        );
    }
}

#[test]
fn json_keeps_a_swept_rank_apart_from_the_place_in_the_ranking() {
    let sandbox = Sandbox::new();
    sandbox.scenario("protocols: [Dmfsgd()], sweep: [{\"rank\": [5, 7]}]");
    let ran = sandbox.ok("dmfsim run s.ron --out out --no-plots --json");
    let json: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    let sorted = |key: &str| {
        let rows = json["summary"].as_array().unwrap();
        let mut values: Vec<u64> = rows.iter().map(|row| row[key].as_u64().unwrap()).collect();
        values.sort_unstable();
        values
    };
    assert_eq!(sorted("rank"), [1, 2]);
    assert_eq!(sorted("swept_rank"), [5, 7]);
}
