//! What users stored with a release still opens. The result folders in `tests/fixtures` are never
//! regenerated: `v1` and `v1-calm` are from commit 9d2964d, `v2` from 56fcb58, and `v3` from 85f578f.

use dmfsim::Results;

use crate::sandbox::{ROOT, Sandbox};

const RELEASED: [&str; 4] = ["v1", "v1-calm", "v2", "v3"];

fn with_fixture(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp -r '{ROOT}/tests/fixtures/{name}' old; cp -r old original"));
    sandbox
}

#[test]
fn a_released_folder_opens_whole_with_its_values_as_stored() {
    for name in RELEASED {
        let sandbox = with_fixture(name);
        let printed = sandbox.ok("dmfsim report old --no-plots").prose();
        assert!(printed.contains("from dmfsim 0.1.0"), "{printed}");
        sandbox.ok("for table in runs series ree_cdf; do cmp old/$table.csv original/$table.csv || exit; done");
        let results = Results::open(sandbox.path("old")).unwrap();
        for (stored, row) in sandbox.csv("original/runs.csv").iter().zip(results.runs().rows()) {
            assert!(stored.iter().all(|(column, cell)| row.text(column) == cell), "{name}");
        }
        let summaries = ["original", "old"].map(|it| sandbox.csv(&format!("{it}/summary.csv")));
        for (stored, derived) in summaries[0].iter().zip(&summaries[1]) {
            for column in ["protocol", "mae_ms", "mae_ms_ci95", "ree_p50", "stress"] {
                assert_eq!(stored[column], derived[column], "{column} of {name}");
            }
        }
        sandbox.ok("cmp original/summary.tex old/earlier-0.1.0/summary.tex");
    }
}

#[test]
fn a_rerun_moves_the_results_of_a_release_aside_and_loses_nothing() {
    for name in RELEASED {
        for force in ["", "--force"] {
            let sandbox = with_fixture(name);
            sandbox.write("old/pairs.csv", "source,destination\n1,2\n");
            let ran =
                sandbox.ok(&format!("dmfsim run old/scenario.ron --out old --no-plots {force}"));
            assert!(
                !ran.err.contains("already finished") && !ran.out.contains("0.1.0"),
                "{}",
                ran.err
            );
            sandbox.ok("diff -r original old/earlier-0.1.0");
            assert_eq!(sandbox.read("old/pairs.csv"), "source,destination\n1,2\n");
            sandbox.results("dmfsim run original/scenario.ron");
            assert_eq!(
                sandbox.tables("old").get("runs.csv"),
                sandbox.tables("latest").get("runs.csv")
            );
        }
    }
}

#[test]
fn a_run_of_another_version_is_not_reused() {
    let sandbox = Sandbox::new();
    sandbox.write("d.csv", "source,destination,rtt_ms\na,b,10\nb,c,20\nc,a,25\n");
    sandbox.ok("dmfsim compare d.csv --out out --no-plots");
    let manifest = sandbox.read("out/manifest.json").replace(env!("CARGO_PKG_VERSION"), "0.1.9");
    sandbox.write("out/manifest.json", manifest);
    assert!(
        !sandbox.ok("dmfsim compare d.csv --out out --no-plots").err.contains("already finished")
    );
    sandbox.results("dmfsim run out/earlier-0.1.9/scenario.ron");
    assert_eq!(sandbox.read("out/earlier-0.1.9/runs.csv"), sandbox.read("latest/runs.csv"));
}

#[test]
fn newer_formats_are_refused() {
    let sandbox = with_fixture("v1");
    sandbox.write("new.ron", "Scenario(version: 2, novelty: 1)");
    sandbox.fails("dmfsim run new.ron", 2, &["format version 2", "upgrade"]);
    sandbox.write(
        "old/manifest.json",
        sandbox.read("old/manifest.json").replace("\"format_version\": 1", "\"format_version\": 2"),
    );
    sandbox.fails("dmfsim report old", 2, &["format version 2", "upgrade"]);
    sandbox.fails("dmfsim run old/scenario.ron --out old", 2, &["format version 2"]);
}
