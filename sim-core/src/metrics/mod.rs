//! Measures how good the predictions are. The metrics read the true delays, so no protocol has
//! access to them.

mod distribution;
mod drift;
mod measured;
mod newcomers;
mod outcome;
mod quantile;
mod radix;
mod ranks;
mod recovery;
mod reserved;
mod scorer;
mod settings;
mod tally;
mod view;

pub use distribution::DelayRange;
pub(crate) use drift::Drift;
pub(crate) use measured::MeasuredPairs;
pub(crate) use newcomers::Newcomers;
pub use outcome::{Accuracy, Checkpoint, Outcome, Recovery};
pub use quantile::quantile;
pub use ranks::Ranking;
pub(crate) use recovery::Recoveries;
pub(crate) use reserved::Reserved;
pub(crate) use scorer::Scorer;
pub use scorer::score_predictor;
pub use settings::Scoring;
pub(crate) use view::{Rows, View, watched_pairs};
