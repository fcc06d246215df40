//! What a protocol is: one node's state, an update, and a prediction.
//!
//! A protocol value holds parameters only and is shared by all nodes. Each call is handed one
//! [`Node`] and the message that node received, so neither the true delays nor another node's
//! state are within reach.

use crate::{Deferral, Invalid, Layout, NodeId, Parameter, Slot, Stream, Time};

/// The number type of coordinates: `f32` or `f64`. Its size is what a message pays per number.
pub trait Scalar: Copy + Default + Into<f64> + Send + Sync + 'static + sealed::Sealed {
    /// The nearest value to `value`.
    fn nearest(value: f64) -> Self;
    /// Whether no value is infinite or NaN.
    fn all_finite(values: &[Self]) -> bool;
}

mod sealed {
    pub trait Sealed: Sized {
        /// Copies `from`, and returns whether all of it is finite.
        fn copy_checked(to: &mut [Self], from: &[Self]) -> bool;
    }
}

macro_rules! scalar {
    ($float:ty, $four:ty) => {
        impl sealed::Sealed for $float {
            #[inline(always)]
            fn copy_checked(to: &mut [Self], from: &[Self]) -> bool {
                let ((fours, rest), from) = (to.as_chunks_mut(), from.as_chunks());
                // Zero times a value is NaN unless the value is finite.
                let mut taint = <$four>::ZERO;
                for (to, from) in fours.iter_mut().zip(from.0) {
                    *to = *from;
                    taint |= <$four>::from_array(*from) * 0.0;
                }
                for (to, from) in rest.iter_mut().zip(from.1) {
                    *to = *from;
                    taint |= <$four>::splat(*from) * 0.0;
                }
                taint.is_nan().none()
            }
        }
        impl Scalar for $float {
            #[inline]
            fn nearest(value: f64) -> Self {
                value as Self
            }
            #[inline]
            fn all_finite(values: &[Self]) -> bool {
                // No early exit, so that the loop vectorises.
                values.iter().fold(true, |all, value| all & value.is_finite())
            }
        }
    };
}
scalar!(f32, wide::f32x4);
scalar!(f64, wide::f64x4);

/// One measurement. Its delays are positive and plausible, or it would not have been delivered.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// Who was measured.
    pub peer: NodeId,
    /// The peer's place in this node's neighbour table: small, and unchanged until
    /// [`Protocol::forget`]. Index per-neighbour state with it.
    pub slot: usize,
    /// d(i, j): the round trip from this node to the peer.
    pub rtt_ms: f64,
    /// d(j, i), which equals `rtt_ms` where only one direction is known.
    pub reverse_rtt_ms: f64,
}

impl Sample {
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
    /// Probe all neighbours at once, then get [`Protocol::end_round`].
    pub rounds: bool,
    /// Skip the scenario's median filter, because the protocol prescribes its own.
    pub raw_samples: bool,
    /// Be asked, through [`Protocol::choose`], whom to probe next. Not together with landmarks or rounds.
    pub choice: bool,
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

    /// Sets [`Needs::raw_samples`].
    pub fn unfiltered(self) -> Self {
        Self { raw_samples: true, ..self }
    }
}

/// The two messages of a probe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leg {
    /// From the prober to the peer.
    Request,
    /// Back to the prober, with the peer's coordinates.
    Reply,
}

/// All that one node knows.
#[non_exhaustive]
pub struct Node<'a, P: Protocol> {
    /// This node.
    pub id: NodeId,
    /// Its clock.
    pub now: Time,
    /// What it publishes in every reply.
    pub coordinates: &'a mut [P::Scalar],
    /// What it keeps to itself.
    pub memory: &'a mut P::Memory,
    /// Its source of randomness.
    pub random: &'a mut Stream,
    /// The well-known landmarks, if the protocol asked for any.
    pub landmarks: &'a [NodeId],
    /// Whether measurements come from other traffic rather than from its own probes.
    pub passive: bool,
    /// Whether samples have already passed a median filter.
    pub filtered: bool,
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

    /// [`Protocol::predict`] from one node to many, which is how a run is scored. It is worth
    /// writing where each call has a cost of its own.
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

    /// Whom to probe next, if [`Needs::choice`] is set and probing is active.
    ///
    /// It may name a peer in `slots`, or one that a message has told it of, which then takes a slot
    /// that has not been probed. If there is no such slot, if the peer cannot be probed, or if it
    /// names nobody, a random one of the slots that are spent is probed, or at first any.
    fn choose(&self, node: Node<'_, Self>, slots: &[Slot]) -> Option<NodeId> {
        None
    }

    /// The neighbour in `slot` is gone, and the slot may be given to another.
    fn forget(&self, memory: &mut Self::Memory, slot: usize) {}

    /// Every probe of a round has been answered or has timed out.
    fn end_round(&self, node: Node<'_, Self>) {}

    /// Adds numbers to a message that is about to leave for `to`. They count as traffic.
    fn attach(&self, node: Node<'_, Self>, to: NodeId, leg: Leg, out: &mut Vec<Self::Scalar>) {}

    /// Takes in what `from` attached to a message. The numbers are finite.
    fn receive(&self, node: Node<'_, Self>, from: NodeId, leg: Leg, attached: &[Self::Scalar]) {}

    /// What the published numbers mean. Without it, those of a rescaled run are exported as they are.
    fn layout(&self) -> Option<Layout> {
        None
    }

    /// Explains its fields, and gives the ranges in which they are worth tuning.
    fn explain_parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    /// The heap bytes in a node's memory when it has this many neighbours, to plan runs with.
    fn memory_bytes(&self, neighbors: usize) -> usize {
        0
    }

    /// `Some(Deferral::default())` lets a large run do its updates on a second thread. It promises
    /// that [`Protocol::attach`] adds nothing, and that [`Protocol::observe`] uses neither
    /// [`Node::random`] nor [`Node::landmarks`].
    fn deferral(&self) -> Option<Deferral<Self>> {
        None
    }

    /// Calls [`prefetch`](crate::prefetch) on heap memory that the next update will read.
    fn prefetch(&self, memory: &Self::Memory) {}
}
