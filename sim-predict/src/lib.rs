//! This crate is a part of `dmfsim` and is reached through it; its own interface may change at any time.
//!
//! Fills in the pairs that a user's measurements leave out, and says how far to trust them.

mod calibration;
mod centralized;
mod clues;
mod contest;
mod detour;
mod estimator;
mod evidence;
mod findings;
mod guesses;
mod history;
mod holdout;
mod model;
mod nearest;
mod output;
mod prediction;
mod scores;
mod suggest;

pub use centralized::{CENTRALIZED, Centralized};
pub use contest::Contest;
pub use evidence::Evidence;
pub use history::History;
pub use nearest::Wanted;
pub use output::{no_coordinates, write_suggestions};
pub use prediction::{Answer, Prediction};

/// The methods that are tried if the user names none, the favourite first. The other protocols need
/// landmarks or a complete matrix, or differ little from one of these.
pub const CANDIDATES: [&str; 5] = [CENTRALIZED, "hybrid", "dmfsgd", "phoenix", "vivaldi"];
