//! The protocol's state for every node, lent out one node at a time.

use crate::metrics::{Rows, Trusted, View};
use crate::{
    Experiment, Network, Node, NodeId, Probing, Protocol, Purpose, Stream, Time, prefetch,
};

/// Coordinates that take more room than this are not all in the processor's cache.
const LARGE_BYTES: usize = 1 << 20;

#[inline(always)]
fn of_node<S>(all: &[S], width: usize, id: NodeId) -> &[S] {
    &all[id as usize * width..][..width]
}

pub(super) struct Nodes<'a, P: Protocol> {
    pub protocol: &'a P,
    /// `width` numbers for each node.
    pub coordinates: Vec<P::Scalar>,
    pub width: usize,
    pub memories: Vec<P::Memory>,
    pub landmarks: Vec<NodeId>,
    /// What the protocol sees of one real millisecond.
    pub delay_factor: f64,
    pub trusted: Trusted,
    random: Stream,
    passive: bool,
    filtered: bool,
}

impl<'a, P: Protocol> Nodes<'a, P> {
    pub fn new(
        protocol: &'a P,
        experiment: &Experiment<'_>,
        landmarks: Vec<NodeId>,
        filtered: bool,
    ) -> Self {
        let (count, width) = (experiment.network.nodes(), protocol.coordinate_count());
        Self {
            protocol,
            coordinates: vec![P::Scalar::default(); count * width],
            width,
            memories: (0..count).map(|_| P::Memory::default()).collect(),
            landmarks,
            delay_factor: experiment.delay_factor,
            trusted: if experiment.scoring.trust_measured {
                vec![Default::default(); count]
            } else {
                Vec::new()
            },
            random: experiment.seed.stream(Purpose::Protocol),
            passive: !matches!(experiment.probing, Probing::Active(_)),
            filtered,
        }
    }

    /// Lends one node to the protocol. Nothing here can panic, so where the protocol does nothing
    /// with the node, the whole call compiles to nothing.
    #[inline(always)]
    pub fn lend(&mut self, id: NodeId, now: Time, action: impl FnOnce(&P, Node<'_, P>)) {
        let start = id as usize * self.width;
        let coordinates = self.coordinates.get_mut(start..start + self.width);
        if let (Some(coordinates), Some(memory)) = (coordinates, self.memories.get_mut(id as usize))
        {
            let (protocol, passive, filtered) = (self.protocol, self.passive, self.filtered);
            let (random, landmarks) = (&mut self.random, &self.landmarks);
            action(
                protocol,
                Node { id, now, coordinates, memory, random, landmarks, passive, filtered },
            );
        }
    }

    #[inline(always)]
    pub fn coordinates(&self, id: NodeId) -> &[P::Scalar] {
        of_node(&self.coordinates, self.width, id)
    }

    /// Whether measurements are passive, and whether they are filtered.
    pub fn arrival(&self) -> [bool; 2] {
        [self.passive, self.filtered]
    }

    /// Makes the node as new.
    pub fn reset(&mut self, id: NodeId, now: Time) {
        self.trusted.get_mut(id as usize).into_iter().for_each(|known| known.clear());
        self.lend(id, now, |protocol, node| {
            node.coordinates.fill(P::Scalar::default());
            *node.memory = P::Memory::default();
            protocol.join(node);
        });
    }

    pub fn forget(&mut self, id: NodeId, slot: usize) {
        self.protocol.forget(&mut self.memories[id as usize], slot);
    }

    /// The real milliseconds to `peer`, if it has the coordinates `claimed`.
    pub fn predict_from_claim(&self, from: NodeId, peer: NodeId, claimed: &[P::Scalar]) -> f64 {
        let measured_ms =
            self.trusted.get(from as usize).and_then(|known| known.get(&peer).copied());
        measured_ms.unwrap_or_else(|| {
            self.protocol.predict(self.coordinates(from), claimed) * self.delay_factor.recip()
        })
    }

    pub fn view<'v>(
        &'v self,
        network: &'v dyn Network,
        now: Time,
        counted: &'v [bool],
    ) -> View<'v> {
        View { network, now, counted, rows: self }
    }
}

/// All that predictions are made from.
struct Published<'a, P: Protocol> {
    protocol: &'a P,
    all: &'a [P::Scalar],
    width: usize,
    to_real_ms: f64,
}

impl<P: Protocol> Nodes<'_, P> {
    fn published(&self) -> Published<'_, P> {
        let to_real_ms = self.delay_factor.recip();
        Published { protocol: self.protocol, all: &self.coordinates, width: self.width, to_real_ms }
    }
}

impl<P: Protocol> Rows for Published<'_, P> {
    fn predict(&self, from: NodeId, to: NodeId) -> f64 {
        let of = |id| of_node(self.all, self.width, id);
        self.protocol.predict(of(from), of(to)) * self.to_real_ms
    }

    fn predict_row(&self, from: NodeId, peers: &[NodeId], out: &mut [f64]) {
        let &Self { protocol, all, width, to_real_ms } = self;
        let theirs = peers.iter().map(move |&peer| of_node(all, width, peer));
        if size_of_val(all) > LARGE_BYTES {
            theirs.clone().for_each(prefetch);
        }
        protocol.predict_many(of_node(all, width, from), theirs, out);
        if to_real_ms != 1.0 {
            out.iter_mut().for_each(|ms| *ms *= to_real_ms);
        }
    }
}

impl<P: Protocol> Rows for Nodes<'_, P> {
    fn predict(&self, from: NodeId, to: NodeId) -> f64 {
        self.predict_from_claim(from, to, self.coordinates(to))
    }

    fn predict_row(&self, from: NodeId, peers: &[NodeId], out: &mut [f64]) {
        self.published().predict_row(from, peers, out);
        if let Some(known) = self.trusted.get(from as usize) {
            out.iter_mut()
                .zip(peers)
                .for_each(|(ms, peer)| *ms = known.get(peer).copied().unwrap_or(*ms));
        }
    }

    fn shared(&self) -> Option<Box<dyn Rows + Sync + '_>> {
        // A protocol from another language may be bound to its thread, and makes no such promise.
        self.protocol
            .deferral()
            .filter(|_| self.trusted.is_empty())
            .map(|_| Box::new(self.published()) as _)
    }
}
