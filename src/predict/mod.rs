//! Fills in the pairs that a user's measurements leave out, and says how far to trust them.

mod contest;
mod evidence;
mod findings;
mod holdout;
mod model;
mod output;
mod page;
mod prediction;
mod scores;
mod suggest;

pub(crate) use evidence::Evidence;
pub(crate) use output::{no_coordinates, write_suggestions};
pub(crate) use prediction::Prediction;

/// The methods that are tried if the user names none, the favourite first. The other protocols need
/// landmarks or a complete matrix, or differ little from one of these.
pub(crate) const CANDIDATES: [&str; 5] =
    [crate::methods::CENTRALIZED, "hybrid", "dmfsgd", "phoenix", "vivaldi"];
