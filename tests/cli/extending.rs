//! A changed scenario in the same folder: what is kept, what is run, and what survives a kill.

use std::time::Duration;

use crate::sandbox::Sandbox;

const RUN: &str = "dmfsim run s.ron --out out --no-plots";

/// Runs these fields into `out`, and checks that against a fresh folder. Returns standard error.
#[track_caller]
fn extend(sandbox: &Sandbox, fields: &str, kept: &str) -> String {
    sandbox.scenario(fields);
    let told = sandbox.ok(RUN).err;
    assert!(told.contains(&format!("{kept} runs are already finished")), "{told}");
    sandbox.ok("dmfsim run s.ron --out fresh --force --no-plots");
    assert_eq!(sandbox.tables("out"), sandbox.tables("fresh"));
    told
}

#[test]
fn only_new_runs_are_simulated_and_the_tables_are_those_of_a_fresh_run() {
    let sandbox = Sandbox::new();
    sandbox.scenario("repetitions: 2");
    sandbox.ok(RUN);
    let three = "repetitions: 2, probing: Active(), protocols: [Serf(), Dmfsgd(), Vivaldi()]";
    assert!(extend(&sandbox, three, "4 of 6").contains("protocols gains Serf"));
    extend(&sandbox, &format!("{three}, sweep: [{{\"rank\": [3, 10]}}]"), "6 of 8");
    extend(
        &sandbox,
        &format!("{three}, sweep: [{{\"neighbors\": [8, 32]}}, {{\"rank\": [10, 3]}}]"),
        "8 of 16",
    );
    let renamed = "repetitions: 2, datasets: [With(data: Internet(nodes: 40), label: \"x\")], \
                   protocols: [Dmfsgd(label: \"mine\"), Dmfsgd(label: \"twin\")], plots: [Scatter()]";
    assert!(extend(&sandbox, renamed, "4 of 4").contains("keeping 14 finished runs"));
    assert_eq!(sandbox.csv("out/timing.csv").len(), 4);
    extend(&sandbox, three, "6 of 6");
    assert!(sandbox.ok(&format!("{RUN} --prune")).err.contains("removed"));
    assert_eq!(sandbox.path("out/runs").read_dir().unwrap().count(), 6);
}

#[test]
fn restyling_simulates_nothing() {
    let sandbox = Sandbox::new();
    sandbox.scenario("repetitions: 2");
    sandbox.ok(RUN);
    let restyled = "repetitions: 2, style: (preset: Acm), rank_by: \"rank_accuracy\", \
        tables: [Datasets, Table(name: \"t\", metrics: [\"nearest_recall\"])], plots: [Heatmaps(), \
        Lines(name: \"a\", rows: [(x: \"ree\", y: \"fraction\", log_x: true), (x: \"true_ms\", y: \"ree_p50\")])]";
    assert!(extend(&sandbox, restyled, "4 of 4").contains("style"));
    extend(&sandbox, "repetitions: 2", "4 of 4");
    assert!(!sandbox.path("out/tables/t.tex").exists());
}

#[test]
fn tables_that_nothing_could_rebuild_are_not_replaced() {
    let sandbox = Sandbox::new();
    sandbox.scenario("repetitions: 2");
    sandbox.ok(&format!("{RUN} && rm -r out/runs"));
    sandbox.fails(&format!("{RUN} --seed 2"), 2, &["without the runs/", "--force"]);
}

#[test]
fn a_kill_at_any_moment_loses_no_run_that_is_needed() {
    let sandbox = Sandbox::new();
    let version = |label: u64| {
        format!(
            "repetitions: 40, stop: ProbesPerNode(5), datasets: [Internet(nodes: 8)], export: [Nodes], protocols: [Vivaldi(label: \"v{label}\")]"
        )
    };
    sandbox.scenario(&version(0));
    sandbox.ok(RUN);
    let mut were_killed = 0;
    for step in 1..=30 {
        sandbox.scenario(&version(step));
        let mut child =
            sandbox.shell(&format!("exec {RUN} --prune >/dev/null 2>&1")).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(step * step / 2));
        child.kill().unwrap();
        were_killed += usize::from(!child.wait().unwrap().success());
    }
    assert!(were_killed > 0);
    extend(&sandbox, &version(99), "40 of 40");
}

#[test]
#[cfg(unix)]
fn ctrl_c_says_how_to_continue() {
    use std::os::unix::process::ExitStatusExt;
    let sandbox = Sandbox::new();
    sandbox.scenario("stop: ProbesPerNode(1000000000)");
    let mut child = sandbox.shell(&format!("exec {RUN} 2>told")).spawn().unwrap();
    while !sandbox.path("out/scenario.ron").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(10));
    }
    sandbox.ok(&format!("kill -INT {}", child.id()));
    assert_eq!(child.wait().unwrap().signal(), Some(2));
    assert!(sandbox.read("told").contains("run the same command again"));
}

#[test]
fn folders_side_by_side_are_paired_where_the_seeds_allow() {
    let sandbox = Sandbox::new();
    sandbox.scenario("repetitions: 3");
    sandbox.ok("for how in 'a' 'b --set faults.jitter=0.2 --set name=b' 'c --seed 5'; do dmfsim run s.ron --no-plots --out $how; done");
    assert!(sandbox.ok("dmfsim report a b c --side-by-side --out both").out.contains("unpaired"));
    let errors = |folder: &str| -> Vec<f64> {
        sandbox.csv(&format!("{folder}/runs.csv"))[..3]
            .iter()
            .map(|run| crate::sandbox::number(run, "mae_ms"))
            .collect()
    };
    let gaps: Vec<f64> = errors("b").iter().zip(errors("a")).map(|(b, a)| b - a).collect();
    let mean = gaps.iter().sum::<f64>() / 3.0;
    let margin = 4.302653 * (gaps.iter().map(|gap| (gap - mean).powi(2)).sum::<f64>() / 6.0).sqrt();
    let rows = sandbox.csv("both/side_by_side.csv");
    let row = |folder: &str| {
        rows.iter()
            .find(|it| {
                it["folder"] == folder && it["protocol"] == "dmfsgd" && it["metric"] == "mae_ms"
            })
            .unwrap()
    };
    for (column, expected) in [("diff", mean), ("diff_ci95", margin)] {
        assert!((crate::sandbox::number(row("b"), column) / expected - 1.0).abs() < 1e-4);
    }
    assert_eq!([&row("b")["paired"], &row("c")["paired"]], ["true", "false"]);
    assert!(sandbox.path("both/plots/side_by_side.pdf").exists());
    sandbox.fails("dmfsim report a b --side-by-side --out a", 2, &["holds other results"]);
}
