//! Gathers the runs of several folders into one, or reopens one folder to draw it again.

use std::path::{Path, PathBuf};

use super::Report;
use crate::error::{Error, Result};
use crate::results::{Claim, Folder, Kind, Manifest, Results, RunEntry, shard_folders};
use crate::text;

/// How many runs an error names one by one.
const NAMED_RUNS: usize = 20;

fn listing<'a>(runs: impl Iterator<Item = &'a RunEntry>, manifest: &Manifest) -> String {
    let lines: Vec<String> =
        runs.map(|run| format!("\n  {}", run.describe(&manifest.swept))).collect();
    let more = lines
        .get(NAMED_RUNS)
        .map_or(String::new(), |_| format!("\n  … and {} more", lines.len() - NAMED_RUNS));
    lines.into_iter().take(NAMED_RUNS).collect::<String>() + &more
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
#[derive(Clone, Copy, Default)]
pub(crate) struct Redrawing<'a> {
    pub no_plots: bool,
    /// Whether to replace other results.
    pub force: bool,
    /// The metric to rank by, in place of the scenario's.
    pub rank_by: Option<&'a str>,
}

/// Merges `folders` into `out`, and writes its report. If runs are missing, an error that names
/// them is returned beside the report.
pub(crate) fn merge(
    folders: &[PathBuf],
    out: &Path,
    Redrawing { no_plots, force, rank_by }: Redrawing<'_>,
) -> Result<(Report, Option<Error>)> {
    let publish = |mut results: Results| {
        results.scenario.rank_by = rank_by.map(String::from).or(results.scenario.rank_by);
        Report::publish(results, out, !no_plots, None)
    };
    let mut sources: Vec<PathBuf> = folders
        .iter()
        .flat_map(|folder| [vec![folder.clone()], shard_folders(folder)].concat())
        .collect();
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
    // Shards may differ in repetitions. The newest one with the most runs has the whole plan.
    let extent = |&index: &usize| (manifests[index].results_revision, manifests[index].runs.len());
    let fullest = (0..sources.len()).rev().max_by_key(extent).unwrap_or(0);
    let (manifest, scenario) =
        (manifests[fullest].clone(), Results::saved_scenario(&sources[fullest])?);
    let mut from_tables = (sources.len() == 1 && sources[0].join(Kind::Runs.file()).exists())
        .then(|| Results::open(&sources[0]))
        .transpose()?;
    from_tables.iter_mut().for_each(|results| results.add_wanted_tables(&sources[0]));
    if let Some(results) = from_tables.as_ref().filter(|_| same_folder(&sources[0])) {
        let _folder = Folder::lock(out)?;
        return Ok((publish(results.clone())?, gaps(results, out)));
    }
    // A merge must not silently replace the results of another scenario in `out`.
    if !force && Manifest::read(out).is_ok_and(|old| old.identity != manifest.identity) {
        return Err(Error::input(format!("{} holds results with other settings", out.display()))
            .help("choose another folder with --out, or replace them with --force"));
    }
    let claim = Claim { scenario: &scenario, manifest: &manifest, force, recognise: &|_| None };
    let folder = Folder::claim(out, &claim)?;
    sources.retain(|source| !same_folder(source));
    sources.iter().take(1).try_for_each(|source| folder.adopt_stdin_copy(source))?;
    manifest.runs.iter().try_for_each(|run| folder.gather(run, &sources))?;
    let assembled = Results::assemble(scenario, manifest, |run| Folder::finished(out, run));
    // A copied folder may have its tables but not all the runs' records. The fuller source wins.
    let results = from_tables
        .filter(|saved| saved.runs().len() > assembled.runs().len())
        .unwrap_or(assembled);
    let gap = gaps(&results, out);
    folder.write_tables(&results, &sources)?;
    Ok((publish(results)?, gap))
}
