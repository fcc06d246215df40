//! Finds the files that a scenario names. In memory their paths are absolute, and in a saved scenario
//! they are relative to it, so that a study can be moved and gives away no folder above it.

use std::path::{Path, PathBuf};

use sim_base::error::Result;
use sim_base::paths;
use sim_base::syntax::Tree;

use super::{Churn, Scenario};

/// Makes a path that is relative to `folder` absolute.
pub fn anchor(path: &mut PathBuf, folder: &Path) {
    if !paths::is_dash(path) {
        let joined = folder.join(&path);
        *path = std::path::absolute(&joined).unwrap_or(joined);
    }
}

/// Collects the texts in `tree` that are paths. `is_path` says whether the field that holds it is one.
fn paths_in<'a>(tree: &'a mut Tree, is_path: bool, found: &mut Vec<&'a mut Tree>) {
    if tree.is_text() {
        return found.extend(is_path.then_some(tree));
    }
    for item in &mut tree.items {
        let field = item.key.trim_matches('"').rsplit('.').next().unwrap_or_default();
        let is_path = ["path", "groups", "among"].contains(&field) || field.is_empty() && is_path;
        paths_in(&mut item.value, is_path, found);
    }
}

impl Scenario {
    /// The paths of the data, the churn and the groups. Those in the sweep are not among them.
    pub fn paths(&mut self) -> Vec<&mut PathBuf> {
        let mut paths: Vec<_> = self.datasets.iter_mut().flat_map(|spec| spec.paths()).collect();
        if let Some(Churn::Trace { path } | Churn::Sessions { path: Some(path), .. }) =
            &mut self.churn
        {
            paths.push(path);
        }
        paths.extend(&mut self.groups);
        paths.extend(&mut self.among);
        paths.extend(&mut self.sweep_folder);
        paths
    }

    /// Makes every path absolute. Those in the sweep stay relative, because they also name its runs.
    pub(super) fn anchor_paths(&mut self, folder: &Path) -> Result<()> {
        let mut swept = Vec::new();
        for axis in &mut self.sweep {
            paths_in(axis, false, &mut swept);
        }
        if !swept.is_empty() {
            let base = folder.join(self.sweep_folder.get_or_insert_with(|| ".".into()));
            for text in swept.into_iter().filter(|text| Path::new(&text.cell()).is_absolute()) {
                *text = Tree::of(&paths::relative(Path::new(&text.cell()), &base))?;
            }
        }
        for path in self.paths() {
            anchor(path, folder);
        }
        Ok(())
    }

    /// The scenario as a file in `folder` has it.
    pub(super) fn seen_from(&self, folder: &Path) -> Self {
        let mut scenario = self.clone();
        for path in scenario.paths().into_iter().filter(|path| path.is_absolute()) {
            *path = paths::relative(path, folder);
        }
        scenario
    }
}
