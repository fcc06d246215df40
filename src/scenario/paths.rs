//! Finds any parameter of a scenario by its dotted path, for sweeps and for `--set`.

use super::Scenario;
use crate::error::{Error, Result};
use crate::syntax::Tree;

/// Finds every value that `path` names, each as a route of item indices. A path may leave out its
/// first step, so `rank` is every protocol's rank and `neighbors` is `probing.neighbors`.
pub(super) fn find(root: &Tree, path: &str) -> Result<Vec<Vec<usize>>> {
    let steps: Vec<&str> = path.split(['.', '[', ']']).filter(|step| !step.is_empty()).collect();
    let starts: [&[&str]; 6] =
        [&[], &["protocols"], &["probing"], &["datasets"], &["faults"], &["metrics"]];
    let mut found = starts.iter().map(|start| root.routes(&[start, &steps[..]].concat()));
    found.find(|routes| !routes.is_empty() && !steps.is_empty()).ok_or_else(|| {
        if steps.len() > 1 && root.nearest(&steps).head == "None" {
            return Error::input(format!(
                "`{path}` is inside something that this scenario does not have"
            ))
            .help(format!("give `{}` a whole value first", steps[0]));
        }
        let (last, parents) = steps.split_last().unwrap_or((&"", &[]));
        let mut near =
            vec![root.nearest(parents), root.nearest(&[&["protocols"], parents].concat())];
        near.extend(
            near.clone()
                .iter()
                .filter(|tree| tree.bracket == Some('['))
                .flat_map(|list| &list.items)
                .map(|item| &item.value),
        );
        let mut names: Vec<&str> = near
            .iter()
            .flat_map(|tree| &tree.items)
            .map(|item| item.key.as_str())
            .filter(|key| !key.is_empty())
            .collect();
        names.sort_unstable();
        names.dedup();
        Error::input(format!("`{path}` names no parameter of this scenario")).suggest(last, &names)
    })
}

/// Applies `PATH=VALUE`. Quotes around text may be left out.
pub(super) fn set(scenario: &Scenario, assignment: &str) -> Result<Scenario> {
    let (path, text) = assignment.split_once('=').ok_or_else(|| {
        Error::input("expected PATH=VALUE").help("for example, --set probing.neighbors=16")
    })?;
    let root = Tree::of(scenario)?;
    let routes = find(&root, path.trim())?;
    let with = |value: Tree| {
        let mut changed = root.clone();
        routes.iter().for_each(|route| {
            changed.at_mut(route).into_iter().for_each(|old| *old = value.clone())
        });
        changed.typed()
    };
    let as_written = Tree::from_text("the value", text).and_then(with);
    let could_be_text =
        routes.iter().map(|route| root.at(route)).all(|old| old.is_text() || old.head == "None");
    as_written.or_else(|error| {
        if could_be_text { with(Tree::of(&text)?).map_err(|_| error) } else { Err(error) }
    })
}
