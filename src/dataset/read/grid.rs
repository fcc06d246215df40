//! The rows of a matrix as written, and the square or triangle that they make.

use super::values::{Gap, Value};
use crate::error::{Error, Result};

/// The gaps that a cell can be. They are stored as −1, −2 and so on, to keep a cell at 8 bytes.
const GAPS: [Gap; 6] =
    [Gap::Blank, Gap::Zero, Gap::MinusOne, Gap::Negative, Gap::OutOfRange, Gap::Invalid];

pub(super) fn encode(value: Value) -> f64 {
    value.unwrap_or_else(|gap| {
        -1.0 - GAPS.iter().position(|known| *known == gap).unwrap_or(0) as f64
    })
}

#[derive(Default)]
pub(super) struct Row {
    pub line: usize,
    /// The text of the first cell.
    pub label: String,
    /// How many cells were written, with the empty ones at the end.
    pub written: usize,
    /// The column of the first cell, which is not 0 in an upper triangle.
    pub offset: usize,
    /// Without the empty ones at the end.
    pub cells: Vec<f64>,
}

impl Row {
    pub fn values(&self) -> impl Iterator<Item = Value> + '_ {
        self.cells
            .iter()
            .map(|&cell| if cell > 0.0 { Ok(cell) } else { Err(GAPS[(-1.0 - cell) as usize]) })
    }

    pub fn could_be(&self, length: usize) -> bool {
        (self.cells.len()..=self.written).contains(&length)
    }

    fn is_blank_at(&self, column: usize) -> bool {
        self.cells.get(column).is_none_or(|cell| *cell < 0.0)
    }
}

pub(super) struct Grid {
    pub rows: Vec<Row>,
    /// The text of the first row that has any, in case it turns out to be labels.
    pub first_row: Vec<String>,
    pub has_row_labels: bool,
}

impl Grid {
    pub fn filled(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rows.iter().filter(|row| !row.cells.is_empty())
    }

    pub fn has_blank_diagonal(&self, down: usize, right: usize) -> bool {
        self.filled().skip(down).enumerate().all(|(index, row)| row.is_blank_at(index + right))
    }

    /// Checks that the rows make a square or a triangle, or a rectangle if both sides are labelled,
    /// and returns the number of columns. An error comes with its line.
    pub fn square_up(
        &mut self,
        labelled_columns: usize,
        rectangular: bool,
    ) -> Result<usize, (usize, Error)> {
        let is_square = |rows: &[&Row]| rows.iter().all(|row| row.could_be(rows.len()));
        let (all, filled): (Vec<_>, Vec<_>) = (self.rows.iter().collect(), self.filled().collect());
        // A row of nothing but separators is padding, unless it is needed: an isolated node's.
        let needed = is_square(&all) && !(is_square(&filled) && self.has_blank_diagonal(0, 0));
        if !needed && !self.has_row_labels {
            self.rows.retain(|row| !row.cells.is_empty());
        }
        let count = self.rows.len();
        let lengths_are = |length: &dyn Fn(usize) -> usize| {
            self.rows.iter().enumerate().all(|(i, row)| row.could_be(length(i)))
        };
        let blank_at = |column: &dyn Fn(usize) -> usize| {
            self.rows.iter().enumerate().all(|(i, row)| row.is_blank_at(column(i)))
        };
        let has_diagonal = |blank: bool| {
            self.has_row_labels
                || if labelled_columns > 0 { labelled_columns == count } else { blank }
        };
        let (size, first_offset) = match () {
            () if rectangular && lengths_are(&|_| labelled_columns) => return Ok(labelled_columns),
            () if count > 1 && lengths_are(&|_| count) => (count, None),
            () if lengths_are(&|i| i + 1) && has_diagonal(blank_at(&|i| i)) => (count, None),
            () if lengths_are(&|i| count - i) && has_diagonal(blank_at(&|_| 0)) => (count, Some(0)),
            () if self.has_row_labels && lengths_are(&|i| i) => (count, None),
            () if self.has_row_labels && lengths_are(&|i| count - i - 1) => (count, Some(1)),
            () if !self.has_row_labels && lengths_are(&|i| i + 1) => {
                self.rows.insert(0, Row::default());
                (count + 1, None)
            }
            () if !self.has_row_labels && lengths_are(&|i| count - i) => (count + 1, Some(1)),
            () => return Err(self.misshapen()),
        };
        if labelled_columns > 0 && labelled_columns != size {
            let error = Error::input(format!(
                "the matrix has {size} columns but {labelled_columns} column labels"
            ));
            return Err((
                1,
                error.help("add what is missing, or say where the labels are with --labels"),
            ));
        }
        if let Some(first) = first_offset {
            self.rows.iter_mut().enumerate().for_each(|(index, row)| row.offset = first + index);
        }
        Ok(size)
    }

    fn misshapen(&self) -> (usize, Error) {
        let mut lengths: Vec<usize> = self.rows.iter().map(|row| row.cells.len()).collect();
        lengths.sort_unstable();
        let (count, median) = (lengths.len(), lengths.get(lengths.len() / 2).copied().unwrap_or(0));
        let usual = if lengths.contains(&count) { count } else { median };
        match self.rows.iter().find(|row| !row.could_be(usual)) {
            Some(row) => {
                let found = row.cells.len();
                let error = Error::input(format!(
                    "the matrix is ragged: line {} has {found} values, where {usual} are expected",
                    row.line
                ));
                (row.line, error.help("give every row all its cells, with NA for what is missing"))
            }
            None => {
                let error = Error::input(format!(
                    "the matrix is not square: it has {count} rows of {usual} values"
                ));
                let help = "check that the file is whole; or use --labels, or --format list for one measurement to a line";
                (self.rows.last().map_or(1, |row| row.line), error.help(help))
            }
        }
    }
}
