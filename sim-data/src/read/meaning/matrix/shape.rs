//! Describes the shape that the rows of a matrix make: full, or a lower or upper triangle.

use super::cells::Line;
use crate::read::collect::Value;
use sim_base::error::{Error, Place};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Full,
    Lower,
    Upper,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub form: Form,
    /// Whether a triangle leaves out the diagonal.
    pub is_strict: bool,
    pub columns: usize,
    /// 1 if the rows have labels, and else 0.
    pub label_cells: usize,
}

impl Shape {
    /// Each shape that `rows` rows can have, the likeliest first.
    pub fn all(
        rows: usize,
        column_labels: Option<usize>,
        has_row_labels: bool,
    ) -> impl Iterator<Item = Self> {
        let forms = [
            (Form::Full, false),
            (Form::Lower, false),
            (Form::Upper, false),
            (Form::Lower, true),
            (Form::Upper, true),
        ];
        let shape = move |(form, is_strict): (Form, bool)| {
            // Without labels, the row of a strict triangle that would be empty is not written.
            let columns = match column_labels {
                Some(count) if has_row_labels && form == Form::Full => count,
                _ => rows + usize::from(is_strict && !has_row_labels),
            };
            Self { form, is_strict, columns, label_cells: has_row_labels.into() }
        };
        let is_possible =
            move |it: &Self| it.columns > 1 || has_row_labels && column_labels == Some(1);
        forms
            .into_iter()
            .map(shape)
            .filter(is_possible)
            .filter(move |it| rows > 0 && column_labels.is_none_or(|count| count == it.columns))
    }

    /// The place in the matrix of the row that is written `index`-th.
    pub fn row_place(self, index: usize) -> usize {
        index + usize::from(self.form == Form::Lower && self.is_strict && self.label_cells == 0)
    }

    /// The columns that the row has cells for.
    pub fn span(self, index: usize) -> std::ops::Range<usize> {
        let (diagonal, strict) = (self.row_place(index), usize::from(self.is_strict));
        match self.form {
            Form::Full => 0..self.columns,
            Form::Lower => 0..diagonal + 1 - strict,
            Form::Upper => diagonal + strict..self.columns,
        }
    }

    /// The value in `column` of the `index`-th row, or `None` outside the triangle.
    pub fn value(self, line: &Line, index: usize, column: usize) -> Option<Value> {
        let span = self.span(index);
        span.contains(&column).then(|| line.value(column - span.start + self.label_cells))
    }

    pub fn fits(self, line: &Line, index: usize) -> bool {
        let length = self.span(index).len() + self.label_cells;
        // If this shape shifts cells to other columns or rows, a full-width line is no proof of it.
        let is_shifted = self.form == Form::Upper || self.row_place(index) != index;
        let is_padded = line.width == self.columns + self.label_cells && !is_shifted;
        let ends_there = self.form == Form::Full
            || is_padded
            || line.filled() == length
            || line.width <= length + 1;
        (line.filled()..=line.width).contains(&length) && ends_there
    }
}

/// Builds the error for rows that make neither a square nor a triangle.
pub(super) fn misshapen(
    lines: &[&Line],
    column_labels: Option<usize>,
    has_row_labels: bool,
    file: &str,
) -> Error {
    let label_cells = usize::from(has_row_labels);
    let mut lengths: Vec<usize> =
        lines.iter().map(|line| line.width.saturating_sub(label_cells)).collect();
    lengths.sort_unstable();
    let (count, median) = (lengths.len(), lengths.get(lengths.len() / 2).copied().unwrap_or(0));
    let usual = [column_labels.unwrap_or(count), count]
        .into_iter()
        .find(|length| lengths.contains(length))
        .unwrap_or(median);
    let at = |line: Option<&&Line>| {
        Place::named(format!("{file}:{}", line.map_or(1, |line| line.number)))
    };
    match (lines.iter().find(|line| !(line.filled()..=line.width).contains(&(usual + label_cells))), column_labels) {
        (Some(line), _) => {
            let found = line.filled().max(line.width.min(usual)).saturating_sub(label_cells);
            Error::input(format!("the matrix is ragged: line {} has {found} values, where {usual} are expected", line.number))
                .at(at(Some(line)))
                .help("give every row all its cells, with NA for what is missing")
        }
        (None, Some(labels)) if labels != usual => Error::input(format!("the matrix has {usual} columns but {labels} column labels"))
            .at(at(lines.first()))
            .help("add what is missing, or say where the labels are with --labels"),
        _ => Error::input(format!("the matrix is not square: it has {count} rows of {usual} values"))
            .at(at(lines.last()))
            .help("check that the file is whole; or use --labels, or --format list for one measurement to a line"),
    }
}
