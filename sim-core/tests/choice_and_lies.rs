//! The limits on a protocol that chooses, the reserved pairs, and what each lie says.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use sim_core::*;

/// Asks for any of so many nodes, every time. It predicts 10 ms.
struct Greedy(usize);

impl Protocol for Greedy {
    type Scalar = f32;
    type Memory = ();
    fn coordinate_count(&self) -> usize {
        1
    }
    fn needs(&self) -> Needs {
        Needs::default().choosing()
    }
    fn choose(&self, node: Node<'_, Self>, _: &[Slot]) -> Option<NodeId> {
        // Half of the time, everyone wants node 0.
        let peer = (node.random.below(2) * node.random.below(self.0)) as NodeId;
        Some(if peer == node.id { (peer + 1) % self.0 as NodeId } else { peer })
    }
    fn join(&self, _: Node<'_, Self>) {}
    fn observe(&self, _: Node<'_, Self>, _: &Sample, _: &[f32]) {}
    fn predict(&self, _: &[f32], _: &[f32]) -> f64 {
        10.0
    }
}

/// Node i is at 100 + i², knows it, and notes (second, peer, claim, delay) of what node 0 hears.
#[derive(Default)]
struct Witness(Mutex<Vec<(f64, NodeId, f64, f64)>>);

fn place(node: NodeId) -> f64 {
    f64::from(100 + node * node)
}

fn line(nodes: usize) -> Matrix {
    Matrix::from_fn(nodes, |from, to| Some((place(from) - place(to)).abs()))
}

impl Protocol for Witness {
    type Scalar = f64;
    type Memory = ();
    fn coordinate_count(&self) -> usize {
        1
    }
    fn join(&self, node: Node<'_, Self>) {
        node.coordinates[0] = place(node.id);
    }
    fn observe(&self, node: Node<'_, Self>, sample: &Sample, peer: &[f64]) {
        if node.id == 0 {
            self.0.lock().unwrap().push((node.now.secs(), sample.peer, peer[0], sample.rtt_ms));
        }
    }
    fn predict(&self, from: &[f64], to: &[f64]) -> f64 {
        (from[0] - to[0]).abs()
    }
}

fn probed(
    protocol: &impl Protocol,
    experiment: &Experiment<'_>,
) -> (BTreeSet<(NodeId, NodeId)>, Outcome) {
    let mut pairs = BTreeSet::new();
    let mut log = |entry: LogEntry| {
        pairs.extend(
            entry.peer.filter(|_| entry.kind == LogKind::Probe).map(|peer| (entry.node, peer)),
        )
    };
    let outcome = simulate(protocol, experiment, Some(&mut log)).unwrap().0;
    (pairs, outcome)
}

#[test]
fn a_choice_is_followed_but_never_past_the_limit() {
    let network = line(60);
    let (pairs, outcome) = probed(&Greedy(60), &Experiment::new(&network, Seed::new(1, 1)));
    assert!((0..60).all(|node| pairs.iter().filter(|pair| pair.0 == node).count() == 32));
    assert!(pairs.iter().all(|&(from, to)| from != to && to < 60));
    assert_eq!(outcome.most_peers_served(), 59);

    let (mut agent, members) = (Agent::new(Greedy(60), 5, 4).unwrap(), Vec::from_iter(0..60));
    let mut chosen = |forgotten: Option<NodeId>| {
        forgotten.into_iter().for_each(|peer| agent.forget(peer));
        (0..200).map(|_| agent.choose(&members).unwrap()).collect::<BTreeSet<_>>()
    };
    let first = chosen(None);
    assert!(first.len() == 4 && !first.contains(&5));
    assert_eq!(chosen(first.last().copied()).difference(&first).count(), 1);
}

#[test]
fn reserved_pairs_are_never_probed_and_are_scored_apart() {
    let network = line(30);
    let mut experiment = Experiment::new(&network, Seed::new(1, 1));
    experiment.scoring.reserved = Some(0.2);
    // With more neighbours than peers, whatever is not reserved is probed.
    let (allowed, _) = probed(&Witness::default(), &experiment);
    let all = (0..30).flat_map(|from| (0..30).map(move |to| (from, to)));
    let reserved: Vec<_> = all.filter(|pair| pair.0 != pair.1 && !allowed.contains(pair)).collect();
    assert!(
        (130..220).contains(&reserved.len())
            && reserved.iter().all(|it| reserved.contains(&(it.1, it.0)))
    );
    let mut rotating = Active::default();
    (rotating.neighbors, rotating.rotate_every) = (8, Some(3));
    for probing in [Probing::Active(rotating), Probing::Passive(Passive::default())] {
        experiment.probing = probing;
        let (pairs, outcome) = probed(&Greedy(30), &experiment);
        assert!(pairs.is_subset(&allowed) && pairs.len() > 500);
        let mut errors: Vec<f64> = reserved
            .iter()
            .map(|it| (10.0 / (place(it.0) - place(it.1)).abs() - 1.0).abs())
            .collect();
        let scored = outcome.checkpoints.last().unwrap().reserved.clone().unwrap();
        assert!(
            scored.pairs == reserved.len() as u64
                && (scored.ree_p90 - quantile(&mut errors, 0.9)).abs() < 1e-6
        );
    }
}

/// Liars start at 120 s. Gives, by liar, what node 0 then hears: (minutes of lying, claim, delay).
fn lied_to(lie: Lie, collude: bool) -> (BTreeMap<NodeId, Vec<[f64; 3]>>, Outcome) {
    let (network, witness) = (line(20), Witness::default());
    let spares_the_witness =
        |seed: &Seed| !seed.stream(Purpose::Liars).permutation(20)[..5].contains(&0);
    let seed = (1..).map(|seed| Seed::new(seed, 1)).find(spares_the_witness).unwrap();
    let mut experiment = Experiment::new(&network, seed);
    let liars = &mut experiment.faults.liars;
    (liars.share, liars.lie, liars.collude, liars.from) =
        (0.25, lie, collude, Time::from_secs(120));
    let (outcome, mut told) =
        (simulate(&witness, &experiment, None).unwrap().0, BTreeMap::<_, Vec<_>>::new());
    assert!(outcome.is_scored(0));
    for (second, peer, claim, rtt_ms) in witness.0.into_inner().unwrap() {
        if outcome.is_scored(peer) || second < 120.0 {
            assert_eq!((claim, rtt_ms), (place(peer), place(peer) - place(0)));
        } else if second > 125.0 {
            told.entry(peer).or_default().push([
                (second - rtt_ms / 2e3 - 120.0) / 60.0,
                claim,
                rtt_ms,
            ]);
        }
    }
    assert_eq!(told.len(), 5);
    (told, outcome)
}

fn distinct(values: impl Iterator<Item = f64>) -> usize {
    values.map(|value| (value * 1e4).round() as i64).collect::<BTreeSet<_>>().len()
}

#[test]
fn drifters_creep_steadily_and_colluders_agree() {
    for (collude, stories) in [(false, 5), (true, 1)] {
        let told = lied_to(Lie::Drift(0.1), collude).0;
        let rates = told
            .iter()
            .flat_map(|(liar, all)| all.iter().map(|it| (it[1] / place(*liar) - 1.0) / it[0]));
        assert!(
            distinct(rates.clone()) == stories && rates.into_iter().all(|rate| rate.abs() <= 0.1)
        );
        let told = lied_to(Lie::Coordinates(5.0), collude).0;
        assert_eq!(
            distinct(told.iter().flat_map(|(liar, all)| all.iter().map(|it| it[1] / place(*liar))))
                == 1,
            collude
        );
    }
}

#[test]
fn mimics_pass_for_the_nearest_and_the_deceived_are_counted() {
    let (told, outcome) = lied_to(Lie::Mimic, true);
    let nearest = (1..20).find(|&node| outcome.is_scored(node)).unwrap();
    assert!(told.values().flatten().all(|it| it[1] == place(nearest)));
    // Five liars tie with the one honest node that they copy.
    assert!((outcome.liar_nearest_share.unwrap() - 5.0 / 6.0).abs() < 1e-12);
    // These liars' coordinates are true, so they are chosen just where they are nearest.
    let outcome = lied_to(Lie::InflateDelay(2.0), false).1;
    let honest: Vec<_> = (0..20).filter(|&node| outcome.is_scored(node)).collect();
    let deceived = honest
        .iter()
        .filter(|&&node| !outcome.is_scored(if node == 0 { 1 } else { node - 1 }))
        .count();
    assert_eq!(outcome.liar_nearest_share, Some(deceived as f64 / 15.0));
}
