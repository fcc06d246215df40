//! Provides the ground truth: the true delay from one node to another at a given time.

mod altered;
mod backbone;
mod globe;
mod interface;
mod internet;
mod matrix;
mod series;
mod sites;
mod trace;

pub(crate) use altered::{Altered, RouteChange};
pub use backbone::{Backbone, BackboneShape};
pub use interface::Network;
pub use internet::{Internet, InternetShape};
pub use matrix::Matrix;
pub(crate) use matrix::place_in_row;
pub use series::Series;
pub use sites::Sites;
pub use trace::{Measurement, Trace};
