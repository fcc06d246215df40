//! Loads a run's snapshot: the true and the predicted delays among a few nodes at its end.

use super::figure::MAX_PANELS;
use super::source::Source;
use itertools::Itertools;
use sim_base::error::Result;
use sim_base::text::those_that_hold;
use sim_study::results::{Kind, Row};

/// Heat maps take three panels for each snapshot.
const MAX_SNAPSHOTS: usize = MAX_PANELS / 3;

/// One run's rows of `pairs.csv`.
pub(super) struct Snapshot<'a> {
    pub title: String,
    /// The title as CSV files have it.
    pub label: String,
    pub protocol: &'a str,
    pub names: Vec<&'a str>,
    /// By source, then destination.
    pub cells: Vec<Option<Row<'a>>>,
    /// Whether the dataset has more nodes than are shown.
    is_part: bool,
}

impl<'a> Snapshot<'a> {
    /// The selected snapshots, and the notes for under a figure that say what they leave out.
    pub fn all(source: Source<'a>) -> Result<(Vec<Self>, Vec<String>)> {
        let mut runs =
            source.results.table(Kind::Pairs).groups(&source.results.configuration_columns())?;
        runs.retain(|rows| source.selects(rows[0]));
        let shown =
            runs.iter().take(MAX_SNAPSHOTS).map(|rows| Self::of(rows, source)).collect_vec();
        let count = runs.len();
        let part = "Only some evenly spaced nodes are shown, and the pairs among them.";
        let cut = format!(
            "The first {MAX_SNAPSHOTS} of {count} configurations are shown; `only` chooses others."
        );
        let notes = [(shown.iter().any(|it| it.is_part), part), (count > MAX_SNAPSHOTS, &cut)];
        Ok((shown, those_that_hold(notes)))
    }

    fn of(rows: &[Row<'a>], Source { results, names: known, .. }: Source<'a>) -> Self {
        let keys = &results.configuration_columns()[1..];
        let names = rows.iter().map(|row| row.text("source")).dedup().collect_vec();
        let mut cells = vec![None; names.len() * names.len()];
        for row in rows {
            let place = |end: &str| names.iter().position(|name| *name == row.text(end));
            if let Some((from, to)) = place("source").zip(place("destination")) {
                cells[from * names.len() + to] = Some(*row);
            }
        }
        let dataset = rows[0].text("dataset");
        let title = results.manifest.title_of(dataset);
        let settings = known.settings(keys.iter().map(|key| (*key, rows[0].text(key))));
        Self {
            label: format!("{title}, {}", rows[0].texts(keys).join(" ").trim()),
            title: format!("{title}\n{}", settings.join(", ")),
            protocol: rows[0].text("protocol"),
            is_part: results.manifest.dataset(dataset).is_some_and(|it| it.nodes > names.len()),
            names,
            cells,
        }
    }

    pub fn number(&self, from: usize, to: usize, column: &str) -> Option<f64> {
        self.cells[from * self.names.len() + to]?.number(column)
    }

    pub fn is(&self, from: usize, to: usize, column: &str) -> bool {
        self.cells[from * self.names.len() + to].is_some_and(|row| row.text(column) == "true")
    }
}
