//! The discrete-event engine of dmfsim.
//!
//! An [`Experiment`] pairs a [`Network`] with the conditions it runs under. [`simulate`] runs a
//! [`Protocol`] in it and returns an [`Outcome`] that depends on the experiment alone: no clock,
//! hash order or global generator is read. [`Agent`] runs one node with no simulator around it.
//!
//! This crate touches no file and no terminal.
#![warn(missing_docs)]

mod agent;
mod choice;
mod conditions;
mod engine;
mod experiment;
mod invalid;
mod layout;
mod metrics;
mod network;
mod parameter;
mod prefetch;
mod protocol;
mod queue;
mod random;
mod time;

pub use agent::Agent;
pub use choice::Slot;
pub use conditions::{
    Active, Faults, Group, Incident, Liars, Lie, Lifetime, OnOff, Outliers, Passive, Probing,
    Rejoin, Timer, Transition,
};
pub use engine::{Deferral, LogEntry, LogKind, simulate};
pub use experiment::{Experiment, Stop};
pub use invalid::{Invalid, require};
pub use layout::Layout;
pub use metrics::{
    Accuracy, Checkpoint, DelayRange, Outcome, Ranking, Recovery, Scoring, quantile,
    score_predictor,
};
pub use network::{Internet, InternetShape, Matrix, Measurement, Network, Series, Trace};
pub use parameter::Parameter;
pub use prefetch::prefetch;
pub use protocol::{Leg, Needs, Node, Protocol, Sample, Scalar};
pub use queue::EventQueue;
pub use random::{Purpose, Seed, Stream};
pub use time::Time;

/// A node's index in its network, from 0.
pub type NodeId = u32;
