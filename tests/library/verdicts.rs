//! What is said of who is best, on runs whose values are set by hand.

use dmfsim::sim_core::Stop;
use dmfsim::{
    Comparison, Execution, Frame, Metric, Neighbors, Ranking, Reading, Results, Scenario, Simulator,
};

use crate::sandbox::Sandbox;
use crate::{file, open, simulate};

/// A folder in which the protocols A, B… have these values of `column` in their repetitions.
fn folder_with(column: &str, values: &[&[&str]]) -> Sandbox {
    let sandbox = Sandbox::new();
    let protocols = ('A'..).zip(values).map(|(label, _)| format!("Dmfsgd(label: \"{label}\"),"));
    let protocols: String = protocols.collect();
    sandbox.scenario(&format!("repetitions: {}, protocols: [{protocols}]", values[0].len()));
    let results = sandbox.simulate();
    let columns = results.runs().columns();
    let mut text = columns.join(",") + "\n";
    for (run, value) in results.runs().rows().zip(values.concat()) {
        let cell = |name: &String| if name == column { value } else { run.text(name) };
        text += &(columns.iter().map(cell).collect::<Vec<_>>().join(",") + "\n");
    }
    sandbox.write("latest/runs.csv", text);
    sandbox
}

fn results_with(column: &str, values: &[&[&str]]) -> Results {
    Results::open(folder_with(column, values).path("latest")).unwrap()
}

fn ranking(values: &[&[&str]]) -> Ranking {
    results_with("mae_ms", values).rankings().next().unwrap().clone()
}

fn bold(ranking: &Ranking) -> String {
    ranking.ranked.iter().filter(|it| it.is_among_the_best).map(|it| it.protocol.as_str()).collect()
}

#[test]
fn only_a_lead_over_every_rival_makes_the_best() {
    let steady = ["5.0", "5.1", "5.2"];
    let clear = ranking(&[&steady, &["6.0", "6.1", "6.3"], &["9", "9.2", "9.1"]]);
    assert!(
        clear.has_clear_winner && bold(&clear) == "A" && clear.conclusion.contains("A is best")
    );

    // The differences from C have a mean of 18.9 and a margin of 4.303 × 8.9/√3 = 22.1.
    let erratic = ranking(&[&steady, &["6.0", "6.1", "6.3"], &["15", "24", "33"]]);
    assert!(!erratic.has_clear_winner && bold(&erratic) == "A");
    let said = &erratic.conclusion;
    assert!(said.contains("A leads") && said.contains("The gap to B is real"), "{said}");
    assert!(
        said.contains("over C is larger, but varies") && !said.contains("cannot be told"),
        "{said}"
    );

    assert_eq!(bold(&ranking(&[&steady, &["15", "24", "33"]])), "A");
    assert_eq!(bold(&ranking(&[&steady, &["5.3", "5.4", "5.5"], &["4.9", "5.8", "6.4"]])), "A");
    let level = ranking(&[&steady, &["5.4", "4.9", "5.3"], &["4.9", "5.8", "5.4"]]);
    assert!(bold(&level) == "ABC" && level.conclusion.contains("It cannot be told from C."));
}

#[test]
fn a_mean_is_over_the_repetitions_that_have_the_metric() {
    let results = results_with("nearest_recall", &[&["0.2", "", "0.4"]]);
    assert_eq!(results.each_run()[1].number(Metric::NearestRecall), None);
    let mean = results.rankings().next().unwrap().ranked[0].mean(Metric::NearestRecall).unwrap();
    assert!((mean.value - 0.3).abs() < 1e-12);
    let text = results_with("nearest_penalty_ms", &[&["2", "", "4"]]).text();
    assert!(text.contains("Some repetitions have no value of nearest penalty ms"), "{text}");

    let old = Results::open(format!("{}/tests/fixtures/v1-calm", crate::sandbox::ROOT)).unwrap();
    assert_eq!(old.each_run()[0].number(Metric::NearestRecall), None);
}

#[test]
fn one_useless_repetition_does_not_condemn_the_protocol() {
    let once = results_with("ree_p50", &[&["0.1", "0.1", "9"]]);
    let said = &once.rankings().next().unwrap().conclusion;
    assert!(said.contains("In 1 of its 3 repetitions") && !said.contains("Even so"), "{said}");
    assert!(once.text().contains("No better than the median: A (in 1 of 3 runs)."));
    assert!(
        results_with("ree_p50", &[&["9", "9"]])
            .rankings()
            .next()
            .unwrap()
            .conclusion
            .contains("Even so")
    );
}

#[test]
fn missing_runs_are_not_counted_as_repetitions() {
    let sandbox = folder_with("mae_ms", &[&["1", "2", "3"], &["4", "5", "6"]]);
    let whole = sandbox.read("latest/runs.csv");
    let lines: Vec<_> = whole.split_inclusive('\n').collect();
    sandbox.write("latest/runs.csv", lines[..5].concat());
    let text = Results::open(sandbox.path("latest")).unwrap().text().replace('\n', " ");
    assert!(
        text.contains("in only 4 of the 6 runs") && !text.contains("in 3 repetitions"),
        "{text}"
    );
    sandbox.fails("dmfsim report latest --no-plots", 2, &["runs.csv is in the way"]);
    sandbox.write("latest/runs.csv", &whole);
    assert!(sandbox.ok("dmfsim report latest --no-plots").prose().contains("in 3 repetitions"));
    assert_eq!(sandbox.csv("latest/runs.csv").len(), 6);

    sandbox.write("latest/runs.csv", whole.clone() + lines[1]);
    let refusal = Results::open(sandbox.path("latest")).unwrap_err();
    assert!(refusal.to_string().contains("line 8 repeats a run"), "{refusal}");
}

#[test]
fn advice_does_not_depend_on_the_order_or_the_labels_of_the_protocols() {
    let compare = |data: &dmfsim::Dataset, protocols: &str| {
        let mut comparison = Comparison::default();
        comparison.protocols.push(protocols.to_owned());
        comparison.neighbors = vec![Neighbors::Count(4), Neighbors::Count(16)];
        comparison.probes.push(200);
        comparison.target.push((Metric::ReeP50, 0.5));
        Simulator::new().compare(data, &comparison, &Execution::tables_only()).unwrap().text()
    };
    let advice = |protocols| {
        let text = compare(&open("internet:60"), protocols);
        let lines = text.lines().skip_while(|line| !line.starts_with("The cheapest")).skip(1);
        lines.take_while(|line| !line.is_empty()).collect::<String>()
    };
    let first = advice("Dmfsgd(), Dmfsgd(landmarks: 20)");
    assert!(
        first.contains("dmfsgd: neighbours = ") && first.contains("(landmarks=20): the one"),
        "{first}"
    );
    assert_eq!(advice("Dmfsgd(landmarks: 20), Dmfsgd()"), first);

    let mut tiny = Vec::new();
    open("internet:30").for_each_delay(|from, to, ms| tiny.push((from, to, ms / 1e5))).unwrap();
    let tiny = Simulator::new().read("lan", &Frame::of_pairs(tiny), &Reading::default()).unwrap();
    let warns = |protocol| compare(&tiny, protocol).replace('\n', " ").contains("Serf's constants");
    assert!(warns("Serf(label: \"consul\")") && !warns("Vivaldi(label: \"serf\", rescale: false)"));
}

#[test]
fn a_run_that_outlasts_the_clock_is_refused() {
    let scenario = Scenario::new("s").dataset(&open("internet:5")).protocol("vivaldi").unwrap();
    let slow = scenario.set("probing.interval", "\"10000d\"");
    let refusal = |scenario: &Scenario| {
        Simulator::new().simulate(scenario, &Execution::tables_only()).unwrap_err()
    };
    assert!(refusal(&slow).to_string().contains("584 years"));
    let short = slow.stop(Stop::ProbesPerNode(20));
    assert!(file(&simulate(&short), "runs.csv").contains("vivaldi,1,1,20,"));
    let seldom_online = short.set("events", "[Fail(at: \"1s\", nodes: Share(0.6))]");
    assert!(
        simulate(&seldom_online).text().contains("ended after as few as 8.4 of their 20 probes")
    );
}
