//! Finds, reads, generates, transforms and describes latency data.

mod catalogue;
mod data;
mod directions;
mod download;
mod fetch;
mod from_files;
mod generate;
mod groups;
mod library;
pub(crate) mod read;
mod resolve;
mod spec;
mod statistics;
mod transform;
mod typical;
mod write;

pub(crate) use catalogue::{Entry, Holds, Source, catalogue};
pub(crate) use data::{About, Dataset, Origin};
pub(crate) use fetch::fetch;
pub(crate) use from_files::describe_gaps;
pub(crate) use groups::Groups;
pub(crate) use library::Library;
pub(crate) use spec::{DatasetSpec, With};
pub(crate) use statistics::Statistics;
pub(crate) use transform::Transform;
pub(crate) use typical::Typical;
pub(crate) use write::convert;
