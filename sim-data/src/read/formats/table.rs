//! Defines the rows of cells that every tabular format is read into. Empty cells and empty rows
//! keep their places.
//!
//! A table streams, so that a long trace is never held as text. Its first rows, called the sample,
//! can be examined before any row is consumed.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;

use super::hashed::HashedLines;
use crate::read::options::Delimiter;
use sim_base::error::{Place, Result};

const SAMPLE_ROWS: usize = 200;
/// A sample stops at this many cells, once it has a few rows.
const SAMPLE_CELLS: usize = 50_000;
const SAMPLE_BYTES: usize = 4 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    Text(&'a str),
    Integer(i64),
    Number(f64),
    DurationNanos(i64),
    /// A point in time, in nanoseconds since 1970.
    InstantNanos(i64),
}

impl<'a> Cell<'a> {
    pub const EMPTY: Self = Self::Text("");

    /// Widens an `f32` by way of its decimal form, so that 10.1 does not become 10.100000381.
    pub fn of_f32(number: f32) -> Self {
        Self::Number(match number.fract() {
            0.0 => number.into(),
            _ => fast_float2::parse(number.to_string()).unwrap_or(number.into()),
        })
    }

    /// The cell as a CSV file would have it.
    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        if let Self::Text(text) = self { text.into() } else { self.spelled_out() }
    }

    fn spelled_out(self) -> Cow<'a, str> {
        match self {
            Self::Text(text) => text.into(),
            Self::Integer(number) => number.to_string().into(),
            Self::Number(number) if number.is_nan() => "".into(),
            Self::Number(number) => number.to_string().into(),
            Self::DurationNanos(nanos) => format!("{nanos}ns").into(),
            Self::InstantNanos(nanos) => {
                chrono::DateTime::from_timestamp_nanos(nanos).to_rfc3339().into()
            }
        }
    }
}

#[derive(Clone, Debug)]
enum Slot {
    /// A part of the row's text.
    Text(Range<usize>),
    Typed(Cell<'static>),
}

#[derive(Clone, Debug, Default)]
pub struct Row {
    /// The line number in a text file, or else the row number. Both count from 1.
    pub number: usize,
    /// The line as it was written, and then the text of any cells that are not parts of it.
    text: String,
    line_bytes: usize,
    slots: Vec<Slot>,
}

impl Row {
    pub fn of<'a>(number: usize, cells: impl IntoIterator<Item = Cell<'a>>) -> Self {
        let mut row = Self { number, ..Self::default() };
        cells.into_iter().for_each(|cell| row.push(cell));
        row
    }

    pub fn start(&mut self, number: usize) {
        (self.number, self.line_bytes) = (number, 0);
        self.text.clear();
        self.slots.clear();
    }

    /// Starts a row from a line of text. It swaps buffers with `line` to avoid a copy.
    pub fn start_line(&mut self, number: usize, line: &mut String) {
        self.start(number);
        std::mem::swap(&mut self.text, line);
        self.line_bytes = self.text.len();
    }

    /// The line as it was written. It is empty unless the row comes from a text file.
    pub fn line(&self) -> &str {
        &self.text[..self.line_bytes]
    }

    /// Adds a cell that is a part of the line.
    pub fn push_part(&mut self, bytes: Range<usize>) {
        self.slots.push(Slot::Text(bytes));
    }

    #[inline]
    pub fn push(&mut self, cell: Cell<'_>) {
        let start = self.text.len();
        self.slots.push(match cell {
            Cell::Text(text) => {
                self.text.push_str(text);
                Slot::Text(start..self.text.len())
            }
            Cell::Integer(number) => Slot::Typed(Cell::Integer(number)),
            Cell::Number(number) => Slot::Typed(Cell::Number(number)),
            Cell::DurationNanos(nanos) => Slot::Typed(Cell::DurationNanos(nanos)),
            Cell::InstantNanos(nanos) => Slot::Typed(Cell::InstantNanos(nanos)),
        });
    }

    /// Adds a cell before all the others.
    pub fn push_front(&mut self, cell: Cell<'_>) {
        self.push(cell);
        self.slots.rotate_right(1);
    }

    pub fn remove_first(&mut self) {
        self.slots.drain(..self.slots.len().min(1));
    }

    /// The cell in `column`, or an empty one past the end of the row.
    #[inline]
    pub fn cell(&self, column: usize) -> Cell<'_> {
        match self.slots.get(column) {
            Some(Slot::Text(bytes)) => Cell::Text(&self.text[bytes.clone()]),
            Some(Slot::Typed(cell)) => *cell,
            None => Cell::EMPTY,
        }
    }

    /// How many cells were written.
    pub fn width(&self) -> usize {
        self.slots.len()
    }

    /// The width without the empty cells at the end.
    pub fn filled_width(&self) -> usize {
        let is_filled = |slot: &Slot| !matches!(slot, Slot::Text(bytes) if bytes.is_empty());
        self.slots.iter().rposition(is_filled).map_or(0, |last| last + 1)
    }

    /// The cells up to the last that is filled.
    pub fn texts(&self) -> Vec<String> {
        (0..self.filled_width()).map(|column| self.cell(column).text().into_owned()).collect()
    }

    pub fn place(&self, file: &str) -> Place {
        match self.line() {
            "" => Place::named(format!("{file}, row {}", self.number)),
            line => Place::in_line(file, self.number, 1, line.chars().count(), line),
        }
    }

    pub fn place_of(&self, file: &str, column: usize) -> Place {
        let line = self.line();
        match self.slots.get(column) {
            _ if line.is_empty() => {
                Place::named(format!("{file}, row {}, column {}", self.number, column + 1))
            }
            Some(Slot::Text(bytes)) if bytes.end <= line.len() => {
                let [before, marked] =
                    [0..bytes.start, bytes.clone()].map(|part| line[part].chars().count());
                Place::in_line(file, self.number, before + 1, marked, line)
                    .in_cell(self.number, column + 1)
            }
            _ => self.place(file).in_cell(self.number, column + 1),
        }
    }
}

/// A source of rows. Every tabular format implements it.
pub trait Rows {
    /// Replaces `row` with the next one. Returns false at the end.
    fn next(&mut self, row: &mut Row) -> Result<bool>;

    /// Notes for the user on what was left out of the table. It is called after the last row.
    fn set_aside(&self) -> Vec<String> {
        Vec::new()
    }

    /// The comments that may be rows. It is called after the last row.
    fn hashed_lines(&mut self) -> HashedLines {
        HashedLines::default()
    }
}

impl<I: Iterator<Item = Row>> Rows for I {
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        Ok(Iterator::next(self).map(|next| *row = next).is_some())
    }
}

/// What a format knows about a table, besides its cells.
#[derive(Clone, Default)]
pub struct Facts {
    pub file: String,
    /// The name of the format, unless it is delimited text.
    pub format: Option<&'static str>,
    /// Whether the first row names the columns, if the format says.
    pub has_header: Option<bool>,
    pub delimiter: Option<Delimiter>,
    /// The comments above the first row.
    pub comments: Vec<String>,
}

impl Facts {
    /// A cell as a node's name. In delimited text, this removes the apostrophe that keeps a
    /// spreadsheet from running the name as a formula.
    #[inline]
    pub fn name<'a>(&self, cell: &'a str) -> &'a str {
        if self.delimiter.is_some() { sim_base::text::undefuse(cell) } else { cell }
    }

    pub fn of(file: &str, format: &'static str, has_header: Option<bool>) -> Self {
        Self { file: file.to_owned(), format: Some(format), has_header, ..Self::default() }
    }
}

pub struct Table<'a> {
    pub facts: Facts,
    pub notes: Vec<String>,
    pub hashed_lines: HashedLines,
    /// The first rows, until they are taken.
    pub sample: VecDeque<Row>,
    rest: Option<Box<dyn Rows + 'a>>,
}

struct Edited<'a, F> {
    table: Table<'a>,
    edit: F,
    rows_taken: usize,
}

impl<F: FnMut(usize, &mut Row)> Rows for Edited<'_, F> {
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        let has_more = self.table.next(row)?;
        (self.edit)(self.rows_taken, row);
        self.rows_taken += 1;
        Ok(has_more)
    }

    fn set_aside(&self) -> Vec<String> {
        self.table.notes.clone()
    }

    fn hashed_lines(&mut self) -> HashedLines {
        std::mem::take(&mut self.table.hashed_lines)
    }
}

impl<'a> Table<'a> {
    pub fn new(facts: Facts, rows: impl Rows + 'a) -> Result<Self> {
        let mut table =
            Self { rest: Some(Box::new(rows)), ..Self::at_hand(facts, VecDeque::new()) };
        let (mut sample, mut row) = (VecDeque::new(), Row::default());
        let (mut cells, mut bytes) = (0, 0);
        while (sample.len() < 6 || cells < SAMPLE_CELLS && bytes < SAMPLE_BYTES)
            && sample.len() < SAMPLE_ROWS
            && table.next(&mut row)?
        {
            (cells, bytes) = (cells + row.width(), bytes + row.text.len());
            sample.push_back(row.clone());
        }
        table.sample = sample;
        Ok(table)
    }

    fn at_hand(facts: Facts, sample: VecDeque<Row>) -> Self {
        Self { facts, notes: Vec::new(), hashed_lines: HashedLines::default(), sample, rest: None }
    }

    pub fn sample_is_all(&self) -> bool {
        self.rest.is_none()
    }

    /// The table with `edit` applied to each row, which it is given with its index.
    pub fn edited(self, edit: impl FnMut(usize, &mut Row) + 'a) -> Result<Self> {
        Self::new(self.facts.clone(), Edited { table: self, edit, rows_taken: 0 })
    }

    /// A table of the sample alone, to try an interpretation on.
    pub fn copy_of_sample(&self) -> Table<'static> {
        Table::at_hand(self.facts.clone(), self.sample.clone())
    }

    /// Replaces `row` with the next one. Returns false at the end.
    #[inline]
    pub fn next(&mut self, row: &mut Row) -> Result<bool> {
        if let Some(next) = self.sample.pop_front() {
            *row = next;
            return Ok(true);
        }
        let Some(rest) = &mut self.rest else { return Ok(false) };
        let has_more = rest.next(row)?;
        if !has_more {
            self.notes.extend(rest.set_aside());
            self.hashed_lines = rest.hashed_lines();
            self.rest = None;
        }
        Ok(has_more)
    }
}
