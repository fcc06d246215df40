//! Reads a table as a list, with one measurement to a row. A list with times is a trace.

use std::borrow::Cow;

use super::columns::Columns;
use super::further::Outcome;
use super::list_plan::Plan;
use super::measurement::Roles;
use crate::read::collect::numbers::{is_value, number_in};
use crate::read::collect::{Collector, Contents, Mirror, Values};
use crate::read::formats::{Facts, Row, Table};
use crate::read::options::{FileSource, Format, Unit};
use sim_base::error::{Error, Result, quoted};

/// Reads the list as `plan` says. `rows` is the text of the table's sample. Also returns the rows
/// that were set aside as a title.
pub(super) fn read(
    table: &mut Table<'_>,
    plan: Plan,
    rows: &[Vec<String>],
    values: Values,
    options: &FileSource,
) -> Result<(Contents, Vec<Row>)> {
    let (columns, header) = (plan.columns.clone()?, &plan.header);
    let mut title: Vec<Row> = table.sample.drain(..plan.first_row).collect();
    let header_row = plan.header_row.and_then(|_| title.pop());
    let is_meridian = options.format == Some(Format::Meridian);
    let mut collector = Collector::new(values);
    let roles = Roles::new(header, columns, options, &mut collector)?;
    collector.values.unit = collector.values.unit.or(is_meridian.then_some(Unit::Us));
    let spare = header.iter().enumerate().filter(|(column, _)| columns.is_spare(*column));
    let mut reader = Reader {
        roles,
        outcomes: spare
            .filter_map(|(column, name)| Some((column, Outcome::named(name)?)))
            .collect(),
        facts: table.facts.clone(),
        width: plan.kinds.len(),
        has_float_names: plan.has_float_names(rows, &columns),
        collector,
    };
    // Files that were joined end to end repeat their header.
    let repeated = header_row
        .as_ref()
        .filter(|row| !row.line().is_empty() && number_in(&row.cell(0).text()).is_none())
        .map(Row::line);
    let mut row = Row::default();
    while table.next(&mut row)? {
        if row.filled_width() > 0 && Some(row.line()) != repeated {
            reader.add(&row)?;
        }
    }
    let is_node = |column: usize| {
        header
            .get(column)
            .is_some_and(|name| reader.collector.names.contains(name) && number_in(name).is_none())
    };
    let mut has_header = !header.is_empty();
    if let Some(row) = header_row
        .filter(|_| !plan.is_named && is_node(columns.source) && is_node(columns.destination))
    {
        // The supposed header names two nodes, so it is a measurement with a bad or missing delay.
        reader.add(&row)?;
        has_header = false;
    }
    let family_column = reader.roles.series.family_column;
    let mut collector = reader.collector;
    collector.archive_units = !has_header;
    collector.mirror = match () {
        () if is_meridian => Mirror::Always,
        () if has_header => Mirror::Never,
        () => Mirror::IfTriangular,
    };
    let mut contents = collector.finish(if columns.time.is_some() { "trace" } else { "list" });
    contents.notes.extend(note(&plan, &columns, family_column, has_header, options));
    Ok((contents, title))
}

/// Says which columns were read, unless that is plain.
fn note(
    plan: &Plan,
    columns: &Columns,
    family_column: Option<usize>,
    has_header: bool,
    options: &FileSource,
) -> Option<String> {
    let has_names = plan.header.get(columns.rtt).is_some_and(|name| !is_value(name));
    let name = |column: usize| match plan.header.get(column).filter(|it| has_names && !is_value(it))
    {
        Some(name) => quoted(name),
        None => (column + 1).to_string(),
    };
    let spare: Vec<String> = (0..plan.kinds.len())
        .filter(|&it| columns.is_spare(it) && Some(it) != family_column)
        .map(name)
        .collect();
    let set_aside = match spare.len() {
        0 => String::new(),
        1..=8 => format!("; set aside: {}", spare.join(", ")),
        count => format!("; {count} other columns were set aside"),
    };
    (options.rtt_column.is_none() && (!spare.is_empty() || has_header && !plan.is_named)).then(|| {
        let [source, destination, rtt] =
            [columns.source, columns.destination, columns.rtt].map(name);
        format!(
            "delays are read from the column {rtt}, between {source} and {destination}{set_aside}")
    })
}

struct Reader {
    roles: Roles,
    outcomes: Vec<(usize, Outcome)>,
    facts: Facts,
    width: usize,
    has_float_names: bool,
    collector: Collector,
}

impl Reader {
    fn check_width(&self, row: &Row) -> Result<()> {
        let Columns { source, destination, rtt, time, .. } = self.roles.columns;
        let needed = 1 + source.max(destination).max(rtt).max(time.unwrap_or(0));
        let (count, filled, width) = (row.width(), row.filled_width(), self.width);
        if count >= needed && filled <= width {
            return Ok(());
        }
        let found = if filled > width { filled } else { count };
        Err(Error::input(format!("this row has {found} cells, where {width} are expected"))
            .at(row.place(&self.facts.file))
            .help("quote names that contain the delimiter, write NA for a missing delay, or set --delimiter"))
    }

    fn add(&mut self, row: &Row) -> Result<()> {
        self.check_width(row)?;
        let columns = self.roles.columns;
        let file = &self.facts.file;
        let cell = |column: usize| row.cell(column);
        if !self.roles.series.admits(cell).map_err(|error| error.at(row.place(file)))? {
            return Ok(());
        }
        let has_failed = self.outcomes.iter().any(|(column, it)| it.is_failure(cell(*column)));
        let locate = |error: Error, column| error.at(row.place_of(file, column));
        let (value, at) =
            self.roles.measure(cell, has_failed, &mut self.collector.values, locate)?;
        let name = |column: usize| match row.cell(column).text() {
            Cow::Borrowed(text) if self.has_float_names => {
                text.strip_suffix(".0").unwrap_or(text).into()
            }
            text => text,
        };
        let (from, to) = (name(columns.source), name(columns.destination));
        self.collector
            .add(self.facts.name(&from), self.facts.name(&to), value, at)
            .map_err(|error| error.at(row.place(file)))
    }
}
