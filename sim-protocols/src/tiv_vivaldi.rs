//! Vivaldi with dynamic neighbours (Wang, Zhang and Ng, 2007).
//!
//! An edge that violates the triangle inequality badly is shrunk by the embedding, so a low ratio
//! of predicted to measured delay is an alert. The paper keeps sampling fresh peers, and drops the
//! half with the lowest ratio. Here all that a node measures must fit in its table, so it stops
//! following that half of the table instead. Rotation brings the fresh peers.

use serde::{Deserialize, Serialize};
use sim_core::{Invalid, Layout, Needs, Node, NodeId, Parameter, Protocol, Sample, Slot, require};

use crate::Vivaldi;

/// Vivaldi that leaves out the neighbours that seem to violate the triangle inequality.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TivVivaldi {
    /// As in [`Vivaldi`].
    pub dimensions: usize,
    /// As in [`Vivaldi`].
    pub height: bool,
    /// As in [`Vivaldi`].
    pub cc: f64,
    /// As in [`Vivaldi`].
    pub ce: f64,
    /// The probes between one ranking of the neighbours and the next.
    pub period: u32,
    /// The share of the neighbours that each ranking leaves out.
    pub dropped: f64,
}

impl Default for TivVivaldi {
    fn default() -> Self {
        let Vivaldi { dimensions, height, cc, ce } = Vivaldi::default();
        Self { dimensions, height, cc, ce, period: 100, dropped: 0.5 }
    }
}

#[derive(Clone, Debug)]
struct Edge {
    peer: NodeId,
    /// Predicted over measured, at the last sample.
    ratio: f64,
    is_dropped: bool,
}

/// What a node knows of its neighbours.
#[derive(Debug, Default)]
pub struct Edges {
    by_slot: Vec<Option<Edge>>,
    probes: u32,
}

impl TivVivaldi {
    fn plain(&self) -> Vivaldi {
        Vivaldi { dimensions: self.dimensions, height: self.height, cc: self.cc, ce: self.ce }
    }

    fn rank(&self, edges: &mut Edges) {
        let mut known: Vec<_> = edges.by_slot.iter_mut().flatten().collect();
        known.sort_by(|a, b| a.ratio.total_cmp(&b.ratio));
        let dropped = (self.dropped * known.len() as f64) as usize;
        known.into_iter().enumerate().for_each(|(place, edge)| edge.is_dropped = place < dropped);
    }
}

impl Protocol for TivVivaldi {
    type Scalar = f32;
    type Memory = Edges;

    fn coordinate_count(&self) -> usize {
        self.plain().coordinate_count()
    }

    fn needs(&self) -> Needs {
        Needs::default().choosing()
    }

    fn join(&self, node: Node<'_, Self>) {
        self.plain().start(node.coordinates);
    }

    /// Each period ends with one look at every neighbour, so that the ratios are fresh.
    fn choose(&self, node: Node<'_, Self>, slots: &[Slot]) -> Option<NodeId> {
        let edges = node.memory;
        if edges.probes >= self.period + slots.len() as u32 {
            self.rank(edges);
            edges.probes = 0;
        }
        edges.probes += 1;
        if edges.probes > self.period {
            return Some(slots.get((edges.probes - self.period - 1) as usize)?.peer);
        }
        let is_dropped = |peer: NodeId| {
            edges.by_slot.iter().flatten().any(|edge| edge.is_dropped && edge.peer == peer)
        };
        let draws = (0..8 * slots.len()).map(|_| slots[node.random.below(slots.len())].peer);
        draws.into_iter().find(|&peer| !is_dropped(peer))
    }

    fn observe(&self, node: Node<'_, Self>, sample: &Sample, peer: &[f32]) {
        let edges = &mut node.memory.by_slot;
        edges.resize(edges.len().max(sample.slot + 1), None);
        let is_dropped = edges[sample.slot].as_ref().is_some_and(|edge| edge.is_dropped);
        let ratio = self.predict(node.coordinates, peer) / sample.rtt_ms;
        edges[sample.slot] = Some(Edge { peer: sample.peer, ratio, is_dropped });
        if !is_dropped {
            self.plain().follow_any_spring(
                node.coordinates,
                peer,
                sample.rtt_ms as f32,
                node.random,
            );
        }
        // Nobody asks a passive node to choose, so it counts what it hears.
        node.memory.probes += u32::from(node.passive);
        if node.passive && node.memory.probes >= self.period {
            self.rank(node.memory);
            node.memory.probes = 0;
        }
    }

    #[inline]
    fn predict(&self, from: &[f32], to: &[f32]) -> f64 {
        self.plain().predict(from, to)
    }

    fn forget(&self, edges: &mut Edges, slot: usize) {
        edges.by_slot.get_mut(slot).map(Option::take);
    }

    fn layout(&self) -> Option<Layout> {
        self.plain().layout()
    }

    fn explain_parameters(&self) -> Vec<Parameter> {
        crate::parameters::tiv_vivaldi()
    }

    fn validate(&self) -> Result<(), Invalid> {
        require::within("period", self.period, 1..=1_000_000_000)?;
        require::within("dropped", self.dropped, 0.0..=0.9)?;
        self.plain().validate()
    }

    fn memory_bytes(&self, neighbors: usize) -> usize {
        2 * neighbors * size_of::<Edge>()
    }
}
