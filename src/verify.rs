//! Runs a saved study again in memory, and compares that with its stored tables.

use std::path::{Component, Path, PathBuf};

use itertools::Itertools;
use sim_base::destination::{Destination, Files};
use sim_base::error::{Error, Result};
use sim_base::files;
use sim_base::text::counted;
use sim_data::About;
use sim_report::{PaperIndex, Publishing, Report};
use sim_study::results::{Kind, Manifest, PROGRAM_VERSION, Results, SCENARIO, Table, stored_bytes};
use sim_study::runner::Manner;

use crate::execution::require_some;
use crate::{Scenario, Simulator};

const SHOWN_DIFFERENCES: usize = 10;

/// What [`Simulator::verify`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verification {
    /// How many runs were done again.
    pub runs: usize,
    /// Each way in which the folder differs from what this program gives. There is none if they agree.
    pub differences: Vec<String>,
}

impl Verification {
    /// A sentence on the agreement, or else an error with the first differences.
    pub fn verdict(&self) -> Result<String> {
        let runs = counted(self.runs, "run");
        if self.differences.is_empty() {
            return Ok(format!("The stored tables agree with {runs} done again.\n"));
        }
        let first = &self.differences[..self.differences.len().min(SHOWN_DIFFERENCES)];
        let count = counted(self.differences.len(), "difference");
        Err(Error::failure(format!("{count}, after {runs}:\n  {}", first.join("\n  "))))
    }

    fn note(&mut self, file: &Path, what: impl std::fmt::Display) {
        self.differences.push(format!("{}: {what}", file.display()));
    }

    /// Compares the tables that are derived from the runs' tables.
    fn compare_derived(&mut self, folder: &Path, derived: &Files) {
        for (name, content) in
            derived.iter().filter(|(name, _)| name.extension() == Some("csv".as_ref()))
        {
            let stored = stored_bytes(&folder.join(name)).unwrap_or_default();
            if stored != *content {
                let same = stored.iter().zip(content).take_while(|(a, b)| a == b);
                let line = 1 + same.filter(|(byte, _)| **byte == b'\n').count();
                self.note(&folder.join(name), format!("line {line} does not follow from the runs"));
            }
        }
    }

    /// This also covers the runs that are not done again, and the numbers of the plots.
    fn compare_checksums(&mut self, folder: &Path, manifest: &Manifest) {
        for (name, checksum) in manifest.files.iter().flatten() {
            let is_table =
                [".csv", ".md", ".tex", ".parquet"].iter().any(|end| name.ends_with(end));
            let is_changed =
                || stored_bytes(&folder.join(name)).is_ok_and(|it| files::sha256(it) != *checksum);
            if is_table && name != "timing.csv" && !checksum.is_empty() && is_changed() {
                self.note(&folder.join(name), "it has been changed since it was written");
            }
        }
    }

    fn compare_runs(&mut self, folder: &Path, stored: &Results, again: &Results) {
        for kind in Kind::ALL {
            let file = folder.join(kind.file());
            let [old, new] = [stored, again].map(|it| it.table(kind));
            let columns =
                old.columns().iter().filter(|it| new.columns().contains(it)).collect_vec();
            let of_stored = old.rows().into_group_map_by(|&row| stored.key_of(row));
            for (key, new) in &new.rows().chunk_by(|&row| again.key_of(row)) {
                let old = of_stored.get(&key).map_or(&[][..], Vec::as_slice);
                let new = new.collect_vec();
                if old.len() != new.len() {
                    let run = key.join(" ");
                    self.note(
                        &file,
                        format!("{run} has {} rows, and now gives {}", old.len(), new.len()),
                    );
                }
                for (old, new) in old.iter().zip(new) {
                    let Some(column) = columns.iter().find(|it| old.text(it) != new.text(it))
                    else {
                        continue;
                    };
                    let [was, is] = [old, &new].map(|row| row.text(column));
                    let line = old.index + 2;
                    self.note(
                        &file,
                        format!("line {line}: {column} is {was}, and now comes out as {is}"),
                    );
                }
            }
        }
    }
}

/// A folder that was moved without its data has lost the way to it. The data is then sought in the
/// folder and in the working directory; its checksum shows whether it is the right one.
fn find_moved(path: &mut PathBuf, folder: &Path) {
    let parts = Vec::from_iter(path.components().filter(|it| matches!(it, Component::Normal(_))));
    let ends = (0..parts.len()).map(|first| PathBuf::from_iter(&parts[first..]));
    let places = ends.flat_map(|end| [folder.join(&end), end]);
    if let Some(found) = [folder.join(&*path)].into_iter().chain(places).find(|it| it.exists()) {
        *path = std::path::absolute(&found).unwrap_or(found);
    }
}

impl Simulator {
    /// Runs the study in `folder` again and compares, as `dmfsim verify` does. With `sample`, only so many
    /// runs are done, evenly spread. Nothing is written.
    pub fn verify(&self, folder: impl AsRef<Path>, sample: Option<usize>) -> Result<Verification> {
        require_some("sample", sample)?;
        let top = folder.as_ref();
        let index = PaperIndex::read(top)?;
        let folders = index.as_ref().map_or(vec![top.to_owned()], |it| {
            it.items.iter().map(|item| top.join(item)).collect()
        });
        let manifests = folders.iter().map(|it| Manifest::read(it)).collect::<Result<Vec<_>>>()?;
        let all: usize = manifests.iter().map(|it| it.runs.len()).sum();
        let wanted = sample.unwrap_or(all).min(all);
        let mut is_sampled = (0..all).map(|run| (run * wanted + all / 2) % all < wanted);

        let mut found = Verification::default();
        let mut reports = Vec::new();
        for (folder, manifest) in folders.iter().zip(&manifests) {
            let chosen = Vec::from_iter(is_sampled.by_ref().take(manifest.runs.len()));
            match Results::open(folder, &self.registry) {
                Ok(stored) => reports.push(self.verify_one(folder, stored, &chosen, &mut found)?),
                Err(damage) => found.note(folder, damage.message()),
            }
            found.compare_checksums(folder, manifest);
        }
        if let Some(index) = index.filter(|_| found.differences.is_empty()) {
            let derived = Destination::in_memory();
            sim_report::publish_paper(&derived, &reports, index.reduced)?;
            found.compare_derived(top, &derived.take_files());
        }
        Ok(found)
    }

    /// `chosen` says of each planned run whether to do it again.
    fn verify_one(
        &self,
        folder: &Path,
        mut stored: Results,
        chosen: &[bool],
        found: &mut Verification,
    ) -> Result<Report> {
        let version = stored.manifest.program_version.clone();
        if version != PROGRAM_VERSION {
            found.note(folder, format!("the version differs: it is from dmfsim {version}, and this is {PROGRAM_VERSION}"));
        }
        if chosen.contains(&true) || stored.manifest.runs.is_empty() {
            let mut scenario = Scenario::open(folder.join(SCENARIO))?;
            scenario.draft.scenario.paths().into_iter().for_each(|path| find_moved(path, folder));
            let (mut plan, _) = self.plan(&scenario)?;
            for About { name, sha256, .. } in stored.manifest.datasets.iter().map(|it| &it.about) {
                if plan.manifest.datasets.iter().all(|it| it.about.sha256 != *sha256) {
                    let change = format!("{name} no longer has the checksum {sha256}");
                    found.note(folder, format!("the data differs: {change}"));
                }
            }
            let keys = stored.manifest.runs.iter().zip(chosen).filter(|(_, is_chosen)| **is_chosen);
            let keys = std::collections::BTreeSet::from_iter(keys.map(|(run, _)| run.key()));
            plan.runs.retain(|run| keys.contains(&run.entry.key()));
            if plan.runs.len() < keys.len() {
                found.note(&folder.join(SCENARIO), "it no longer gives the runs that are stored");
            }
            plan.scenario.export.clear();
            let (_, again) = plan.execute(&Destination::in_memory(), &Manner::default())?;
            found.runs += plan.runs.len();
            found.compare_runs(folder, &stored, &again);
        }

        // `dmfsim report --rank-by` may have chosen another metric than the scenario's.
        let overall = stored_bytes(&folder.join("overall.csv"))
            .and_then(|it| Table::from_csv(&it))
            .unwrap_or_default();
        let metric = overall.rows().next().map(|row| row.text("metric").to_owned());
        stored.scenario.rank_by = metric.or(stored.scenario.rank_by);
        let derived = Destination::in_memory();
        let how = Publishing { folder: &derived, has_plots: false, jobs: None, watch: &self.watch };
        let report = Report::publish(stored, how)?;
        if version == PROGRAM_VERSION {
            found.compare_derived(folder, &derived.take_files());
        }
        Ok(report)
    }
}
