//! Finds any parameter of a scenario by its dotted path, for sweeps and for `--set`.

use super::Scenario;
use itertools::Itertools;
use sim_base::error::{Error, Result};
use sim_base::syntax::Tree;

/// The steps that a path may leave out at its start, in the order in which they are tried.
const STARTS: [&[&str]; 6] =
    [&[], &["protocols"], &["probing"], &["datasets"], &["faults"], &["metrics"]];

fn routes_from_each_start(root: &Tree, steps: &[&str]) -> [Vec<Vec<usize>>; 6] {
    STARTS.map(|start| root.routes(&[start, steps].concat()))
}

/// Finds every value that `path` names, each as a route of item indices. A path may leave out its
/// first step, so `rank` is every protocol's rank and `neighbors` is `probing.neighbors`.
pub(super) fn find(root: &Tree, path: &str) -> Result<Vec<Vec<usize>>> {
    let steps: Vec<&str> = path.split(['.', '[', ']']).filter(|step| !step.is_empty()).collect();
    let mut found = routes_from_each_start(root, &steps).into_iter();
    found
        .find(|routes| !routes.is_empty() && !steps.is_empty())
        .ok_or_else(|| unknown(root, path, &steps))
}

/// Whether to set the values at `routes` is to state a way of probing, which every run then has to follow.
pub(super) fn states_probing(root: &Tree, routes: &[Vec<usize>], path: &str) -> bool {
    let is_probing =
        |route: &Vec<usize>| ["probing", "traces"].contains(&root.items[route[0]].key.as_str());
    routes.iter().any(is_probing) && !path.trim().ends_with("reverse")
}

fn unknown(root: &Tree, path: &str, steps: &[&str]) -> Error {
    if steps.len() > 1 && root.nearest(steps).head == "None" {
        return Error::input(format!(
            "`{path}` is inside something that this scenario does not have"
        ))
        .help(format!("give `{}` a whole value first", steps[0]));
    }
    let error = Error::input(format!("`{path}` names no parameter of this scenario"));
    for (depth, wrong_step) in steps.iter().enumerate().rev() {
        let sections = routes_from_each_start(root, &steps[..depth]).concat();
        let names =
            sections.iter().flat_map(|it| fields(root.at(it))).sorted().dedup().collect_vec();
        if !names.is_empty() {
            return error.suggest(wrong_step, &names);
        }
    }
    error.help("a path is like probing.neighbors")
}

/// The names in a section, or in each section of a list.
fn fields(section: &Tree) -> Vec<&str> {
    match section.bracket {
        Some('[') => section.items.iter().flat_map(|item| fields(&item.value)).collect(),
        _ => section.items.iter().map(|it| it.key.as_str()).filter(|it| !it.is_empty()).collect(),
    }
}

/// Applies `PATH=VALUE`. Quotes around text may be left out.
pub(super) fn set(scenario: &Scenario, assignment: &str) -> Result<Scenario> {
    let (path, text) = assignment.split_once('=').ok_or_else(|| {
        Error::input("expected PATH=VALUE").help("for example, --set probing.neighbors=16")
    })?;
    let mut root = Tree::of(scenario)?;
    let routes = find(&root, path.trim())?;
    if states_probing(&root, &routes, path) {
        root.set_field("fit_probing", Tree::of(&false)?);
    }
    let with = |value: Tree| {
        let mut changed = root.clone();
        changed.set_at(&routes, &value);
        changed.typed()
    };
    let as_written = Tree::from_text("the value", text).and_then(with);
    let could_be_text =
        routes.iter().map(|route| root.at(route)).all(|old| old.is_text() || old.head == "None");
    as_written.or_else(|error| {
        if could_be_text { with(Tree::of(&text)?).map_err(|_| error) } else { Err(error) }
    })
}
