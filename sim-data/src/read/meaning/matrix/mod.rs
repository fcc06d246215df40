//! Reads a table as a matrix: square, triangular or, with labels on both sides, rectangular.
//!
//! Every way to divide the table into a title, labels and delays is tried. A division that accounts
//! for each row and column is a *reading*, and the reading with the mildest objections is taken.

mod assemble;
mod cells;
mod labels;
mod reading;
mod shape;

pub(super) use reading::Evidence;

use crate::read::collect::{Contents, Values};
use crate::read::formats::{Row, Table};
use crate::read::options::FileSource;
use cells::Cells;
use sim_base::error::Result;

/// Reads the matrix. `rows` is the text of the table's sample. Also returns the rows that were set
/// aside as a title.
pub(super) fn read(
    table: &mut Table<'_>,
    rows: &[Vec<String>],
    values: Values,
    options: &FileSource,
) -> Result<(Contents, Vec<Row>)> {
    let cells = Cells::read(table, rows, values, options)?;
    let reading = reading::best(&cells, options)?;
    let title = cells.top[..reading.title_rows].to_vec();
    Ok((assemble::assemble(cells, reading)?, title))
}

/// How strongly the table's sample looks like a matrix, or `None` if it cannot be one.
pub(super) fn evidence(
    table: &Table<'_>,
    rows: &[Vec<String>],
    values: Values,
    options: &FileSource,
) -> Option<Evidence> {
    let cells = Cells::read(&mut table.copy_of_sample(), rows, values, options).ok()?;
    Some(reading::best(&cells, options).ok()?.evidence(&cells))
}
