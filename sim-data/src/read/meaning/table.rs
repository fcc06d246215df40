//! Tells whether a table is a list of measurements or a matrix. Every tabular format comes here.

use super::list_plan::{Plan, no_delays};
use super::matrix::{self, Evidence};
use super::{list, tidy, words};
use crate::read::collect::numbers::{is_value, number_in};
use crate::read::collect::{Contents, Values};
use crate::read::formats::{Row, Table};
use crate::read::options::{FileSource, Format};
use sim_base::error::{Error, Result, quoted};
use sim_core::Network;

pub fn read(table: Table<'_>, options: &FileSource) -> Result<Contents> {
    // A column that the user gives by its number must keep that number.
    let is_numbered = options.chosen_columns().any(|it| it.parse::<usize>().is_ok());
    let table = if is_numbered { table } else { tidy::drop_index(table, true)? };
    let mut table = tidy::add_source(table, options)?;
    tidy::join_pivot_header(&mut table);
    let rows: Vec<Vec<String>> = table.sample.iter().map(Row::texts).collect();
    if rows.iter().all(Vec::is_empty) {
        return Err(no_delays());
    }
    let mut values = Values::new(options);
    // Leading rows of text are skipped: a version or a date in a title can look like a number.
    let is_text = |row: &&Vec<String>| {
        row.iter().filter(|cell| number_in(cell).is_some()).count() * 2 < row.len().min(2)
    };
    let cells = rows.iter().skip_while(is_text).flatten().filter(|cell| !cell.is_empty());
    if table.facts.has_header.is_none() {
        values.learn_decimal(cells.take(20_000).map(String::as_str), table.facts.delimiter);
        for column in 0..rows.iter().map(Vec::len).max().unwrap_or(0).min(100) {
            let cells = rows.iter().skip(1).filter_map(|row| row.get(column));
            values.refuse_grouping_points(cells.map(String::as_str))?;
        }
    }
    let plan = Plan::of(&table, &rows, options);
    let (mut contents, title) = match is_list(&table, &rows, &plan, &values, options)? {
        true => list::read(&mut table, plan, &rows, values, options)?,
        false if !options.only.is_empty() => return Err(nothing_to_select()),
        false => matrix::read(&mut table, &rows, values, options)?,
    };
    contents.format = table.facts.format.unwrap_or(contents.format);
    contents.notes.append(&mut table.notes);
    table.hashed_lines.refuse_nodes(&table.facts.file, |name| contents.has_node(name))?;
    contents.notes.extend(table.hashed_lines.note());
    let mut above: Vec<String> =
        title.iter().map(|row| row.texts().join(" ")).filter(|text| !text.is_empty()).collect();
    let measured = contents.trace.as_ref().map_or(0, |trace| trace.measurements().len());
    if above.len()
        > measured.max(contents.matrix.known_pairs() as usize).max(contents.names.len()).max(3)
    {
        return Err(Error::input(format!(
            "this is no table: {} rows would be the title of fewer delays",
            above.len()
        ))
        .help("remove the title, or name the file's --format"));
    }
    if let Some(first) = above.first() {
        let rows = sim_base::text::counted(above.len(), "row");
        contents.notes.push(format!("set aside as a title: {} ({rows})", quoted(first.trim())));
    }
    above.append(&mut table.facts.comments);
    if let Some(mention) = above.iter().find(|text| words::mentions_unit(text)) {
        contents.refuse_mention_of_unit(mention)?;
    }
    let is_doubled = options.one_way || contents.values.are_one_way;
    if !is_doubled && above.iter().any(|text| words::says_one_way(text)) {
        contents
            .notes
            .push("the title speaks of one-way delays; --one-way doubles them".to_owned());
    }
    Ok(contents)
}

pub(super) fn nothing_to_select() -> Error {
    Error::input("this file has no labels for --only to choose by")
        .help("leave it out; it is for lists, records and Prometheus")
}

/// Whether most rows have text after their first filled column, which no matrix can account for.
fn has_names_beside_labels(rows: &[Vec<String>]) -> bool {
    let body = || rows[rows.len() / 3..].iter().filter(|row| !row.is_empty());
    let margin =
        body().filter_map(|row| row.iter().position(|cell| !cell.is_empty())).min().unwrap_or(0);
    2 * body().filter(|row| row.iter().skip(margin + 1).any(|cell| !is_value(cell))).count()
        > body().count()
}

fn is_list(
    table: &Table<'_>,
    rows: &[Vec<String>],
    plan: &Plan,
    values: &Values,
    options: &FileSource,
) -> Result<bool> {
    let (count, width) = (rows.len(), rows.iter().map(Vec::len).max().unwrap_or(0));
    match options.format {
        Some(Format::List | Format::Meridian) => return Ok(true),
        Some(Format::Matrix | Format::King) => return Ok(false),
        _ if options.labels.is_some() => return Ok(false),
        _ if options.chosen_columns().count() > 0 => return Ok(true),
        _ => {}
    }
    let widest = table.sample.iter().map(Row::width).max().unwrap_or(0);
    let has_names = has_names_beside_labels(rows);
    if !table.sample_is_all() && widest + 1 >= count && !has_names {
        // The sample may be just the top of a large matrix, so only the header can tell.
        return Ok(plan.is_named && plan.names_delays());
    }
    let has_no_short_row = table
        .sample
        .iter()
        .skip(plan.first_row)
        .all(|row| row.width() > 2 || row.filled_width() == 0);
    let is_long = count > 3 * widest && plan.header.is_empty();
    let is_about_delays =
        plan.header.len() > 1 && plan.header[1..].iter().all(|name| words::speaks_of_delays(name));
    let says_list = plan.is_named || plan.names_delays();
    // One bad cell must not turn a matrix into a list, so it is passed over here and reported
    // later.
    let tolerant = FileSource { skip_invalid: !has_names, ..options.clone() };
    Ok(match matrix::evidence(table, rows, values.clone(), &tolerant) {
        // The table is no valid matrix. If it is no valid list either, this picks the error shown.
        None => {
            has_names || says_list || width > 2 && (plan.is_sound() && has_no_short_row || is_long)
        }
        Some(Evidence::LabelsMatch) => false,
        Some(_) if has_names || plan.names_delays() || is_about_delays => true,
        Some(Evidence::ShapeOrDiagonal) => false,
        Some(_) if !plan.is_sound() => plan.is_named,
        Some(Evidence::Weak) if !plan.is_named => {
            return Err(Error::input("this table could be a matrix, or a list with a source, a destination and a delay in each row")
                .help("say which with --format matrix or --format list"));
        }
        Some(_) => true,
    })
}
