//! Describes the conditions that a protocol runs under: probing, churn, faults and incidents.

mod churn;
mod faults;
mod incident;
mod probing;

pub use churn::{Lifetime, OnOff, Rejoin, Transition};
pub use faults::{Faults, Liars, Lie, Outliers};
pub use incident::{Group, Incident};
pub(crate) use incident::{Partition, Population, Script, landmark_order};
pub use probing::{Active, Passive, Probing, Timer};
