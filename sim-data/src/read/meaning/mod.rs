//! The third stage of reading works out what a table or a tree says about the network. Each reader
//! here either accounts for the whole input, with a note on anything that it sets aside, or fails
//! and says why.

pub(super) mod churn;
mod columns;
mod further;
pub(super) mod groups;
mod list;
mod list_plan;
mod matrix;
mod measurement;
pub(super) mod p2psim;
pub(super) mod pairs;
pub(super) mod sense;
pub(super) mod sessions;
mod side_file;
pub(super) mod table;
mod tidy;
pub(super) mod tree;
mod words;
