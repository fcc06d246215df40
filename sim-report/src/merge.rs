//! Gathers the runs of several folders into one, or reopens one folder to draw it again.

use std::path::{Path, PathBuf};

use crate::{Publishing, Report};
use sim_base::destination::Destination;
use sim_base::error::{Error, Result};
use sim_base::text;
use sim_base::watch::Watch;
use sim_study::methods::Registry;
use sim_study::results::{
    Claim, Folder, Kind, Manifest, Results, RunEntry, SCENARIO, saved_plan, shard_folders,
};

/// How many runs an error names one by one.
const NAMED_RUNS: usize = 20;

fn listing<'a>(runs: impl Iterator<Item = &'a RunEntry>, manifest: &Manifest) -> String {
    let lines: Vec<String> =
        runs.map(|run| format!("\n  {}", run.describe(&manifest.swept))).collect();
    text::first_of(&lines, NAMED_RUNS, "\n  … and ").concat()
}

/// Names the runs that the tables lack, if any.
fn gaps(results: &Results, out: &Path) -> Option<Error> {
    let (manifest, missing) = (&results.manifest, results.missing_runs());
    let (count, planned) = (text::counted(missing.len(), "run"), manifest.runs.len());
    (!missing.is_empty()).then(|| {
        Error::input(format!("{count} of {planned} missing:{}", listing(missing.into_iter(), manifest)))
            .help(format!("add the other shards' folders, or finish them with `dmfsim run {0}/scenario.ron --out {0}`", out.display()))
    })
}

/// The options for writing a merged or redrawn folder.
#[derive(Clone, Copy)]
pub struct Redrawing<'a> {
    pub no_plots: bool,
    /// Whether to replace other results.
    pub force: bool,
    /// The metric to rank by, in place of the scenario's.
    pub rank_by: Option<&'a str>,
    pub registry: &'a Registry,
    pub watch: &'a Watch,
}

impl<'a> Redrawing<'a> {
    pub(crate) fn to(self, folder: &'a Destination) -> Publishing<'a> {
        Publishing { folder, has_plots: !self.no_plots, jobs: None, watch: self.watch }
    }
}

/// Merges `folders` into `out`, and writes its report. If runs are missing, an error that names
/// them is returned beside the report.
pub fn merge(
    folders: &[PathBuf],
    out: &Path,
    how: Redrawing<'_>,
) -> Result<(Report, Option<Error>)> {
    let Redrawing { force, rank_by, registry, watch, .. } = how;
    let publish = |mut results: Results, folder: Folder| {
        results.scenario.rank_by = rank_by.map(|it| it.to_string()).or(results.scenario.rank_by);
        let report = Report::publish(results, how.to(&folder.destination()))?;
        folder.close(&report.results.manifest, watch).map(|()| report)
    };
    let with_shards = |folder: &PathBuf| [vec![folder.clone()], shard_folders(folder)].concat();
    let mut sources: Vec<PathBuf> = folders.iter().flat_map(with_shards).collect();
    let manifests =
        sources.iter().map(|source| Manifest::read(source)).collect::<Result<Vec<_>>>()?;
    let first = &manifests[0];
    if let Some((source, other)) =
        sources.iter().zip(&manifests).find(|(_, other)| other.identity != first.identity)
    {
        let foreign = other.runs.iter().filter(|run| Folder::finished(source, run).is_some());
        let (source, expected) = (source.display(), sources[0].display());
        return Err(Error::input(format!(
            "{source} holds foreign runs: their scenario or data differs from that of {expected}{}",
            listing(foreign, other)
        ))
        .help("leave that folder out, or run its shard again from the same scenario"));
    }
    let same_folder = |source: &PathBuf| source.canonicalize().ok() == out.canonicalize().ok();
    if force && sources.iter().any(same_folder) {
        return Err(Error::input("--force would remove the runs that are to be merged")
            .help("leave it out"));
    }
    // Shards may differ in repetitions. The one with the most runs has the whole plan.
    let extent = |&index: &usize| manifests[index].runs.len();
    let fullest = (0..sources.len()).rev().max_by_key(extent).unwrap_or(0);
    let (scenario, manifest) = saved_plan(&sources[fullest], registry)?;
    let mut from_tables = None;
    if let [only] = &sources[..]
        && only.join(Kind::Runs.file()).exists()
    {
        let results = from_tables.insert(Results::open(only, registry)?);
        results.add_wanted_tables(only)?;
        // Tables that lack runs which are finished in the folder are rebuilt from those.
        let is_finished = |run: &&RunEntry| Folder::finished(only, run).is_some();
        if same_folder(only) && !results.missing_runs().iter().any(is_finished) {
            return Ok((publish(results.clone(), Folder::lock(out)?)?, gaps(results, out)));
        }
    }
    // A merge must not silently replace the results of another scenario in `out`.
    if !force && Manifest::read(out).is_ok_and(|old| old.identity != manifest.identity) {
        return Err(Error::input(format!("{} holds results with other settings", out.display()))
            .help("choose another folder with --out, or replace them with --force"));
    }
    let claim = Claim {
        scenario: &scenario,
        manifest: &manifest,
        source: Some(&sources[fullest].join(SCENARIO)),
        inputs: &[],
        force,
        registry,
        watch,
    };
    let folder = Folder::claim(out, &claim)?;
    sources.retain(|source| !same_folder(source));
    sources.iter().take(1).try_for_each(|source| folder.adopt_kept_data(source))?;
    manifest.runs.iter().try_for_each(|run| folder.gather(run, &sources))?;
    let assembled = Results::assemble(scenario, manifest, |run| Folder::finished(out, run))?;
    // A copied folder may have its tables but not all the runs' records. The fuller source wins.
    let results = from_tables
        .filter(|saved| saved.runs().len() > assembled.runs().len())
        .unwrap_or(assembled);
    for run in results.missing_runs() {
        let folders = sources.iter().map(PathBuf::as_path).chain([out]);
        folders.for_each(|folder| Folder::warn_if_damaged(folder, run, watch));
    }
    let gap = gaps(&results, out);
    folder.write_tables(&results, &sources)?;
    Ok((publish(results, folder)?, gap))
}
