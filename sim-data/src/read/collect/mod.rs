//! The last stage of reading turns cells into delays and times, and measurements into a network.

mod collector;
mod contents;
mod gaps;
mod names;
pub(super) mod numbers;
pub(super) mod timestamps;
mod values;
pub(super) mod warnings;

pub(super) use collector::{Collector, Mirror};
pub use contents::Contents;
pub use gaps::{Failure, Gap, Gaps, Value};
pub(super) use names::{Names, natural_order};
pub(super) use values::Values;
