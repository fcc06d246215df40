//! Defines the record that is saved for each finished run, which holds its rows of every table.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{FORMAT_VERSION, Kind, RunEntry};
use crate::metrics::OwnScore;
use sim_base::files;

/// One row, as (column, cell).
pub type Cells = Vec<(&'static str, String)>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Part {
    columns: Vec<String>,
    rows: Vec<Vec<String>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    format_version: u32,
    fingerprint: String,
    /// A checksum of the fingerprint and the tables, so that damage is noticed.
    sha256: String,
    tables: BTreeMap<Kind, Part>,
}

impl Record {
    /// Builds a record. Each table in `kinds` is marked as computed, even if it has no rows.
    pub fn new(
        run: &RunEntry,
        scores: &[OwnScore],
        kinds: &[Kind],
        rows: impl IntoIterator<Item = (Kind, Cells)>,
    ) -> Self {
        let mut tables: BTreeMap<_, _> =
            kinds.iter().map(|&kind| (kind, Part::default())).collect();
        for (kind, mut cells) in rows {
            let part = tables.entry(kind).or_default();
            if part.columns.is_empty() {
                part.columns = kind.columns(scores).into_iter().map(String::from).collect();
            }
            let take = |column: &String| {
                let place = cells.iter().position(|(name, _)| name == column);
                cells.swap_remove(place.expect("a row has a cell for each column")).1
            };
            part.rows.push(part.columns.iter().map(take).collect());
            assert!(cells.is_empty(), "{} has no column for {cells:?}", kind.file());
        }
        let fingerprint = run.fingerprint.clone();
        Self { format_version: FORMAT_VERSION, fingerprint, sha256: String::new(), tables }.sealed()
    }

    pub(super) fn sealed(self) -> Self {
        Self { sha256: self.checksum(), ..self }
    }

    fn checksum(&self) -> String {
        files::sha256(serde_json::json!([self.fingerprint, self.tables]).to_string())
    }

    /// Whether it has the tables that `run` needs.
    pub fn serves(&self, run: &RunEntry) -> bool {
        run.needs.iter().all(|kind| self.tables.contains_key(kind))
    }

    pub fn is_intact(&self, fingerprint: &str) -> bool {
        self.fingerprint == fingerprint && self.sha256 == self.checksum()
    }

    pub fn fingerprint(&self) -> &str {
        &self.fingerprint
    }

    /// The rows of one table, with their cells in the order of [`Kind::columns`].
    pub fn rows(&self, kind: Kind, scores: &[OwnScore]) -> impl Iterator<Item = Vec<String>> {
        self.tables.get(&kind).into_iter().flat_map(move |part| {
            let place = |wanted: &&str| part.columns.iter().position(|column| column == wanted);
            let places: Vec<_> = kind.columns(scores).iter().map(place).collect();
            let cell = |row: &[String], place: Option<usize>| row.get(place?).cloned();
            part.rows.iter().map(move |row| {
                places.iter().map(|&place| cell(row, place).unwrap_or_default()).collect()
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(cells: &[&'static str]) -> Record {
        let run = r#"{"fingerprint": "", "dataset": "", "protocol": "", "repetition": 1, "seed": 1, "point": []}"#;
        let cells = cells.iter().map(|&column| (column, column.to_uppercase())).collect();
        Record::new(&serde_json::from_str(run).unwrap(), &[], &[], [(Kind::Events, cells)])
    }

    #[test]
    fn cells_go_to_their_columns_in_any_order() {
        let rows: Vec<_> =
            record(&["time_s", "recovery_s", "event"]).rows(Kind::Events, &[]).collect();
        assert_eq!(rows, [["EVENT", "TIME_S", "RECOVERY_S"]]);
    }

    #[test]
    #[should_panic(expected = "a cell for each column")]
    fn a_mistyped_column_is_noticed() {
        record(&["event", "time", "recovery_s"]);
    }
}
