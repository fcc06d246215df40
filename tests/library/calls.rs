//! The library's calls: where their results go, and what an observer sees of them.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use dmfsim::sim_core::{Stop, Time};
use dmfsim::sim_protocols::Dmfsgd;
use dmfsim::{
    Answer, Column, Execution, Frame, Level, Metric, Observer, Progress, Question, Reading,
    Scenario, Search, Simulator,
};

use crate::sandbox::Sandbox;
use crate::{file, open, simulate};

fn small() -> Scenario {
    let mut dmfsgd = Dmfsgd::default();
    dmfsgd.rank = 3;
    let scenario = Scenario::new("s").dataset(&open("internet:20")).stop(Stop::ProbesPerNode(30));
    scenario.protocol_with("dmfsgd", &dmfsgd).unwrap().protocol("Vivaldi()").unwrap().repetitions(2)
}

#[test]
fn memory_holds_the_files_that_the_command_line_writes() {
    let scenario = small().set("export", "[Nodes]").set("event_log", true);
    let results = Simulator::new().simulate(&scenario, &Execution::default()).unwrap();
    assert!(results.folder().is_none() && file(&results, "scenario.ron").contains("rank: 3"));
    let sandbox = Sandbox::new();
    sandbox.write("s.ron", file(&results, "scenario.ron"));
    let printed = sandbox.ok("dmfsim run s.ron --out out").out;
    assert!(printed.starts_with(&results.text()));
    // On disk the manifest also lists the files.
    let varies = ["timing.csv", "manifest.json"];
    for (path, content) in
        results.files().filter(|it| !varies.iter().any(|name| it.0.ends_with(name)))
    {
        assert!(std::fs::read(sandbox.path("out").join(path)).unwrap() == content, "{path:?}");
    }
    let on_disk = sandbox.ok("find out -type f ! -path 'out/runs/*' ! -name '.*'").out;
    assert_eq!(results.files().count(), on_disk.lines().count());
}

#[test]
fn typed_results_are_the_tables() {
    let results = simulate(&small());
    for (run, row) in results.each_run().iter().zip(results.runs().rows()) {
        assert!(Metric::all().all(|metric| run.number(metric) == row.number(metric.column())));
        assert_eq!(run.protocol, row.text("protocol"));
    }
    let best = &results.rankings().next().unwrap().ranked[0];
    let own = results.each_run().iter().filter(|run| run.protocol == best.protocol);
    let errors: Vec<f64> = own.filter_map(|run| run.number(Metric::MaeMs)).collect();
    let mean = best.mean(Metric::MaeMs).unwrap();
    // With two values, the margin is t(0.975, 1) = 12.706 times half of their difference.
    assert!((mean.value - errors[0].midpoint(errors[1])).abs() < 1e-9);
    assert!((mean.margin.unwrap() / (errors[0] - errors[1]).abs() - 6.353).abs() < 1e-3);
}

#[test]
fn data_from_memory_keeps_its_names_and_is_saved_with_a_folder() {
    let simulator = Simulator::new();
    let pairs = [("#1", "#2", 10.0), ("#2", "=c", 20.0), ("#1", "=c", 25.0), ("d", "#1", 7.0)];
    let data = simulator.read("my lab", &Frame::of_pairs(pairs), &Reading::default()).unwrap();
    assert_eq!(data.node_names(), ["#1", "#2", "=c", "d"]);
    assert_eq!(data.network().rtt_ms(1, 2, Time::ZERO), Some(20.0));
    let prediction = simulator.predict(&data, &Question::default()).unwrap();
    assert_eq!(prediction.answer(0, 1), Answer::Measured(10.0));
    assert!(prediction.pairs().unwrap().count() == 12 && prediction.expected_error().is_none());

    let sandbox = Sandbox::new();
    let scenario =
        Scenario::new("s").dataset(&data).protocol("vivaldi").unwrap().set("plots", "[]");
    simulator.simulate(&scenario, &Execution::into_folder(sandbox.path("out"))).unwrap();
    let again = sandbox.ok("dmfsim run out/scenario.ron --out out").err;
    assert!(again.contains("1 of 1 runs are already finished"), "{again}");

    let ragged = Frame::unnamed(vec![Column::Numbers(vec![0.0, 1.0]), Column::Numbers(vec![1.0])]);
    assert_eq!(simulator.read("x", &ragged, &Reading::default()).unwrap_err().exit_status(), 2);
}

#[test]
fn tuning_gives_a_scenario_that_repeats_its_results() {
    let mut search = Search::default();
    search.trials = 3;
    let tuned = Simulator::new().tune(&small(), &search, &Execution::tables_only()).unwrap();
    assert_eq!(file(&simulate(&tuned.scenario), "runs.csv"), file(&tuned.results, "runs.csv"));
    assert_eq!(file(&simulate(&small()), "runs.csv"), file(&tuned.untuned, "runs.csv"));
}

#[derive(Default)]
struct Log {
    messages: Mutex<Vec<(Level, String)>>,
    shares: Mutex<Vec<f64>>,
    is_impatient: bool,
    has_moved: AtomicBool,
}

impl Observer for Log {
    fn message(&self, level: Level, text: &str) {
        self.messages.lock().unwrap().push((level, text.to_owned()));
    }

    fn progress(&self, progress: Progress<'_>) {
        self.shares.lock().unwrap().push(progress.share);
        self.has_moved.fetch_or(progress.share > 0.0, SeqCst);
    }

    fn should_stop(&self) -> bool {
        self.is_impatient && self.has_moved.load(SeqCst)
    }
}

#[test]
fn an_observer_gets_the_warnings_and_the_progress() {
    let log = Arc::new(Log::default());
    let text = r#"(version: 1, name: "s", datasets: [Internet(nodes: 20)], repetitions: 2,
        protocols: [Dmfsgd(), Vivaldi()], probing: Active(neighbors: 32))"#;
    let scenario = Scenario::parse(text).unwrap();
    Simulator::new()
        .observed_by(log.clone())
        .simulate(&scenario, &Execution::tables_only())
        .unwrap();
    let messages = log.messages.lock().unwrap();
    assert!(matches!(&messages[..], [(Level::Warning, text)] if text.contains("only 19 peers")));
    let shares = log.shares.lock().unwrap();
    assert!(shares.len() > 8 && shares.is_sorted() && shares.last() == Some(&1.0));
}

#[test]
fn an_observer_can_stop_the_work_and_no_partial_run_is_saved() {
    let impatient = || Arc::new(Log { is_impatient: true, ..Log::default() });
    let log = impatient();
    let sandbox = Sandbox::new();
    let long = small().stop(Stop::ProbesPerNode(1_000_000)).set("event_log", true);
    let folder = Execution::into_folder(sandbox.path("out"));
    let stopped = Simulator::new().observed_by(log).simulate(&long, &folder).unwrap_err();
    assert_eq!(stopped.to_string(), "interrupted");
    assert_eq!(sandbox.ok("find out -path 'out/runs/*' -o -path 'out/logs/*'").out, "");

    let simulator = Simulator::new().observed_by(impatient());
    let stopped = simulator.predict(&open("internet:50"), &Question::default()).unwrap_err();
    assert_eq!(stopped.to_string(), "interrupted");
}

#[test]
fn an_edited_program_is_not_served_the_runs_of_its_registered_protocol() {
    const NAME: &str = "calls::an_edited_program_is_not_served_the_runs_of_its_registered_protocol";
    if let Ok(out) = std::env::var("DMFSIM_TEST_OUT") {
        let simulator = Simulator::new().register("mine", "", Dmfsgd::default());
        let text = "(version: 1, name: \"s\", datasets: [Internet(nodes: 20)], protocols: [Mine(), Vivaldi()])";
        let mut execution = Execution::into_folder(out);
        execution.no_plots = true;
        simulator.simulate(&Scenario::parse(text).unwrap(), &execution).unwrap();
        return;
    }
    let sandbox = Sandbox::new();
    let program = std::env::current_exe().unwrap();
    let runs_after = |edit: &str| {
        sandbox.ok(&format!("{edit} && DMFSIM_TEST_OUT=out ./program --exact {NAME}"));
        let files = std::fs::read_dir(sandbox.path("out/runs")).unwrap();
        Vec::from_iter(files.map(|it| it.unwrap().file_name()))
    };
    let first = runs_after(&format!("cp '{}' program", program.display()));
    assert_eq!(runs_after("true"), first);
    let edited = runs_after("echo >> program");
    assert_eq!(edited.iter().filter(|it| !first.contains(it)).count(), 1);
}

#[test]
fn a_score_of_ones_own_ranks_tunes_and_is_reported_without_its_code() {
    let close = |pairs: &[dmfsim::ScoredPair], _: &[String]| {
        pairs.iter().filter(|it| (it.predicted_ms / it.true_ms - 1.0).abs() <= 0.1).count() as f64
            / pairs.len() as f64
    };
    let simulator =
        Simulator::new().register_score("close", "1", dmfsim::Better::Higher, close).unwrap();
    let text = r#"(version: 1, name: "s", datasets: [Internet(nodes: 40)], repetitions: 2, rank_by: "close",
        protocols: [Vivaldi(dimensions: 1), Dmfsgd()],
        plots: [Bars(name: "bars", rows: [(x: "protocol", y: "close")])],
        tables: [Table(name: "t", metrics: ["close"])],
        claims: [(text: "", value: (metric: "close"), expect: Above(0.01))])"#;
    let scenario = Scenario::parse(text).unwrap();
    let sandbox = Sandbox::new();
    let results =
        simulator.simulate(&scenario, &Execution::into_folder(sandbox.path("out"))).unwrap();
    let metric = dmfsim::Metric::own("close", dmfsim::Better::Higher);
    let at_a_tenth = results.ree_cdf().rows().filter(|row| row.number("ree") == Some(0.1));
    for (run, row) in results.each_run().iter().zip(at_a_tenth) {
        assert!((run.number(metric).unwrap() - row.number("fraction").unwrap()).abs() < 2e-3);
    }
    assert_eq!(results.rankings().next().unwrap().ranked[0].protocol, "dmfsgd");
    assert!(sandbox.ok("dmfsim report out").prose().contains("its close is"));
    assert!(
        sandbox.read("out/plots/bars.csv").contains("close")
            && sandbox.read("out/tables/t.csv").contains("close")
    );
    sandbox.fails(
        "dmfsim run out/scenario.ron --out again",
        2,
        &["no score is registered as `close`"],
    );
    assert!(simulator.verify(sandbox.path("out"), None).unwrap().differences.is_empty());

    let mut search = Search::default();
    search.trials = 4;
    let tuned = simulator.tune(&scenario, &search, &Execution::tables_only()).unwrap();
    assert!(
        tuned.results.each_run()[0].number(metric) > tuned.untuned.each_run()[0].number(metric)
    );
    assert!(simulator.register_score("mae_ms", "", dmfsim::Better::Lower, close).is_err());
}

#[test]
fn among_protocols_that_do_not_differ_a_lead_is_seldom_called_real() {
    // A dimension more or less than enough changes only the random numbers.
    let is_called_real = |seed: &u64| {
        let datasets = (0..6).map(|it| {
            format!("With(data: Internet(nodes: 8, seed: {}), label: \"d{it}\"),", 6 * seed + it)
        });
        let text = format!(
            "(version: 1, name: \"s\", seed: {seed}, stop: ProbesPerNode(20), metrics: (checkpoints: 1), datasets: [{}],
              protocols: [Vivaldi(dimensions: 30), Vivaldi(dimensions: 31), Vivaldi(dimensions: 32)])",
            datasets.collect::<String>()
        );
        let results = Simulator::new()
            .simulate(&Scenario::parse(&text).unwrap(), &Execution::tables_only())
            .unwrap();
        let said = results.json();
        assert!(said.contains("Across 6 synthetic datasets"), "{said}");
        said.contains("is real, after Holm")
    };
    let count = (0..200).filter(is_called_real).count();
    println!("{count} of 200");
    assert!(count <= 10, "{count}");
}
