//! The files of a module import each other in one direction only.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::sandbox::ROOT;

type Module = Vec<String>;

fn sources(folder: &Path, module: &Module, all: &mut BTreeMap<Module, String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let inner = if name == "mod" { module.clone() } else { [&module[..], &[name]].concat() };
        match std::fs::read_to_string(&path) {
            Ok(text) => {
                drop(all.insert(inner, text.split("#[cfg(test)]").next().unwrap().to_owned()))
            }
            Err(_) => sources(&path, &inner, all),
        }
    }
}

/// The module that each `use` leads to. A parent also depends on the modules that it declares.
fn imports(module: &Module, all: &BTreeMap<Module, String>) -> BTreeSet<Module> {
    let mut found: BTreeSet<Module> =
        all.keys().filter(|other| other[..other.len() - 1] == module[..]).cloned().collect();
    for statement in all[module].split("use ").skip(1).filter_map(|rest| rest.split(';').next()) {
        let (stem, leaves) = statement.split_once('{').unwrap_or((statement, ""));
        for path in leaves
            .split(',')
            .map(|leaf| format!("{stem}{}", leaf.trim().trim_end_matches('}')))
            .filter(|path| !path.ends_with(':'))
        {
            let mut target: Module = match path.split("::").collect::<Vec<_>>()[..] {
                ["crate", ref rest @ ..] => rest.iter().map(|step| (*step).to_owned()).collect(),
                ["super", ref rest @ ..] => module[..module.len() - 1]
                    .iter()
                    .cloned()
                    .chain(rest.iter().map(|step| (*step).to_owned()))
                    .collect(),
                _ => continue,
            };
            while !all.contains_key(&target) && target.pop().is_some() {}
            found.extend((!target.is_empty() && target != *module).then_some(target));
        }
    }
    found
}

#[test]
fn there_is_no_import_cycle_in_dataset() {
    let mut all = BTreeMap::new();
    sources(&Path::new(ROOT).join("src/dataset"), &vec!["dataset".to_owned()], &mut all);
    let mut left: BTreeMap<_, _> =
        all.keys().map(|module| (module.clone(), imports(module, &all))).collect();
    assert!(left.values().map(BTreeSet::len).sum::<usize>() > 200);
    // What imports nothing that is left cannot be in a cycle.
    while let Some(leaf) = left
        .keys()
        .find(|module| left[*module].iter().all(|other| !left.contains_key(other)))
        .cloned()
    {
        left.remove(&leaf);
    }
    assert!(left.is_empty(), "{:?}", left.keys());
}
