//! The third stage: what a table or a tree says about the network. An interpretation accounts for
//! the whole input, names in a note whatever it sets aside, or gives the reason why it cannot.

pub(super) mod churn;
mod columns;
mod list;
mod list_plan;
mod matrix;
pub(super) mod p2psim;
pub(super) mod pairs;
pub(super) mod sessions;
pub(super) mod table;
pub(super) mod tree;
mod words;
