//! Puts everything that a scenario can list under `protocols` behind one interface, [`Method`].
//!
//! A method is either a simulated protocol or a *reference*: a centralised computation to compare
//! protocols with. Dispatch is dynamic once per run, and static inside it.

mod centralized;
mod embedding;
mod mds;
mod method;
mod registry;
mod simulated;
mod svd;

pub(crate) use centralized::NAME as CENTRALIZED;
pub(crate) use method::{Log, Method, Predictor};
pub(crate) use registry::Registry;
