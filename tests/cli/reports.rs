//! Summaries, plots, claims and the page.

use crate::sandbox::Sandbox;

#[test]
fn the_summary_has_means_intervals_and_paired_differences() {
    let sandbox = Sandbox::new();
    sandbox.scenario("repetitions: 3");
    let results = sandbox.results("dmfsim run s.ron");
    let errors: Vec<f64> = results.runs().rows().map(|run| run.number("mae_ms").unwrap()).collect();
    let differences = [0, 1, 2].map(|repetition| errors[3 + repetition] - errors[repetition]);
    let mean = differences.iter().sum::<f64>() / 3.0;
    let margin =
        4.302653 * (differences.iter().map(|d| (d - mean).powi(2)).sum::<f64>() / 2.0 / 3.0).sqrt();
    let summary = sandbox.read("latest/summary.csv");
    let [header, _, vivaldi] = summary.lines().collect::<Vec<_>>()[..] else { panic!("{summary}") };
    let cell = |name: &str| {
        header
            .split(',')
            .zip(vivaldi.split(','))
            .find(|cell| cell.0 == name)
            .unwrap()
            .1
            .parse::<f64>()
            .unwrap()
    };
    assert!(
        (cell("mae_ms_diff") / mean - 1.0).abs() < 1e-4
            && (cell("mae_ms_diff_ci95") / margin - 1.0).abs() < 1e-4
    );
}

#[test]
fn a_diverged_run_is_reported_and_marked_and_stops_nothing() {
    let sandbox = Sandbox::new();
    sandbox.scenario(
        "protocols: [Dmfsgd(loss: L2, non_negative: false, learning_rate: Constant(1)), Vivaldi()]",
    );
    assert!(sandbox.ok("dmfsim run s.ron --out out").out.contains("diverged in 1 of 1"));
    let results = dmfsim::Results::open(sandbox.path("out")).unwrap();
    assert_eq!(
        results.runs().rows().map(|run| run.text("status")).collect::<Vec<_>>(),
        ["diverged", "ok"]
    );
    let svg = sandbox.read("out/plots/mae.svg");
    assert!(svg.contains("has diverged") && !svg.contains("NaN"));
}

#[test]
fn report_redraws_the_same_files_from_the_tables_alone() {
    let sandbox = Sandbox::new();
    sandbox.scenario("plots: [Lines(name: \"t\", rows: [(x: \"time_s\", y: \"drift_ms_per_s\")]), Embedding(), Heatmaps(), ProbingGraph(), SingularValues()], events: [Fail(at: \"50s\", nodes: Share(0.2))]");
    sandbox.ok("dmfsim run s.ron --out out && rm -r out/runs && cp -r out copy && rm -r copy/plots copy/report.html copy/summary.*");
    sandbox.ok(
        "gzip copy/series.csv && dmfsim report copy && gunzip copy/series.csv && diff -r out copy",
    );
    assert_eq!(sandbox.path("copy/plots").read_dir().unwrap().count(), 5 * 5);
    assert!(sandbox.read("copy/plots/t.svg").contains(">failure<"));
    assert!(std::fs::read(sandbox.path("copy/plots/t.pdf")).unwrap().starts_with(b"%PDF"));
}

#[test]
fn hostile_names_stay_text_and_stay_inside() {
    let (sandbox, name) = (Sandbox::new(), "=../../<script>&%_");
    sandbox.scenario(&format!(
        "name: \"{name}\", datasets: [With(data: Internet(nodes: 40), label: \"{name}\")], protocols: [Vivaldi(label: \"{name}\")], \
         plots: [Lines(name: \"{name}\", caption: \"{name}\", rows: [(x: \"ree\", y: \"fraction\")])]"
    ));
    sandbox.ok("mkdir -p a/b && cd a/b && dmfsim run ../../s.ron");
    assert_eq!(sandbox.ok("find . -type f ! -path './a/b/results/script---_/*'").out, "./s.ron\n");
    let read = |file: &str| sandbox.read(&format!("a/b/results/script---_/{file}"));
    assert_eq!(read("report.html").matches("<script>").count(), 1);
    assert!(read("plots/script---_.svg").contains("synthetic-=../../&lt;script&gt;&amp;%_"));
    assert!(read("summary.tex").contains(r"=../../\textless{}script\textgreater{}\&\%\_"));
    assert!(read("runs.csv").contains(",'=../../<script>"));
}

#[test]
fn the_quick_paper_covers_every_item_and_contradicting_results_fail() {
    let sandbox = Sandbox::new();
    let ran = sandbox.ok("dmfsim paper --quick --out paper");
    assert!(
        ran.err.contains("dmfsim dataset fetch planetlab490") && ran.out.contains("Reduced run")
    );
    for item in [
        "fig1",
        "fig2",
        "fig3",
        "fig4",
        "fig5",
        "fig6",
        "fig7",
        "fig8",
        "loss-or-model",
        "neighbors",
        "size",
        "churn-rate",
    ] {
        assert!(
            sandbox.read(&format!("paper/{item}/plots/{item}.svg")).contains("Reduced run"),
            "{item}"
        );
    }
    assert!(sandbox.read("paper/table1/datasets.csv").contains("P2PSim1740"));
    let claims = sandbox.read("paper/claims.csv");
    assert!(
        claims.starts_with("figure,claim,dataset,paper,measured,verdict")
            && claims.contains(",calibrated,")
    );
    let outliers = || {
        sandbox
            .read("paper/claims.csv")
            .lines()
            .find(|line| line.starts_with("outliers,"))
            .unwrap()
            .to_owned()
    };
    assert!(outliers().contains(",holds,"));
    // The same figures with L1 and L2 swapped contradict the paper.
    sandbox.write(
        "paper/outliers/runs.csv",
        sandbox
            .read("paper/outliers/runs.csv")
            .replace(",L1,", ",L0,")
            .replace(",L2,", ",L1,")
            .replace(",L0,", ",L2,"),
    );
    sandbox.ok("dmfsim report paper --no-plots");
    assert!(outliers().contains(",fails,"));
}
