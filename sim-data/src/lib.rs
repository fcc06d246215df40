//! This crate is a part of `dmfsim` and is reached through it; its own interface may change at any time.
//!
//! Finds, reads, generates, transforms and describes latency data.

mod catalogue;
mod data;
mod directions;
mod download;
mod fetch;
mod from_files;
mod generate;
mod groups;
mod grow;
mod library;
pub mod linalg;
pub mod read;
mod resolve;
mod sampling;
mod shadow;
pub mod sink;
mod spec;
mod statistics;
mod transform;
mod typical;
mod write;

pub use catalogue::{Entry, Holds, Source, catalogue};
pub use data::{About, Dataset, Origin};
pub use fetch::fetch;
pub use from_files::{describe_gaps, load_frame};
pub use groups::Groups;
pub use library::Library;
pub use read::Failure;
pub use sampling::Sampling;
pub use shadow::shadow_configuration;
pub use spec::{DatasetSpec, With};
pub use statistics::{Spread, Statistics};
pub use transform::Transform;
pub use typical::Typical;
pub use write::{Delay, Layout, convert, delays};
