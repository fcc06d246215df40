//! The evidence that numbers along the edges of a matrix are labels, and not delays.

use std::collections::BTreeSet;

use crate::dataset::read::collect::numbers::{counts_up, is_value, whole_number};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Labels,
    Delays,
    /// Delays, though not beyond doubt.
    ProbablyDelays,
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

/// Distinct whole numbers, if that is what the labels are.
pub(super) fn ids(labels: &[String]) -> Option<Vec<u64>> {
    let ids: Vec<u64> = labels.iter().map(|label| whole_number(label)).collect::<Option<_>>()?;
    (ids.iter().collect::<BTreeSet<_>>().len() == ids.len()).then_some(ids)
}

/// One bad cell among numbers does not make them names.
pub(super) fn are_names(labels: &[String]) -> bool {
    let has_digits =
        |label: &&String| is_value(label) && label.contains(|c: char| c.is_ascii_digit());
    labels.iter().any(|label| !is_value(label))
        && 2 * labels.iter().filter(has_digits).count() <= labels.len()
}

/// For labels on one side only. They are empty for the other.
pub(super) fn on_one_side(rows: &[String], columns: &[String], inside: &Inside) -> Verdict {
    let labels = if rows.is_empty() { columns } else { rows };
    let are_labels = are_names(labels)
        || ids(labels).is_some_and(|ids| {
            // A delimiter at the end of each line looks like one more column, and the diagonal's 0 like an id.
            let may_be_padded = !rows.is_empty()
                && inside.last_column_is_empty
                && (ids[0] == 0 || !inside.diagonal_has_no_delays);
            counts_up(&ids) || (inside.diagonal_has_no_delays || ids.is_sorted()) && !may_be_padded
        });
    if are_labels { Verdict::Labels } else { Verdict::Delays }
}

/// For labels on both sides. `corner` is nothing if the row of labels has no cell for it.
pub(super) fn on_both_sides(
    rows: &[String],
    columns: &[String],
    corner: Option<&str>,
    inside: &Inside,
) -> Verdict {
    let verdict = |are_labels: bool| if are_labels { Verdict::Labels } else { Verdict::Delays };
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
    // A symmetric matrix also starts with a row that equals its first column.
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
        Some("") if stands_out && are_sorted && left.len() == 3 => Verdict::Unclear,
        Some("") if is_same && left.len() > 1 => Verdict::ProbablyDelays,
        Some(_) if is_same && both_count && left.len() > 3 && inside.has_fractions => {
            Verdict::Unclear
        }
        Some(_) if is_same && both_count && left.len() > 2 => Verdict::ProbablyDelays,
        Some(_) => Verdict::Delays,
    }
}

/// Labels that a program made up from the position: `0, 1, 2`, or R's `V1, V2, V3`.
pub(super) fn are_positions(labels: &[String]) -> bool {
    let numbers: Option<Vec<u64>> =
        labels.iter().map(|label| label.trim_start_matches(['V', 'X']).parse().ok()).collect();
    numbers.is_some_and(|numbers| counts_up(&numbers))
}

/// Whether R could have made `column` of `row`, as it makes `us.east.1` of `us-east-1`.
pub(super) fn is_respelling(row: &str, column: &str) -> bool {
    let letters = |label: &str| {
        label
            .chars()
            .filter(|c| c.is_alphanumeric())
            .flat_map(char::to_lowercase)
            .collect::<String>()
    };
    [column, column.trim_start_matches('X')].iter().any(|column| letters(row) == letters(column))
}
