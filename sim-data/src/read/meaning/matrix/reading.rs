//! Lists the ways to divide a table into a title, labels and delays, and chooses the best.

use foldhash::HashMap;
use itertools::Itertools;

use super::cells::{Cells, Line};
use super::labels::{self, Inside, Verdict};
use super::shape::{Form, Shape, misshapen};
use crate::read::collect::numbers::{is_value, number_in, whole_number};
use crate::read::collect::{Gap, Value};
use crate::read::formats::Cell;
use crate::read::meaning::list_plan::no_delays;
use crate::read::options::{FileSource, Labels};
use sim_base::error::{Error, Place, Result};

/// How many rows are looked at to tell whether a matrix is symmetric or has fractions.
const INSPECTED_ROWS: usize = 100;

/// The evidence that a table is a matrix, strongest first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    LabelsMatch,
    /// It is a triangle, is symmetric, or has no delays on its diagonal.
    ShapeOrDiagonal,
    /// Its rows have distinct names, or its diagonal is the least of each row.
    Weak,
    OnlyItsShape,
}

/// A division of the table, before it is known to fit.
#[derive(Clone, Copy)]
struct Division {
    title_rows: usize,
    labels: Labels,
    /// Whether the row of labels has a cell above the labels of the rows. R writes none.
    has_corner: bool,
}

/// The objections to a reading. Readings are compared field by field, so the gravest comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Objections {
    labels_do_not_match: bool,
    has_text_among_delays: bool,
    /// A node is further from itself than from another.
    diagonal_is_absurd: bool,
    is_not_square: bool,
    diagonal_is_wrong: bool,
    drops_empty_rows: bool,
    has_spare_delimiters: bool,
    title_rows: usize,
}

pub(super) struct Reading {
    pub title_rows: usize,
    /// The labels of the rows and of the columns. A side without labels has an empty list.
    pub row_labels: Vec<String>,
    pub column_labels: Vec<String>,
    /// The places in the table of the rows of delays, and of the remarks below them.
    pub lines: Vec<usize>,
    pub footer: Vec<usize>,
    pub shape: Shape,
    /// For each row, the column of the same node.
    pub diagonal: Vec<Option<usize>>,
}

impl Reading {
    pub fn value(&self, cells: &Cells, row: usize, column: usize) -> Option<Value> {
        self.shape.value(&cells.lines[*self.lines.get(row)?], row, column)
    }

    /// The cells that would be the diagonal if the rows and the columns were in the same order.
    fn by_position<'a>(&'a self, cells: &'a Cells) -> impl Iterator<Item = Value> + 'a {
        (0..self.lines.len())
            .filter_map(move |row| self.value(cells, row, self.shape.row_place(row)))
    }

    fn is_square(&self) -> bool {
        self.shape.form != Form::Full || self.lines.len() == self.shape.columns
    }

    fn inspected<'a>(&'a self, cells: &'a Cells) -> impl Iterator<Item = (usize, usize, f64)> + 'a {
        let places = (0..self.lines.len().min(INSPECTED_ROWS))
            .flat_map(|row| self.shape.span(row).map(move |column| (row, column)));
        places.filter_map(move |(row, column)| {
            Some((row, column, self.value(cells, row, column)?.ok()?))
        })
    }

    fn inside(&self, cells: &Cells) -> Inside {
        let last = self.shape.columns - 1;
        let is_mirrored = |(row, column, ms)| self.value(cells, column, row) == Some(Ok(ms));
        Inside {
            is_square: self.is_square(),
            diagonal_has_no_delays: self.by_position(cells).all(|value| value.is_err()),
            diagonal_is_empty: self.by_position(cells).all(|value| value == Err(Gap::Blank)),
            last_column_is_empty: cells.lines[self.lines[0]..]
                .iter()
                .all(|line| line.filled() <= last + self.shape.label_cells),
            has_fractions: self.inspected(cells).any(|cell| cell.2.fract() != 0.0),
            is_symmetric: self.shape.form != Form::Full || self.inspected(cells).all(is_mirrored),
        }
    }

    fn labels_match(&self) -> bool {
        !self.row_labels.is_empty()
            && !self.column_labels.is_empty()
            && 2 * self.diagonal.iter().flatten().count() > self.lines.len().min(self.shape.columns)
    }

    fn has_least_diagonal(&self, cells: &Cells) -> bool {
        let is_least = |(row, _, ms): (usize, usize, f64)| {
            self.value(cells, row, row).and_then(Result::ok).is_none_or(|own| own <= ms)
        };
        self.is_square() && self.inspected(cells).all(is_least)
    }

    /// Whether rows and columns with different labels are still the same nodes in the same order.
    pub fn is_one_set_of_nodes(&self, cells: &Cells) -> bool {
        let (rows, columns) = (&self.row_labels, &self.column_labels);
        if rows.is_empty()
            || rows.len() != columns.len()
            || self.diagonal.iter().all(Option::is_some)
        {
            return false;
        }
        let has_no_delays = self.by_position(cells).all(|value| value.is_err());
        let is_dense =
            2 * self.inspected(cells).count() > rows.len().min(INSPECTED_ROWS) * rows.len();
        let is_marked = self.by_position(cells).all(|value| value == Err(Gap::Zero))
            || has_no_delays && is_dense;
        let is_numbered = labels::are_positions(rows) != labels::are_positions(columns)
            || labels::are_positions(rows) && labels::ids(columns).is_none();
        rows.iter().zip(columns).all(|(row, column)| labels::is_respelling(row, column))
            || self.diagonal.iter().all(Option::is_none)
                && (is_marked || is_numbered && self.has_least_diagonal(cells))
    }

    pub fn evidence(&self, cells: &Cells) -> Evidence {
        let inside = self.inside(cells);
        let is_ragged = || {
            self.lines
                .windows(2)
                .all(|pair| cells.lines[pair[0]].width != cells.lines[pair[1]].width)
        };
        let is_full_square = self.shape.form == Form::Full && inside.is_square;
        match () {
            () if self.labels_match()
                && (inside.is_square || labels::are_names(&self.row_labels)) =>
            {
                Evidence::LabelsMatch
            }
            () if is_full_square
                && (inside.diagonal_has_no_delays
                    || inside.is_symmetric && self.lines.len() > 2) =>
            {
                Evidence::ShapeOrDiagonal
            }
            () if self.shape.form != Form::Full && self.lines.len() > 2 && is_ragged() => {
                Evidence::ShapeOrDiagonal
            }
            () if !self.column_labels.is_empty() && labels::are_names(&self.row_labels) => {
                Evidence::Weak
            }
            () if is_full_square && self.lines.len() > 2 && self.has_least_diagonal(cells) => {
                Evidence::Weak
            }
            () => Evidence::OnlyItsShape,
        }
    }

    /// Whether the diagonal holds delays. For a triangle read without its diagonal, whether the
    /// edge next to it has no delays, which suggests that this edge is the diagonal after all.
    fn diagonal_is_wrong(&self, cells: &Cells) -> bool {
        let edge = |row: usize| {
            let span = self.shape.span(row);
            let is_lower = self.shape.form == Form::Lower;
            self.value(cells, row, if is_lower { span.end.checked_sub(1)? } else { span.start })
        };
        let own = |row: usize| self.value(cells, row, self.diagonal[row]?);
        match self.shape.is_strict {
            true => (0..self.lines.len()).filter_map(edge).all(|value| value.is_err()),
            false => (0..self.lines.len()).filter_map(own).any(|value| value.is_ok()),
        }
    }
}

/// Whether a row at the top can be set aside. A row that may hold delays cannot.
fn can_be_title(row: &[String], is_above_labels: bool, size: usize) -> bool {
    let numbers = row.iter().filter(|cell| number_in(cell).is_some()).count();
    let texts = row.iter().filter(|cell| !is_value(cell)).count();
    match row {
        [count] if numbers == 1 => whole_number(count) == Some(size as u64),
        [one, other] if numbers == 2 => one == other && whole_number(one) == Some(size as u64),
        _ => {
            numbers == 0 && (texts > 0 || row.is_empty())
                || texts > 1 && texts >= numbers
                || texts == 1 && numbers == 1 && is_above_labels
        }
    }
}

impl Division {
    fn has_row_labels(self) -> bool {
        matches!(self.labels, Labels::Rows | Labels::Both)
    }

    fn has_column_labels(self) -> bool {
        matches!(self.labels, Labels::Columns | Labels::Both)
    }

    fn column_labels(self, cells: &Cells) -> Vec<String> {
        let row = cells.top_texts[self.title_rows].iter().skip(self.has_corner.into());
        row.filter(|_| self.has_column_labels()).cloned().collect()
    }

    /// The places of the rows below the labels, and of the remarks at the end.
    fn body(self, cells: &Cells, columns: &[String]) -> (Vec<usize>, Vec<usize>) {
        let mut body: Vec<usize> =
            (self.title_rows + usize::from(self.has_column_labels())..cells.lines.len()).collect();
        let is_remark = |line: &Line| {
            line.filled() > 0
                && !is_value(&line.first)
                && (1..line.filled()).all(|column| line.value(column).is_err())
        };
        let is_foreign = |line: &Line| is_remark(line) && !columns.contains(&line.first);
        let end = body
            .iter()
            .rposition(|&at| !cells.lines[at].is_blank() && !is_foreign(&cells.lines[at]))
            .map_or(0, |last| last + 1);
        // A row with a label and no delays is a remark only if the matrix is complete without it.
        let is_node = |line: &&Line| !line.is_blank() && columns.contains(&line.first);
        let nodes = || body[..end].iter().map(|&at| &cells.lines[at]).filter(is_node).count();
        let footer: Vec<usize> =
            body[end..].iter().copied().filter(|&at| !cells.lines[at].is_blank()).collect();
        let is_footer = !footer.is_empty()
            && (!self.has_row_labels() || self.has_column_labels() && nodes() == columns.len());
        if is_footer {
            body.retain(|&at| at < footer[0]);
        }
        (body, if is_footer { footer } else { Vec::new() })
    }

    /// Lists the readings of this division that account for all the rows and columns.
    fn readings(self, cells: &Cells) -> Vec<(Reading, Objections)> {
        let column_labels = self.column_labels(cells);
        let (all, footer) = self.body(cells, &column_labels);
        let filled: Vec<usize> =
            all.iter().copied().filter(|&at| !cells.lines[at].is_blank()).collect();
        let widest = all.iter().map(|&at| cells.lines[at].width).max().unwrap_or(0);
        // A row of only delimiters belongs to an isolated node, unless the matrix has no room for
        // it.
        let has_padding_below =
            all.len() > widest && filled.last().is_some_and(|last| *last < all[widest]);
        let mut choices = if self.has_row_labels() { vec![] } else { vec![all.clone()] };
        choices
            .extend((has_padding_below && !self.has_row_labels()).then(|| all[..widest].to_vec()));
        choices.extend((self.has_row_labels() || filled.len() < all.len()).then_some(filled));
        let mut found = Vec::new();
        for lines in choices {
            let count = self.has_column_labels().then_some(column_labels.len());
            let fits = |shape: &Shape| {
                lines.iter().enumerate().all(|(index, &at)| shape.fits(&cells.lines[at], index))
            };
            let shapes: Vec<Shape> =
                Shape::all(lines.len(), count, self.has_row_labels()).filter(fits).collect();
            let is_full = shapes.iter().any(|shape| shape.form == Form::Full);
            let labelled = lines.iter().filter(|_| self.has_row_labels());
            let row_labels: Vec<String> =
                labelled.map(|&at| cells.lines[at].first.clone()).collect();
            let columns: HashMap<&String, usize> = column_labels.iter().zip(0..).collect();
            for shape in shapes.into_iter().take(if is_full { 1 } else { usize::MAX }) {
                let own_column = |row: usize| match self.labels {
                    Labels::Both => columns.get(&row_labels[row]).copied(),
                    _ => Some(shape.row_place(row)),
                };
                let reading = Reading {
                    title_rows: self.title_rows,
                    row_labels: row_labels.clone(),
                    column_labels: column_labels.clone(),
                    lines: lines.clone(),
                    footer: footer.clone(),
                    shape,
                    diagonal: (0..lines.len()).map(own_column).collect(),
                };
                let objections = self.objections(cells, &reading, all.len(), widest);
                found.push((reading, objections));
            }
        }
        found
    }

    /// The table has so many `rows` below its labels, of which the `widest` has so many cells.
    fn objections(
        self,
        cells: &Cells,
        reading: &Reading,
        rows: usize,
        widest: usize,
    ) -> Objections {
        let shape = reading.shape;
        let has_text =
            |line: &Line| line.has_text || !self.has_row_labels() && !is_value(&line.first);
        let lacks_corner = self.has_row_labels() && !self.has_corner;
        let width = match self.has_column_labels() {
            true => cells.lines[self.title_rows].width + usize::from(lacks_corner),
            false => shape.columns + shape.label_cells,
        };
        let diagonal_is_wrong = reading.diagonal_is_wrong(cells);
        Objections {
            has_text_among_delays: reading.lines.iter().any(|&at| has_text(&cells.lines[at])),
            labels_do_not_match: !reading.labels_match(),
            diagonal_is_absurd: diagonal_is_wrong
                && (shape.is_strict || !reading.has_least_diagonal(cells)),
            is_not_square: !reading.is_square(),
            diagonal_is_wrong,
            drops_empty_rows: !self.has_row_labels() && reading.lines.len() < rows,
            has_spare_delimiters: widest != width && shape.form == Form::Full,
            title_rows: self.title_rows,
        }
    }

    fn title_is_sound(self, cells: &Cells, size: usize, options: &FileSource) -> bool {
        let title = &cells.top_texts[..self.title_rows];
        // A row of about as many words as there are columns is a faulty header, and no title.
        let is_header = |row: &Vec<String>| {
            row.len() > 2
                && row.len().abs_diff(size) <= 1
                && row[1..].iter().filter(|cell| !cell.is_empty()).count() + 2 >= size.max(4)
        };
        let hides_header = !self.has_column_labels()
            && options.labels.is_none()
            && title.last().is_some_and(is_header);
        // Nor is a row a title if it starts with a gap: it is a row of delays with a bad cell.
        let is_row = |row: &Vec<String>| {
            row.first().is_some_and(String::is_empty) && cells.lines[0].width >= size
        };
        let hides_row = !self.has_column_labels() && title.iter().any(is_row);
        !hides_header
            && !hides_row
            && title.iter().all(|row| can_be_title(row, self.has_column_labels(), size))
    }

    fn verdict(self, cells: &Cells, reading: &Reading) -> Verdict {
        let (rows, columns) = (&reading.row_labels, &reading.column_labels);
        let corner = self.has_corner.then(|| cells.lines[self.title_rows].first.as_str());
        let is_stated = cells.facts.has_header == Some(true);
        match self.labels {
            Labels::Neither => Verdict::Labels,
            _ if rows.iter().chain(columns).any(String::is_empty) => Verdict::Delays,
            Labels::Columns if is_stated => Verdict::Labels,
            Labels::Both => labels::on_both_sides(
                rows,
                columns,
                corner.map(|text| if is_stated { "node" } else { text }),
                &reading.inside(cells),
            ),
            _ => labels::on_one_side(rows, columns, &reading.inside(cells)),
        }
    }
}

fn divisions(cells: &Cells, options: &FileSource) -> Vec<Division> {
    let kinds = [Labels::Neither, Labels::Both, Labels::Both, Labels::Columns, Labels::Rows];
    // Labels on both sides are tried with a corner, and then without.
    let all = kinds.into_iter().zip([false, true, false, false, false]);
    let stated = cells.facts.has_header;
    let is_allowed = |division: &Division| match options.labels {
        Some(labels) => division.labels == labels,
        None => stated.is_none_or(|has_header| {
            if has_header {
                division.has_column_labels()
            } else {
                division.labels == Labels::Neither
            }
        }),
    };
    let may_be_title = |row: &&Vec<String>| row.len() <= 2 || can_be_title(row, true, 0);
    let longest_title =
        cells.top_texts.iter().take_while(may_be_title).count().min(cells.top_texts.len() - 1);
    let titles = 0..=if stated.is_some() { 0 } else { longest_title };
    let division = |(title_rows, (labels, has_corner))| Division { title_rows, labels, has_corner };
    titles.cartesian_product(all).map(division).filter(is_allowed).collect()
}

pub(super) fn best(cells: &Cells, options: &FileSource) -> Result<Reading> {
    let (mut accepted, mut doubts) = (Vec::new(), Vec::new());
    for division in divisions(cells, options) {
        for (reading, objections) in division.readings(cells) {
            if division.title_is_sound(cells, reading.shape.columns, options) {
                let is_stated = options.labels.is_some();
                match if is_stated { Verdict::Labels } else { division.verdict(cells, &reading) } {
                    Verdict::Labels => accepted.push((reading, objections)),
                    doubt => doubts.push(doubt),
                }
            }
        }
    }
    let Some((reading, _)) = accepted.into_iter().min_by_key(|entry| entry.1) else {
        return Err(why_none_fits(cells, options));
    };
    if let Some(error) =
        first_bad_cell(cells, &reading.lines, !reading.row_labels.is_empty(), options)
    {
        return Err(error);
    }
    let is_unlabelled = reading.row_labels.is_empty() && reading.column_labels.is_empty();
    if is_unlabelled && doubts.contains(&Verdict::Unclear) {
        return Err(Error::input("the first row and column could be node numbers, or delays")
            .help("say which with --labels both or --labels neither"));
    }
    Ok(reading)
}

fn first_bad_cell(
    cells: &Cells,
    lines: &[usize],
    has_row_labels: bool,
    options: &FileSource,
) -> Option<Error> {
    lines.iter().filter(|_| !options.skip_invalid).find_map(|&at| {
        let line = &cells.lines[at];
        let as_delay = cells.values.clone().read(Cell::Text(&line.first));
        let in_first = as_delay.err().filter(|_| !has_row_labels);
        let place = || match cells.top.get(at) {
            Some(row) => row.place_of(&cells.facts.file, cells.margin),
            None => {
                Place::line(&cells.facts.file, line.number).in_cell(line.number, cells.margin + 1)
            }
        };
        in_first.map(|error| error.at(place())).or_else(|| line.problem.clone())
    })
}

/// Explains why no reading fits, by the fault in the division that the table most resembles.
fn why_none_fits(cells: &Cells, options: &FileSource) -> Error {
    let texts = &cells.top_texts;
    let Some(first) = texts
        .iter()
        .position(|row| !can_be_title(row, false, 0) && (row.len() > 1 || texts.len() == 1))
    else {
        return no_delays();
    };
    let header =
        (0..first).rev().find(|&at| !texts[at].is_empty()).filter(|&at| texts[at].len() > 1);
    let start = header.map_or(first, |at| at + 1);
    let places: Vec<usize> =
        (start..cells.lines.len()).filter(|&at| !cells.lines[at].is_blank()).collect();
    let lines: Vec<&Line> = places.iter().map(|&at| &cells.lines[at]).collect();
    let named = 2 * lines.iter().filter(|line| !is_value(&line.first)).count() > lines.len();
    let has_row_labels =
        options.labels.map_or(named, |labels| matches!(labels, Labels::Rows | Labels::Both));
    let labels = header.map(|at| {
        texts[at].len()
            - usize::from(has_row_labels && lines.iter().all(|line| line.first != texts[at][0]))
    });
    first_bad_cell(cells, &places, has_row_labels, options)
        .unwrap_or_else(|| misshapen(&lines, labels, has_row_labels, &cells.facts.file))
}
