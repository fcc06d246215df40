//! Chooses the pairs that are most worth measuring next.
//!
//! A pair is worth more if the model is unsure of it, relative to its delay, and if its two nodes
//! have few measurements. It is worth less for each pair already chosen at either node. Each worth
//! is also multiplied by a random factor. That spreads the choice over the network, which helps
//! more than taking only the most uncertain pairs.

use std::collections::{BTreeSet, BinaryHeap};

use sim_core::{NodeId, Purpose, Seed, Stream};

use crate::estimator::{Estimate, USUAL_BLEND};
use crate::evidence::{Evidence, Pair};
use crate::guesses::Guesses;
use crate::model::Model;
use crate::prediction::Prediction;

/// The standard deviation of the logarithm of that random factor.
const BLUR: f64 = 0.7;
/// The model does not know how wrong its guesses are, so they are worth this many times its doubt.
const GUESS_WORTH: f64 = 4.0;
/// In a larger network, only a random sample of the pairs competes: this many, or ten times as many
/// as are wanted if that is more.
const MOST_CANDIDATES: usize = 2_000_000;

/// Lists untried pairs that start at one of `sources` and, if `among` is given, are in it. No pair
/// is listed in both directions.
fn candidates(
    evidence: &Evidence,
    sources: &[NodeId],
    among: Option<&[Pair]>,
    wanted: usize,
    random: &mut Stream,
) -> Vec<Pair> {
    let nodes = evidence.degrees.len();
    let most = MOST_CANDIDATES.max(wanted.saturating_mul(10)).min(sim_base::limits::MEASUREMENTS);
    let may_probe: BTreeSet<NodeId> = sources.iter().copied().collect();
    let mut all: Vec<Pair> = match among {
        Some(pairs) => pairs
            .iter()
            .copied()
            .filter(|pair| may_probe.contains(&pair.0) && (pair.1 as usize) < nodes)
            .collect(),
        None if sources.len() * nodes <= 2 * most => {
            sources.iter().flat_map(|&from| evidence.nodes().map(move |to| (from, to))).collect()
        }
        None => (0..most)
            .map(|_| (sources[random.below(sources.len())], random.below(nodes) as NodeId))
            .collect(),
    };
    all.retain(|&(from, to)| evidence.is_untried(from, to));
    let undirected = |&(a, b): &Pair| (a.min(b), a.max(b));
    // Of a pair's two directions, keep one by parity, so that each node probes about half its
    // pairs.
    all.sort_unstable_by_key(|pair| {
        (undirected(pair), (pair.0 < pair.1) == ((pair.0 + pair.1) % 2 == 0))
    });
    all.dedup_by_key(|pair| undirected(pair));
    all
}

impl Prediction {
    /// At most `count` pairs, the most useful first. Each starts at one of `sources`.
    pub fn suggest(&self, count: usize, sources: &[NodeId], among: Option<&[Pair]>) -> Vec<Pair> {
        let (evidence, seed, fitted) =
            (self.evidence(), Seed::new(self.problem.seed, 3), std::cell::OnceCell::new());
        let estimate = match &self.solution.model {
            Model::Protocol(_) => fitted
                .get_or_init(|| Model::Centralized(Estimate::fit(&evidence.matrix, seed, || true))),
            model => model,
        };
        let mut random = seed.stream(Purpose::Data);
        let served = (among.is_none() && evidence.has_clients()).then(|| {
            let clients = evidence.nodes().filter(|&node| !evidence.is_server(node));
            let pairs = clients
                .flat_map(|client| evidence.servers.iter().map(move |&server| (client, server)));
            Vec::from_iter(pairs.flat_map(|(a, b)| [(a, b), (b, a)]))
        });
        let pairs = candidates(evidence, sources, among.or(served.as_deref()), count, &mut random);
        let doubt = |&(from, to): &Pair| {
            let opinion = evidence.groups.joins(from, to).then(|| estimate.opinion(from, to))?;
            let thinness = |node| 1.0 / (evidence.degree(node) + 1) as f64;
            let length = opinion.ms(USUAL_BLEND).max(evidence.floor_ms).sqrt();
            let is_guess = matches!(self.solution.guesses, Guesses::Remote { .. })
                && self.solution.guesses.include(&self.clues(from, to));
            let worth = if is_guess { GUESS_WORTH } else { 1.0 };
            Some(worth * opinion.doubt / length * (thinness(from) + thinness(to)))
        };
        let doubts: Vec<Option<f64>> = pairs.iter().map(doubt).collect();
        // Nothing at all is known about a pair of disconnected nodes, so it is worth the most.
        let most = doubts.iter().flatten().fold(f64::MIN_POSITIVE, |most, doubt| doubt.max(most));
        let worths: Vec<f64> = doubts
            .into_iter()
            .map(|doubt| doubt.unwrap_or(2.0 * most) * libm::exp(BLUR * random.normal()))
            .collect();

        let (mut added, mut chosen) = (vec![0.0; evidence.degrees.len()], Vec::new());
        // The bits of a positive float are in the same order as its value.
        let mut queue: BinaryHeap<(u64, usize)> =
            worths.iter().map(|worth| worth.to_bits()).zip(0..).collect();
        while chosen.len() < count
            && let Some((listed, place)) = queue.pop()
        {
            let (from, to) = pairs[place];
            let left = |node: NodeId| {
                1.0 / (1.0 + added[node as usize] / (evidence.degree(node) + 1) as f64)
            };
            let discount: f64 = left(from) * left(to);
            match (worths[place] * discount * discount).to_bits() {
                now if now < listed => queue.push((now, place)),
                _ => {
                    chosen.push((from, to));
                    [from, to].into_iter().for_each(|node| added[node as usize] += 1.0);
                }
            }
        }
        chosen
    }
}
