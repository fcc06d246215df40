//! The network coordinate protocols of dmfsim.
//!
//! A protocol lets each node learn a few numbers, its coordinates, from the round trips that it
//! measures. Two nodes' coordinates then predict the delay between them. Each protocol here is a
//! [`sim_core::Protocol`] whose fields are its parameters: start from its `Default` and change
//! fields. Run it with [`sim_core::simulate`], or one node at a time with [`sim_core::Endpoint`].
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

use sim_core::{Catalogue, Description};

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

/// Adds every protocol to `catalogue`, in the order in which they are listed to users. The looks 11
/// to 13 belong to the references.
#[doc(hidden)]
pub fn add_all(catalogue: &mut impl Catalogue) {
    let about = Description::built_in;
    let summary = "Matrix factorisation by minibatch SGD: the paper's Algorithm 3";
    catalogue.add(Dmfsgd::default(), about("dmfsgd", "DMFSGD", 0, summary));
    let summary = "DMFSGD in which everyone probes the same landmarks";
    catalogue.add(Dmfsgd::landmark(), about("dmfsgd-landmark", "DMFSGD Landmark", 1, summary));
    let summary = "Matrix factorisation by alternating least squares";
    catalogue.add(Als::default(), about("als", "ALS", 2, summary));
    let summary = "Springs in a Euclidean space with heights";
    catalogue.add(Vivaldi::default(), about("vivaldi", "Vivaldi", 3, summary));
    let summary = "The Vivaldi of Azureus, with a median filter and neighbour decay";
    catalogue
        .add(HarvardVivaldi::default(), about("harvard-vivaldi", "Harvard Vivaldi", 4, summary));
    let summary = "The Vivaldi of Consul";
    let serf = about("serf", "Serf", 5, summary);
    let serf = Description { has_fixed_scale: true, runs_on_memberlist: true, ..serf };
    catalogue.add(Serf::default(), serf);
    let summary = "A server factorises the landmarks' matrix, and hosts fit to it";
    catalogue.add(Ides::default(), about("ides", "IDES", 6, summary));
    let summary = "A server embeds the landmarks, and hosts fit to them";
    catalogue.add(Gnp::default(), about("gnp", "GNP", 7, summary));
    let summary = "Weighted non-negative factorisation against any placed nodes";
    catalogue.add(Phoenix::default(), about("phoenix", "Phoenix", 8, summary));
    let summary = "DMFSGD's descent with the Euclidean distance";
    catalogue.add(EuclideanSgd::default(), about("euclidean-sgd", "Euclidean SGD", 9, summary));
    let summary = "A robust low-rank model of √RTT blended with a Euclidean one; both ends learn";
    catalogue.add(Hybrid::default(), about("hybrid", "Hybrid", 10, summary));
    let summary = "Hybrid's models, with chosen neighbours and a guard against liars";
    catalogue.add(Adaptive::default(), about("adaptive", "Adaptive", 14, summary));
    let summary = "Vivaldi without the neighbours that seem to violate the triangle inequality";
    catalogue.add(TivVivaldi::default(), about("tiv-vivaldi", "TIV-aware Vivaldi", 15, summary));
}
