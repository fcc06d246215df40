//! The files of each crate import each other in one direction only.
//!
//! A file depends on the files that define what it uses, so re-exports are followed. It does not
//! depend on what it merely declares or re-exports. Comments and test modules are ignored.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::sandbox::ROOT;

/// A path such as `report::plot`, as its steps. The root of a crate has none.
type Steps = Vec<String>;

/// One name that a `use` brings into scope.
struct Import {
    path: Steps,
    name: String,
    is_reexport: bool,
}

struct Source {
    file: String,
    imports: Vec<Import>,
    /// The paths outside the `use` and `mod` statements. A lone word is a path too.
    mentions: BTreeSet<Steps>,
}

#[derive(Default)]
struct Crate(BTreeMap<Steps, Source>);

fn steps(path: &str) -> Steps {
    path.split("::").map(|step| step.trim().to_owned()).collect()
}

/// Multiplies out the braces of a `use`, so that `a::{b, c}` gives `a::b` and `a::c`.
fn expand(tree: &str) -> Vec<String> {
    let (mut stems, mut path, mut paths) = (Vec::new(), String::new(), Vec::new());
    for letter in tree.chars().chain([',']) {
        match letter {
            '{' => stems.push(std::mem::take(&mut path)),
            ',' | '}' => {
                paths.extend((!path.trim().is_empty()).then(|| stems.concat() + &path));
                path.clear();
                stems.truncate(stems.len() - usize::from(letter == '}'));
            }
            _ => path.push(letter),
        }
    }
    paths
}

impl Import {
    fn parse(written: &str, is_reexport: bool) -> Self {
        let (path, alias) = written.split_once(" as ").unzip();
        let mut path = steps(path.unwrap_or(written));
        path.retain(|step| step != "self");
        let name = alias.unwrap_or(&path[path.len() - 1]).trim().to_owned();
        Self { path, name, is_reexport }
    }
}

impl Source {
    fn parse(file: &str, text: &str) -> Self {
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        // Inside `mod name { … }`, `super` is this same file.
        let mut is_inline = false;
        let mut lines = code.lines().map(|line| {
            let line = line.split("//").next().unwrap();
            if !line.is_empty() && !line.starts_with(' ') {
                is_inline = line.split(' ').any(|word| word == "mod") && line.ends_with('{');
            }
            if is_inline { line.trim().replacen("super::", "", 1) } else { line.trim().to_owned() }
        });
        let (mut imports, mut mentions) = (Vec::new(), BTreeSet::new());
        while let Some(line) = lines.next() {
            let is_public = line.starts_with("pub");
            let item = if is_public { line.split_once(' ').map_or("", |it| it.1) } else { &line };
            // A line of a long message can start with "use" too, but no path follows it.
            let is_path = |rest: &&str| rest.split(' ').next().unwrap().contains([':', '{', ';']);
            if let Some(start) = item.strip_prefix("use ").filter(is_path) {
                let mut tree = start.to_owned();
                while !tree.ends_with(';') {
                    tree += &lines.next().unwrap();
                }
                let paths = expand(tree.trim_end_matches(';'));
                imports.extend(paths.iter().map(|path| Import::parse(path, is_public)));
            } else if !item.starts_with("mod ") {
                let paths = item.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
                mentions.extend(paths.map(|path| steps(path.trim_matches(':'))));
            }
        }
        Self { file: file.to_owned(), imports, mentions }
    }
}

impl Crate {
    fn read(&mut self, folder: &str, module: &[String]) {
        for entry in std::fs::read_dir(Path::new(ROOT).join(folder)).unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_name().unwrap().to_str().unwrap();
            let (file, stem) = (format!("{folder}/{name}"), name.trim_end_matches(".rs"));
            let mut inner = module.to_vec();
            inner.extend((!["mod", "lib"].contains(&stem)).then(|| stem.to_owned()));
            if path.is_dir() {
                self.read(&file, &inner);
            } else if stem != name && !["main", "tests"].contains(&stem) {
                self.0.insert(inner, Source::parse(&file, &std::fs::read_to_string(path).unwrap()));
            }
        }
    }

    /// The module that defines what `path` means in `module`, or `None` if it is in another crate.
    fn resolve(&self, module: &[String], path: &[String]) -> Option<Steps> {
        let mut at = module.to_vec();
        for (index, step) in path.iter().enumerate() {
            let child = [&at[..], std::slice::from_ref(step)].concat();
            match step.as_str() {
                "crate" => at.clear(),
                "super" => drop(at.pop()),
                // A lone word is never a module, even if one has the same name.
                _ if self.0.contains_key(&child) && path.len() > 1 => at = child,
                _ => {
                    let leads_on = |it: &&Import| it.name == *step && it.path[0] != *step;
                    return match self.0[&at].imports.iter().find(leads_on) {
                        Some(it) => self.resolve(&at, &[&it.path, &path[index + 1..]].concat()),
                        None => (index > 0).then_some(at),
                    };
                }
            }
        }
        Some(at)
    }

    /// The files that each file uses.
    fn dependencies(&self) -> BTreeMap<&str, BTreeSet<&str>> {
        let used = self.0.iter().map(|(module, source)| {
            let imported = source.imports.iter().filter(|it| !it.is_reexport).map(|it| &it.path);
            let targets =
                imported.chain(&source.mentions).filter_map(|it| self.resolve(module, it));
            let files = targets.filter(|it| it != module).map(|it| self.0[&it].file.as_str());
            (source.file.as_str(), files.collect())
        });
        used.collect()
    }

    /// Each group of files that depend on each other, directly or through others.
    fn cycles(&self) -> BTreeSet<Vec<&str>> {
        let mut reached = self.dependencies();
        for between in Vec::from_iter(reached.keys().copied()) {
            let onward = reached[between].clone();
            reached
                .values_mut()
                .filter(|it| it.contains(between))
                .for_each(|it| it.extend(&onward));
        }
        let group = |file: &&str| -> Vec<&str> {
            reached[file].iter().copied().filter(|other| reached[other].contains(file)).collect()
        };
        reached.keys().map(group).filter(|files| !files.is_empty()).collect()
    }
}

#[test]
fn there_is_no_import_cycle() {
    let mut cycles = Vec::new();
    for folder in ["src", "sim-core/src", "sim-protocols/src"] {
        let mut sources = Crate::default();
        sources.read(folder, &[]);
        let found: usize = sources.dependencies().values().map(BTreeSet::len).sum();
        assert!(found >= sources.0.len(), "only {found} imports were found in {folder}");
        cycles.extend(sources.cycles().iter().map(|files| files.join(", ")));
    }
    assert!(cycles.is_empty(), "these files import each other:\n{}", cycles.join("\n"));
}

#[test]
fn a_reexport_makes_a_cycle_only_if_it_is_used() {
    for (own_code, expected) in [("", vec![]), ("fn f(_: B) {}", vec![vec!["a", "b", "lib"]])] {
        let root = format!("mod a;\nmod b;\npub use {{a::A, b::B}};\npub struct Root;\n{own_code}");
        let sources = Crate(BTreeMap::from([
            (Vec::new(), Source::parse("lib", &root)),
            (steps("a"), Source::parse("a", "pub struct A(super::Root); // crate::B")),
            (steps("b"), Source::parse("b", "use crate::{\n    A as Other,\n};\npub struct B;")),
        ]));
        assert_eq!(Vec::from_iter(sources.cycles()), expected);
    }
}
