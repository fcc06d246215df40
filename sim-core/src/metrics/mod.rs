//! Measures how good the predictions are. The metrics read the true delays, so no protocol has
//! access to them.

mod distribution;
mod drift;
mod groups;
mod lanes;
mod measured;
mod movement;
mod nearest;
mod newcomers;
mod outcome;
mod quantile;
mod radix;
mod ranks;
mod recovery;
mod reserved;
mod row;
mod scorer;
mod seekers;
mod settings;
mod tally;
mod view;

pub use distribution::DelayRange;
pub(crate) use drift::Drift;
pub(crate) use groups::GroupScorer;
pub use groups::{BetweenGroups, GroupScores};
pub(crate) use measured::MeasuredPairs;
pub(crate) use movement::Movement;
pub(crate) use newcomers::Newcomers;
pub(crate) use outcome::Trusted;
pub use outcome::{Accuracy, Checkpoint, Divergence, Followed, Outcome, Recorded, Recovery};
pub use quantile::quantile;
pub use ranks::Ranking;
pub(crate) use recovery::Recoveries;
pub(crate) use reserved::Reserved;
pub(crate) use scorer::Scorer;
pub use scorer::score_predictor;
pub use seekers::NearestPeers;
pub use settings::{Scoring, Spacing, TraceTruth};
use view::watched_pairs;
pub(crate) use view::{Rows, View};
