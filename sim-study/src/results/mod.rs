//! Reads and writes result folders: their manifest, their finished runs, and the tables of those
//! runs.

mod assembled;
mod columns;
mod contents;
mod csv_file;
mod datasets;
mod digests;
mod extend;
mod folder;
mod manifest;
mod open;
mod record;
mod run_result;
mod sheet;
mod table;
mod timing;
mod upgrade;
mod wanted;
mod write;

pub use assembled::Results;
pub use columns::Kind;
pub use contents::{
    EXPORTS, INPUT, SCENARIO, SHARDS, STDIN_COPY, TABLES, export_name, log_name, shard_folders,
};
pub use csv_file::stored_bytes;
pub use datasets::{DATASET_METRICS, dataset_table};
pub use extend::Claim;
pub use folder::Folder;
pub use manifest::{
    DatasetEntry, FORMAT_VERSION, Manifest, PROGRAM_VERSION, RunEntry, read_versioned,
};
pub use open::saved_plan;
pub use record::{Cells, Record};
pub use run_result::{RunResult, Status};
pub use sheet::Sheet;
pub use table::{Row, Table, Values};
pub use timing::Timing;
pub use upgrade::{scenario as upgrade_scenario, without_shrinking};
