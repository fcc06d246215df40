//! Describes the conditions that a protocol runs under: probing, churn, faults and incidents.

mod attack;
mod churn;
mod faults;
mod grouping;
mod incident;
mod memberlist;
mod probing;

pub use attack::{Attack, Forgery};
pub use churn::{Lifetime, OnOff, Rejoin, Transition};
pub use faults::{Faults, Liars, Lie, Outliers};
pub use grouping::Grouping;
pub(crate) use grouping::require_group;
pub use incident::{Group, Incident};
pub(crate) use incident::{Partition, Population, Script, landmark_order};
pub use memberlist::{Memberlist, Profile};
pub use probing::{Active, Filter, Passive, Probing, Reverse, Timer};
