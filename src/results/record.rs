//! Defines the record that is saved for each finished run, which holds its rows of every table.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{FORMAT_VERSION, Kind, RunEntry};
use crate::files;

/// One row, as (column, cell). Saving the names lets a later release add columns and still read it.
pub(crate) type Cells = Vec<(&'static str, String)>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Part {
    columns: Vec<String>,
    rows: Vec<Vec<String>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    format_version: u32,
    fingerprint: String,
    #[serde(default)]
    settings: String,
    /// A checksum of the fingerprint, the settings and the tables, so that damage is noticed.
    sha256: String,
    tables: BTreeMap<Kind, Part>,
}

impl Record {
    /// Builds a record. Each table in `kinds` is marked as computed, even if it has no rows.
    pub fn new(
        run: &RunEntry,
        kinds: &[Kind],
        rows: impl IntoIterator<Item = (Kind, Cells)>,
    ) -> Self {
        let mut tables: BTreeMap<_, _> =
            kinds.iter().map(|&kind| (kind, Part::default())).collect();
        for (kind, cells) in rows {
            let part = tables.entry(kind).or_default();
            let (columns, row): (Vec<_>, _) = cells.into_iter().unzip();
            debug_assert_eq!(columns, kind.columns());
            part.columns = columns.into_iter().map(String::from).collect();
            part.rows.push(row);
        }
        let (fingerprint, settings, sha256) = Default::default();
        Self { format_version: FORMAT_VERSION, fingerprint, settings, sha256, tables }.filed_as(run)
    }

    /// Relabels the record as that of `run`, which must have the same settings.
    pub fn filed_as(mut self, run: &RunEntry) -> Self {
        (self.fingerprint, self.settings) = (run.fingerprint.clone(), run.settings.clone());
        self.sha256 = self.checksum();
        self
    }

    fn checksum(&self) -> String {
        let json = serde_json::json!([self.fingerprint, self.tables]).to_string();
        files::sha256(json + &self.settings)
    }

    pub fn has(&self, kind: Kind) -> bool {
        self.tables.contains_key(&kind)
    }

    pub fn settings(&self) -> &str {
        &self.settings
    }

    pub fn is_intact(&self, fingerprint: &str) -> bool {
        self.fingerprint == fingerprint && self.sha256 == self.checksum()
    }

    pub fn fingerprint(&self) -> &str {
        &self.fingerprint
    }

    /// The rows of one table, with their cells in the order of [`Kind::columns`].
    pub fn rows(&self, kind: Kind) -> impl Iterator<Item = Vec<String>> {
        self.tables.get(&kind).into_iter().flat_map(move |part| {
            let place = |wanted: &&str| part.columns.iter().position(|column| column == wanted);
            let places: Vec<_> = kind.columns().iter().map(place).collect();
            let cell = |row: &[String], place: Option<usize>| row.get(place?).cloned();
            part.rows.iter().map(move |row| {
                places.iter().map(|&place| cell(row, place).unwrap_or_default()).collect()
            })
        })
    }
}
