//! What a protocol is: one node's state, an update, and a prediction.
//!
//! A protocol value holds parameters only and is shared by all nodes. Each call is handed one
//! [`Node`] and the message that node received, so neither the true delays nor another node's
//! state are within reach.

use std::marker::PhantomData;

use crate::{Invalid, Layout, NodeId, Parameter, Scalar, Slot, Stream, Time};

/// One measurement. Its delays are positive and plausible, or it would not have been delivered.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// Who was measured.
    pub peer: NodeId,
    /// The peer's place in this node's neighbour table. It is a small number that stays the peer's
    /// until [`Protocol::forget`] is called, so use it to index state that you keep for each neighbour.
    pub slot: usize,
    /// d(i, j): the round trip from this node to the peer.
    pub rtt_ms: f64,
    /// d(j, i), which equals `rtt_ms` unless the node has learnt it; see [`Reverse`](crate::Reverse).
    pub reverse_rtt_ms: f64,
}

impl Sample {
    /// A measurement of `peer`, who has `slot`, that is the same in both directions.
    pub fn new(peer: NodeId, slot: usize, rtt_ms: f64) -> Self {
        Self { peer, slot, rtt_ms, reverse_rtt_ms: rtt_ms }
    }

    /// Guards every protocol from zero, negative, huge and non-finite readings.
    #[inline]
    pub(crate) fn is_plausible(&self, max_rtt_ms: f64) -> bool {
        let plausible = |ms: f64| (ms > 0.0) & (ms <= max_rtt_ms);
        plausible(self.rtt_ms) & plausible(self.reverse_rtt_ms)
    }
}

/// How a protocol wants to probe. The default is one random neighbour at a time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Needs {
    /// Probe this many shared landmarks instead of random neighbours.
    pub landmarks: Option<usize>,
    /// Probe all neighbours at once. [`Protocol::end_round`] is called when they have all answered.
    pub rounds: bool,
    /// Skip the scenario's median filter, because the protocol prescribes its own.
    pub raw_samples: bool,
    /// Let [`Protocol::choose`] decide whom to probe next. This cannot be combined with landmarks or
    /// rounds.
    pub choice: bool,
    /// Under [`Memberlist`](crate::Memberlist) probing, keep a slot for every member. That suits a
    /// protocol which stores little of each, and whose update does not read them all.
    pub all_members: bool,
    /// It never reads [`Sample::reverse_rtt_ms`], so replies need not carry that.
    pub one_way: bool,
}

impl Needs {
    pub(crate) fn validate(self) -> Result<(), Invalid> {
        let clashes = self.choice && (self.rounds || self.landmarks.is_some());
        crate::require::that(
            !clashes,
            "needs",
            "cannot have a choice of peers with rounds or landmarks",
        )
    }

    /// Sets [`Needs::landmarks`].
    pub fn with_landmarks(self, landmarks: Option<usize>) -> Self {
        Self { landmarks, ..self }
    }

    /// Sets [`Needs::rounds`].
    pub fn in_rounds(self) -> Self {
        Self { rounds: true, ..self }
    }

    /// Sets [`Needs::choice`].
    pub fn choosing(self) -> Self {
        Self { choice: true, ..self }
    }

    /// Sets [`Needs::all_members`].
    pub fn remembering_all_members(self) -> Self {
        Self { all_members: true, ..self }
    }

    /// Sets [`Needs::one_way`].
    pub fn without_reverse(self) -> Self {
        Self { one_way: true, ..self }
    }

    /// Sets [`Needs::raw_samples`].
    pub fn unfiltered(self) -> Self {
        Self { raw_samples: true, ..self }
    }
}

/// The two messages of a probe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leg {
    /// The message from the prober to the peer.
    Request,
    /// The answer, which carries the peer's coordinates.
    Reply,
}

/// All that one node knows. A protocol is handed one node at a time.
#[non_exhaustive]
pub struct Node<'a, P: Protocol> {
    /// The node's own id.
    pub id: NodeId,
    /// The simulated time.
    pub now: Time,
    /// The numbers that the node publishes in every reply.
    pub coordinates: &'a mut [P::Scalar],
    /// The state that the node keeps to itself.
    pub memory: &'a mut P::Memory,
    /// The node's source of random numbers. Using any other makes a run unrepeatable.
    pub random: &'a mut Stream,
    /// The well-known landmarks, if the protocol asked for any.
    pub landmarks: &'a [NodeId],
    /// Whether it has no say in whom it measures, as under passive and memberlist probing.
    pub passive: bool,
    /// Whether samples have already passed the scenario's filter.
    pub filtered: bool,
}

impl<'a, P: Protocol> Node<'a, P> {
    /// A node that probes actively, and has no landmarks. A protocol that wraps another makes one for it.
    pub fn new(
        id: NodeId,
        now: Time,
        coordinates: &'a mut [P::Scalar],
        memory: &'a mut P::Memory,
        random: &'a mut Stream,
    ) -> Self {
        Self {
            id,
            now,
            coordinates,
            memory,
            random,
            landmarks: &[],
            passive: false,
            filtered: false,
        }
    }
}

impl<P: Protocol> Node<'_, P> {
    /// The same node, for one more call.
    pub(crate) fn again(&mut self) -> Node<'_, P> {
        Node { coordinates: self.coordinates, memory: self.memory, random: self.random, ..*self }
    }
}

/// A network coordinate protocol. Only the first four methods have to be written.
#[allow(unused_variables)]
pub trait Protocol: Sized + Sync {
    /// The number type of the coordinates.
    type Scalar: Scalar;
    /// A node's private state. It starts from the default on every fresh join.
    type Memory: Default;

    /// How many numbers a node publishes.
    fn coordinate_count(&self) -> usize;

    /// Sets up a node, whose coordinates start as zeros.
    fn join(&self, node: Node<'_, Self>);

    /// Learns from one measurement and the peer's coordinates, which are finite.
    fn observe(&self, node: Node<'_, Self>, sample: &Sample, peer: &[Self::Scalar]);

    /// The round-trip time, in milliseconds, from two nodes' published coordinates.
    fn predict(&self, from: &[Self::Scalar], to: &[Self::Scalar]) -> f64;

    /// Predicts from one node to many, writing one result into `out` for each of `to`. A run is scored
    /// through this method. Override it if that is faster than calling [`Protocol::predict`] for each.
    #[inline]
    fn predict_many<'a>(
        &self,
        from: &[Self::Scalar],
        to: impl Iterator<Item = &'a [Self::Scalar]>,
        out: &mut [f64],
    ) {
        out.iter_mut().zip(to).for_each(|(out, to)| *out = self.predict(from, to));
    }

    /// Refuses parameters that are out of range.
    fn validate(&self) -> Result<(), Invalid> {
        Ok(())
    }

    /// How the protocol wants to probe.
    fn needs(&self) -> Needs {
        Needs::default()
    }

    /// Chooses whom to probe next. It is called if [`Needs::choice`] is set and probing is active.
    ///
    /// The answer may be a peer in `slots`, or one that the node has heard of in a message. A new peer
    /// takes a slot that has never been probed. If no such slot is left, or if the peer cannot be reached,
    /// the engine picks a random slot among those probed before. `None` means the usual choice, which is
    /// any slot. To name the node itself, or one that does not exist, is an error unless there are liars.
    fn choose(&self, node: Node<'_, Self>, slots: &[Slot]) -> Option<NodeId> {
        None
    }

    /// Chooses which neighbour to give up, and for whom, when [`rotate_every`](crate::Active::rotate_every)
    /// allows a replacement. It is called if [`Needs::choice`] is set.
    ///
    /// The answer is a place in `slots` and a peer: the random one that is `offered`, or one that the node
    /// has heard of. To replace nobody, name a slot with its own peer. `None` means the usual choice,
    /// which gives the slots in turn to the offered peers.
    fn choose_replacement(
        &self,
        node: Node<'_, Self>,
        slots: &[Slot],
        offered: NodeId,
    ) -> Option<(usize, NodeId)> {
        None
    }

    /// Drops what is remembered of the neighbour in `slot`. The slot may then go to another peer.
    fn forget(&self, memory: &mut Self::Memory, slot: usize) {}

    /// Is called when every probe of a round has been answered or has timed out.
    fn end_round(&self, node: Node<'_, Self>) {}

    /// Adds numbers to a message that is about to leave for `to`. They count as traffic.
    fn attach(&self, node: Node<'_, Self>, to: NodeId, leg: Leg, out: &mut Vec<Self::Scalar>) {}

    /// Takes in what `from` attached to a message. The numbers are finite.
    fn receive(&self, node: Node<'_, Self>, from: NodeId, leg: Leg, attached: &[Self::Scalar]) {}

    /// Passes named values of one node to `record`, such as its step size. It is called at checkpoints,
    /// and each name becomes a series that can be plotted.
    fn inspect(
        &self,
        coordinates: &[Self::Scalar],
        memory: &Self::Memory,
        record: &mut dyn FnMut(&str, f64),
    ) {
    }

    /// The bytes that one number takes in a message, if that is not the size of [`Protocol::Scalar`].
    fn bytes_per_number(&self) -> usize {
        size_of::<Self::Scalar>()
    }

    /// Names the published numbers and gives their units, for exports. Without a layout, the
    /// coordinates of a rescaled run are exported in the protocol's scale.
    fn layout(&self) -> Option<Layout> {
        None
    }

    /// Explains the protocol's parameters, and gives the ranges in which they are worth tuning.
    fn explain_parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    /// Estimates the heap bytes of a node with this many neighbours. The runner uses that to decide how
    /// many runs fit in memory at once.
    fn memory_bytes(&self, neighbors: usize) -> usize {
        0
    }

    /// `Some(Deferral::default())` lets the engine put a node's updates off until the node is next
    /// read, and do them on other threads. It promises that [`Protocol::attach`] does nothing, and
    /// that [`Protocol::observe`] uses neither [`Node::random`] nor [`Node::landmarks`]. A protocol that
    /// attaches numbers can promise [`Deferral::of_messages`].
    fn deferral(&self) -> Option<Deferral<Self>> {
        None
    }

    /// Whether a node with these coordinates is an exception to [`Deferral::of_messages`], as one is that
    /// has yet to draw its first place.
    fn may_draw(&self, coordinates: &[Self::Scalar]) -> bool {
        false
    }

    /// May call [`prefetch`](crate::prefetch) on heap memory that the node's next update will read.
    /// That speeds up large networks, and changes no result.
    fn prefetch(&self, memory: &Self::Memory) {}
}

/// A protocol's promise that its updates may be put off; see [`Protocol::deferral`].
///
/// It can be made only for a protocol whose `Memory` is `Send`, and the engine relies on that. It
/// is invariant in `P`, since a subtype's promise says nothing of its supertype's memory:
///
/// ```compile_fail
/// use sim_core::Deferral;
/// fn forge(promise: Deferral<for<'a> fn(&'a u8)>) -> Deferral<fn(&'static u8)> {
///     promise
/// }
/// ```
pub struct Deferral<P> {
    pub(crate) covers_messages: bool,
    protocol: PhantomData<fn(P) -> P>,
}

impl<P: Protocol<Memory: Send>> Deferral<P> {
    /// Promises that [`Protocol::observe`], [`Protocol::receive`] and the [`Protocol::attach`] of a reply
    /// use neither [`Node::random`] nor [`Node::landmarks`], unless [`Protocol::may_draw`] said so before
    /// the message arrived.
    pub fn of_messages() -> Self {
        Self { covers_messages: true, protocol: PhantomData }
    }
}

impl<P: Protocol<Memory: Send>> Default for Deferral<P> {
    fn default() -> Self {
        Self { covers_messages: false, protocol: PhantomData }
    }
}
