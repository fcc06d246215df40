//! Plans how to read a table as a list: where its title ends, its header, and its columns' roles.

use super::columns::{Columns, Kind, is_header};
use super::words;
use crate::read::collect::numbers::{counts_up, is_value, number_in, whole_number};
use crate::read::formats::{Facts, Table};
use crate::read::options::{Delimiter, FileSource, Format, Labels};
use sim_base::error::{Error, Result};

/// A header is looked for in this many rows.
const TOP_ROWS: usize = 30;

pub(super) struct Plan {
    /// The indices in the sample of the header row, if there is one, and of the first measurement.
    pub header_row: Option<usize>,
    pub first_row: usize,
    /// The column names. It is empty if there is no header.
    pub header: Vec<String>,
    /// Whether the header names the columns by their usual names, or by those in the options.
    pub is_named: bool,
    pub kinds: Vec<Kind>,
    pub columns: Result<Columns>,
}

fn cell(row: &[String], column: usize) -> &str {
    row.get(column).map_or("", String::as_str)
}

/// Finds the first row with a value in the column where the later rows have their last number.
fn first_measurement(rows: &[Vec<String>], widths: &[usize]) -> Option<usize> {
    let body = || rows[rows.len() / 3..].iter().filter(|row| !row.is_empty());
    let is_numeric = |column: &usize| {
        let cells = || body().map(|row| cell(row, *column)).filter(|cell| !cell.is_empty());
        let values = cells().filter(|cell| is_value(cell)).count();
        values > 0 && 2 * values >= cells().count()
    };
    let width = body().map(Vec::len).max()?;
    let column = (0..width).rev().take(100).find(is_numeric).unwrap_or(width.max(3) - 1);
    let is_measurement = |index: &usize| {
        let row = &rows[*index];
        let filled = rows[*index].iter().filter(|cell| !cell.is_empty()).count();
        let has_delay = row.iter().skip(2).any(|cell| number_in(cell).is_some());
        filled > 1
            && is_value(cell(row, column))
            && (column > 2 && has_delay
                || widths[*index] > column && (column == 2 || row.len() > column))
    };
    (0..rows.len()).find(is_measurement)
}

/// Whether the first row is what pandas writes above unnamed columns: `0,1,2`, or a `0` beside two
/// names that are not nodes. Returns `None` if the row could just as well be a measurement.
fn is_numbered_header(top: &[String], below: &[Vec<String>]) -> Option<bool> {
    let is_node = |name: &String| below.iter().any(|row| row.contains(name));
    let numbers: Option<Vec<u64>> =
        top.iter().skip_while(|cell| cell.is_empty()).map(|cell| cell.parse().ok()).collect();
    if numbers.is_some_and(|numbers| numbers.len() > 2 && numbers[0] == 0 && counts_up(&numbers)) {
        let has_names = below.iter().any(|row| row.iter().any(|cell| !is_value(cell)));
        let all_have_points = below.iter().all(|row| {
            cell(row, top.len() - 1).contains('.') || cell(row, top.len() - 1).is_empty()
        });
        let is_repeated = below.iter().any(|row| row.starts_with(&top[..2]));
        return (top[0].is_empty() || has_names || all_have_points || is_repeated)
            .then_some(!below.is_empty());
    }
    Some(match top {
        [.., one, other, last] if last == "0" => {
            let is_label = |name: &String| name.is_empty() || !is_value(name) && !is_node(name);
            is_label(one) && is_label(other) && (one != other || one.is_empty())
        }
        _ => false,
    })
}

impl Plan {
    /// Makes the plan from `rows`, the text of the table's sample.
    pub fn of(table: &Table<'_>, rows: &[Vec<String>], options: &FileSource) -> Self {
        let widths: Vec<usize> = table.sample.iter().map(|row| row.width()).collect();
        let first = first_measurement(rows, &widths);
        let named = (0..rows.len().min(TOP_ROWS)).find(|&index| {
            let has_delay =
                |row: &&Vec<String>| row.iter().skip(2).any(|cell| number_in(cell).is_some());
            is_header(&rows[index], options) && rows[..index].iter().filter(has_delay).count() < 4
        });
        let top = rows.iter().position(|row| !row.is_empty());
        let stated = options.labels.filter(|_| options.format == Some(Format::List));
        let stated = stated
            .map(|labels| matches!(labels, Labels::Columns | Labels::Both))
            .or(table.facts.has_header);
        let (header_row, first_row_counts) = match stated {
            Some(has_header) => (named.or(top).filter(|_| has_header), false),
            None if named.is_some() => (named, false),
            None => unnamed_header(rows, first, table.facts.delimiter),
        };
        let first_row =
            header_row.map_or(first.filter(|_| stated.is_none()).unwrap_or(0), |row| row + 1);
        let body: Vec<&Vec<String>> =
            rows[first_row..].iter().filter(|row| !row.is_empty()).collect();
        let mut lengths: Vec<usize> = body.iter().map(|row| row.len()).collect();
        lengths.sort_unstable();
        // The width is the median length, so that one overlong line is reported as an error.
        let delay_width =
            first.map_or(0, |first| widths[first]).min(lengths.last().copied().unwrap_or(0));
        let usual = lengths.get(lengths.len() / 2).copied().unwrap_or(0).max(delay_width).max(3);
        let mut header = header_row.map_or_else(
            || header_in_comment(&table.facts, usual, options),
            |row| rows[row].clone(),
        );
        let kind =
            |column: usize| Kind::of(&body.iter().map(|row| cell(row, column)).collect::<Vec<_>>());
        if header_row.is_some() && header.len() < 3 {
            header.resize(3, String::new());
        }
        let kinds: Vec<Kind> =
            (0..if header.is_empty() { usual } else { header.len() }).map(kind).collect();
        let columns = match first.or(header_row) {
            Some(_) if first_row_counts => {
                Err(Error::input("the first row, 0 1 2, could be a header or a measurement")
                    .help("say which with --format list, and --labels columns or --labels neither"))
            }
            Some(_) => Columns::find(&header, &kinds, options),
            None => Err(no_delays()),
        };
        let is_named = is_header(&header, options);
        Self { header_row, first_row, header, is_named, kinds, columns }
    }

    /// Whether the columns were found, and those of the nodes hold what can be names.
    pub fn is_sound(&self) -> bool {
        self.columns.as_ref().is_ok_and(|it| {
            [it.source, it.destination].iter().all(|&end| self.kinds[end].can_name_nodes())
        })
    }

    pub fn names_delays(&self) -> bool {
        self.header.iter().skip(1).any(|name| words::names_delays(name))
    }

    /// Whether one column of nodes has `7` and the other `7.0`, as after a pass through floats.
    pub fn has_float_names(&self, rows: &[Vec<String>], columns: &Columns) -> bool {
        let has_points = |column: usize| {
            let mut cells = rows[self.first_row..]
                .iter()
                .filter(|row| !row.is_empty())
                .map(|row| cell(row, column));
            cells
                .try_fold(true, |all, cell| whole_number(cell).map(|_| all && cell.ends_with(".0")))
        };
        matches!([columns.source, columns.destination].map(has_points), [Some(one), Some(other)] if one != other)
    }
}

pub(super) fn no_delays() -> Error {
    Error::input("there are no delays in this file").help(
        "expected a matrix, or lines of `source destination rtt`; see --format and --delimiter",
    )
}

/// Looks for a header that has none of the usual names. Also returns true if the first row could be
/// either a header or a measurement.
fn unnamed_header(
    rows: &[Vec<String>],
    first: Option<usize>,
    by: Option<Delimiter>,
) -> (Option<usize>, bool) {
    let Some(first) = first else { return (None, false) };
    let is_numbered = |index: usize| is_numbered_header(&rows[index], &rows[index + 1..]);
    let above = (0..first).rev().find(|&index| !rows[index].is_empty()).filter(|&index| {
        let is_about_as_wide = rows[index].len() > 2 && rows[index].len() + 1 >= rows[first].len();
        let is_sentence = by == Some(Delimiter::Space) && rows[index].len() > rows[first].len() + 1;
        is_about_as_wide && !is_sentence
            || rows[index].len() == 2 && words::names_both_ends(&rows[index])
    });
    match is_numbered(first) {
        _ if above.is_some() => (above, false),
        Some(is_header) => (is_header.then_some(first), false),
        None => (None, true),
    }
}

fn header_in_comment(facts: &Facts, width: usize, options: &FileSource) -> Vec<String> {
    let delimiters = facts.delimiter.into_iter().chain([Delimiter::Space, Delimiter::Comma]);
    let mut spellings =
        delimiters.filter_map(|delimiter| Some(delimiter.texts(facts.comments.last()?)));
    spellings.find(|names| names.len() == width && is_header(names, options)).unwrap_or_default()
}
