//! Decides whether the first row and column of a matrix are labels or delays. That is hard when
//! nodes are labelled with numbers.

use std::collections::BTreeSet;

use crate::read::collect::numbers::{counts_up, is_value, whole_number};
use crate::read::meaning::words;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Labels,
    Delays,
    Unclear,
}

/// What the cells inside the labels are like.
pub(super) struct Inside {
    pub is_square: bool,
    /// Whether the diagonal has no delays, and whether it is not even written.
    pub diagonal_has_no_delays: bool,
    pub diagonal_is_empty: bool,
    pub last_column_is_empty: bool,
    pub has_fractions: bool,
    pub is_symmetric: bool,
}

/// Parses the labels as node ids. Returns `None` unless they are distinct whole numbers.
pub(super) fn ids(labels: &[String]) -> Option<Vec<u64>> {
    let ids: Vec<u64> = labels.iter().map(|label| whole_number(label)).collect::<Option<_>>()?;
    (ids.iter().collect::<BTreeSet<_>>().len() == ids.len()).then_some(ids)
}

/// Whether the labels are names. A row of numbers with one bad cell is not.
pub(super) fn are_names(labels: &[String]) -> bool {
    let has_digits =
        |label: &&String| is_value(label) && label.contains(|c: char| c.is_ascii_digit());
    labels.iter().any(|label| !is_value(label))
        && 2 * labels.iter().filter(has_digits).count() <= labels.len()
}

/// Judges a reading with labels on one side only. Either `rows` or `columns` is empty.
pub(super) fn on_one_side(rows: &[String], columns: &[String], inside: &Inside) -> Verdict {
    let labels = if rows.is_empty() { columns } else { rows };
    let are_labels = are_names(labels)
        || ids(labels).is_some_and(|ids| {
            // A delimiter at the end of each line looks like one more column. The first column of
            // delays, which starts with the diagonal's 0, then looks like ids.
            let may_be_padded = !rows.is_empty()
                && inside.last_column_is_empty
                && (ids[0] == 0 || !inside.diagonal_has_no_delays);
            counts_up(&ids) || (inside.diagonal_has_no_delays || ids.is_sorted()) && !may_be_padded
        });
    if are_labels { Verdict::Labels } else { Verdict::Delays }
}

/// Judges a reading with labels on both sides. `corner` is the top left cell, if it is written.
pub(super) fn on_both_sides(
    rows: &[String],
    columns: &[String],
    corner: Option<&str>,
    inside: &Inside,
) -> Verdict {
    let verdict = |are_labels: bool| if are_labels { Verdict::Labels } else { Verdict::Delays };
    // A name and some numbers are a row like those below it, unless the name is a heading.
    let is_a_row = corner.is_some_and(|it| !is_value(it) && !words::heads_nodes(it))
        && columns.iter().all(|label| is_value(label))
        && !ids(columns).is_some_and(|ids| ids.len() > 1 && counts_up(&ids));
    if is_a_row && rows.iter().all(|label| !is_value(label)) {
        return Verdict::Delays;
    }
    let is_same = rows.iter().collect::<BTreeSet<_>>() == columns.iter().collect();
    let [left, top] = [rows, columns].map(ids);
    let (Some(left), Some(top)) = (&left, &top) else {
        // Names and numbers may be mixed, if both sides agree or the other side is beyond doubt.
        let is_sound =
            |labels: &[String], ids: &Option<Vec<u64>>| are_names(labels) || ids.is_some();
        let is_mixed_alike = is_same
            && (rows.iter().any(|label| !is_value(label))
                || corner.is_some_and(|corner| !is_value(corner)));
        let corner_is_free = corner
            .is_none_or(|corner| corner.is_empty() || !is_value(corner) || are_names(columns));
        return verdict(
            is_mixed_alike
                || is_sound(rows, &left)
                    && is_sound(columns, &top)
                    && corner_is_free
                    && (corner.is_some() || top.is_none()),
        );
    };
    let both_count = counts_up(left) && counts_up(top);
    let are_sorted = left.is_sorted() && top.is_sorted();
    // Equal sides alone prove nothing: a symmetric matrix's first row equals its first column too.
    let stands_out = inside.has_fractions || is_same && !inside.is_symmetric;
    match corner {
        None => verdict(is_same),
        Some(corner) if !is_value(corner) => Verdict::Labels,
        Some("")
            if both_count
                || !inside.is_square && are_sorted
                || is_same && !inside.diagonal_is_empty =>
        {
            Verdict::Labels
        }
        Some("") if stands_out && (is_same || are_sorted) && left.len() > 3 => Verdict::Labels,
        Some("") if (stands_out || is_same) && are_sorted && left.len() > 2 => Verdict::Unclear,
        Some(_) if is_same && both_count && left.len() > 2 => Verdict::Unclear,
        Some(_) => Verdict::Delays,
    }
}

/// Whether the labels only number the positions: `0, 1, 2`, or R's `V1, V2, V3`.
pub(super) fn are_positions(labels: &[String]) -> bool {
    let numbers: Option<Vec<u64>> =
        labels.iter().map(|label| label.trim_start_matches(['V', 'X']).parse().ok()).collect();
    numbers.is_some_and(|numbers| counts_up(&numbers))
}

/// Whether `column` could be R's spelling of the label `row`, as `us.east.1` is of `us-east-1`.
pub(super) fn is_respelling(row: &str, column: &str) -> bool {
    let letters = |label: &str| label.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase();
    [column, column.trim_start_matches('X')].iter().any(|column| letters(row) == letters(column))
}
