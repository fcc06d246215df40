//! Builds a network from the cells of a matrix, once it is known how to read them.

use std::collections::BTreeSet;

use sim_core::{Matrix, Network, NodeId, Time};

use super::cells::Cells;
use super::labels::are_positions;
use super::reading::Reading;
use super::shape::Form;
use crate::read::collect::{Contents, Failure, Gap, Gaps, Names};
use crate::read::formats::Cell;
use crate::read::meaning::words;
use crate::read::options::{Delimiter, Unit};
use sim_base::error::{Error, Result, quoted};

pub(super) fn assemble(mut cells: Cells, reading: Reading) -> Result<Contents> {
    let mut notes = Vec::new();
    let is_transposed = rows_are_destinations(&cells, &reading);
    let (names, row_ids, column_ids) = nodes(&cells, &reading, &mut notes)?;
    read_the_top(&mut cells, &reading);
    let mut lines = reading.lines.iter().map(|&at| &cells.lines[at]);
    let is_like_king =
        lines.any(|line| (0..line.filled()).any(|it| line.value(it) == Err(Gap::MinusOne)));
    if is_our_own(&cells, &reading, &names) {
        cells.values.unit.get_or_insert(Unit::Ms);
    }
    let footer = reading.footer.first().map(|&at| quoted(&cells.lines[at].first));
    notes.extend(footer.map(|start| format!("set aside below the matrix: {start}")));
    let mut column_of = vec![usize::MAX; names.len()];
    column_ids.iter().enumerate().for_each(|(column, &id)| column_of[id as usize] = column);
    let (mut matrix, mut failures) = (Matrix::empty(names.len()), Vec::new());
    // Index 0 counts the cells below the diagonal, and index 1 those above it.
    let (mut delays_by_side, mut gaps_by_side) = ([0_usize; 2], [Gaps::new(), Gaps::new()]);
    for (row, (&at, &from)) in reading.lines.iter().zip(&row_ids).enumerate() {
        // Each line is freed as it is used, so that a large matrix is not in memory twice.
        let line = std::mem::take(&mut cells.lines[at]);
        let mut entries = Vec::with_capacity(line.filled());
        for column in reading.shape.span(row) {
            let (to, side) = (column_ids[column], usize::from(column > column_of[from as usize]));
            match reading.shape.value(&line, row, column).unwrap_or(Err(Gap::Blank)) {
                Ok(_) if to == from => cells.values.count(Gap::Diagonal),
                Err(_) if to == from => {}
                Err(gap) => {
                    let failure = Failure { from, to, at: Time::ZERO };
                    failures.extend((gap == Gap::Unreachable).then_some(failure));
                    *gaps_by_side[side].entry(gap).or_default() += 1;
                }
                Ok(ms) => {
                    delays_by_side[side] += 1;
                    entries.push((to, ms));
                }
            }
        }
        matrix.set_row(from, entries);
    }
    let is_one_sided = delays_by_side.contains(&0) && names.len() == column_ids.len();
    let mut contents = Contents {
        failures,
        notes,
        ..Contents::new(names, matrix, "matrix", cells.values.clone())
    };
    let is_triangle =
        reading.shape.form != Form::Full || is_one_sided && looks_like_a_triangle(&contents);
    for side in (0..2).filter(|&side| delays_by_side[side] > 0 || !is_triangle) {
        contents.values.count_all(&gaps_by_side[side]);
    }
    if is_like_king {
        contents.try_microseconds();
    }
    if is_triangle {
        contents.mirror();
    } else if is_transposed {
        contents.transpose();
        contents.notes.push("as the corner says, the rows are the destinations".to_owned());
    }
    Ok(contents)
}

/// Whether this is exactly what `--matrix` writes, which is in milliseconds without saying so.
fn is_our_own(cells: &Cells, reading: &Reading, names: &[String]) -> bool {
    let labels = reading.column_labels.iter().map(|label| cells.facts.name(label));
    cells.top_texts[0].first().is_some_and(|corner| corner.trim_end_matches('_') == "source")
        && matches!(cells.facts.delimiter, None | Some(Delimiter::Comma))
        && reading.row_labels == reading.column_labels
        && labels.eq(names)
        && (1..cells.top_texts.len())
            .all(|at| cells.top_texts[at].get(at).is_some_and(|it| it == "0"))
}

/// Whether the corner says so, as `To \ From` and `from → / to ↓` do.
fn rows_are_destinations(cells: &Cells, reading: &Reading) -> bool {
    let top = &cells.top_texts[reading.title_rows];
    if reading.row_labels.is_empty()
        || top.len() != reading.column_labels.len() + 1
        || top.len() < 2
    {
        return false;
    }
    let parts: Vec<&str> = top[0].split(['\\', '/', '╲', '|', ',']).collect();
    let of_rows = parts.iter().find(|part| part.contains('↓')).unwrap_or(&parts[0]);
    // Alone in the corner, `to` or an arrow may as well point along the row of labels.
    let may_mean_columns = of_rows.contains('→')
        || parts.len() == 1 && !of_rows.contains('↓') && of_rows.len() < 4 && *of_rows != "dst";
    words::plain_end(of_rows) == Some(1) && !may_mean_columns
}

/// A matrix has a cell for the other direction, so leaving all of those empty says more than a list's
/// silence does. Three nodes need all their pairs, and more need only be spread over rows and columns.
fn looks_like_a_triangle(contents: &Contents) -> bool {
    let nodes = contents.names.len();
    let known = contents.matrix.known_pairs() as usize;
    let (sources, destinations): (BTreeSet<_>, BTreeSet<_>) =
        contents.matrix.entries().map(|it| (it.0, it.1)).unzip();
    2 * known == nodes * (nodes - 1)
        || nodes > 3 && contents.fills_a_triangle()
        || known >= 12 && sources.len().min(destinations.len()) > 3
}

/// The names in natural order, and the node of each row and of each column.
fn nodes(
    cells: &Cells,
    reading: &Reading,
    notes: &mut Vec<String>,
) -> Result<(Vec<String>, Vec<NodeId>, Vec<NodeId>)> {
    let numbers: Vec<String> = (0..reading.shape.columns).map(|index| index.to_string()).collect();
    let (mut rows, mut columns) = (&reading.row_labels[..], &reading.column_labels[..]);
    if reading.is_one_set_of_nodes(cells) {
        let [row, column] = [rows, columns].map(|labels| quoted(&labels[0]));
        notes.push(format!("the rows and the columns were taken as the same nodes in the same order, so that {row} is {column}"));
        if are_positions(rows) && !are_positions(columns) { rows = &[] } else { columns = rows }
    }
    let columns =
        [columns, rows, &numbers].into_iter().find(|labels| !labels.is_empty()).unwrap_or_default();
    let mut names = Names::default();
    let column_ids = distinct_ids(&mut names, columns, cells)?;
    let row_ids = match rows {
        [] => {
            (0..reading.lines.len()).map(|row| column_ids[reading.shape.row_place(row)]).collect()
        }
        _ => distinct_ids(&mut names, rows, cells)?,
    };
    let (names, moved_to) = names.sorted();
    if !rows.is_empty() && names.len() > rows.len().min(columns.len()) {
        let (fewer, more) =
            if rows.len() < columns.len() { (rows, columns) } else { (columns, rows) };
        let known: BTreeSet<&String> = fewer.iter().collect();
        let lone = more.iter().find(|label| !known.contains(label));
        let note = |it| {
            format!("rows and columns name different nodes, such as {it}; check that each is one")
        };
        notes.extend(lone.map(|label| note(quoted(label))));
    }
    let [row_ids, column_ids] =
        [row_ids, column_ids].map(|ids| ids.iter().map(|&id| moved_to[id as usize]).collect());
    Ok((names, row_ids, column_ids))
}

fn distinct_ids(names: &mut Names, labels: &[String], cells: &Cells) -> Result<Vec<NodeId>> {
    let mut seen = BTreeSet::new();
    let id = |label: &String| match names.id(cells.facts.name(label))? {
        id if seen.insert(id) => Ok(id),
        _ => Err(Error::input(format!("the label {} stands twice", quoted(label)))
            .help("give each node its own name, or say where the labels are with --labels")),
    };
    labels.iter().map(id).collect()
}

/// Shows the parser the cells that might have been labels, now that they are known to be delays.
fn read_the_top(cells: &mut Cells, reading: &Reading) {
    let Cells { top, lines, values, margin, .. } = cells;
    for &at in &reading.lines {
        let rest = top
            .get(at)
            .into_iter()
            .flat_map(|row| (*margin + 1..row.filled_width()).map(|column| row.cell(column)));
        let first = reading.row_labels.is_empty().then_some(Cell::Text(&lines[at].first));
        first.into_iter().chain(rest).for_each(|cell| drop(values.read(cell)));
    }
}
