//! Implements Vivaldi with dynamic neighbours (Wang, Zhang and Ng, 2007).
//!
//! The embedding shrinks an edge that badly violates the triangle inequality, so a low ratio of
//! predicted to measured delay gives such an edge away. Wang et al. keep sampling fresh peers, and
//! drop the half with the lowest ratio. Here every peer that a node measures must fit in its
//! neighbour table, so the node ignores that half of the table instead. Fresh peers arrive only if
//! the scenario rotates neighbours.

use serde::{Deserialize, Serialize};
use sim_core::{Invalid, Layout, Needs, Node, NodeId, Parameter, Protocol, Sample, Slot, require};

use crate::Vivaldi;

/// Vivaldi that ignores neighbours suspected of a triangle inequality violation (TIV), after Wang,
/// Zhang and Ng (2007).
///
/// A delay is a TIV if a detour through a third node is faster, which no Euclidean space can
/// represent. A node regularly ranks its neighbours by predicted over measured delay, and stops
/// learning from those with the lowest ratio. Its coordinates are those of [`Vivaldi`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TivVivaldi {
    /// The number of dimensions of a position; see [`Vivaldi::dimensions`].
    pub dimensions: usize,
    /// Whether nodes have a height; see [`Vivaldi::height`].
    pub height: bool,
    /// How far a node moves in one step; see [`Vivaldi::cc`].
    pub cc: f64,
    /// How fast a node's error estimate changes; see [`Vivaldi::ce`].
    pub ce: f64,
    /// How many probes a node sends before it measures each neighbour once more and ranks them
    /// again. The default is 100.
    pub period: u32,
    /// The share of the neighbours that each ranking leaves out, from 0 to 0.9. The default is 0.5.
    pub dropped: f64,
}

impl Default for TivVivaldi {
    fn default() -> Self {
        let Vivaldi { dimensions, height, cc, ce, .. } = Vivaldi::default();
        Self { dimensions, height, cc, ce, period: 100, dropped: 0.5 }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Edge {
    peer: NodeId,
    /// The predicted delay divided by the measured one, at the latest sample.
    ratio: f64,
    is_dropped: bool,
}

/// What a node knows of its neighbours.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Edges {
    by_slot: Vec<Option<Edge>>,
    probes: u32,
}

impl TivVivaldi {
    fn plain(&self) -> Vivaldi {
        Vivaldi {
            dimensions: self.dimensions,
            height: self.height,
            cc: self.cc,
            ce: self.ce,
            constant_step: None,
        }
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
        Needs::default().choosing().without_reverse()
    }

    fn join(&self, node: Node<'_, Self>) {
        self.plain().start(node.coordinates);
    }

    /// Ends each period with one probe of every neighbour, so that the ranking uses fresh ratios.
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
        // `choose` is never called on a passive node, so such a node counts its samples here.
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
