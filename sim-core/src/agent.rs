//! Runs one node with no simulator around it, for applications and for tests of an update rule.

use serde::{Deserialize, Serialize};

use crate::{
    Invalid, Leg, Node, NodeId, Protocol, Purpose, Sample, Scalar, Seed, Slot, Stream, Time,
    require,
};

pub(crate) const MAX_RTT_MS: f64 = 10_000.0;
/// Marks a slot whose peer has been forgotten.
const NOBODY: NodeId = NodeId::MAX;

/// One node of a protocol, which an application feeds with its own measurements.
///
/// The application does the networking. It sends [`Agent::coordinates`] to its peers, passes each
/// round trip that it measures to [`Agent::observe`], and asks [`Agent::predict_ms`] about any node
/// whose coordinates it has.
///
/// A protocol may also need [`Agent::choose`], [`Agent::attachment`] and [`Agent::receive`], and does
/// much worse without them. An [`Endpoint`](crate::Endpoint) makes all these calls for you.
///
/// The agent keeps a bounded table of neighbours. When the table is full, a new peer replaces the
/// one that has been silent for longest.
pub struct Agent<P: Protocol> {
    protocol: P,
    id: NodeId,
    now: Time,
    coordinates: Vec<P::Scalar>,
    memory: P::Memory,
    random: Stream,
    capacity: usize,
    /// For each slot: its peer, and the value of `samples` when that peer was last heard.
    neighbors: Vec<(NodeId, u64)>,
    samples: u64,
    /// Peers that `choose` returned and that have not answered yet. Each reserves a slot.
    awaited: Vec<NodeId>,
    landmarks: Vec<NodeId>,
    passive: bool,
    pub(crate) max_rtt_ms: f64,
}

/// All of an [`Agent`] that changes as it runs.
#[derive(Serialize, Deserialize)]
pub(crate) struct AgentState<Memory> {
    now: u64,
    pub coordinates: Vec<f64>,
    memory: Memory,
    random_draws: u64,
    neighbors: Vec<(NodeId, u64)>,
    samples: u64,
    awaited: Vec<NodeId>,
}

impl<P: Protocol> Agent<P> {
    /// Creates a node that remembers up to `neighbors` peers. `id` also seeds its random numbers.
    ///
    /// Fails if `neighbors` is 0 or a parameter of the protocol is out of range.
    pub fn new(protocol: P, id: NodeId, neighbors: usize) -> Result<Self, Invalid> {
        Self::start(protocol, id, neighbors, Vec::new(), false)
    }

    /// Creates a node of a protocol that probes landmarks instead of random neighbours.
    ///
    /// All nodes must list the same landmarks in the same order. If the protocol has a server, that
    /// is the first landmark. Fails if the protocol uses no landmarks, or if the list is empty,
    /// repeats a node or is longer than the protocol asks for.
    pub fn with_landmarks(protocol: P, id: NodeId, landmarks: &[NodeId]) -> Result<Self, Invalid> {
        require::that(
            protocol.needs().landmarks.is_some(),
            "landmarks",
            "are not used by this protocol",
        )?;
        let is_distinct =
            (1..landmarks.len()).all(|place| !landmarks[..place].contains(&landmarks[place]));
        let is_a_list = is_distinct
            && !landmarks.is_empty()
            && Some(landmarks.len()) <= protocol.needs().landmarks;
        require::that(
            is_a_list,
            "landmarks",
            "must list different nodes, no more than the protocol asks for",
        )?;
        Self::start(protocol, id, landmarks.len(), landmarks.to_vec(), false)
    }

    /// Creates a node that sends no probes, and learns from the round trips of other traffic.
    ///
    /// Fails as [`Agent::new`] does, and also if the protocol needs landmarks or rounds of probes.
    pub fn passive(protocol: P, id: NodeId, neighbors: usize) -> Result<Self, Invalid> {
        let obstacle =
            crate::Probing::Passive(crate::Passive::default()).obstacle(protocol.needs());
        obstacle.map_or(Ok(()), |reason| {
            require::that(false, "protocol", format_args!("cannot be passive: {reason}"))
        })?;
        Self::start(protocol, id, neighbors, Vec::new(), true)
    }

    fn start(
        protocol: P,
        id: NodeId,
        neighbors: usize,
        landmarks: Vec<NodeId>,
        passive: bool,
    ) -> Result<Self, Invalid> {
        protocol.validate()?;
        require::that(neighbors > 0, "neighbors", "must be at least 1")?;
        let mut agent = Self {
            coordinates: vec![P::Scalar::default(); protocol.coordinate_count()],
            protocol,
            id,
            now: Time::ZERO,
            memory: P::Memory::default(),
            random: Seed::new(id.into(), 0).stream(Purpose::Protocol),
            capacity: neighbors,
            neighbors: Vec::new(),
            samples: 0,
            awaited: Vec::new(),
            landmarks,
            passive,
            max_rtt_ms: MAX_RTT_MS,
        };
        agent.act(P::join);
        Ok(agent)
    }

    /// The node's current coordinates, which the application should send to its peers.
    pub fn coordinates(&self) -> &[P::Scalar] {
        &self.coordinates
    }

    /// Replaces the coordinates, but not what the node remembers of its peers. To survive a restart,
    /// use [`Endpoint::save`](crate::Endpoint::save).
    ///
    /// Returns false, and changes nothing, if they have the wrong length or are not all finite.
    pub fn restore(&mut self, coordinates: &[P::Scalar]) -> bool {
        let usable = self.is_well_formed(coordinates);
        if usable {
            self.coordinates.copy_from_slice(coordinates);
        }
        usable
    }

    /// Learns from a round trip of `rtt_ms` milliseconds to `peer`, who sent these `coordinates`.
    /// `now` is the time on the application's own clock.
    ///
    /// Returns false, and changes nothing, unless the round trip is above 0 and at most 10 s, and
    /// the coordinates are finite and of the right length.
    pub fn observe(
        &mut self,
        now: Time,
        peer: NodeId,
        rtt_ms: f64,
        coordinates: &[P::Scalar],
    ) -> bool {
        let mut sample = Sample { peer, slot: 0, rtt_ms, reverse_rtt_ms: rtt_ms };
        if !sample.is_plausible(self.max_rtt_ms) || !self.is_well_formed(coordinates) {
            return false;
        }
        self.now = now;
        sample.slot = self.slot_of(peer);
        self.act(|protocol, node| protocol.observe(node, &sample, coordinates));
        true
    }

    /// Chooses the peer to probe next, or returns `None` if there is no candidate.
    ///
    /// `members` are other nodes that the application knows of, in random order. They are
    /// candidates for the free slots of the neighbour table, so the agent never probes more peers
    /// than it can remember. An agent with landmarks ignores `members`.
    pub fn choose(&mut self, members: &[NodeId]) -> Option<NodeId> {
        let spent = self.neighbors.iter().map(|it| it.0).chain(self.awaited.iter().copied());
        let mut slots: Vec<Slot> = spent
            .filter(|&peer| peer != NOBODY)
            .map(|peer| Slot { peer, is_probed: true })
            .collect();
        for &peer in if self.landmarks.is_empty() { members } else { &self.landmarks } {
            if slots.len() < self.capacity
                && peer != self.id
                && slots.iter().all(|slot| slot.peer != peer)
            {
                slots.push(Slot { peer, is_probed: false });
            }
        }
        let (mut wish, random) = (None, self.random.below(slots.len()));
        let mut usual = random;
        if self.protocol.needs().choice {
            self.act(|protocol, node| wish = protocol.choose(node, &slots));
            usual = wish.map_or(random, |_| Slot::spent_near(&slots, random));
        }
        let allowed =
            wish.filter(|&peer| peer != self.id && Slot::place_for(&slots, peer).is_some());
        let peer = allowed.or_else(|| Some(slots.get(usual)?.peer))?;
        if !slots.contains(&Slot { peer, is_probed: true }) {
            self.awaited.push(peer);
        }
        Some(peer)
    }

    /// Forgets a peer that has stopped answering, which frees its slot for another.
    pub fn forget(&mut self, peer: NodeId) {
        self.awaited.retain(|&it| it != peer);
        if let Some(slot) = self.neighbors.iter().position(|entry| entry.0 == peer) {
            self.protocol.forget(&mut self.memory, slot);
            self.neighbors[slot] = (NOBODY, 0);
        }
    }

    /// Tells the protocol that every probe of a round has been answered or has timed out. Only a
    /// protocol that sets [`Needs::rounds`](crate::Needs::rounds) needs this call.
    pub fn end_round(&mut self) {
        self.act(P::end_round);
    }

    /// The numbers that the protocol wants to add to a request or a reply for the node `to`, which
    /// should pass them to [`Agent::receive`]. Most protocols add none.
    pub fn attachment(&mut self, to: NodeId, leg: Leg) -> Vec<P::Scalar> {
        let mut attached = Vec::new();
        self.act(|protocol, node| protocol.attach(node, to, leg, &mut attached));
        attached
    }

    /// Takes in the [`Agent::attachment`] of a message from the node `from`. An attachment that is
    /// empty or not all finite is ignored.
    pub fn receive(&mut self, from: NodeId, leg: Leg, attached: &[P::Scalar]) {
        if !attached.is_empty() && P::Scalar::all_finite(attached) {
            self.act(|protocol, node| protocol.receive(node, from, leg, attached));
        }
    }

    /// Predicts the round trip, in milliseconds, from this node to the one that has `coordinates`.
    /// Returns `None` if they have the wrong length or are not all finite.
    pub fn predict_ms(&self, coordinates: &[P::Scalar]) -> Option<f64> {
        let usable = self.is_well_formed(coordinates);
        usable.then(|| self.protocol.predict(&self.coordinates, coordinates))
    }

    pub(crate) fn protocol(&self) -> &P {
        &self.protocol
    }

    /// Forgets all that it has learnt.
    pub(crate) fn start_over(&mut self) {
        self.coordinates.fill(P::Scalar::default());
        self.memory = P::Memory::default();
        self.neighbors.clear();
        self.awaited.clear();
        self.act(P::join);
    }

    pub(crate) fn set_clock(&mut self, now: Time) {
        self.now = now;
    }

    pub(crate) fn state(&self) -> AgentState<&P::Memory> {
        AgentState {
            now: self.now.nanos(),
            coordinates: self.coordinates.iter().map(|&value| value.into()).collect(),
            memory: &self.memory,
            random_draws: self.random.position(),
            neighbors: self.neighbors.clone(),
            samples: self.samples,
            awaited: self.awaited.clone(),
        }
    }

    /// Takes up the state of an agent with the same protocol, id and capacity.
    pub(crate) fn resume(&mut self, state: AgentState<P::Memory>) {
        let AgentState { now, coordinates, memory, random_draws, neighbors, samples, awaited } =
            state;
        self.now = Time::from_nanos(now);
        self.restore(&Vec::from_iter(coordinates.into_iter().map(P::Scalar::nearest)));
        self.memory = memory;
        self.random.seek(random_draws);
        self.neighbors = neighbors;
        self.samples = samples;
        self.awaited = awaited;
    }

    fn is_well_formed(&self, coordinates: &[P::Scalar]) -> bool {
        coordinates.len() == self.coordinates.len() && P::Scalar::all_finite(coordinates)
    }

    fn slot_of(&mut self, peer: NodeId) -> usize {
        self.samples += 1;
        self.awaited.retain(|&it| it != peer);
        let known = self.neighbors.iter().position(|entry| entry.0 == peer);
        let slot = known.unwrap_or_else(|| {
            if self.neighbors.len() < self.capacity {
                self.neighbors.push((peer, 0));
                return self.neighbors.len() - 1;
            }
            let stalest = (0..self.capacity).min_by_key(|&slot| self.neighbors[slot].1);
            let slot = stalest.unwrap_or(0);
            self.protocol.forget(&mut self.memory, slot);
            slot
        });
        self.neighbors[slot] = (peer, self.samples);
        slot
    }

    fn act(&mut self, action: impl FnOnce(&P, Node<'_, P>)) {
        let node = Node {
            id: self.id,
            now: self.now,
            coordinates: &mut self.coordinates,
            memory: &mut self.memory,
            random: &mut self.random,
            landmarks: &self.landmarks,
            passive: self.passive,
            filtered: false,
        };
        action(&self.protocol, node);
    }
}
