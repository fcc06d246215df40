//! Reads and writes result folders: their manifest, their finished runs, and the tables of those
//! runs.

mod assembled;
mod columns;
mod contents;
mod datasets;
mod digests;
mod extend;
mod folder;
mod manifest;
mod open;
mod record;
mod revision;
mod table;
mod timing;
mod wanted;
mod write;

pub use assembled::Results;
pub(crate) use columns::{Kind, LATER_METRICS, rankable_metrics, sign_of};
pub(crate) use contents::{EXPORTS, SHARDS, STDIN_COPY, TABLES, export_name, shard_folders};
pub(crate) use datasets::{DATASET_METRICS, dataset_table};
pub(crate) use extend::Claim;
pub(crate) use folder::Folder;
pub(crate) use manifest::{DatasetEntry, FORMAT_VERSION, Manifest, RunEntry, read_versioned};
pub(crate) use record::{Cells, Record};
pub(crate) use revision::{FIRST_REVISION, RESULTS_REVISION, revision_of};
pub use table::{Row, Table};
pub(crate) use wanted::wants_later_metrics;
