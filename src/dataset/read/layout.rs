//! Works out, from the first lines of a text table, where its title ends and its data starts.

use super::columns::is_header;
use super::lines::{Line, Lines};
use super::options::{Delimiter, FileSource, Format};
use super::shape::heads_a_matrix;
use super::values::{OTHER_UNIT, Values, is_value, number_in};
use super::{Contents, list, matrix};
use crate::error::{Error, Result};

const SAMPLE_LINES: usize = 200;
const SAMPLE_BYTES: usize = 1 << 20;

/// The start of a table, with its title gone.
pub(super) struct Layout {
    pub delimiter: Delimiter,
    /// The cells of the line above the data, or nothing.
    pub header: Vec<String>,
    pub header_line: Line,
    /// The first rows of data, without their trailing empty cells.
    pub rows: Vec<Vec<String>>,
    /// The length of the longest of them.
    pub width: usize,
    mentions_unit: bool,
}

pub(super) fn read(mut lines: Lines<'_>, options: &FileSource) -> Result<Contents> {
    let (layout, named_columns, skipped) = Layout::detect(&mut lines, options)?;
    let mut values = Values::new(options);
    values.learn_decimal(
        layout.rows.iter().flatten().take(20_000).map(String::as_str),
        layout.delimiter,
    );
    let chosen = [&options.source_column, &options.rtt_column, &options.time_column];
    let is_list = match options.format {
        Some(format) => matches!(format, Format::List | Format::Meridian),
        None if options.labels.is_some() => false,
        None => {
            named_columns
                || chosen.iter().any(|column| column.is_some())
                || layout.looks_like_list()
        }
    };
    let mut contents = match is_list {
        true => list::read(lines, &layout, values, options)?,
        false => matrix::read(lines, &layout, values, options)?,
    };
    contents
        .notes
        .extend(skipped.map(|line| format!("what stands above line {line} was taken as a title")));
    if layout.mentions_unit && contents.values.unit_is_assumed() {
        contents.notes.push(OTHER_UNIT.to_owned());
    }
    Ok(contents)
}

/// The first lines that are not comments, and the last comment above them.
fn sample(lines: &mut Lines<'_>) -> Result<(Vec<Line>, Option<Line>)> {
    let (mut sample, mut comment, mut line, mut bytes) = (Vec::new(), None, Line::default(), 0);
    while sample.len() < SAMPLE_LINES
        && (bytes < SAMPLE_BYTES || sample.len() < 6)
        && lines.next_or_comment(&mut line)?
    {
        match line.comment() {
            Some(text) if sample.is_empty() => {
                comment = Some(Line { text: text.to_owned(), ..line })
            }
            Some(_) => {}
            None => sample.push(line.clone()),
        }
        bytes += line.text.len();
    }
    Ok((sample, comment))
}

fn without_trailing_blanks(mut row: Vec<String>) -> Vec<String> {
    while row.pop_if(|cell| cell.is_empty()).is_some() {}
    row
}

fn holds_data(row: &[String], width: usize) -> bool {
    let numbers = row.iter().filter(|cell| !cell.is_empty() && is_value(cell)).count();
    let filled = row.iter().filter(|cell| !cell.is_empty()).count();
    // NA may be North America, so a mark for missing counts only at the end of a list's line.
    let has_delay = row.iter().any(|cell| number_in(cell).is_some())
        || row.len() == 3 && !row[0].is_empty() && is_value(&row[2]);
    let ends_a_list = row.len() > 2 && row.len() + 1 >= width && width < 10 && has_delay;
    // The rest of a name beside its number, as in "2024 run", must not pass for a row.
    numbers > 0 && (2 * numbers > filled || (row.len() == 2 && is_value(&row[1])) || ends_a_list)
}

/// A unit other than milliseconds in a title or a comment. It may be about anything, so it only
/// earns a note.
fn unit_mentioned(text: &str) -> bool {
    let text = text.to_lowercase();
    ["(us)", "(s)", "[us]", "[s]", "µs", "μs", "usec", "microsec", " seconds", ": us", "in us"]
        .iter()
        .any(|word| text.contains(word))
}

impl Layout {
    /// Also whether the header names a list's columns, and the first line kept if any was skipped.
    fn detect(lines: &mut Lines<'_>, options: &FileSource) -> Result<(Self, bool, Option<usize>)> {
        let (mut sample, comment) = sample(lines)?;
        if sample.iter().any(|line| line.text.contains('\0')) {
            return Err(Error::input("this is not a text file").help(
                "export it as CSV or Parquet, unpack it unless it is gzip, or name its --encoding",
            ));
        }
        sample.retain(|line| {
            !(line.number == 1 && line.text.trim_matches('"').to_lowercase().starts_with("sep="))
        });
        let delimiter = options.delimiter.unwrap_or_else(|| Delimiter::detect(&sample));
        let rows: Vec<_> =
            sample.iter().map(|line| without_trailing_blanks(delimiter.texts(line))).collect();
        let body = rows.iter().skip(rows.len() / 3);
        let body_width = body.map(Vec::len).max().unwrap_or(0);
        let is_matrix = options.labels.is_some()
            || matches!(options.format, Some(Format::Matrix | Format::King));
        let first_data = (0..rows.len()).find(|&index| {
            // A lone count above the rows, as some tools write, is not a row.
            let is_count = rows[index].len() == 1
                && rows.get(index + 1).is_some_and(|next| next.len() > 2)
                && number_in(&rows[index][0]) > Some(1.0);
            holds_data(&rows[index], body_width) && !is_count
        });
        let names_columns = |index: &usize| {
            !is_matrix
                && is_header(&rows[*index], options)
                && !heads_a_matrix(&rows[*index], &rows[index + 1..])
        };
        let named =
            (0..rows.len().min(first_data.map_or(30, |first| first + 4))).find(names_columns);
        let above = || (0..first_data?).rev().find(|&index| rows[index].len() > 1);
        let header_at = named.or(above().filter(|&index| rows[index].len() + 1 >= body_width));
        let Some(start) = header_at.map(|index| index + 1).or(first_data) else {
            return Err(Error::input("there are no delays in this file")
                .help("expected a matrix, or lines of `source destination rtt`; see --format and --delimiter"));
        };
        let mentions_unit = comment
            .iter()
            .chain(&sample[..header_at.unwrap_or(start)])
            .any(|line| unit_mentioned(&line.text));
        let mut header_line = header_at.map(|index| sample[index].clone());
        let mut header = header_at.map_or(Vec::new(), |index| rows[index].clone());
        if let Some(comment) = comment.filter(|_| header.is_empty() && !is_matrix) {
            let mut spellings = [delimiter, Delimiter::Space, Delimiter::Comma]
                .into_iter()
                .map(|d| d.texts(&comment));
            if let Some(names) =
                spellings.find(|names| names.len() == body_width && is_header(names, options))
            {
                (header, header_line) = (names, Some(comment));
            }
        }
        // Rows of nothing but separators may be the top of a triangle, so they are no title.
        let kept_from = header_at.unwrap_or(start);
        let has_title = rows[..kept_from].iter().any(|row| !row.is_empty());
        let skipped = has_title.then(|| sample[kept_from].number);
        let start = if has_title || header_at.is_some() { start } else { 0 };
        lines.ahead.extend(sample.drain(start..));
        let rows: Vec<_> = rows.into_iter().skip(start).filter(|row| !row.is_empty()).collect();
        let width = rows.iter().map(Vec::len).max().unwrap_or(0);
        let named_columns = named.is_some() || (header_at.is_none() && !header.is_empty());
        Ok((
            Self {
                delimiter,
                header,
                header_line: header_line.unwrap_or_default(),
                rows,
                width,
                mentions_unit,
            },
            named_columns,
            skipped,
        ))
    }
}
