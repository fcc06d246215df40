//! What a protocol meets in a network: probing, churn, faults and incidents.

mod churn;
mod faults;
mod incident;
mod probing;

pub use churn::{Lifetime, OnOff, Rejoin, Transition};
pub use faults::{Faults, Liars, Lie, Outliers};
pub use incident::{Group, Incident};
pub(crate) use incident::{Partition, Script, landmark_order};
pub use probing::{Active, Passive, Probing, Timer};
