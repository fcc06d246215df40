//! Times, speeds and traffic, on protocols whose answers are known on paper.

use sim_core::*;

/// A node predicts whatever the script gives for the present second and its id.
struct Scripted(fn(f64, NodeId) -> f64);

impl Protocol for Scripted {
    type Scalar = f64;
    type Memory = ();
    fn coordinate_count(&self) -> usize {
        1
    }
    fn join(&self, node: Node<'_, Self>) {
        node.coordinates[0] = self.0(node.now.secs(), node.id);
    }
    fn observe(&self, node: Node<'_, Self>, _: &Sample, _: &[f64]) {
        self.join(node);
    }
    fn predict(&self, from: &[f64], _: &[f64]) -> f64 {
        from[0]
    }
}

/// Adds three numbers to each request and one to each reply.
struct Talkative(Needs);

impl Protocol for Talkative {
    type Scalar = f32;
    type Memory = ();
    fn coordinate_count(&self) -> usize {
        5
    }
    fn join(&self, _: Node<'_, Self>) {}
    fn observe(&self, _: Node<'_, Self>, _: &Sample, _: &[f32]) {}
    fn attach(&self, _: Node<'_, Self>, _: NodeId, leg: Leg, out: &mut Vec<f32>) {
        out.resize(if leg == Leg::Request { 3 } else { 1 }, 1.0);
    }
    fn predict(&self, _: &[f32], _: &[f32]) -> f64 {
        1.0
    }
    fn needs(&self) -> Needs {
        self.0
    }
}

fn seconds(count: u64) -> Time {
    Time::from_secs(count)
}

/// Every delay is 10 ms.
fn flat(nodes: usize) -> Matrix {
    Matrix::from_fn(nodes, |_, _| Some(10.0))
}

/// Nodes probe ten times a second, so they follow their script closely.
fn lasting(network: &dyn Network, duration_s: u64) -> Experiment<'_> {
    let (mut experiment, mut active) =
        (Experiment::new(network, Seed::new(1, 1)), Active::default());
    active.interval = Time::from_ms(100.0);
    (experiment.probing, experiment.stop) =
        (Probing::Active(active), Stop::After(seconds(duration_s)));
    experiment
}

fn outcome(protocol: &impl Protocol, experiment: &Experiment<'_>) -> Outcome {
    simulate(protocol, experiment, None).unwrap().0
}

#[test]
fn newcomers_are_timed_by_kaplan_meier() {
    // Ten nodes join at 100 s. Six converge after 10, 20, 40, 80, 160 and 320 s, and four leave
    // after 15 s. The share still waiting goes 9/10, × 4/5 = 0.72, × 3/4 = 0.54, × 2/3 = 0.36, so
    // the median is 80 s. Ignoring those who left would give 40 s, and waiting for them 160 s.
    let learner = Scripted(|now_s, id| match id {
        0..6 if now_s < 100.0 + 10.0 * f64::from(1 << id) => 50.0,
        6..10 => 50.0,
        _ => 10.0,
    });
    let joins = (0..10).map(|node| Transition::new(seconds(100), node, true));
    let leaves = (6..10).map(|node| Transition::new(seconds(115), node, false));
    let (network, transitions): (_, Vec<_>) = (flat(20), joins.chain(leaves).collect());
    let mut experiment = lasting(&network, 500);
    experiment.transitions = &transitions;
    for (seed, watch_ms) in [(1, 5000.0), (2, 200.0), (3, 77_000.0)] {
        experiment.seed = Seed::new(seed, 1);
        experiment.scoring.watch_interval = Time::from_ms(watch_ms);
        let median_s = outcome(&learner, &experiment).newcomer_s.unwrap();
        assert!((median_s / 80.0 - 1.0).abs() < 0.06, "{median_s}");
    }
    // By 60 s after the join, the share has only come down to 0.54.
    experiment.stop = Stop::After(seconds(160));
    assert_eq!(outcome(&learner, &experiment).newcomer_s, Some(f64::INFINITY));
    assert_eq!(outcome(&learner, &lasting(&network, 50)).newcomer_s, None);
}

#[test]
fn each_event_is_charged_with_its_own_spike_wherever_it_falls() {
    // The error is 0.1, but 1 for 10 s after the first event, again from 20 to 30 s after it, and
    // for good after the third. 0.12, which follows the second, is within 1.25 times 0.1.
    let script = Scripted(|now_s, _| match now_s {
        100.0..110.0 | 120.0..130.0 | 300.0.. => 20.0,
        200.0..250.0 => 11.2,
        _ => 11.0,
    });
    let network = flat(8);
    for (early_ns, watch_s) in [(0, 5), (1, 5), (999_999_999, 5), (0, 1), (0, 100)] {
        let marks = [100, 200, 300].map(|at| Incident::Partition {
            at: seconds(at) - Time::from_nanos(early_ns),
            until: None,
            nodes: Group::Share(0.0),
        });
        let mut experiment = lasting(&network, 400);
        (experiment.incidents, experiment.scoring.watch_interval) = (&marks, seconds(watch_s));
        let recoveries = outcome(&script, &experiment).recoveries;
        let [first, second, third] = [0, 1, 2].map(|index| recoveries[index].seconds.unwrap());
        assert!((30.0..30.8).contains(&(first - early_ns as f64 / 1e9)), "{first}");
        assert_eq!([second, third], [0.0, f64::INFINITY]);
    }
}

#[test]
fn drift_is_the_speed_of_the_predictions() {
    let network = flat(6);
    // The last run is too long to be watched all the time.
    for (duration_s, watch_s) in [(200, 5), (200, 20), (9000, 1)] {
        let mut experiment = lasting(&network, duration_s);
        (experiment.scoring.watch_interval, experiment.scoring.checkpoints) = (seconds(watch_s), 2);
        let rising = outcome(&Scripted(|now_s, id| now_s * f64::from(1 + id % 2)), &experiment);
        // Half of the nodes move by 1 ms a second, and half by 2.
        assert!(rising.checkpoints.iter().all(|it| (it.drift_ms_per_s.unwrap() - 1.5).abs() < 0.1));
        let still = outcome(&Scripted(|_, _| 3.0), &experiment);
        assert_eq!(still.checkpoints[1].drift_ms_per_s, Some(0.0));
    }
}

#[test]
fn nodes_that_overflow_are_counted() {
    let network = flat(6);
    let script = Scripted(|_, id| [f64::NAN, 2e12, 1e11, 1.0, 1.0, 1.0][id as usize]);
    assert_eq!(outcome(&script, &lasting(&network, 5)).checkpoints[0].diverged_nodes, 2);
}

#[test]
fn headers_coordinates_and_attachments_are_paid_for() {
    let network = flat(10);
    let mut experiment = lasting(&network, 0);
    let mut without_echoes = Active::default();
    without_echoes.reverse = Reverse::Given;
    experiment.probing = Probing::Active(without_echoes);
    experiment.stop = Stop::ProbesPerNode(50);
    let last = outcome(&Talkative(Needs::default()), &experiment).checkpoints.pop().unwrap();
    assert_eq!((last.messages, last.bytes), (1000, 500 * ((32 + 3 * 4) + (32 + 5 * 4 + 4))));
}

#[test]
fn rounds_buy_no_extra_probes_under_any_churn() {
    let (network, mut random) = (flat(60), Seed::new(9, 0).stream(Purpose::Data));
    for seed in 0..40 {
        let mut lifetime = |longest_s: f64| {
            let mean = Time::from_ms(1000.0 * libm::pow(longest_s, random.unit()));
            match random.below(3) {
                0 => Lifetime::Exponential { mean },
                1 => Lifetime::Pareto { mean, shape: 2.0 },
                _ => Lifetime::Weibull { mean, shape: 0.6 },
            }
        };
        let mut experiment = Experiment::new(&network, Seed::new(seed, 1));
        experiment.churn = Some(OnOff::new(lifetime(1200.0), lifetime(60.0)));
        experiment.stop = Stop::After(seconds(600 + 60 * seed));
        experiment.scoring.checkpoints = 1;
        let [singly, in_rounds] = [Needs::default(), Needs::default().in_rounds()]
            .map(|needs| outcome(&Talkative(needs), &experiment).checkpoints[0].probes_per_node);
        assert!((in_rounds / singly - 1.0).abs() < 0.03, "{in_rounds} against {singly}");
    }
}

#[test]
fn a_sample_of_the_pairs_agrees_with_all_of_them() {
    let network = Internet::new(700, InternetShape::default(), 1).unwrap();
    let [exact, sampled] = [u64::MAX, 0].map(|exact_pairs| {
        let mut experiment = lasting(&network, 1);
        (experiment.scoring.exact_pairs, experiment.scoring.sampled_pairs) = (exact_pairs, 100_000);
        let script = Scripted(|_, id| 50.0 + f64::from(id % 100));
        outcome(&script, &experiment).checkpoints.pop().unwrap()
    });
    assert!(sampled.sampled && !exact.sampled);
    for (exact, sampled) in [(exact.all, sampled.all), (exact.unmeasured, sampled.unmeasured)] {
        let values = |it: Accuracy| [it.stress, it.mae_ms, it.ree_p50, it.ree_p90];
        for (exact, sampled) in values(exact.unwrap()).into_iter().zip(values(sampled.unwrap())) {
            assert!((sampled / exact - 1.0).abs() < 0.03, "{sampled} against {exact}");
        }
    }
}
