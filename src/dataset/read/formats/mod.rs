//! The second stage of reading turns each format into a [`table::Table`] or a [`tree::Tree`], with
//! nothing thrown away. A new format needs a file here, and a case in [`detect`].

mod array;
mod cells;
mod delimiter;
pub(super) mod detect;
mod gml;
mod json;
mod markdown;
mod mat;
mod npy;
pub(super) mod parquet;
mod prometheus;
pub(super) mod table;
pub(super) mod text;
pub(super) mod tree;
mod xlsx;
mod yaml;
