//! This crate is a part of `dmfsim` and is reached through it; its own interface may change at any time.
//!
//! Fills in the pairs that a user's measurements leave out, and says how far to trust them.

mod calibration;
mod centralized;
mod clues;
mod detour;
mod estimator;
mod evidence;
mod findings;
mod guesses;
mod history;
mod holdout;
mod mixture;
mod model;
mod nearest;
mod output;
mod prediction;
mod problem;
mod scores;
mod sites;
mod suggest;

pub use centralized::{CENTRALIZED, Centralized};
pub use evidence::Evidence;
pub use history::History;
pub use nearest::Wanted;
pub use output::write_suggestions;
pub use prediction::{Answer, Prediction};
pub use problem::Problem;
