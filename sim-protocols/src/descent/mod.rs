//! Minibatch gradient descent with a line search, for any model and loss (§III-D).
//!
//! A protocol writes its update as a [`Rule`], from the operations of [`Fit`]. `dispatch` then runs
//! the copy of that rule which is compiled for the loss, the sizes and the processor at hand.

mod dispatch;
mod fit;
mod geometry;
mod penalty;
mod settings;
#[cfg(test)]
mod tests;

pub(crate) use dispatch::{OneVector, Rule};
pub(crate) use fit::Fit;
pub(crate) use geometry::{Euclidean, InnerProduct};
pub(crate) use penalty::Penalty;
pub(crate) use settings::Descent;
pub use settings::{LearningRate, Loss, Tolerance};
