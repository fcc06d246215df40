//! Puts the records of finished runs together into one table of each kind.

use std::collections::{BTreeMap, BTreeSet};

use sim_base::error::{Error, Result};
use sim_base::text::those_that_hold;

use super::{
    Folder, Kind, Manifest, PROGRAM_VERSION, Record, Row, RunEntry, RunResult, Sheet, Table,
};
use crate::scenario::Scenario;

/// The result tables of a scenario that has been run.
#[derive(Clone, Debug)]
pub struct Results {
    pub scenario: Scenario,
    pub manifest: Manifest,
    tables: BTreeMap<Kind, Table>,
    /// One for each row of the table of runs.
    typed: Vec<RunResult>,
}

impl Results {
    pub(super) fn new(
        scenario: Scenario,
        manifest: Manifest,
        tables: BTreeMap<Kind, Table>,
    ) -> Result<Self> {
        let typed = |row: Row<'_>| {
            RunResult::of(row, &manifest).map_err(|column| {
                Error::failure(format!("`{column}` in line {} cannot be read", row.index + 2))
            })
        };
        let typed = tables[&Kind::Runs].rows().map(typed).collect::<Result<_>>()?;
        Ok(Self { scenario, manifest, tables, typed })
    }

    pub fn table(&self, kind: Kind) -> &Table {
        &self.tables[&kind]
    }

    pub fn runs(&self) -> &Table {
        self.table(Kind::Runs)
    }

    /// The rows of [`Self::runs`] with their types, in the same order.
    pub fn each_run(&self) -> &[RunResult] {
        &self.typed
    }

    /// Puts finished runs together, in the order of the plan.
    pub fn assemble(
        scenario: Scenario,
        manifest: Manifest,
        mut record_of: impl FnMut(&RunEntry) -> Option<Record>,
    ) -> Result<Self> {
        let mut sheets = Kind::ALL.map(|kind| (kind, Sheet::new(manifest.header(kind))));
        let wanted: Vec<_> =
            Kind::ALL.into_iter().filter(|kind| kind.is_wanted_by(&scenario)).collect();
        for run in &manifest.runs {
            let Some(record) = record_of(run) else { continue };
            for (kind, sheet) in &mut sheets {
                if wanted.contains(kind) && (*kind != Kind::Pairs || run.repetition == 1) {
                    record
                        .rows(*kind, &manifest.scores)
                        .for_each(|cells| sheet.push([run.key(), cells].concat()));
                }
            }
        }
        let tables = sheets.into_iter().map(|(kind, sheet)| Ok((kind, sheet.to_table()?)));
        Self::new(scenario, manifest, tables.collect::<Result<_>>()?)
    }

    /// Rebuilds, from the records in `folder`, the tables that a newly added plot needs.
    pub fn add_wanted_tables(&mut self, folder: &std::path::Path) -> Result<()> {
        let is_lacking = |kind: &Kind| {
            (Kind::Pairs..=Kind::Shortest).contains(kind)
                && kind.is_wanted_by(&self.scenario)
                && self.table(*kind).is_empty()
        };
        let lacking: Vec<Kind> = Kind::ALL.into_iter().filter(is_lacking).collect();
        if !lacking.is_empty() {
            let whole = Self::assemble(self.scenario.clone(), self.manifest.clone(), |run| {
                Folder::finished(folder, run)
            })?;
            self.tables.extend(whole.tables.into_iter().filter(|(kind, _)| lacking.contains(kind)));
        }
        Ok(())
    }

    /// Results that have only the table of runs, for a comparison of several folders.
    pub fn of_runs(scenario: Scenario, manifest: Manifest, runs: Table) -> Result<Self> {
        let Self { scenario, manifest, mut tables, .. } =
            Self::assemble(scenario, manifest, |_| None)?;
        tables.insert(Kind::Runs, runs);
        Self::new(scenario, manifest, tables)
    }

    /// The cells that identify the run of a row of any table, as [`RunEntry::key`] has them.
    pub fn key_of(&self, row: Row<'_>) -> Vec<String> {
        self.manifest.key_columns().iter().map(|column| row.text(column).to_owned()).collect()
    }

    pub fn configuration_columns(&self) -> Vec<&str> {
        self.manifest.configuration_columns()
    }

    /// Whether a row is among those that a plot or a claim asks for.
    pub fn selects(&self, selection: &crate::scenario::Selection, row: Row<'_>) -> bool {
        selection.iter().all(|(column, wanted)| {
            let cell = row.text(column);
            let same = |value: &String| row.has(column, value);
            let tagged = || self.manifest.dataset(cell).is_some_and(|entry| entry.is_among(wanted));
            // An empty cell means that the sweep does not affect this run, so it matches any value.
            cell.is_empty() || wanted.iter().any(same) || (column == "dataset" && tagged())
        })
    }

    /// The planned runs that have no row.
    pub fn missing_runs(&self) -> Vec<&RunEntry> {
        let done: BTreeSet<_> = self.runs().rows().map(|row| self.key_of(row)).collect();
        self.manifest.runs.iter().filter(|run| !done.contains(&run.key())).collect()
    }

    fn is_averaged(&self) -> bool {
        let is_changing =
            self.has_churn() || self.manifest.datasets.iter().any(|it| it.is_changing);
        is_changing && self.scenario.metrics.average && self.scenario.metrics.checkpoints > 2
    }

    pub fn has_churn(&self) -> bool {
        self.scenario.churn.is_some() || self.manifest.swept.iter().any(|it| it == "churn")
    }

    /// What a reader of any table or plot has to know.
    pub fn caveats(&self) -> Vec<String> {
        let Self { scenario, manifest, typed, .. } = self;
        let version = &manifest.program_version;
        let older = format!(
            "These results are from dmfsim {version}. The changelog says what has been corrected since."
        );
        let incomplete = format!("Incomplete: {} of {} runs.", typed.len(), manifest.runs.len());
        let sampled = "On the larger networks, errors are over a fixed sample of the pairs, and \
                       nearest-peer scores over a fixed sample of the nodes.";
        let averaged = match scenario.metrics.average_from {
            Some(from) => &format!("A run's scores are means over its checkpoints from {from} on."),
            None => {
                "Under churn or changing delays, a run's scores are means over its second half."
            }
        };
        let weighted = "On sparse data, the errors are estimates for all pairs, from pairs that no protocol may probe.";
        let references = "SVD and MDS see the whole matrix; they are references, not protocols.";
        those_that_hold([
            (version != PROGRAM_VERSION, older.as_str()),
            (!scenario.caveat.is_empty(), &scenario.caveat),
            (typed.len() < manifest.runs.len(), &incomplete),
            (typed.iter().any(|run| run.is_sampled), sampled),
            (scenario.metrics.average_from.is_some() || self.is_averaged(), averaged),
            (self.runs().rows().any(|row| row.text("weighted") == "true"), weighted),
            (typed.iter().any(|run| run.sees_whole_matrix), references),
        ])
    }
}
