//! Network coordinate protocols, each a [`sim_core::Protocol`] whose fields are its parameters.
//!
//! Start from a protocol's `Default` and change fields. Run it with [`sim_core::simulate`], or
//! one node at a time with [`sim_core::Agent`].
#![warn(missing_docs)]

mod adaptive;
mod als;
mod cache;
mod descent;
mod dmfsgd;
mod euclidean_sgd;
mod gnp;
mod harvard_vivaldi;
mod hybrid;
mod ides;
mod math;
mod parameters;
mod phoenix;
mod serf;
mod shared;
mod simd;
mod tiv_vivaldi;
mod vivaldi;

pub use adaptive::Adaptive;
pub use als::Als;
pub use cache::{Batch, Decay};
pub use descent::{LearningRate, Loss, Tolerance};
pub use dmfsgd::{Dmfsgd, Model};
pub use euclidean_sgd::EuclideanSgd;
pub use gnp::Gnp;
pub use harvard_vivaldi::HarvardVivaldi;
pub use hybrid::Hybrid;
pub use ides::{Factorization, Ides};
pub use phoenix::{Phoenix, Weight};
pub use serf::Serf;
pub use simd::simd_level;
pub use tiv_vivaldi::TivVivaldi;
pub use vivaldi::Vivaldi;

/// The paper's rank and dimension. Hot loops have a copy for it, which the compiler unrolls.
const USUAL_RANK: usize = 10;
/// The largest rank or dimension of any protocol.
const MAX_RANK: usize = 1024;
/// The most landmarks that any protocol takes.
const MAX_LANDMARKS: usize = 1024;
