//! The network coordinate protocols of dmfsim.
//!
//! A protocol lets each node learn a few numbers, its coordinates, from the round trips that it
//! measures. Two nodes' coordinates then predict the delay between them. Each protocol here is a
//! [`sim_core::Protocol`] whose fields are its parameters: start from its `Default` and change
//! fields. Run it with [`sim_core::simulate`], or one node at a time with [`sim_core::Agent`].
//!
//! There are two main families:
//!
//! - In *matrix factorisation*, a node has an outgoing vector x and an incoming vector y, whose
//!   length is the *rank*. The delay from a to b is the dot product of a's x and b's y. [`Dmfsgd`],
//!   [`Als`], [`Phoenix`] and [`Ides`] work this way.
//! - In *Euclidean embedding*, a node has a position, and a delay is the distance between two
//!   positions. Some protocols add each node's *height*, which stands for its access link.
//!   [`Vivaldi`], [`HarvardVivaldi`], [`TivVivaldi`], [`Serf`], [`EuclideanSgd`] and [`Gnp`] work
//!   this way.
//!
//! [`Hybrid`] combines the two families, and [`Adaptive`] also chooses whom to probe.
//!
//! "The paper", and numbers of sections and equations, refer to the DMFSGD paper. The front page of
//! [`sim_core`] names it, and defines the other terms.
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
