//! The discrete-event engine of dmfsim, a simulator for network latency prediction.
//!
//! In a network coordinate system, each node measures the round-trip time (RTT, or delay) to a few
//! other nodes, and learns a short list of numbers from them: its *coordinates*. The coordinates of
//! any two nodes then predict the delay between them, even if it was never measured.
//!
//! # Where to start
//!
//! - A [`Protocol`] says how a node learns its coordinates, and how they give a prediction.
//! - A [`Network`] holds the true delays.
//! - An [`Experiment`] pairs a network with the conditions of a run, such as [`Probing`] and
//!   [`Faults`].
//! - [`simulate`] runs a protocol in an experiment, and reports its accuracy in an [`Outcome`].
//! - An [`Endpoint`] runs one node in a real service, with no simulator. It is built on [`Agent`],
//!   which leaves the messages to the application.
//!
//! An outcome depends only on the protocol and the experiment: no clock, hash order or global
//! random generator is read. This crate touches no file and no terminal.
//!
//! # Terms
//!
//! - A *probe* is one measurement: a request, and a reply that carries the peer's coordinates.
//! - A node's *neighbours* are the peers that it probes. Each has a *slot* in the node's table.
//! - *Landmarks* are well-known nodes that, in some protocols, every node probes.
//! - *Churn* is nodes leaving and joining during a run.
//! - The *relative error* of a prediction, `ree` in names, is |predicted − true| / true.
//! - *The paper* is "DMFSGD: A Decentralized Matrix Factorization Algorithm for Network Distance
//!   Prediction", by Liao, Du, Geurts and Leduc. Marks such as §VI-A refer to its sections.
#![warn(missing_docs)]

mod agent;
mod choice;
mod conditions;
mod description;
mod endpoint;
mod engine;
mod experiment;
mod invalid;
mod layout;
mod metrics;
mod name;
mod network;
mod parameter;
mod prefetch;
mod protocol;
mod queue;
mod random;
mod scalar;
mod time;
mod vectors;

pub use agent::Agent;
pub use choice::Slot;
pub use conditions::{
    Active, Attack, Faults, Filter, Forgery, Group, Grouping, Incident, Liars, Lie, Lifetime,
    Memberlist, OnOff, Outliers, Passive, Probing, Profile, Rejoin, Reverse, Timer, Transition,
};
#[doc(hidden)]
pub use description::{Catalogue, Description};
pub use endpoint::{Endpoint, EndpointSettings, Refusal, Request};
pub use engine::{LogEntry, LogKind, simulate};
pub use experiment::{Experiment, Stop};
pub use invalid::{Invalid, require};
pub use layout::{Layout, short_name};
pub use metrics::{
    Accuracy, BetweenGroups, Checkpoint, DelayRange, Divergence, Followed, GroupScores,
    NearestPeers, Outcome, Ranking, Recorded, Recovery, Scoring, Spacing, TraceTruth, quantile,
    score_predictor,
};
pub use name::Name;
pub use network::{
    Backbone, BackboneShape, Internet, InternetShape, Matrix, Measurement, Network, Series, Sites,
    Trace,
};
pub use parameter::Parameter;
pub use prefetch::prefetch;
pub use protocol::{Deferral, Leg, Needs, Node, Protocol, Sample};
use queue::EventQueue;
#[doc(hidden)]
pub use random::Lookup;
pub use random::{Purpose, Seed, Stream};
pub use scalar::Scalar;
pub use time::Time;
#[doc(hidden)]
pub use vectors::{is_simd_asked_for, with_wide_vectors};

/// A node's index in its network, from 0.
pub type NodeId = u32;
