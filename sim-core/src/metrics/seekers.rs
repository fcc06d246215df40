//! In a network with too many pairs to score, a sample of nodes seek their nearest among all peers.
//!
//! The nearest of a few sampled peers would be another, much easier question. Only the peers that seem
//! nearest and those that are nearest matter, so most true delays are never looked up again.

use std::collections::BTreeMap;
use std::panic::resume_unwind;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::nearest::MOST_TRIES;
use super::ranks::NEAREST;
use super::{Rows, View};
use crate::{Experiment, Network, NodeId, Purpose, Time};

/// The seekers have this many pairs for each that the other metrics sample, and yet are at least one
/// for so many of those.
const PAIRS_PER_SAMPLED_PAIR: u64 = 12;
const SAMPLED_PAIRS_PER_SEEKER: u64 = 4000;
/// A checkpoint that is not scored in depth takes one seeker in so many.
const THINNING: usize = 4;
/// So many of a seeker's truly nearest are kept, since some may be offline.
const KEPT_NEAREST: usize = 24;
/// Of peers with one prediction, so many stand for all.
const MOST_TIED: usize = 2048;
/// Every seeker passes over so many peers while their coordinates are in the processor's cache.
const PEERS_AT_A_TIME: usize = 2048;

/// A node's truly nearest peers with their delays, once they are found.
type Nearest = Arc<OnceLock<Vec<(NodeId, f64)>>>;

/// Keeps what seekers have found in one static network, so that later runs on it need not look again.
#[doc(hidden)]
#[derive(Default)]
pub struct NearestPeers(Mutex<BTreeMap<NodeId, Nearest>>);

struct Seeker {
    node: NodeId,
    /// This is used only if the delays cannot change.
    nearest: Nearest,
}

pub(super) struct Seekers {
    all: Vec<Seeker>,
    threads: usize,
}

/// The network at one instant. Unlike a [`View`], any thread can read it.
#[derive(Clone, Copy)]
struct Truth<'a> {
    network: &'a dyn Network,
    now: Time,
    counted: &'a [bool],
}

/// The peers that seem nearest to one seeker, among those that it has passed over.
struct Shortlist {
    /// Each peer, with its true and its predicted delay.
    peers: Vec<(NodeId, f64, f64)>,
    /// Predictions are compared in single precision, as recall does.
    highest_ms: f32,
    pruned_len: usize,
}

impl Shortlist {
    fn wants(&self, predicted_ms: f32) -> bool {
        predicted_ms < self.highest_ms
            || (predicted_ms == self.highest_ms && self.peers.len() < MOST_TIED)
    }

    fn add(&mut self, peer: NodeId, true_ms: f64, predicted_ms: f64) {
        self.peers.push((peer, true_ms, predicted_ms));
        if self.peers.len() > 2 * self.pruned_len {
            self.peers.sort_by(|a, b| a.2.total_cmp(&b.2));
            self.highest_ms = self.peers[MOST_TRIES - 1].2 as f32;
            self.peers.retain(|peer| peer.2 as f32 <= self.highest_ms);
            self.pruned_len = self.peers.len();
        }
    }
}

impl Seekers {
    pub fn new(experiment: &Experiment<'_>) -> Self {
        let (nodes, pairs) = (experiment.network.nodes(), experiment.scoring.sampled_pairs);
        let count =
            (PAIRS_PER_SAMPLED_PAIR * pairs / nodes as u64).max(pairs / SAMPLED_PAIRS_PER_SEEKER);
        let order = experiment.seed.stream(Purpose::Scoring).permutation(nodes);
        let mut known = experiment.nearest_peers.map(|it| it.0.lock());
        let seeker = |&node| {
            let shared = known.as_mut().map(|it| it.entry(node).or_default().clone());
            Seeker { node, nearest: shared.unwrap_or_default() }
        };
        let all = order.iter().take(count.max(1) as usize).map(seeker).collect();
        Self { all, threads: experiment.threads }
    }

    /// For each seeker that counts, the true and the predicted delays of all the peers that can affect
    /// its nearest-peer scores.
    pub fn seek(&self, view: &View<'_>, in_depth: bool) -> Vec<Vec<(f64, f64)>> {
        let truth = Truth { network: view.network, now: view.now, counted: view.counted };
        let count = self.all.len().div_ceil(if in_depth { 1 } else { THINNING });
        let seekers = &self.all[..count];
        let Some(rows) = view.rows.shared().filter(|_| self.threads > 1) else {
            return seek(seekers, truth, view.rows);
        };
        std::thread::scope(|scope| {
            let parts = seekers.chunks(count.div_ceil(self.threads));
            let workers = Vec::from_iter(parts.map(|it| scope.spawn(|| seek(it, truth, &*rows))));
            let found = workers.into_iter().map(|worker| worker.join());
            found.flat_map(|it| it.unwrap_or_else(|panic| resume_unwind(panic))).collect()
        })
    }
}

fn seek(seekers: &[Seeker], truth: Truth<'_>, rows: &dyn Rows) -> Vec<Vec<(f64, f64)>> {
    let seekers = Vec::from_iter(seekers.iter().filter(|it| truth.counted[it.node as usize]));
    let nodes: Vec<NodeId> = seekers.iter().map(|seeker| seeker.node).collect();
    let (mut row, mut found) = (Vec::new(), Vec::new());
    for (seeker, shortlist) in seekers.iter().zip(shortlists(&nodes, truth, rows)) {
        let mut pairs = Vec::from_iter(shortlist.peers.iter().map(|peer| (peer.1, peer.2)));
        let is_overlooked = |it: &&(NodeId, f64)| shortlist.peers.iter().all(|peer| peer.0 != it.0);
        let nearest = seeker.nearest(truth, &mut row);
        let overlooked = nearest.iter().filter(is_overlooked);
        pairs.extend(overlooked.map(|&(_, true_ms)| (true_ms, f64::INFINITY)));
        if !pairs.is_empty() {
            found.push(pairs);
        }
    }
    found
}

fn shortlists(seekers: &[NodeId], truth: Truth<'_>, rows: &dyn Rows) -> Vec<Shortlist> {
    let empty = |_| Shortlist { peers: Vec::new(), highest_ms: f32::MAX, pruned_len: MOST_TRIES };
    let mut shortlists: Vec<_> = seekers.iter().map(empty).collect();
    let mut counted = (0..).zip(truth.counted).filter(|entry| *entry.1).map(|entry| entry.0);
    let mut predicted_ms = vec![0.0; PEERS_AT_A_TIME];
    while let peers @ [_, ..] = &Vec::from_iter(counted.by_ref().take(PEERS_AT_A_TIME))[..] {
        for (&from, shortlist) in seekers.iter().zip(&mut shortlists) {
            rows.predict_row(from, peers, &mut predicted_ms[..peers.len()]);
            for (&to, &predicted_ms) in peers.iter().zip(&predicted_ms) {
                if shortlist.wants(predicted_ms as f32)
                    && let Some(true_ms) = truth.network.rtt_ms(from, to, truth.now)
                {
                    shortlist.add(to, true_ms, predicted_ms);
                }
            }
        }
    }
    shortlists
}

impl Seeker {
    /// Its truly nearest peers among those that count. `row` is room to work in.
    fn nearest(&self, truth: Truth<'_>, row: &mut Vec<(NodeId, f64)>) -> Vec<(NodeId, f64)> {
        let counts = |peer: &(NodeId, f64)| truth.counted[peer.0 as usize];
        let mut look = |is_wanted: &dyn Fn(&(NodeId, f64)) -> bool| {
            row.clear();
            truth.network.append_row(self.node, truth.now, row);
            row.retain(is_wanted);
            if row.len() > KEPT_NEAREST {
                row.select_nth_unstable_by(KEPT_NEAREST, |a, b| {
                    a.1.total_cmp(&b.1).then(a.0.cmp(&b.0))
                });
            }
            row[..row.len().min(KEPT_NEAREST)].to_vec()
        };
        if !truth.network.is_static() {
            return look(&counts);
        }
        let of_all = self.nearest.get_or_init(|| look(&|_| true));
        let kept = Vec::from_iter(of_all.iter().copied().filter(counts));
        if kept.len() > NEAREST { kept } else { look(&counts) }
    }
}
