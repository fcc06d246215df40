//! The second stage of reading turns each format into a [`table::Table`] or a [`tree::Tree`], with
//! nothing thrown away. A new format needs a file here, and a case in [`detect`].

pub(super) mod array;
mod arrow_schema;
mod cells;
mod delimiter;
pub(super) mod detect;
mod errors;
mod foreign;
pub(super) mod frame;
mod gml;
mod graphml;
pub(super) mod hashed;
mod json;
mod markdown;
mod mat;
mod npy;
pub(super) mod parquet;
mod ping;
mod prometheus;
mod table;
pub(super) mod text;
mod tree;
mod xlsx;
mod yaml;

pub(super) use table::{Cell, Facts, Row, Table};
pub(super) use tree::{Claim, Key, Tree};
