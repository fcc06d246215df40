//! Takes a result folder for a scenario. If the folder holds an earlier form of that scenario, every
//! finished run is kept.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::contents::{self, EXPORTS, REPORT, SCENARIO, TIMING};
use super::digests::export_identity;
use super::folder::ledger_of;
use super::open::saved_scenario;
use super::{Folder, Kind, Manifest, Results, RunEntry, Timing, shard_folders};
use crate::methods::Registry;
use crate::scenario::Scenario;
use itertools::Itertools;
use sim_base::error::{Error, Result};
use sim_base::ledger::{Ledger, in_the_way};
use sim_base::watch::Watch;
use sim_base::{files, overwrite, paths, text};

/// What is to go into a folder.
pub struct Claim<'a> {
    pub scenario: &'a Scenario,
    pub manifest: &'a Manifest,
    /// The file that the scenario came from, if any.
    pub source: Option<&'a Path>,
    /// The files and folders that its runs read.
    pub inputs: &'a [PathBuf],
    /// Whether to remove what is there.
    pub force: bool,
    pub registry: &'a Registry,
    pub watch: &'a Watch,
}

const NAMED_CHANGES: usize = 8;

impl Claim<'_> {
    /// The files that are sure to be written. Any other is looked at when its turn comes.
    fn outputs(&self) -> Vec<String> {
        let is_sure = |kind: &Kind| match kind {
            Kind::Events => !self.scenario.events.is_empty(),
            Kind::Groups => self.scenario.groups.is_some(),
            Kind::Pairs => self.scenario.wants_snapshots(),
            _ => kind.is_required(),
        };
        let tables = Kind::ALL.into_iter().filter(is_sure).map(Kind::file);
        let claims = (!self.scenario.claims.is_empty()).then_some("claims.csv");
        let names = tables.chain(REPORT).chain([SCENARIO]).chain(claims).map(String::from);
        names.chain(contents::drawn_files(self.manifest)).collect()
    }

    /// Refuses to write where one of the user's files is, or over one that the runs read.
    fn require_room(&self, folder: &Path, ledger: &Ledger) -> Result<()> {
        // The saved scenario is meant to be edited and run. The user's wording of it is kept.
        let is_rerun = self.source.is_some_and(|it| paths::is_one_file(it, &folder.join(SCENARIO)));
        if is_rerun && ledger.listing().contains_key(SCENARIO) && !ledger.owns(SCENARIO) {
            ledger.keep(SCENARIO);
        }
        let outputs = self.outputs();
        let listed = ledger.listing().into_keys();
        let replaced =
            listed.filter(|it| !contents::is_kept_data(it) && !contents::belongs_to_a_run(it));
        for name in replaced.chain(outputs.iter().cloned()).map(|name| folder.join(name)) {
            self.inputs.iter().try_for_each(|input| overwrite::refuse_same(input, &name))?;
        }
        outputs.iter().try_for_each(|name| ledger.require_room(name))?;
        // A newer release's manifest may not parse here, and is still dmfsim's.
        let manifest = fs::read_to_string(folder.join(Manifest::FILE));
        let is_manifest = manifest.is_ok_and(|text| text.contains("\"program_version\""));
        for (name, is_ours) in [(Manifest::FILE, is_manifest), (TIMING, Timing::is_in(folder))] {
            if !is_ours && folder.join(name).exists() {
                return Err(in_the_way(&folder.join(name)));
            }
        }
        Ok(())
    }
}

impl Folder {
    /// Takes the folder for these runs, and records the plan in it.
    pub fn claim(path: &Path, claim: &Claim<'_>) -> Result<Self> {
        let has_manifest = || path.join(Manifest::FILE).exists();
        if !has_manifest() {
            // Not even a lock is left in a folder that is refused.
            claim.require_room(path, &ledger_of(path))?;
        } else if !claim.force {
            refuse_strangers(path, &Manifest::read(path)?, claim)?;
        }
        let folder = Self::lock(path)?;
        claim.require_room(path, &folder.ledger)?;
        let old = Manifest::read(path).ok();
        if let Some(old) = old.filter(|old| old.program_version != claim.manifest.program_version) {
            folder.set_aside(&old, claim.watch)?;
        } else if claim.force {
            folder.clear()?;
        } else if has_manifest() {
            folder.extend(&Manifest::read(path)?, claim)?;
        }
        folder.rename_exports(claim.manifest)?;
        folder.save_manifest(claim.manifest)?;
        folder.destination().join(SCENARIO).write(claim.scenario.to_ron(path)?)?;
        Ok(folder)
    }

    fn extend(&self, old: &Manifest, claim: &Claim<'_>) -> Result<()> {
        self.tell_changes(old, claim);
        let is_same = old.identity == claim.manifest.identity;
        if !is_same {
            self.absorb_shards(old)?;
        }
        // Old tables would be mistaken for those of a new plan, and plots must not outlive them.
        let is_table = |name: &str| Kind::ALL.iter().any(|kind| kind.file() == name);
        self.remove(|name| {
            let stays = name == SCENARIO || is_same && is_table(name);
            !stays && !contents::is_kept_data(name) && !contents::belongs_to_a_run(name)
        })
    }

    fn tell_changes(&self, old: &Manifest, claim: &Claim<'_>) {
        let has_changed = |entry: &&super::DatasetEntry| {
            let namesakes = || old.datasets.iter().filter(|was| was.about.name == entry.about.name);
            namesakes().count() > 0 && namesakes().all(|was| was.about.sha256 != entry.about.sha256)
        };
        let data = claim.manifest.datasets.iter().filter(has_changed);
        let mut changes =
            data.map(|it| format!("the data of {}", it.about.name)).dedup().collect_vec();
        let since_saved =
            saved_scenario(&self.path).and_then(|it| claim.scenario.changes_since(&it, &self.path));
        changes.extend(since_saved.unwrap_or_default());
        if !changes.is_empty() {
            let named = text::first_of(&changes, NAMED_CHANGES, "and ").join("; ");
            claim.watch.note(format!("changed since the last run: {named}"));
        }
    }

    /// Moves the results of another version into a result folder of their own. Their numbers may
    /// already have been published.
    fn set_aside(&self, old: &Manifest, watch: &Watch) -> Result<()> {
        let version = &old.program_version;
        let folder = self.path.display();
        watch.note(format!("the runs in {folder} are from dmfsim {version}, so none is reused"));
        self.absorb_shards(old)?;
        let scenario = saved_scenario(&self.path);
        let listed = self.ledger.listing().into_keys().filter(|name| self.ledger.owns(name));
        let (copies, results): (Vec<_>, Vec<_>) = listed.partition(|it| contents::is_kept_data(it));
        // These stay as well, for the next run and in case this one is killed.
        for name in copies.iter().map(String::as_str).chain([Manifest::FILE]) {
            let path = self.path.join(name);
            let content = fs::read(&path).map_err(|cause| Error::reading(&path, &cause))?;
            files::write(&self.ledger.earlier_place(name), content)?;
        }
        let records = self.left_out(&[]).into_iter().map(|it| contents::record_name(&it));
        for name in results.into_iter().chain(records).chain([TIMING.to_owned()]) {
            self.ledger.keep(&name);
            self.ledger.remove(&name)?;
        }
        // Its relative paths now have to start one folder further down.
        let earlier = self.ledger.earlier_place("");
        match (scenario, saved_scenario(&earlier)) {
            (Ok(meant), Ok(moved)) if meant.to_ron(&earlier)? != moved.to_ron(&earlier)? => {
                files::write(&earlier.join(SCENARIO), meant.to_ron(&earlier)?)
            }
            _ => Ok(()),
        }
    }

    /// Moves the shards' runs into this folder, as they could not be merged under the new plan.
    fn absorb_shards(&self, old: &Manifest) -> Result<()> {
        let shards = shard_folders(&self.path);
        let locked = shards.iter().map(|shard| Self::lock(shard)).collect::<Result<Vec<_>>>()?;
        if !shards.is_empty() {
            old.runs.iter().try_for_each(|run| self.gather(run, &shards))?;
            Timing::write_all(old, &self.times(&shards), &self.destination())?;
        }
        locked.iter().try_for_each(Self::clear)
    }

    /// An export has the run's label in its name, so a new label moves it. The copy is whole before the
    /// original goes, so killing the process loses nothing.
    fn rename_exports(&self, new: &Manifest) -> Result<()> {
        let saved = self.ledger.listing();
        let identity =
            |name: &str| export_identity(name.strip_prefix(EXPORTS)?.get(1..)?).map(String::from);
        let by_identity: BTreeMap<_, _> =
            saved.keys().filter_map(|name| Some((identity(name)?, name))).collect();
        let planned: BTreeSet<_> = new.runs.iter().flat_map(contents::files_of).collect();
        let mut originals = BTreeSet::new();
        for name in planned.iter().filter(|name| !saved.contains_key(*name)) {
            let original = identity(name).and_then(|it| by_identity.get(&it));
            if let Some(original) = original.filter(|it| self.ledger.owns(it)) {
                self.copy(&self.path.join(original), name)?;
                originals.insert(original.as_str());
            }
        }
        self.remove(|name| originals.contains(name) && !planned.contains(name))
    }

    /// Prunes if asked to, and says what is left out either way.
    pub fn settle_left_out(&self, planned: &[RunEntry], prune: bool, watch: &Watch) -> Result<()> {
        let count = self.left_out(planned).len();
        let runs = text::counted(count, "finished run");
        if prune {
            self.prune(planned)?;
            watch.note(format!("removed {runs} that this scenario leaves out"));
        } else if count > 0 {
            watch.note(format!(
                "keeping {runs} that this scenario leaves out; --prune removes such runs"
            ));
        }
        Ok(())
    }
}

fn refuse_strangers(folder: &Path, old: &Manifest, claim: &Claim<'_>) -> Result<()> {
    let new = claim.manifest;
    let has_only_tables = || {
        contents::saved_runs(folder).is_empty()
            && shard_folders(folder).is_empty()
            && Results::open(folder, claim.registry).is_ok_and(|it| !it.runs().is_empty())
    };
    let is_replaced = old.identity != new.identity && old.program_version == new.program_version;
    let reason = if old.name != new.name {
        format!("another scenario, `{}`", old.name)
    } else if is_replaced && has_only_tables() {
        format!("`{}` with other settings, and without the runs/ that could rebuild them", old.name)
    } else {
        return Ok(());
    };
    Err(Error::input(format!("{} holds the results of {reason}", folder.display()))
        .help("choose another folder with --out, or replace them with --force"))
}
