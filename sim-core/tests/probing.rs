//! Memberlist's probing, and what a node is not given: the other direction, and who is unreachable.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use sim_core::*;

/// Notes every sample, with the node that took it.
#[derive(Default)]
struct Witness(Mutex<Vec<(NodeId, Sample)>>);

impl Protocol for Witness {
    type Scalar = f32;
    type Memory = ();

    fn coordinate_count(&self) -> usize {
        1
    }

    fn join(&self, _: Node<'_, Self>) {}

    fn observe(&self, node: Node<'_, Self>, sample: &Sample, _: &[f32]) {
        self.0.lock().unwrap().push((node.id, *sample));
    }

    fn predict(&self, _: &[f32], _: &[f32]) -> f64 {
        10.0
    }
}

struct Seen {
    log: Vec<LogEntry>,
    samples: Vec<(NodeId, Sample)>,
    last: Checkpoint,
}

impl Seen {
    fn of(experiment: &Experiment<'_>) -> Self {
        let (witness, mut log) = (Witness::default(), Vec::new());
        let mut outcome = simulate(&witness, experiment, Some(&mut |it| log.push(it))).unwrap().0;
        let last = outcome.checkpoints.pop().unwrap();
        Self { log, samples: witness.0.into_inner().unwrap(), last }
    }

    fn all(&self, kind: LogKind) -> impl Iterator<Item = &LogEntry> {
        self.log.iter().filter(move |entry| entry.kind == kind)
    }

    fn pairs(&self, kind: LogKind) -> BTreeSet<(NodeId, NodeId)> {
        self.all(kind).map(|entry| (entry.node, entry.peer.unwrap())).collect()
    }
}

/// Every direction of every pair has its own delay.
fn lopsided_ms(from: NodeId, to: NodeId) -> f64 {
    f64::from(10 + 60 * from + to)
}

fn lopsided(nodes: usize) -> Matrix {
    Matrix::from_fn(nodes, |from, to| Some(lopsided_ms(from, to)))
}

fn under_memberlist(network: &Matrix, memberlist: Memberlist) -> Experiment<'_> {
    let mut experiment = Experiment::new(network, Seed::new(1, 1));
    experiment.probing = Probing::Memberlist(memberlist);
    experiment.stop = Stop::ProbesPerNode(110);
    experiment
}

#[test]
fn a_member_probes_everyone_once_before_it_shuffles_again() {
    let network = lopsided(12);
    let seen = Seen::of(&under_memberlist(&network, Memberlist::default()));
    for node in 0..12 {
        let own: Vec<_> = seen.all(LogKind::Probe).filter(|it| it.node == node).collect();
        assert!(own.windows(2).all(|two| two[1].at - two[0].at == Time::from_secs(1)));
        let peers: Vec<_> = own.iter().map(|entry| entry.peer.unwrap()).collect();
        assert!(peers.chunks(11).all(|list| BTreeSet::from_iter(list).len() == 11));
        assert_eq!(BTreeSet::from_iter(peers.chunks(11)).len(), 10);
    }
}

#[test]
fn an_answer_after_the_profiles_timeout_gives_no_sample() {
    let (network, mut memberlist) = (lopsided(12), Memberlist::default());
    let lan = Seen::of(&under_memberlist(&network, memberlist));
    let quick = network.entries().filter(|entry| entry.2 <= 500.0).map(|it| (it.0, it.1));
    assert_eq!(lan.pairs(LogKind::Sample), quick.collect());
    assert_eq!(lan.pairs(LogKind::Timeout).len(), 132 - lan.pairs(LogKind::Sample).len());
    memberlist.profile = Profile::Wan;
    let wan = Seen::of(&under_memberlist(&network, memberlist));
    assert!(wan.pairs(LogKind::Sample).len() == 132 && (wan.last.at.secs() - 550.0).abs() < 2.0);
}

#[test]
fn a_failed_member_is_probed_until_it_is_declared_dead() {
    let network = lopsided(8);
    let mut experiment = under_memberlist(&network, Memberlist::default());
    let nodes = Group::Names(vec!["3".to_owned()]);
    let failure = [Incident::Fail { at: Time::from_secs(20), until: None, nodes }];
    experiment.incidents = &failure;
    let seen = Seen::of(&experiment);
    let last = seen.all(LogKind::Probe).filter(|it| it.peer == Some(3)).last().unwrap();
    // Among up to ten members, the suspicion lasts four intervals.
    assert!((20.0..24.0).contains(&last.at.secs()), "{last:?}");
}

#[test]
fn a_member_remembers_a_bounded_number_of_others() {
    let (network, mut memberlist) = (lopsided(8), Memberlist::default());
    memberlist.remembered = 3;
    let seen = Seen::of(&under_memberlist(&network, memberlist));
    assert_eq!(seen.samples.iter().map(|(_, sample)| sample.slot).max(), Some(2));
    assert_eq!(seen.last.measured_pairs, 56);
}

#[test]
fn an_unknown_reverse_comes_only_from_the_peers_own_measurement_and_is_paid_for() {
    let (network, mut active) = (lopsided(20), Active::default());
    (active.neighbors, active.reverse) = (6, Reverse::Given);
    let mut experiment = Experiment::new(&network, Seed::new(1, 1));
    experiment.probing = Probing::Active(active);
    let given = Seen::of(&experiment);
    assert!(
        given.samples.iter().all(|(node, it)| it.reverse_rtt_ms == lopsided_ms(it.peer, *node))
    );

    active.reverse = Reverse::Unknown;
    experiment.probing = Probing::Active(active);
    let unknown = Seen::of(&experiment);
    let (mut measured, mut echoes) = (BTreeSet::new(), 0);
    for &(node, sample) in &unknown.samples {
        if sample.reverse_rtt_ms != sample.rtt_ms {
            assert_eq!(sample.reverse_rtt_ms, lopsided_ms(sample.peer, node));
            assert!(measured.contains(&(sample.peer, node)));
            echoes += 1;
        }
        measured.insert((node, sample.peer));
    }
    assert!(echoes > 1000);
    assert_eq!(unknown.last.bytes, given.last.bytes + 4 * echoes);
}

#[test]
fn in_a_trace_a_sample_carries_the_peers_latest_measurement_in_the_window() {
    let lines =
        [(0, 0, 1, 10.0), (5, 1, 0, 30.0), (6, 1, 0, 31.0), (9, 0, 1, 11.0), (99, 0, 1, 12.0)];
    let recorded =
        lines.map(|(s, from, to, ms)| Measurement::new(Time::from_secs(s), from, to, ms));
    let (trace, network) = (Trace::new(recorded.into()), Matrix::of_medians(2, &recorded).0);
    let mut passive = Passive::default();
    (passive.window, passive.filter) = (Time::from_secs(60), None);
    let mut experiment = Experiment::new(&network, Seed::new(1, 1));
    experiment.probing = Probing::Passive(passive);
    (experiment.trace, experiment.stop) = (Some(&trace), Stop::EndOfTrace);
    let samples = Seen::of(&experiment).samples;
    let reverses: Vec<_> = samples.iter().map(|(_, sample)| sample.reverse_rtt_ms).collect();
    assert_eq!(reverses, [10.0, 10.0, 10.0, 31.0, 12.0]);
}

#[test]
fn unreachable_pairs_are_drawn_like_any_other_and_time_out() {
    let is_dead = |from: NodeId, to: NodeId| (from + to) % 2 == 1;
    let network = Matrix::from_fn(80, |from, to| (!is_dead(from, to)).then_some(20.0));
    let all = (0..80).flat_map(|from| (0..80).map(move |to| (from, to)));
    let dead: Vec<_> = all.filter(|&(from, to)| is_dead(from, to)).collect();
    let mut experiment = Experiment::new(&network, Seed::new(1, 1));
    assert_eq!(Seen::of(&experiment).all(LogKind::Timeout).count(), 0);
    experiment.unreachable = &dead;
    let seen = Seen::of(&experiment);
    let firsts: BTreeMap<_, _> = seen
        .log
        .iter()
        .rev()
        .filter(|it| it.kind == LogKind::Probe)
        .map(|it| (it.node, it.peer.unwrap()))
        .collect();
    assert!((28..52).contains(&firsts.iter().filter(|(from, to)| is_dead(**from, **to)).count()));
    assert!(seen.pairs(LogKind::Timeout).iter().all(|&(from, to)| is_dead(from, to)));
    assert!(seen.pairs(LogKind::Sample).iter().all(|&(from, to)| !is_dead(from, to)));
    assert!(seen.all(LogKind::Replace).count() > 1000);
}
