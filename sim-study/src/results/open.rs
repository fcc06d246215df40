//! Reads a result folder back, and checks its tables.

use std::collections::BTreeSet;
use std::path::Path;

use sim_base::error::Result;

use super::contents::{self, SCENARIO};
use super::csv_file::{self, damaged};
use super::{Kind, Manifest, Results, Row, Sheet, Table, upgrade};
use crate::methods::Registry;
use crate::scenario::{Draft, Scenario, anchor};

pub(super) fn saved_scenario(folder: &Path) -> Result<Scenario> {
    let mut scenario = upgrade::scenario(Draft::open(&folder.join(SCENARIO))?)?.scenario;
    // Copies of data go wherever the results go, so their paths stay relative.
    for path in scenario.paths().into_iter().filter(|path| !contents::is_kept_data(path)) {
        anchor(path, folder);
    }
    Ok(scenario)
}

/// The scenario and the manifest in `folder`.
pub fn saved_plan(folder: &Path, registry: &Registry) -> Result<(Scenario, Manifest)> {
    let mut manifest = Manifest::read(folder)?;
    let scenario = saved_scenario(folder)?;
    upgrade::protocols(&mut manifest, &scenario.protocols, registry);
    Ok((scenario, manifest))
}

impl Results {
    pub fn open(folder: &Path, registry: &Registry) -> Result<Self> {
        let (scenario, manifest) = saved_plan(folder, registry)?;
        let read = |kind: Kind| Ok((kind, read_table(folder, &manifest, kind)?));
        let tables = Kind::ALL.into_iter().map(read).collect::<Result<_>>()?;
        let spoilt = |cause: &str| damaged(&folder.join(Kind::Runs.file()), cause);
        let results = Self::new(scenario, manifest, tables).map_err(|it| spoilt(it.message()))?;
        let mut seen = BTreeSet::new();
        let repeated = results.runs().rows().position(|row| !seen.insert(results.key_of(row)));
        match repeated {
            Some(index) => Err(spoilt(&format!("line {} repeats a run", index + 2))),
            None => Ok(results),
        }
    }
}

fn read_table(folder: &Path, manifest: &Manifest, kind: Kind) -> Result<Table> {
    let path = folder.join(kind.file());
    // The user may keep a `groups.csv` of their own here, and a killed run may not have listed ours.
    let is_there = contents::starts_with(&path, "dataset,protocol,repetition,seed,")
        || manifest.lists(kind.file()) && !path.exists() && path.with_extension("csv.gz").exists();
    if !kind.is_required() && !is_there {
        return Sheet::new(manifest.header(kind)).to_table();
    }
    let table = csv_file::read(&path)?.to_table().map_err(|it| damaged(&path, it.message()))?;
    let required = upgrade::required_columns(manifest, kind);
    if let Some(absent) = required.iter().find(|it| !table.columns().contains(it)) {
        return Err(damaged(&path, format!("it has no column `{absent}`")));
    }
    for column in kind.numeric_columns(&manifest.scores) {
        let is_spoilt = |row: Row<'_>| !row.text(column).is_empty() && row.number(column).is_none();
        if let Some(index) = table.rows().position(is_spoilt) {
            let cause = format!("`{column}` in line {} is not a number", index + 2);
            return Err(damaged(&path, cause));
        }
    }
    Ok(table)
}
