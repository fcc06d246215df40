//! A result folder: its manifest, its finished runs, and the tables made of them.

mod columns;
mod folder;
mod manifest;
mod open;
mod record;
mod revision;
mod table;
mod timing;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use columns::{DATASET_METRICS, Kind, dataset_table};
pub(crate) use folder::{Folder, SHARDS, STDIN_COPY, shard_folders};
pub(crate) use manifest::{DatasetEntry, FORMAT_VERSION, Manifest, RunEntry, read_versioned};
pub(crate) use record::{Cells, Record};
pub(crate) use revision::{FIRST_REVISION, RESULTS_REVISION, revision_of};
pub use table::{Row, Table};

use crate::scenario::Scenario;

/// The tables of a scenario that has been run.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) scenario: Scenario,
    pub(crate) manifest: Manifest,
    tables: BTreeMap<Kind, Table>,
}

impl Results {
    /// `runs.csv`: one row for each run.
    pub fn runs(&self) -> &Table {
        self.table(Kind::Runs)
    }

    /// `series.csv`: one row for each checkpoint of each run.
    pub fn series(&self) -> &Table {
        self.table(Kind::Series)
    }

    /// `ree_cdf.csv`: the distribution of each run's relative error.
    pub fn ree_cdf(&self) -> &Table {
        self.table(Kind::ReeCdf)
    }

    pub(crate) fn table(&self, kind: Kind) -> &Table {
        &self.tables[&kind]
    }

    /// Puts finished runs together, in the order of the plan.
    pub(crate) fn assemble(
        scenario: Scenario,
        manifest: Manifest,
        mut record_of: impl FnMut(&RunEntry) -> Option<Record>,
    ) -> Self {
        let mut tables: BTreeMap<_, _> =
            Kind::ALL.map(|kind| (kind, Table::new(manifest.header(kind)))).into();
        for run in &manifest.runs {
            let Some(record) = record_of(run) else { continue };
            for (kind, table) in &mut tables {
                record.rows(*kind).for_each(|cells| table.push([run.key(), cells].concat()));
            }
        }
        Self { scenario, manifest, tables }
    }

    /// The columns that tell configurations apart: the dataset, the protocol and what is swept.
    pub(crate) fn configuration_columns(&self) -> Vec<&str> {
        ["dataset", "protocol"]
            .into_iter()
            .chain(self.manifest.swept.iter().map(String::as_str))
            .collect()
    }

    /// Whether a row is among those that a plot or a claim asks for.
    pub(crate) fn selects(&self, selection: &crate::scenario::Selection, row: Row<'_>) -> bool {
        selection.iter().all(|(column, wanted)| {
            let cell = row.text(column);
            let same = |value: &String| row.has(column, value);
            let tagged = || self.manifest.dataset(cell).is_some_and(|entry| entry.is_among(wanted));
            // An empty cell is a sweep that does not touch this run.
            cell.is_empty() || wanted.iter().any(same) || (column == "dataset" && tagged())
        })
    }

    /// The planned runs that have no row.
    pub(crate) fn missing_runs(&self) -> Vec<&RunEntry> {
        let width = self.manifest.key_columns().len();
        let done: BTreeSet<_> = self.runs().rows().map(|row| &row.cells()[..width]).collect();
        self.manifest.runs.iter().filter(|run| !done.contains(&run.key()[..])).collect()
    }

    /// What a reader of any table or plot has to know.
    pub(crate) fn caveats(&self) -> Vec<String> {
        let any = |column: &str| self.runs().rows().any(|row| row.text(column) == "true");
        let (done, planned) = (self.runs().len(), self.manifest.runs.len());
        let is_outdated = self.manifest.results_revision < RESULTS_REVISION
            && self.runs().rows().any(|run| {
                run.text("online_fraction") != "1"
                    || ["newcomer_s", "recovery_s"].iter().any(|it| !run.text(it).is_empty())
            });
        let caveats = [
            is_outdated.then(|| revision::CORRECTED_SINCE_FIRST.to_owned()),
            (!self.scenario.caveat.is_empty()).then(|| self.scenario.caveat.clone()),
            (done < planned).then(|| format!("Incomplete: {done} of {planned} runs.")),
            any("sampled").then(|| {
                "On the larger networks, metrics use a fixed seeded sample of the pairs.".to_owned()
            }),
            any("sees_whole_matrix").then(|| {
                "SVD and MDS see the whole matrix; they are references, not protocols.".to_owned()
            }),
        ];
        caveats.into_iter().flatten().collect()
    }
}
