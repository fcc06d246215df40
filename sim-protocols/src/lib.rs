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
    let summary = "Matrix factorisation by minibatch SGD: the paper's Algorithm 3";
    catalogue.add(Dmfsgd::default(), Description::new("dmfsgd", summary).shown_as("DMFSGD", 0));
    let summary = "DMFSGD in which everyone probes the same landmarks";
    catalogue.add(
        Dmfsgd::landmark(),
        Description::new("dmfsgd-landmark", summary).shown_as("DMFSGD Landmark", 1),
    );
    let summary = "Matrix factorisation by alternating least squares";
    catalogue.add(Als::default(), Description::new("als", summary).shown_as("ALS", 2));
    let summary = "Springs in a Euclidean space with heights";
    catalogue.add(Vivaldi::default(), Description::new("vivaldi", summary).shown_as("Vivaldi", 3));
    let summary = "The Vivaldi of Azureus, with a median filter and neighbour decay";
    catalogue.add(
        HarvardVivaldi::default(),
        Description::new("harvard-vivaldi", summary).shown_as("Harvard Vivaldi", 4),
    );
    let summary = "The Vivaldi of Consul";
    catalogue.add(
        Serf::default(),
        Description::new("serf", summary).shown_as("Serf", 5).with_fixed_scale().on_memberlist(),
    );
    let summary = "A server factorises the landmarks' matrix, and hosts fit to it";
    catalogue.add(Ides::default(), Description::new("ides", summary).shown_as("IDES", 6));
    let summary = "A server embeds the landmarks, and hosts fit to them";
    catalogue.add(Gnp::default(), Description::new("gnp", summary).shown_as("GNP", 7));
    let summary = "Weighted non-negative factorisation against any placed nodes";
    catalogue.add(Phoenix::default(), Description::new("phoenix", summary).shown_as("Phoenix", 8));
    let summary = "DMFSGD's descent with the Euclidean distance";
    catalogue.add(
        EuclideanSgd::default(),
        Description::new("euclidean-sgd", summary).shown_as("Euclidean SGD", 9),
    );
    let summary = "A robust low-rank model of √RTT blended with a Euclidean one; both ends learn";
    catalogue.add(Hybrid::default(), Description::new("hybrid", summary).shown_as("Hybrid", 10));
    let summary = "Hybrid's models, with chosen neighbours and a guard against liars";
    catalogue
        .add(Adaptive::default(), Description::new("adaptive", summary).shown_as("Adaptive", 14));
    let summary = "Vivaldi without the neighbours that seem to violate the triangle inequality";
    catalogue.add(
        TivVivaldi::default(),
        Description::new("tiv-vivaldi", summary).shown_as("TIV-aware Vivaldi", 15),
    );
}
