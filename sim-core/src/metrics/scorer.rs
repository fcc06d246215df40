//! Scores predictions against the truth, over all known pairs or a fixed sample of them.

use super::distribution::ByDelay;
use super::ranks::Ranks;
use super::row::Row;
use super::seekers::Seekers;
use super::tally::Tally;
use super::{Checkpoint, GroupScorer, MeasuredPairs, Outcome, Reserved, View, nearest};
use crate::{Experiment, NodeId, Purpose, Time};

/// A sample has few enough sources that each has dozens of peers to put in order.
const MAX_SAMPLED_SOURCES: usize = 20_000;

/// One source of a sample, and its peers. Delays are kept if they cannot change.
struct SampledRow {
    from: NodeId,
    peers: Vec<(NodeId, f64)>,
}

pub(crate) struct Scorer {
    sample: Option<Vec<SampledRow>>,
    seekers: Option<Seekers>,
    servers: Vec<NodeId>,
    /// The most pairs that one checkpoint scores.
    pairs: usize,
    /// Pairs that neither end measured, then the others.
    tallies: [Tally; 2],
    reserved: Reserved,
    /// By node: the peers of its measured pairs, as of the time when there were `measured_count` such.
    measured_peers: Vec<Vec<NodeId>>,
    measured_count: Option<u64>,
}

impl Scorer {
    pub fn new(experiment: &Experiment<'_>) -> Self {
        let exact_pairs = experiment.scoring.exact_pairs.min(u32::MAX.into());
        let too_many = experiment.network.known_pairs() > exact_pairs;
        let sample = too_many.then(|| draw_sample(experiment));
        let pairs = match &sample {
            Some(rows) => rows.iter().map(|row| row.peers.len()).sum(),
            None => experiment.network.known_pairs() as usize,
        };
        Self {
            sample,
            seekers: too_many.then(|| Seekers::new(experiment)),
            servers: experiment.servers.to_vec(),
            pairs,
            tallies: [Tally::new(pairs), Tally::new(0)],
            reserved: Reserved::of(experiment),
            measured_peers: Vec::new(),
            measured_count: None,
        }
    }

    /// A delay that is known only from the server serves for both directions, as it does in a probe.
    fn server_penalty_ms(&self, view: &View<'_>) -> Option<f64> {
        self.servers.first()?;
        let mut row = Row::default();
        let penalty_ms = |client: NodeId| {
            let rtt_ms = |from, to| view.network.rtt_ms(from, to, view.now);
            let servers = self.servers.iter().filter(|&&server| view.counts(client, server));
            row.fill(servers.filter_map(|&server| {
                Some((server, rtt_ms(client, server).or_else(|| rtt_ms(server, client))?))
            }));
            row.predict(view.rows, client);
            row.penalty_ms()
        };
        let clients = (0..view.counted.len() as NodeId)
            .filter(|node| self.servers.binary_search(node).is_err());
        let all_ms = Vec::from_iter(clients.filter_map(penalty_ms));
        (!all_ms.is_empty()).then(|| all_ms.iter().sum::<f64>() / all_ms.len() as f64)
    }

    /// Fills in the accuracy of a checkpoint.
    pub fn score(
        &mut self,
        view: &View<'_>,
        measured: &MeasuredPairs,
        in_depth: bool,
    ) -> Checkpoint {
        self.tallies.iter_mut().for_each(Tally::clear);
        let (mut row, mut penalties_ms) = (Row::default(), Vec::new());
        let mut ranks = Ranks::new(if in_depth { self.pairs } else { 0 });
        let mut by_delay = ByDelay::default();
        let mut of_reserved = [Tally::new(0)];
        let mut look_closer = |from: NodeId, row: &mut Row| {
            if in_depth {
                match self.sample {
                    Some(_) => ranks.add_sampled(&row.pairs()),
                    None => ranks.add(&row.pairs()),
                }
            }
            if !self.reserved.scores_all() {
                row.retain(|to| self.reserved.scores(from, to));
            }
            if in_depth {
                by_delay.add(&row.pairs());
            }
            if in_depth && self.reserved.has_any() {
                row.tally_some(&mut of_reserved[0], |to| self.reserved.has(from, to));
            }
        };
        let is_counted = |node: NodeId| view.counted[node as usize];
        if let Some(sample) = &self.sample {
            for &SampledRow { from, ref peers } in sample.iter().filter(|row| is_counted(row.from))
            {
                let counted = peers.iter().copied().filter(|peer| is_counted(peer.0));
                if view.network.is_static() {
                    row.fill(counted);
                } else {
                    let in_force = |to| Some((to, view.network.rtt_ms(from, to, view.now)?));
                    row.fill(counted.filter_map(|peer| in_force(peer.0)));
                }
                row.predict(view.rows, from);
                look_closer(from, &mut row);
                row.look_up(from, measured);
                row.tally(&mut self.tallies);
            }
        } else {
            if self.measured_count.replace(measured.count()) != Some(measured.count()) {
                self.measured_peers = measured.at_either_end();
            }
            let all_count = !view.counted.contains(&false);
            for (from, peers) in (0..).zip(&self.measured_peers).filter(|row| is_counted(row.0)) {
                row.fill_from(view, from, all_count);
                row.predict(view.rows, from);
                penalties_ms.extend(row.penalty_ms());
                look_closer(from, &mut row);
                row.locate(peers, view.counted.len());
                row.tally(&mut self.tallies);
            }
        }
        for pairs in self.seekers.iter().flat_map(|seekers| seekers.seek(view, in_depth)) {
            penalties_ms.push(nearest::penalty_ms(&pairs));
            if in_depth {
                ranks.add_nearest(&pairs);
            }
        }
        let mean_penalty_ms = penalties_ms.iter().sum::<f64>() / penalties_ms.len() as f64;
        let [unmeasured, all] = Tally::running_accuracy(&self.tallies, in_depth);
        Checkpoint {
            at: view.now,
            all,
            unmeasured,
            counts: in_depth,
            server_penalty_ms: self.server_penalty_ms(view),
            reserved: (in_depth && self.reserved.has_any())
                .then(|| Tally::running_accuracy(&of_reserved, true)[0].take())
                .flatten(),
            sampled: self.sample.is_some(),
            nearest_penalty_ms: (!penalties_ms.is_empty()).then_some(mean_penalty_ms),
            ranking: in_depth.then(|| ranks.finish(&mut penalties_ms)).flatten(),
            by_delay: by_delay.finish(),
            measured_pairs: measured.count(),
            ..Checkpoint::default()
        }
    }
}

fn draw_sample(experiment: &Experiment<'_>) -> Vec<SampledRow> {
    let network = experiment.network;
    let mut random = experiment.seed.stream(Purpose::Scoring);
    let mut sources = random.permutation(network.nodes());
    let wanted = experiment.scoring.sampled_pairs as usize;
    sources.truncate(MAX_SAMPLED_SOURCES.min(wanted / 10));
    sources.sort_unstable();
    // In proportion to its peers, so that every pair is equally likely.
    let share = wanted as f64 / sources.iter().map(|&s| network.degree(s)).sum::<usize>() as f64;
    let row = |&from: &NodeId| {
        let count = (share * network.degree(from) as f64).round() as usize;
        let drawn = (0..count).filter_map(|_| network.random_peer(from, &mut random));
        let with_delay = |to| match network.rtt_ms(from, to, Time::ZERO) {
            None if network.is_static() => None,
            known => Some((to, known.unwrap_or(f64::NAN))),
        };
        SampledRow { from, peers: drawn.filter_map(with_delay).collect() }
    };
    sources.iter().map(row).collect()
}

/// Scores a predictor that has seen the whole network as it is at time zero.
pub fn score_predictor(
    experiment: &Experiment<'_>,
    predict: impl Fn(NodeId, NodeId) -> f64,
) -> Outcome {
    score_any(experiment, &predict)
}

/// This is not generic, so it is compiled once, and optimised even if its caller is not.
fn score_any(experiment: &Experiment<'_>, predict: &dyn Fn(NodeId, NodeId) -> f64) -> Outcome {
    let mut experiment = experiment.clone();
    experiment.scoring.reserved = Some(0.0);
    let experiment = &experiment;
    let network = experiment.network;
    let nodes = network.nodes();
    let view = View { network, now: Time::ZERO, counted: &vec![true; nodes], rows: &predict };
    let measured = MeasuredPairs::new(nodes, 0);
    let scores = Scorer::new(experiment).score(&view, &measured, true);
    let measured_pairs = network.known_pairs();
    let honest = vec![false; nodes];
    let groups = GroupScorer::new(experiment, &[], &honest).map(|scorer| {
        let predict_row =
            &mut |from, peers: &_, out: &mut _| view.rows.predict_row(from, peers, out);
        scorer.score((network, Time::ZERO), [view.counted, &honest], predict_row)
    });
    Outcome {
        checkpoints: vec![Checkpoint {
            unmeasured: None,
            online_nodes: nodes,
            measured_pairs,
            groups,
            ..scores
        }],
        online_fraction: 1.0,
        newcomer_s: None,
        recoveries: Vec::new(),
        rejected_samples: 0,
        landmarks: Vec::new(),
        liar_nearest_share: None,
        divergence: None,
        measured,
        counted: vec![true; nodes],
        reserved: Reserved::of(experiment),
        trusted: Vec::new(),
    }
}
