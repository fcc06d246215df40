//! Looks inside a run: at what the protocol records, at single nodes, at groups, and for a divergence.

use std::collections::BTreeMap;

use super::Run;
use super::agenda::Item;
use crate::metrics::Rows;
use crate::{Divergence, Followed, GroupScores, NodeId, Protocol, Recorded, Scalar, quantile};

/// Coordinates are in milliseconds or their square root, so this is far past any real network.
const DIVERGED_ABOVE: f64 = 1e12;
const INSPECTED_NODES: usize = 1000;

impl<P: Protocol> Run<'_, P> {
    pub(super) fn has_diverged(&self, node: NodeId) -> bool {
        !self.nodes.coordinates(node).iter().all(|&value| value.into().abs() <= DIVERGED_ABOVE)
    }

    /// Only a run with a log looks, so that the others do not pay for it.
    #[inline(always)]
    pub(super) fn look_for_divergence(&mut self, node: NodeId) {
        if self.log.is_some() && self.divergence.is_none() && self.has_diverged(node) {
            self.divergence = Some(Divergence { node, at: self.now });
            if self.stops_at_divergence {
                self.agenda.set(Item::End, self.now);
            }
        }
    }

    fn inspect(&self, node: NodeId, record: &mut dyn FnMut(&str, f64)) {
        self.nodes.protocol.inspect(
            self.nodes.coordinates(node),
            &self.nodes.memories[node as usize],
            record,
        );
    }

    pub(super) fn recorded(&self) -> Vec<Recorded> {
        summarise(&self.presence.counted, &|node, record| self.inspect(node, record))
    }

    pub(super) fn follow(&self, node: NodeId) -> Followed {
        let view = self.nodes.view(self.network, self.now, &self.presence.counted);
        let [mae_ms, ree_p50] = view.median_errors_of(node);
        let mut coordinates =
            Vec::from_iter(self.nodes.coordinates(node).iter().map(|&it| it.into()));
        if let Some(layout) = self.nodes.protocol.layout() {
            layout.scale(&mut coordinates, self.nodes.delay_factor.recip());
        }
        let mut recorded = Vec::new();
        self.inspect(node, &mut |name, value| recorded.push((name.to_owned(), value)));
        let is_online = self.presence.is_online(node);
        Followed { node, is_online, coordinates, mae_ms, ree_p50, recorded }
    }

    pub(super) fn group_scores(&mut self) -> Option<GroupScores> {
        let scorer = self.group_scorer.take()?;
        // Asking the liars must not change what they go on to say.
        let fresh = self.lies.fresh.clone();
        let (online, lying) = (self.presence.online.clone(), self.presence.lying.clone());
        let scores =
            scorer.score((self.network, self.now), [&online, &lying], &mut |from, peers, out| {
                self.nodes.predict_row(from, peers, out);
                for (&to, predicted_ms) in peers.iter().zip(out) {
                    if self.is_lying(to) {
                        *predicted_ms = self.predict_liar(from, to);
                    }
                }
            });
        self.lies.fresh = fresh;
        self.group_scorer = Some(scorer);
        Some(scores)
    }

    fn predict_liar(&mut self, victim: NodeId, liar: NodeId) -> f64 {
        self.claim_when_asked(liar, victim);
        if !P::Scalar::all_finite(&self.lies.claimed) {
            return f64::INFINITY;
        }
        self.nodes.predict_from_claim(victim, liar, &self.lies.claimed)
    }
}

/// Passes each value that a node records to the function.
type Inspect<'a> = dyn Fn(NodeId, &mut dyn FnMut(&str, f64)) + 'a;

/// Sums up each recorded value over some of the nodes that count.
fn summarise(counted: &[bool], inspect: &Inspect<'_>) -> Vec<Recorded> {
    let mut values = BTreeMap::<String, Vec<f64>>::new();
    let some = (0..counted.len()).step_by(counted.len().div_ceil(INSPECTED_NODES));
    for node in some.filter(|&node| counted[node]) {
        inspect(node as NodeId, &mut |name, value| {
            values.entry(name.to_owned()).or_default().extend((!value.is_nan()).then_some(value))
        });
    }
    let summary = |(name, mut values): (String, Vec<f64>)| Recorded {
        name,
        mean: values.iter().sum::<f64>() / values.len() as f64,
        range: [0.0, 0.5, 1.0].map(|share| quantile(&mut values, share)),
    };
    values.into_iter().filter(|(_, values)| !values.is_empty()).map(summary).collect()
}
