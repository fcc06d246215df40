//! Puts the records of finished runs together into one table of each kind.

use std::collections::{BTreeMap, BTreeSet};

use super::revision::{self, RESULTS_REVISION};
use super::{Folder, Kind, Manifest, Record, Row, RunEntry, Table};
use crate::scenario::Scenario;

/// The result tables of a scenario that has been run.
///
/// [`Simulator::run`](crate::Simulator::run) returns them, and [`Results::open`] reads them from a
/// result folder. Every row starts with the columns that identify its run: `dataset`, `protocol`,
/// `repetition`, `seed`, and one for each swept parameter. Most metrics are named as in
/// [`sim_core::Accuracy`] and [`sim_core::Checkpoint`].
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) scenario: Scenario,
    pub(crate) manifest: Manifest,
    pub(super) tables: BTreeMap<Kind, Table>,
}

impl Results {
    /// The table `runs.csv`: one row for each run, with its final metrics, such as `mae_ms` (the
    /// median absolute error) and `ree_p50` (the median relative error).
    pub fn runs(&self) -> &Table {
        self.table(Kind::Runs)
    }

    /// The table `series.csv`: the metrics over time, with one row for each checkpoint of each run.
    pub fn series(&self) -> &Table {
        self.table(Kind::Series)
    }

    /// The table `ree_cdf.csv`: the distribution of each run's final relative error. In each row,
    /// `fraction` is the share of pairs whose relative error is at most `ree`.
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
        let wanted: Vec<_> =
            Kind::ALL.into_iter().filter(|kind| kind.is_wanted_by(&scenario)).collect();
        for run in &manifest.runs {
            let Some(record) = record_of(run) else { continue };
            let is_kept =
                |kind: Kind| wanted.contains(&kind) && (kind != Kind::Pairs || run.repetition == 1);
            for (kind, table) in tables.iter_mut().filter(|entry| is_kept(*entry.0)) {
                record.rows(*kind).for_each(|cells| table.push([run.key(), cells].concat()));
            }
        }
        Self { scenario, manifest, tables }
    }

    /// Rebuilds, from the records in `folder`, the tables that a newly added plot needs.
    pub(crate) fn add_wanted_tables(&mut self, folder: &std::path::Path) {
        let is_lacking = |kind: &Kind| {
            *kind > Kind::Events
                && kind.is_wanted_by(&self.scenario)
                && self.table(*kind).len() == 0
        };
        let lacking: Vec<Kind> = Kind::ALL.into_iter().filter(is_lacking).collect();
        if !lacking.is_empty() {
            let whole = Self::assemble(self.scenario.clone(), self.manifest.clone(), |run| {
                Folder::finished(folder, run)
            });
            self.tables.extend(whole.tables.into_iter().filter(|entry| lacking.contains(&entry.0)));
        }
    }

    /// Results that have only the table of runs, for a comparison of several folders.
    pub(crate) fn of_runs(scenario: Scenario, manifest: Manifest, runs: Table) -> Self {
        let mut results = Self::assemble(scenario, manifest, |_| None);
        results.tables.insert(Kind::Runs, runs);
        results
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
            // An empty cell means that the sweep does not affect this run, so it matches any value.
            cell.is_empty() || wanted.iter().any(same) || (column == "dataset" && tagged())
        })
    }

    /// The planned runs that have no row.
    pub(crate) fn missing_runs(&self) -> Vec<&RunEntry> {
        let width = self.manifest.key_columns().len();
        let done: BTreeSet<_> = self.runs().rows().map(|row| &row.cells()[..width]).collect();
        self.manifest.runs.iter().filter(|run| !done.contains(&run.key()[..])).collect()
    }

    /// Whether a later release has corrected any of these numbers.
    pub(super) fn is_outdated(&self) -> bool {
        self.manifest.results_revision < RESULTS_REVISION
            && self.runs().rows().any(|run| {
                run.text("online_fraction") != "1"
                    || ["newcomer_s", "recovery_s"].iter().any(|it| !run.text(it).is_empty())
            })
    }

    /// What a reader of any table or plot has to know.
    pub(crate) fn caveats(&self) -> Vec<String> {
        let any = |column: &str| self.runs().rows().any(|row| row.text(column) == "true");
        let (done, planned) = (self.runs().len(), self.manifest.runs.len());
        let caveats = [
            self.is_outdated().then(|| revision::CORRECTED_SINCE_FIRST.to_owned()),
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
