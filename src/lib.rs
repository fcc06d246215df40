//! A deterministic discrete-event simulator for network latency prediction.
//!
//! It compares network coordinate protocols, in which nodes measure the round trips to a few peers
//! and predict the rest, and it fills in the pairs that measurements leave out.
//!
//! ```
//! use dmfsim::{Execution, Metric, Reading, Scenario, Simulator};
//!
//! let simulator = Simulator::new();
//! let data = simulator.open("internet:60", &Reading::default())?;
//! let scenario = Scenario::new("example").dataset(&data).protocol("dmfsgd")?.protocol("vivaldi")?;
//! let results = simulator.simulate(&scenario, &Execution::tables_only())?;
//! for run in results.each_run() {
//!     assert!(run.number(Metric::ReeP50).is_some_and(|error| error < 0.3));
//! }
//! # Ok::<(), dmfsim::Error>(())
//! ```
//!
//! A [`Simulator`] does everything, and each of its methods is a command of the command line:
//!
//! | Method | Takes | Gives |
//! |---|---|---|
//! | [`open`](Simulator::open), [`read`](Simulator::read) | a name, a path or a [`Frame`] | a [`Dataset`] |
//! | [`simulate`](Simulator::simulate) | a [`Scenario`]: datasets, protocols and conditions | [`Results`] |
//! | [`compare`](Simulator::compare) | a dataset and a [`Comparison`] | [`Results`] |
//! | [`tune`](Simulator::tune) | a scenario and a [`Search`] | [`Tuned`] |
//! | [`predict`](Simulator::predict) | a dataset and a [`Question`] | a [`Prediction`] |
//! | [`verify`](Simulator::verify) | a result folder | a [`Verification`] |
//!
//! They print nothing, and write no file unless asked to. An [`Observer`] receives their notes and
//! progress, and can stop them. [Register](Simulator::register) a [`Protocol`](sim_core::Protocol) of
//! your own, and all of this works for that too. For one bare simulation, use [`sim_core`] and
//! [`sim_protocols`].
#![warn(missing_docs)]
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

/// The manual's Rust programs are run as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/extending.md")]
#[doc = include_str!("../docs/deploying.md")]
mod manual {}

mod builtin;
#[cfg(feature = "cli")]
mod cli;
mod compare;
mod dataset;
mod execution;
mod keywords;
mod predict;
mod question;
mod results;
mod scenario;
mod simulator;
mod tune;
mod verify;

pub use compare::{Churn, Comparison, Membership};
pub use dataset::{Dataset, Reading};
pub use execution::{Execution, MemorySize};
pub use predict::Prediction;
pub use question::Question;
pub use results::Results;
pub use scenario::{Changes, Scenario};
pub use sim_base::error::{Error, Result};
pub use sim_base::watch::{Level, Observer, Progress};
pub use sim_data::read::{Column, Frame};
pub use sim_predict::Answer;
pub use sim_report::{Configuration, Mean, Ranking};
pub use sim_study::metrics::{Better, Metric, ScoredPair};
pub use sim_study::results::{Row, RunResult, Status, Table, Values};
pub use sim_study::runner::Shard;
pub use sim_study::scenario::Neighbors;
pub use simulator::Simulator;
pub use tune::{Search, Tuned};
pub use verify::Verification;
pub use {sim_core, sim_protocols};

/// The options of [`Reading::file`].
pub mod read {
    pub use sim_data::read::{
        AddressFamily, Decimal, Delimiter, End, FileSource as FileOptions, Format, Labels, Unit,
    };
}
