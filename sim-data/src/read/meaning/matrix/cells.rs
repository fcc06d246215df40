//! Stores a whole table in eight bytes a cell, until it is known which of its cells are labels.

use crate::read::collect::numbers::{is_value, number_in};
use crate::read::collect::{Gap, Value, Values};
use crate::read::formats::array::too_many_cells;
use crate::read::formats::{Facts, Row, Table};
use crate::read::meaning::words::unit_in;
use crate::read::options::{FileSource, Format, Unit};
use sim_base::error::{Error, Place, Result};
use sim_base::limits;

/// A title and the labels of the columns are looked for in this many rows.
const TOP_ROWS: usize = 30;
/// The gaps that a cell can be. They are stored as −1, −2 and so on.
const GAPS: [Gap; 7] = [
    Gap::Blank,
    Gap::Zero,
    Gap::MinusOne,
    Gap::Negative,
    Gap::OutOfRange,
    Gap::Invalid,
    Gap::Unreachable,
];

fn encode(value: Value) -> f64 {
    value.unwrap_or_else(|gap| {
        -1.0 - GAPS.iter().position(|known| *known == gap).unwrap_or(0) as f64
    })
}

#[derive(Default)]
pub(super) struct Line {
    pub number: usize,
    /// The text of the first cell.
    pub first: String,
    /// How many cells were written, with the empty ones at the end.
    pub width: usize,
    /// The encoded cells, without the empty ones at the end.
    values: Vec<f64>,
    /// Whether a cell after the first holds text.
    pub has_text: bool,
    /// The error for the first such cell, unless invalid cells are to be skipped.
    pub problem: Option<Error>,
}

impl Line {
    pub fn filled(&self) -> usize {
        self.values.len()
    }

    pub fn value(&self, column: usize) -> Value {
        match self.values.get(column) {
            Some(&ms) if ms > 0.0 => Ok(ms),
            Some(code) => Err(GAPS[(-1.0 - code) as usize]),
            None => Err(Gap::Blank),
        }
    }

    pub fn is_blank(&self) -> bool {
        self.values.is_empty()
    }
}

pub(super) struct Cells {
    pub facts: Facts,
    pub lines: Vec<Line>,
    /// The first lines as they were written, and their text. Any of them may be a title or labels.
    pub top: Vec<Row>,
    pub top_texts: Vec<Vec<String>>,
    /// How many empty columns there are on the left. `lines` leaves them out.
    pub margin: usize,
    /// The parser of the delays. It has not seen `top` or the first column, which may be labels.
    pub values: Values,
}

/// Counts the empty columns on the left that are only a margin. They are if labels follow them, or
/// if the block is square without them. Otherwise they may be missing delays.
fn margin(rows: &[Vec<String>], table: &Table<'_>) -> usize {
    let filled = || rows.iter().filter(|row| !row.is_empty());
    let widest = filled().map(Vec::len).max().unwrap_or(0);
    // A title may stand in the margin.
    let body = || filled().skip_while(|row| row.len() == 1);
    let margin =
        body().filter_map(|row| row.iter().position(|cell| !cell.is_empty())).min().unwrap_or(0);
    let has_labels = body().any(|row| row.get(margin).is_some_and(|cell| !is_value(cell)));
    let is_square_block = table.sample_is_all()
        && table.sample.iter().any(|row| row.width() != rows.len())
        && filled().count() > 1
        && filled().count() + margin == widest
        && filled().all(|row| row.len() == widest);
    if has_labels || is_square_block { margin } else { 0 }
}

/// The unit in the corner above the labels of the rows, as in `RTT (µs)`.
fn unit_in_corner(top: &[Vec<String>], rows: &[Vec<String>], margin: usize) -> Option<Unit> {
    let header = top.iter().position(|row| {
        row.len() > 2
            && (row[1..].iter().any(|cell| !is_value(cell)) || !row[1..].contains(&String::new()))
    })?;
    let corner = &top[header][0];
    let mut labels = rows[header + 1..].iter().filter_map(|row| row.get(margin));
    let has_labels =
        labels.clone().any(|label| !is_value(label) || top[header][1..].contains(label));
    let is_header = top[header][1..].iter().any(|cell| labels.clone().any(|label| label == cell));
    (has_labels && (is_header || corner.len() > 2) && !labels.any(|label| label == corner))
        .then(|| unit_in(corner))
        .flatten()
        .filter(|_| is_header || top[header][1..].iter().all(|cell| number_in(cell).is_none()))
}

impl Cells {
    pub fn read(
        table: &mut Table<'_>,
        rows: &[Vec<String>],
        mut values: Values,
        options: &FileSource,
    ) -> Result<Self> {
        let margin = margin(rows, table);
        let inside = |row: &Vec<String>| row.iter().skip(margin).cloned().collect();
        let top_texts: Vec<Vec<String>> = rows.iter().take(TOP_ROWS).map(inside).collect();
        let of_format = (options.format == Some(Format::King)).then_some(Unit::Us);
        values.unit =
            options.unit.or_else(|| unit_in_corner(&top_texts, rows, margin)).or(of_format);
        let (facts, lines, top) = (table.facts.clone(), Vec::new(), Vec::new());
        let (mut scratch, mut row) = (values.clone(), Row::default());
        let mut cells = Self { facts, lines, top, top_texts, margin, values };
        let mut stored = 0;
        while table.next(&mut row)? {
            let is_top = cells.top.len() < cells.top_texts.len();
            let line = cells.line_of(&row, &mut scratch, is_top);
            // A line takes as much memory as 16 cells do.
            stored += line.filled().max(16);
            if stored > limits::MATRIX_CELLS || cells.lines.len() > limits::NAMED_NODES {
                let place = Place::line(&cells.facts.file, row.number);
                return Err(too_many_cells().at(place));
            }
            if !is_top && (0..margin).any(|column| !row.cell(column).text().is_empty()) {
                return Err(Error::input("this row starts further left than those above it")
                    .at(row.place(&cells.facts.file))
                    .help("remove the empty columns on the left of the matrix"));
            }
            cells.lines.push(line);
            cells.top.extend(is_top.then(|| row.clone()));
        }
        Ok(cells)
    }

    /// Encodes a row. Cells that may be labels are read by `scratch`, so that they cannot affect
    /// the detection of the unit.
    fn line_of(&mut self, row: &Row, scratch: &mut Values, is_top: bool) -> Line {
        let (margin, first) = (self.margin, row.cell(self.margin));
        let mut line = Line {
            number: row.number,
            first: first.text().into_owned(),
            width: row.width().saturating_sub(margin),
            ..Line::default()
        };
        line.values.reserve_exact(row.filled_width().saturating_sub(margin));
        line.values.extend(
            (row.filled_width() > margin)
                .then(|| encode(scratch.read(first).unwrap_or(Err(Gap::Invalid)))),
        );
        let values = if is_top { scratch } else { &mut self.values };
        for column in margin + 1..row.filled_width() {
            let value = values.read(row.cell(column)).unwrap_or_else(|error| {
                // Of many faulty lines in a row, only the first is ever reported.
                if self.lines.len() <= TOP_ROWS
                    || self.lines.last().is_none_or(|last| !last.has_text)
                {
                    line.problem
                        .get_or_insert_with(|| error.at(row.place_of(&self.facts.file, column)));
                }
                Err(Gap::Invalid)
            });
            line.has_text |= value == Err(Gap::Invalid);
            line.values.push(encode(value));
        }
        line
    }
}
