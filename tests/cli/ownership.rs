//! The user's files are never lost, and a shared study gives none of its author's folders away.

use crate::sandbox::Sandbox;

const LIST: &str = "source,destination,rtt_ms\na,b,10\na,c,20\nb,c,30\nc,d,40\nd,a,25\n";
const CHURN: &str = "time,node,event\n20,a,leave\n40,a,join\n";
const GROUPS: &str = "node,group\na,x\nb,x\nc,y\nd,y\n";

#[test]
fn the_users_files_in_a_result_folder_stay() {
    let sandbox = Sandbox::new();
    sandbox.write("d.csv", LIST);
    sandbox.scenario(r#"datasets: [File(path: "d.csv")], churn: Trace(path: "out/events.csv")"#);
    let theirs =
        ["groups.csv", "events.csv", "pairs.csv", "claims.csv", "target.csv", "series.csv.gz"];
    theirs.iter().for_each(|name| sandbox.write(&format!("out/{name}"), CHURN));
    for command in ["run s.ron", "run s.ron --seed 2 --prune", "run s.ron --force", "report out"] {
        sandbox.ok(&format!("dmfsim {command} --out out --no-plots"));
        theirs.iter().for_each(|name| assert_eq!(sandbox.read(&format!("out/{name}")), CHURN));
    }
}

#[test]
fn the_manifest_lists_what_was_written_with_checksums() {
    let sandbox = Sandbox::new();
    sandbox.scenario("export: [Nodes], event_log: true");
    sandbox.ok("dmfsim run s.ron --out out");
    let manifest: serde_json::Value =
        serde_json::from_str(&sandbox.read("out/manifest.json")).unwrap();
    let line =
        |(name, sum): (&String, &serde_json::Value)| format!("{}  {name}", sum.as_str().unwrap());
    let mut listed: Vec<String> = manifest["files"].as_object().unwrap().iter().map(line).collect();
    listed.sort();
    let all = "cd out; find * -type f | grep -v '^runs/\\|^timing\\|^manifest' | xargs sha256sum | LC_ALL=C sort";
    assert_eq!(sandbox.ok(all).out.lines().collect::<Vec<_>>(), listed);
}

#[test]
fn a_file_in_the_way_is_named_and_kept_even_under_force() {
    let sandbox = Sandbox::new();
    sandbox.write("d.csv", LIST);
    sandbox.write("g.csv", GROUPS);
    sandbox.ok("dmfsim compare d.csv --out out --no-plots");
    for name in ["groups.csv", "summary.tex", "timing.csv", "plots/mae.svg", "scenario.ron"] {
        sandbox.write(&format!("out/{name}"), "mine");
        sandbox.fails(
            "dmfsim compare d.csv --groups g.csv --out out --force",
            2,
            &[name, "in the way"],
        );
        assert_eq!(sandbox.read(&format!("out/{name}")), "mine");
        sandbox.ok(&format!("rm out/{name}"));
    }
    sandbox.write("out/groups.csv", GROUPS);
    sandbox.fails("dmfsim compare d.csv --groups out/groups.csv --out out", 2, &["groups.csv"]);
    sandbox.scenario("repetitions: 1");
    for (command, file) in [
        ("paper fig3 --quick", "claims.csv"),
        ("tune s.ron --trials 2", "tuned.ron"),
        ("report a b --side-by-side", "report.html"),
    ] {
        sandbox.ok("rm -rf top; for to in a b; do dmfsim run s.ron --no-plots --out $to; done");
        let command = format!("dmfsim {command} --out top --no-plots");
        sandbox.ok(&format!("{command} && {command} && echo mine >> top/{file}"));
        sandbox.fails(&command, 2, &[file, "in the way"]);
    }
}

#[test]
fn an_edited_saved_scenario_runs_and_its_wording_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.scenario("repetitions: 1");
    sandbox.ok("dmfsim run s.ron --out out --no-plots");
    let edited = "// mine\n".to_owned()
        + &sandbox.read("out/scenario.ron").replace("repetitions: 1", "repetitions: 2");
    sandbox.write("out/scenario.ron", &edited);
    assert!(
        sandbox.ok("dmfsim run out/scenario.ron --out out --no-plots").err.contains("2 of 4 runs")
    );
    assert_eq!(sandbox.ok("cat out/earlier-*/scenario.ron").out, edited);
}

#[test]
fn two_names_of_one_file_are_seen_through() {
    let sandbox = Sandbox::new();
    sandbox.write("d.csv", LIST);
    sandbox.fails("dmfsim predict d.csv --out x.csv --matrix absent/../x.csv", 2, &["same file"]);
    sandbox.fails("dmfsim predict d.csv --out absent/../d.csv", 2, &["would be lost"]);
    assert_eq!(sandbox.ok("ls").out, "d.csv\n");
}

#[test]
fn an_output_never_becomes_input() {
    let sandbox = Sandbox::new();
    sandbox.write("d.csv", LIST);
    sandbox.ok("dmfsim compare . --no-plots");
    assert!(sandbox.ok("dmfsim compare . --no-plots").err.contains("already finished"));
    for command in ["predict . --out all.csv", "dataset convert . all.csv", "compare . --out ."] {
        sandbox.fails(&format!("dmfsim {command}"), 2, &["would be read as data"]);
    }
    sandbox.ok("for twice in 1 2; do dmfsim predict . --out results/all.csv || exit; done");
}

#[test]
fn a_study_that_is_moved_runs_again_and_names_no_folder_above_it() {
    let sandbox = Sandbox::new();
    for (name, content) in [("d", LIST), ("e", &LIST.replace("10", "11")), ("churn", CHURN)] {
        sandbox.write(&format!("secret/study/data/{name}.csv"), content);
    }
    sandbox.write("secret/study/data/g.csv", GROUPS.to_owned() + "stranger,x\n");
    sandbox.scenario(
        r#"datasets: [File(path: "data/d.csv")], churn: Trace(path: "data/churn.csv"), groups: "data/g.csv",
        sweep: [{"datasets.path": ["data/d.csv", "data/e.csv"]}]"#,
    );
    sandbox.ok("mv s.ron secret/study; cd secret/study; dmfsim run $PWD/s.ron; dmfsim compare $PWD/data/d.csv");
    assert_eq!(sandbox.run("grep -rl secret secret").out, "");
    sandbox.ok("mv secret/study moved");
    for folder in ["s", "compare-d"] {
        sandbox.results(&format!("dmfsim run moved/results/{folder}/scenario.ron"));
        assert_eq!(
            sandbox.read("latest/runs.csv"),
            sandbox.read(&format!("moved/results/{folder}/runs.csv"))
        );
    }
    assert!(sandbox.read("moved/results/s/report.html").contains("Scenario(\n    version: 1,\n"));
}
