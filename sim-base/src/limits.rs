//! Sets the limits that the manual states. Input over a limit is refused before it can exhaust
//! memory.

/// Nodes in anything that needs every pair in memory.
pub const DENSE_NODES: usize = 10_000;
/// Cells in a matrix file of any shape: a square of [`DENSE_NODES`], with room for labels and a title.
pub const MATRIX_CELLS: usize = 101_000_000;
/// Nodes named in a list.
pub const NAMED_NODES: usize = 2_000_000;
/// Nodes of a generated network.
pub const GENERATED_NODES: usize = 20_000_000;
/// Measurements in a list or a trace.
pub const MEASUREMENTS: usize = 30_000_000;
/// Known delays over all the slices of a series.
pub const SERIES_ENTRIES: u64 = 100_000_000;
pub const LINE_BYTES: usize = 4 << 20;
pub const NAME_BYTES: usize = 256;
/// One file, after decompression.
pub const INPUT_BYTES: u64 = 2 << 30;
/// A Parquet file or a workbook, which is held in memory.
pub const INDEXED_BYTES: u64 = 512 << 20;
/// What JSON or YAML takes in memory, not counting the records that are read as it is parsed.
pub const TREE_BYTES: usize = 768 << 20;
/// Brackets within brackets, in RON, JSON, YAML and GML.
pub const NESTING: usize = 32;
pub const SCENARIO_BYTES: u64 = 4 << 20;
pub const RUNS: usize = 100_000;
