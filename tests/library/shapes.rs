//! Protocols and `predict` on networks that are no world-wide mesh, and what `predict` announces.

use dmfsim::sim_core::{NodeId, Purpose, Seed, Stream, Time, quantile};
use dmfsim::{
    Answer, Comparison, Dataset, Execution, Frame, Metric, Question, Reading, Results, Simulator,
    Status,
};

use crate::given::{a_share, honest_error};
use crate::open;
use crate::sandbox::{ROOT, Sandbox, number};

fn random_fleet(nodes: usize, random: &mut Stream) -> Dataset {
    let mut sizes = Vec::new();
    while let left @ 1.. = nodes - sizes.iter().sum::<usize>() {
        sizes.push(1 + random.below(left));
    }
    open(&format!("sites:{sizes:?}").replace([' ', '[', ']'], ""))
}

fn compare(data: &Dataset, protocols: &str) -> Results {
    let mut comparison = Comparison::default();
    comparison.protocols.push(protocols.to_owned());
    comparison.repetitions = 1;
    comparison.set.push("metrics.checkpoints=1".to_owned());
    Simulator::new().compare(data, &comparison, &Execution::tables_only()).unwrap()
}

#[test]
fn every_protocol_stays_finite_on_any_fleet_and_adaptive_is_right() {
    let mut random = Seed::new(24, 0).stream(Purpose::Data);
    for nodes in [3, 4, 5, 7, 11, 18, 40] {
        let results = compare(&random_fleet(nodes, &mut random), "all,centralized");
        assert!(results.each_run().len() >= 10);
        for run in results.each_run() {
            let limit = match run.protocol.as_str() {
                "adaptive" => 0.03,
                "centralized" => 0.15,
                _ => f64::INFINITY,
            };
            let is_within = |metric| run.number(metric).is_some_and(|error| error < limit);
            let is_right = is_within(Metric::Stress) && is_within(Metric::ReeP50);
            assert!(run.status == Status::Ok && is_right, "{run:?}");
        }
    }
    let five = open(&format!("{ROOT}/tests/fixtures/cases/commands/five-nodes.csv"));
    assert!(compare(&five, "adaptive").each_run()[0].number(Metric::Stress).unwrap() < 0.01);
}

#[test]
fn predictions_are_near_the_truth_on_any_fleet() {
    let simulator = Simulator::new();
    let mut random = Seed::new(25, 0).stream(Purpose::Data);
    let mut log_errors = Vec::new();
    let mut covered = 0;
    for nodes in [3, 4, 6, 9, 13, 16, 30] {
        let fleet = random_fleet(nodes, &mut random);
        let names = fleet.node_names();
        let mut given = Vec::new();
        let mut give = |from: NodeId, to: NodeId, ms| {
            let [from, to] = [from, to].map(|node| &names[node as usize]);
            if from < to && (from.ends_with("a-1") || random.chance(0.6)) {
                given.push((from, to, ms));
            }
        };
        fleet.for_each_delay(&mut give).unwrap();
        let some = simulator.read("some", &Frame::of_pairs(given), &Reading::default()).unwrap();
        let prediction = simulator.predict(&some, &Question::default()).unwrap();
        let name = |node: NodeId| &prediction.node_names()[node as usize];
        for (from, to) in prediction.pairs().unwrap().filter(|&(from, to)| name(from) < name(to)) {
            let answer = prediction.answer(from, to);
            let (Answer::Predicted(ms, _) | Answer::Guess(ms, _)) = answer else { continue };
            let [from, to] =
                [from, to].map(|node| names.iter().position(|it| it == name(node)).unwrap());
            let true_ms = fleet.network().rtt_ms(from as NodeId, to as NodeId, Time::ZERO).unwrap();
            let [low_ms, high_ms] = answer.interval().unwrap();
            log_errors.push((ms / true_ms).ln().abs());
            covered += usize::from((low_ms..=high_ms).contains(&true_ms));
        }
    }
    assert!(log_errors.len() > 100 && covered as f64 > 0.83 * log_errors.len() as f64, "{covered}");
    assert!(quantile(&mut log_errors, 0.5) < 0.03 && quantile(&mut log_errors, 0.9) < 0.7);
}

#[test]
fn the_announced_error_and_the_intervals_hold_however_the_pairs_were_taken() {
    let sandbox = Sandbox::new();
    assert!(honest_error(&sandbox, "internet:150", a_share(0.2)) < 0.06);
    assert!(honest_error(&sandbox, "internet:100", a_share(0.6)) > 0.01);
    assert!(honest_error(&sandbox, "internet:150", |row| number(row, "source") < 12.0) < 0.12);
}
