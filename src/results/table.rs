//! Holds a table of text cells. Cells are text from the moment that a run ends, so a table is the
//! same whether its runs were just computed, resumed, or merged from shards.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use polars::prelude::{
    Column, CsvReadOptions, CsvWriter, DataFrame, GroupsIndicator, PolarsResult, SerReader,
    SerWriter,
};

use crate::error::{Error, Place, Result};
use crate::{files, limits, text};

/// One table of [`Results`](crate::Results), as its CSV file has it: rows of text cells under named
/// columns.
#[derive(Clone, Debug, Default)]
pub struct Table {
    columns: Vec<String>,
    rows: Vec<Vec<String>>,
}

/// One row of a [`Table`].
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    columns: &'a [String],
    cells: &'a [String],
}

impl<'a> Row<'a> {
    /// The text of the cell in `column`. It is empty if the run has no such value, or if there is
    /// no such column.
    pub fn text(&self, column: &str) -> &'a str {
        self.columns.iter().position(|name| name == column).map_or("", |index| &self.cells[index])
    }

    /// The cell in `column` as a number, which may be infinite. It is `None` if the cell is empty
    /// or is not a number.
    pub fn number(&self, column: &str) -> Option<f64> {
        self.text(column).parse().ok()
    }

    /// Whether the cell is `value`, in any spelling of a number.
    pub(crate) fn has(&self, column: &str, value: &str) -> bool {
        self.text(column) == value || value.parse().is_ok_and(|v| self.number(column) == Some(v))
    }

    pub(crate) fn texts(&self, columns: &[&str]) -> Vec<String> {
        columns.iter().map(|column| self.text(column).to_owned()).collect()
    }

    pub(crate) fn cells(&self) -> &'a [String] {
        self.cells
    }
}

impl Table {
    pub(crate) fn new(columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: columns.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    pub(crate) fn push(&mut self, cells: Vec<String>) {
        assert_eq!(cells.len(), self.columns.len());
        self.rows.push(cells);
    }

    /// The names of the columns, from left to right.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The rows from top to bottom, without the header.
    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.rows.iter().map(|cells| Row { columns: &self.columns, cells })
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// The header, then the rows.
    pub(crate) fn lines(&self) -> Vec<Vec<String>> {
        std::iter::once(&self.columns).chain(&self.rows).cloned().collect()
    }

    fn frame(
        &self,
        columns: &[&str],
        cell: impl Fn(&str) -> std::borrow::Cow<'_, str>,
    ) -> PolarsResult<DataFrame> {
        let column = |name: &&str| {
            let index = self.columns.iter().position(|known| known == name);
            let cells: Vec<_> =
                self.rows.iter().map(|row| cell(index.map_or("", |index| &row[index]))).collect();
            let cells: Vec<Option<&str>> =
                cells.iter().map(|cell| Some(&**cell).filter(|cell| !cell.is_empty())).collect();
            Column::new(text::defuse(name).as_ref().into(), cells)
        };
        DataFrame::new(self.len(), columns.iter().map(column).collect())
    }

    /// Groups the rows that agree in `keys`. Groups and rows both keep their order of appearance.
    pub(crate) fn groups(&self, keys: &[&str]) -> Result<Vec<Vec<Row<'_>>>> {
        if self.rows.is_empty() {
            return Ok(Vec::new());
        }
        let frame = self.frame(keys, |cell| cell.into()).map_err(Error::failure)?;
        let grouped = frame.group_by_stable(frame.get_column_names()).map_err(Error::failure)?;
        let row = |index: u32| Row { columns: &self.columns, cells: &self.rows[index as usize] };
        let members = |group: GroupsIndicator<'_>| match group {
            GroupsIndicator::Idx((_, indices)) => indices.iter().copied().map(row).collect(),
            GroupsIndicator::Slice([first, count]) => (first..first + count).map(row).collect(),
        };
        Ok(grouped.get_groups().iter().map(members).collect())
    }

    pub(crate) fn write_csv(&self, path: &Path) -> Result<()> {
        let columns: Vec<&str> = self.columns.iter().map(String::as_str).collect();
        let mut frame = self.frame(&columns, inert).map_err(Error::failure)?;
        let mut bytes = Vec::new();
        CsvWriter::new(&mut bytes).finish(&mut frame).map_err(Error::failure)?;
        files::write(path, bytes)
    }

    /// Reads a CSV file, or its `.csv.gz` if the user has compressed it.
    pub(crate) fn read_csv(path: &Path) -> Result<Self> {
        let unpacked = |absent| {
            let (file, mut bytes) =
                (File::open(path.with_extension("csv.gz")).or(Err(absent))?, Vec::new());
            flate2::read::GzDecoder::new(file)
                .take(limits::INPUT_BYTES)
                .read_to_end(&mut bytes)
                .map(|_| bytes)
        };
        let bytes =
            std::fs::read(path).or_else(unpacked).map_err(|cause| Error::reading(path, &cause))?;
        if !bytes.ends_with(b"\n") {
            return Err(damaged(path, "it is cut short"));
        }
        let read = || -> PolarsResult<Self> {
            let options = CsvReadOptions::default().with_infer_schema_length(Some(0));
            let frame = options.into_reader_with_file_handle(Cursor::new(&bytes)).finish()?;
            let mut table =
                Self::new(frame.get_column_names().iter().map(|name| text::undefuse(name)));
            table.rows.resize(frame.height(), Vec::new());
            for column in frame.columns() {
                for (row, cell) in table.rows.iter_mut().zip(column.str()?.iter()) {
                    row.push(text::undefuse(cell.unwrap_or("")).to_owned());
                }
            }
            Ok(table)
        };
        let outcome = crate::quiet_panics(std::panic::AssertUnwindSafe(read))
            .map_err(|cause| damaged(path, cause))?;
        outcome.map_err(|cause| damaged(path, cause.to_string().lines().next().unwrap_or_default()))
    }
}

/// Keeps a spreadsheet from running a cell as a formula, but leaves negative numbers alone.
fn inert(cell: &str) -> std::borrow::Cow<'_, str> {
    if cell.starts_with('-') && cell.parse::<f64>().is_ok() {
        cell.into()
    } else {
        text::defuse(cell)
    }
}

pub(super) fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("this result file is damaged: {cause}"))
        .at(Place::named(path.display()))
        .help("run the scenario into this folder again, which rebuilds the tables from the finished runs")
}
