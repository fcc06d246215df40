//! The engine, seen through a protocol that only keeps notes.

use std::collections::BTreeSet;

use sim_core::*;

/// Publishes how many samples it has had, its last round trip, and the count its last peer had.
struct Notes(Needs);

impl Protocol for Notes {
    type Scalar = f64;
    type Memory = ();
    fn coordinate_count(&self) -> usize {
        3
    }
    fn join(&self, _: Node<'_, Self>) {}
    fn observe(&self, node: Node<'_, Self>, sample: &Sample, peer: &[f64]) {
        assert!(sample.rtt_ms > 0.0 && sample.rtt_ms < 1e6 && peer.iter().all(|x| x.is_finite()));
        node.random.bits();
        node.coordinates.copy_from_slice(&[node.coordinates[0] + 1.0, sample.rtt_ms, peer[0]]);
    }
    fn predict(&self, from: &[f64], to: &[f64]) -> f64 {
        (from[1] + 2.0 * to[1]) / 3.0
    }
    fn needs(&self) -> Needs {
        self.0
    }
}

fn logged(needs: Needs, experiment: &Experiment<'_>) -> (Outcome, Vec<f64>, Vec<LogEntry>) {
    let mut log = Vec::new();
    let (outcome, coordinates) =
        simulate(&Notes(needs), experiment, Some(&mut |entry| log.push(entry))).unwrap();
    assert!(log.is_sorted_by_key(|entry| entry.at));
    (outcome, coordinates, log)
}

fn run(experiment: &Experiment<'_>) -> (Outcome, Vec<f64>, Vec<LogEntry>) {
    logged(Needs::default(), experiment)
}

fn of_kind(log: &[LogEntry], kind: LogKind) -> impl Iterator<Item = &LogEntry> + Clone {
    log.iter().filter(move |entry| entry.kind == kind)
}

fn internet(nodes: usize) -> Internet {
    Internet::new(nodes, InternetShape::default(), 1).unwrap()
}

fn on(network: &dyn Network, change: impl FnOnce(&mut Active)) -> Experiment<'_> {
    let (mut experiment, mut active) =
        (Experiment::new(network, Seed::new(1, 1)), Active::default());
    change(&mut active);
    (experiment.probing, experiment.stop) = (Probing::Active(active), Stop::ProbesPerNode(100));
    experiment
}

fn seconds(count: u64) -> Time {
    Time::from_secs(count)
}

fn usual_churn() -> Option<OnOff> {
    Some(OnOff::new(
        Lifetime::Exponential { mean: seconds(40) },
        Lifetime::Exponential { mean: seconds(10) },
    ))
}

#[test]
fn a_reply_takes_the_round_trip_and_carries_what_the_peer_had_halfway() {
    let pair = Matrix::from_fn(2, |_, _| Some(6500.0));
    let mut experiment = on(&pair, |_| {});
    experiment.stop = Stop::After(seconds(60));
    let (_, coordinates, log) = run(&experiment);
    let times = |kind, node| {
        of_kind(&log, kind).filter(|e| e.node == node).map(|e| e.at).collect::<Vec<_>>()
    };
    let samples = times(LogKind::Sample, 0);
    assert!(
        samples
            .iter()
            .zip(times(LogKind::Probe, 0))
            .all(|(&back, out)| (back - out).ms() == 6500.0)
    );
    let answered = *samples.last().unwrap() - Time::from_ms(3250.0);
    assert_eq!(
        coordinates[2],
        times(LogKind::Sample, 1).iter().filter(|&&at| at < answered).count() as f64
    );
    assert!(coordinates[2] < coordinates[3]);
}

#[test]
fn metrics_agree_with_brute_force() {
    for seed in 0..20 {
        let mut random = Seed::new(seed, 0).stream(Purpose::Data);
        let nodes = 8 + random.below(30);
        let matrix =
            Matrix::from_fn(nodes, |_, _| random.chance(0.8).then(|| 1.0 + 200.0 * random.unit()));
        let (outcome, coordinates, log) =
            run(&on(&matrix, |active| (active.neighbors, active.reverse) = (2, Reverse::Given)));
        let measured: BTreeSet<_> =
            of_kind(&log, LogKind::Sample).map(|e| (e.node, e.peer.unwrap())).collect();
        let predict = |i: u32, j: u32| {
            (coordinates[3 * i as usize + 1] + 2.0 * coordinates[3 * j as usize + 1]) / 3.0
        };
        let last = outcome.checkpoints.last().unwrap();
        assert_eq!(
            (last.measured_pairs, last.messages),
            (measured.len() as u64, 200 * nodes as u64)
        );
        assert_eq!(last.bytes, 100 * nodes as u64 * (32 + 32 + 3 * 8));
        for (accuracy, all) in [(&last.all, true), (&last.unmeasured, false)] {
            let wanted = |&(i, j, _): &(u32, u32, f64)| {
                all || !(measured.contains(&(i, j)) || measured.contains(&(j, i)))
            };
            let errors: Vec<(f64, f64)> = matrix
                .entries()
                .filter(wanted)
                .map(|(i, j, ms)| ((predict(i, j) - ms).abs(), ms))
                .collect();
            let at = |share: f64, value: fn(&(f64, f64)) -> f64| {
                let mut sorted: Vec<f64> = errors.iter().map(value).collect();
                sorted.sort_by(f64::total_cmp);
                let place = share * (sorted.len() - 1) as f64;
                sorted[place as usize] * (1.0 - place.fract())
                    + sorted[place.ceil() as usize] * place.fract()
            };
            let stress = (errors.iter().map(|e| e.0 * e.0).sum::<f64>()
                / errors.iter().map(|e| e.1 * e.1).sum::<f64>())
            .sqrt();
            let got = accuracy.as_ref().unwrap();
            let (threshold, share) = got.ree_cdf[30];
            let under = errors.iter().filter(|e| e.0 / e.1 <= threshold).count() as f64
                / errors.len() as f64;
            let expected =
                [stress, at(0.5, |e| e.0), at(0.5, |e| e.0 / e.1), at(0.9, |e| e.0 / e.1), under];
            for (got, expected) in
                [got.stress, got.mae_ms, got.ree_p50, got.ree_p90, share].into_iter().zip(expected)
            {
                assert!((got - expected).abs() <= 1e-6 * expected);
            }
        }
        let penalty = |i| {
            let chosen =
                matrix.row(i).min_by(|a, b| predict(i, a.0).total_cmp(&predict(i, b.0))).unwrap().1;
            chosen - matrix.row(i).map(|entry| entry.1).fold(f64::INFINITY, f64::min)
        };
        assert!(
            (last.nearest_penalty_ms.unwrap()
                - (0..nodes as u32).map(penalty).sum::<f64>() / nodes as f64)
                .abs()
                < 1e-9
        );
    }
}

#[test]
fn a_prediction_that_is_not_finite_is_an_infinite_error() {
    let network = internet(10);
    let outcome =
        score_predictor(&on(&network, |_| {}), |from, _| if from < 2 { f64::NAN } else { 50.0 });
    let all = outcome.checkpoints[0].all.as_ref().unwrap();
    assert_eq!((all.pairs, all.stress, all.ree_p90), (90, f64::INFINITY, f64::INFINITY));
    assert!(all.ree_p50.is_finite());
}

#[test]
fn timers_have_their_mean_and_spread() {
    let network = internet(5);
    for (timer, spread) in
        [(Timer::Periodic, 0.0), (Timer::Jittered(0.5), 0.289), (Timer::Poisson, 1.0)]
    {
        let mut experiment = on(&network, |active| active.timer = timer);
        experiment.stop = Stop::ProbesPerNode(5000);
        let times: Vec<f64> = of_kind(&run(&experiment).2, LogKind::Probe)
            .filter(|e| e.node == 0)
            .map(|e| e.at.secs())
            .collect();
        let mean = |value: fn(f64) -> f64| {
            times.windows(2).map(|t| value(t[1] - t[0])).sum::<f64>() / times.len() as f64
        };
        assert!(
            (mean(|gap| gap) - 1.0).abs() < 0.05
                && (mean(|gap| (gap - 1.0).powi(2)).sqrt() - spread).abs() < 0.06,
            "{timer:?}"
        );
    }
}

#[test]
fn the_share_online_matches_the_theory_for_every_distribution() {
    let network = internet(1000);
    let lifetimes: [fn(Time) -> Lifetime; 3] = [
        |mean| Lifetime::Exponential { mean },
        |mean| Lifetime::Pareto { mean, shape: 2.5 },
        |mean| Lifetime::Weibull { mean, shape: 0.6 },
    ];
    for lifetime in lifetimes {
        let mut experiment =
            on(&network, |active| (active.neighbors, active.interval) = (2, seconds(600)));
        (experiment.churn, experiment.stop) = (
            Some(OnOff::new(lifetime(seconds(1200)), lifetime(seconds(300)))),
            Stop::After(seconds(7200)),
        );
        experiment.scoring.exact_pairs = 0;
        experiment.scoring.sampled_pairs = 1000;
        let outcome = run(&experiment).0;
        assert!((outcome.online_fraction - 0.8).abs() < 0.015);
        assert!(outcome.checkpoints.iter().all(|point| point.online_nodes.abs_diff(800) < 50));
    }
}

#[test]
fn every_protocol_meets_the_same_churn() {
    let network = internet(40);
    let mut experiment = on(&network, |active| active.neighbors = 8);
    (experiment.churn, experiment.stop, experiment.faults.loss) =
        (usual_churn(), Stop::After(seconds(200)), 0.1);
    let comings_and_goings = |needs| {
        let log = logged(needs, &experiment).2.into_iter().filter(|entry| entry.peer.is_none());
        log.map(|entry| (entry.at, entry.node, entry.kind)).collect::<Vec<_>>()
    };
    let plain = comings_and_goings(Needs::default());
    assert!(plain.len() > 100);
    assert_eq!(plain, comings_and_goings(Needs::default().in_rounds().with_landmarks(Some(5))));
}

#[test]
fn dead_neighbours_time_out_and_are_replaced_but_landmarks_are_not() {
    let network = internet(40);
    let mut experiment = on(&network, |active| active.neighbors = 4);
    let failures = [Incident::Fail { at: seconds(10), until: None, nodes: Group::Landmarks(10) }];
    (experiment.incidents, experiment.stop) = (&failures, Stop::After(seconds(300)));
    let last_timeout = |log: &[LogEntry]| of_kind(log, LogKind::Timeout).last().unwrap().at;
    let (outcome, _, log) = run(&experiment);
    assert!(last_timeout(&log) < seconds(100) && of_kind(&log, LogKind::Replace).count() > 10);
    assert_eq!(outcome.checkpoints.last().unwrap().all.as_ref().unwrap().pairs, 30 * 29);
    assert!(
        last_timeout(&logged(Needs::default().with_landmarks(Some(12)), &experiment).2)
            > seconds(295)
    );
}

#[test]
fn a_checkpoint_never_sees_half_of_a_mass_failure() {
    let network = internet(30);
    let failure =
        [Incident::Fail { at: seconds(20), until: Some(seconds(50)), nodes: Group::Share(0.5) }];
    let mut experiment = on(&network, |_| {});
    (experiment.incidents, experiment.stop) = (&failure, Stop::After(seconds(100)));
    assert!(
        run(&experiment).0.checkpoints.iter().all(|point| [15, 30].contains(&point.online_nodes))
    );
}

#[test]
fn a_node_rejoins_with_or_without_its_state() {
    let network = internet(5);
    let away = [Transition::new(seconds(50), 0, false), Transition::new(seconds(90), 0, true)];
    for (rejoin, samples) in [(Rejoin::Fresh, 10.0), (Rejoin::WithState, 60.0)] {
        let mut experiment = on(&network, |_| {});
        (experiment.transitions, experiment.rejoin, experiment.stop) =
            (&away, rejoin, Stop::After(seconds(100)));
        assert!((run(&experiment).1[0] - samples).abs() <= 2.0);
    }
}

#[test]
fn a_partition_cuts_and_heals_and_a_route_change_is_measured() {
    let flat = Matrix::from_fn(6, |_, _| Some(10.0));
    let nodes = Group::Names(vec!["0".to_owned()]);
    let incidents = [
        Incident::Partition { at: seconds(20), until: Some(seconds(40)), nodes: nodes.clone() },
        Incident::RouteChange { at: seconds(60), until: None, nodes, factor: 2.0, add_ms: 5.0 },
    ];
    let mut experiment = on(&flat, |_| {});
    experiment.incidents = &incidents;
    let (outcome, _, log) = run(&experiment);
    let crossing: Vec<_> =
        of_kind(&log, LogKind::Sample).filter(|e| e.node == 0 || e.peer == Some(0)).collect();
    let seen = |from: f64, to: f64| {
        crossing
            .iter()
            .filter(|e| (from..to).contains(&e.at.secs()))
            .map(|e| e.rtt_ms.unwrap() as u32)
            .collect::<BTreeSet<_>>()
    };
    assert_eq!(
        [seen(0.0, 20.0), seen(20.1, 40.0), seen(40.0, 60.0), seen(60.1, 100.0)],
        [[10].into(), [].into(), [10].into(), [25].into()]
    );
    assert_eq!(
        outcome.recoveries.iter().map(|r| r.label).collect::<Vec<_>>(),
        ["partition", "heal", "route change"]
    );
}

#[test]
fn a_series_is_scored_against_the_slice_in_force_and_recovery_is_timed() {
    let slices = [10.0, 40.0].map(|ms| Matrix::from_fn(6, |_, _| Some(ms)));
    let series = Series::new(slices.into(), seconds(100)).unwrap();
    let mut experiment = on(&series, |active| active.interval = seconds(20));
    let marker = [Incident::Partition { at: seconds(100), until: None, nodes: Group::Share(0.0) }];
    (experiment.stop, experiment.incidents, experiment.scoring.checkpoints) =
        (Stop::After(seconds(200)), &marker, 200);
    let outcome = run(&experiment).0;
    let mae_at = |second: usize| outcome.checkpoints[second - 1].all.as_ref().unwrap().mae_ms;
    assert_eq!([mae_at(100), mae_at(101), mae_at(200)], [0.0, 30.0, 0.0]);
    // Every node has measured again within one interval.
    assert!((5.0..=25.0).contains(&outcome.recoveries[0].seconds.unwrap()));
}

#[test]
fn loss_jitter_and_outliers_come_at_their_rates() {
    let flat = Matrix::from_fn(100, |_, _| Some(10.0));
    let mut experiment = on(&flat, |_| {});
    (experiment.faults.loss, experiment.faults.jitter, experiment.faults.outliers.share) =
        (0.2, 0.01, 0.1);
    let rtts: Vec<f64> =
        of_kind(&run(&experiment).2, LogKind::Sample).map(|e| e.rtt_ms.unwrap()).collect();
    let usual: Vec<f64> = rtts.iter().copied().filter(|ms| *ms < 20.0).collect();
    assert!(rtts.len().abs_diff(8000) < 200 && usual.len().abs_diff(7200) < 200);
    assert!((usual.iter().sum::<f64>() / usual.len() as f64 - 10.1).abs() < 0.01);
}

#[test]
fn passive_arrival_filters_forgets_and_is_skewed() {
    let samples = [(0, 10.0), (1, 900.0), (2, 12.0), (4000, 50.0)];
    let trace = Trace::new(
        samples
            .iter()
            .rev()
            .map(|&(at, ms)| Measurement::new(seconds(500 + at), 0, 1, ms))
            .collect(),
    );
    let truth = Matrix::of_medians(2, trace.measurements()).0;
    assert_eq!(truth.get(0, 1), Some(31.0));
    let mut experiment = Experiment::new(&truth, Seed::default());
    (experiment.trace, experiment.probing, experiment.stop) =
        (Some(&trace), Probing::Passive(Passive::default()), Stop::EndOfTrace);
    let filtered: Vec<_> =
        of_kind(&run(&experiment).2, LogKind::Sample).map(|e| (e.at, e.rtt_ms.unwrap())).collect();
    assert_eq!(
        filtered,
        [(0, 10.0), (1, 455.0), (2, 12.0), (4000, 50.0)].map(|(at, ms)| (seconds(at), ms))
    );

    let network = internet(100);
    let mut generated = on(&network, |_| {});
    generated.probing = experiment.probing;
    let mut contacts = [0; 100];
    of_kind(&run(&generated).2, LogKind::Sample)
        .for_each(|entry| contacts[entry.peer.unwrap() as usize] += 1);
    // Zipf 0.8 gives the most popular of 100 peers 12.3% of the contacts.
    assert!((1100..1350).contains(contacts.iter().max().unwrap()));
    assert!(simulate(&Notes(Needs::default().in_rounds()), &generated, None).is_err());
}

#[test]
fn rotation_measures_fresh_peers() {
    let network = internet(300);
    let measured = |every| {
        run(&on(&network, |it| (it.neighbors, it.rotate_every) = (4, every)))
            .0
            .checkpoints
            .pop()
            .unwrap()
            .measured_pairs
            / 300
    };
    assert_eq!(measured(None), 4);
    assert!((12..=14).contains(&measured(Some(10))));
}

#[test]
fn degenerate_runs_end() {
    let network = internet(3);
    let everyone = [Incident::Fail { at: Time::ZERO, until: None, nodes: Group::Share(1.0) }];
    let mut offline = on(&network, |_| {});
    (offline.incidents, offline.churn) = (&everyone, usual_churn());
    assert_eq!(run(&offline).0.checkpoints.last().unwrap().all, None);

    let nothing_known = Matrix::empty(3);
    assert_eq!(run(&on(&nothing_known, |_| {})).0.checkpoints.last().unwrap().messages, 0);
    assert_eq!(
        run(&on(&network, |active| active.neighbors = 1))
            .0
            .checkpoints
            .last()
            .unwrap()
            .measured_pairs,
        3
    );

    for count in [0, 500] {
        let trace = Trace::new(
            (0..count).map(|i| Measurement::new(seconds(7), i % 3, (i + 1) % 3, 5.0)).collect(),
        );
        for stop in [Stop::EndOfTrace, Stop::ProbesPerNode(1000), Stop::After(seconds(5))] {
            let mut replay = on(&network, |_| {});
            (replay.trace, replay.probing, replay.stop) =
                (Some(&trace), Probing::Passive(Passive::default()), stop);
            assert_eq!(run(&replay).0.checkpoints.last().unwrap().messages, 2 * u64::from(count));
        }
    }
}
