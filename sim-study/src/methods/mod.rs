//! Puts everything that a scenario can list under `protocols` behind one interface, [`Method`].
//!
//! A method is either a simulated protocol or a *reference*: a centralised computation to compare
//! protocols with. Dispatch is dynamic once per run, and static inside it.

mod embedding;
mod mds;
mod method;
mod registry;
mod simulated;
mod svd;

pub use mds::Mds;
pub use method::{Finished, Log, Method, Predictor, Role};
pub use registry::{OwnAttack, Parsed, Registry};
pub use svd::Svd;
