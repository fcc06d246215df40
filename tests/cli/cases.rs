//! The small files in `tests/fixtures/cases`, each a sample of a kind that is easy to misread.
//! `expected.csv` there gives the right result, and a word that the messages must or must not have.

use std::path::Path;

use crate::sandbox::{Cells, ROOT, Sandbox, number, read_csv};

fn check(case: &Cells) {
    let (sandbox, file) = (Sandbox::new(), &case["file"]);
    sandbox.ok(&format!("cp -r {ROOT}/tests/fixtures/cases/{file} in"));
    let options = &case["options"];
    let ran = sandbox.run(&format!("dmfsim dataset info in --json {options}"));
    let never = |text: &str| case["never"].is_empty() || !text.contains(&case["never"]);
    let may_be_silent = case["outcome"] == "either" && ran.status == Some(0);
    assert!(
        (may_be_silent || ran.err.contains(&case["says"])) && never(&ran.err),
        "{file}: {}",
        ran.err
    );
    if ran.status != Some(0) || case["outcome"] == "refuse" {
        assert!(ran.status == Some(2) && case["outcome"] != "read", "{file}: {}", ran.err);
        return;
    }
    let info: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    for key in ["nodes", "pairs", "median_ms"].into_iter().filter(|key| !case[*key].is_empty()) {
        assert!(
            (info[key].as_f64().unwrap() / number(case, key) - 1.0).abs() < 1e-4,
            "{file}: {key}"
        );
    }
    sandbox.ok(&format!("dmfsim dataset convert in list.csv {options}"));
    let is_the_pair = |row: &Cells| {
        format!("{}>{}={}", row["source"], row["destination"], row["rtt_ms"]) == case["pair"]
    };
    assert!(case["pair"].is_empty() || sandbox.csv("list.csv").iter().any(is_the_pair), "{file}");
    assert!(never(&sandbox.read("list.csv")), "{file}");
}

#[test]
fn every_case_is_read_rightly_or_refused() {
    let cases = read_csv(&Path::new(ROOT).join("tests/fixtures/cases/expected.csv"));
    assert_eq!(cases.len(), 107);
    cases.iter().for_each(check);
}
