//! Brings special layouts of a table into the usual one, before it is interpreted.

use super::list_plan::Plan;
use super::words;
use crate::read::collect::numbers::{is_value, whole_number};
use crate::read::formats::{Cell, Row, Table};
use crate::read::options::{Delimiter, FileSource};
use sim_base::error::Result;

/// A header is looked for in this many rows.
const TOP_ROWS: usize = 30;

/// pandas writes a pivot table's labels in three rows: the name of the values, the name and labels
/// of the columns, and the name of the rows alone. This makes them one row, with all in its corner.
pub(super) fn join_pivot_header(table: &mut Table<'_>) {
    let top: Vec<Vec<String>> = table.sample.iter().take(TOP_ROWS).map(Row::texts).collect();
    let is_pivot = |three: &[Vec<String>]| {
        let (values, columns, rows) = (&three[0], &three[1], &three[2]);
        let [corner, name, rest @ ..] = &values[..] else { return false };
        corner.is_empty()
            && !is_value(name)
            && rest.iter().all(|other| other == name || other.is_empty())
            && rows.len() == 1
            && columns.len() > 1
            && !columns.contains(&rows[0])
    };
    let Some(at) = top.windows(3).position(is_pivot) else { return };
    let (values, columns, rows) = (&top[at], &top[at + 1], &top[at + 2]);
    let corner = format!("{} \\ {} ({})", rows[0], columns[0], values[1]);
    let labels = [&corner].into_iter().chain(&columns[1..]).map(|text| Cell::Text(text));
    table.sample[at] = Row::of(table.sample[at + 1].number, labels);
    table.sample.drain(at + 1..at + 3);
}

/// Removes the numbers of rows that pandas writes under an empty heading, and R under none. If the table
/// `may_be_matrix`, they could be its nodes, unless names stand beside them or it is headed as a list.
pub(super) fn drop_index(table: Table<'_>, may_be_matrix: bool) -> Result<Table<'_>> {
    let is_numbered = |row: &Row| whole_number(&row.cell(0).text()).is_some();
    let Some(first @ 1..) = table.sample.iter().take(TOP_ROWS).position(is_numbered) else {
        return Ok(table);
    };
    let header = table.sample[first - 1].texts();
    let mut body = table.sample.iter().skip(first).filter(|row| row.filled_width() > 0);
    let has_heading = header.first().is_some_and(|it| it.is_empty() || it == "Unnamed: 0");
    let lacks_heading = header.len() > 1
        && body.clone().all(|row| row.width() == table.sample[first - 1].width() + 1)
        && (table.facts.delimiter != Some(Delimiter::Comma)
            || !is_value(&table.sample[first].cell(1).text()));
    let needs_names = may_be_matrix && !words::names_both_ends(&header);
    let is_indexed =
        |row: &Row| is_numbered(row) && !(needs_names && is_value(&row.cell(1).text()));
    if !((has_heading || lacks_heading) && body.all(is_indexed)) {
        return Ok(table);
    }
    table.edited(move |index, row| {
        if index + usize::from(has_heading) >= first {
            row.remove_first();
        }
    })
}

/// Adds a column for `--source-name` to a list that names only its targets.
pub(super) fn add_source<'a>(table: Table<'a>, options: &FileSource) -> Result<Table<'a>> {
    let Some(source) = options.source_name.clone() else { return Ok(table) };
    let rows: Vec<Vec<String>> = table.sample.iter().map(Row::texts).collect();
    let lacks_source = |row: &Vec<String>| {
        let [source, destination] = words::ends(row);
        let has_targets = destination.is_some_and(|column| row[column].len() > 1)
            || row.first().is_some_and(|name| words::names_nodes(name));
        let has_delays = row.iter().any(|name| name.len() > 2 && words::delay_rank(name).is_some());
        source.is_none()
            && has_targets
            && has_delays
            && !row.iter().any(|it| !it.is_empty() && is_value(it))
    };
    let Some(header) = rows.iter().take(TOP_ROWS).position(lacks_source) else { return Ok(table) };
    let plan = Plan::of(&table, &rows, options);
    if rows[header].len() > 2 && plan.is_sound() {
        return Ok(table);
    }
    let mut table = table;
    if words::ends(&rows[header])[1].is_none() {
        let names = ["destination"].into_iter().chain(rows[header][1..].iter().map(String::as_str));
        table.sample[header] = Row::of(table.sample[header].number, names.map(Cell::Text));
    }
    table.edited(move |index, row| {
        if index >= header && row.filled_width() > 0 {
            row.push_front(Cell::Text(if index == header { "source" } else { &source }));
        }
    })
}
