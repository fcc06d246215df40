//! Provides the ground truth: the true delay from one node to another at a given time.

mod interface;
mod internet;
mod matrix;
mod rerouted;
mod series;
mod trace;

pub use interface::Network;
pub use internet::{Internet, InternetShape};
pub use matrix::Matrix;
pub(crate) use rerouted::{Rerouted, RouteChange};
pub use series::Series;
pub use trace::{Measurement, Trace};
