//! Brings what earlier versions stored into today's form, as it is opened.

use std::path::Path;

use itertools::Itertools;
use sim_base::error::Result;
use sim_base::files;
use sim_base::ledger::{Checksums, TO_KEEP};
use sim_base::syntax::{Tree, same_name};
use sim_core::Description;

use super::contents::{self, EXPORT_INDEX, EXPORTS, INPUT, LOGS, REPORT, SCENARIO, STDIN_COPY};
use super::digests::{export_identity, is_fingerprint};
use super::{Kind, Manifest, PROGRAM_VERSION, Record, read_versioned};
use crate::methods::{Registry, Role};
use crate::scenario::{Draft, Listed, ProtocolEntry};

/// The default of `adaptive`'s parameter.
const LISTED_PEERS: u32 = 4;

/// A scenario that version 0.1 saved keeps that version's defaults. It is known by spelling out every field of
/// `metrics` that there was, and none of today's.
pub fn scenario(mut draft: Draft) -> Result<Draft> {
    draft.rewrite(|tree| {
        let has = |field: &str| !tree.routes(&["metrics", field]).is_empty();
        let spelt =
            "checkpoints exact_pairs sampled_pairs watch_interval converged_ree recovered_factor";
        if !spelt.split(' ').all(has) || has("average") {
            return Ok(false);
        }
        let defaults: [(&[&str], &str, &str); 7] = [
            (&["metrics"], "average", "false"),
            (&["metrics"], "weighted", "false"),
            (&["metrics"], "trace_truth", "WholeTrace"),
            (&["probing"], "reverse", "Given"),
            (&["traces", "probing"], "reverse", "Given"),
            (&["protocols"], "rescale", "false"),
            (&["sweep", "\"probing\""], "reverse", "Given"),
        ];
        for (path, field, value) in defaults {
            let value = Tree::from_text(field, value)?;
            for route in tree.routes(path) {
                tree.at_mut(&route).into_iter().for_each(|section| fill_in(section, field, &value));
            }
        }
        Ok(true)
    })?;
    Ok(draft)
}

/// `adaptive` no longer shrinks its predictions. A scenario that is to be run loses that parameter, unless it has
/// turned shrinking off, which is now to list no peers. Returns a note for the user if it has changed.
pub fn without_shrinking(draft: &mut Draft) -> Result<Option<&'static str>> {
    let mut has_changed = false;
    let listed_peers =
        |shrink: &Tree| Tree::of(&if shrink.cell().parse() == Ok(0.0) { 0 } else { LISTED_PEERS });
    draft.rewrite(|tree| {
        for route in tree.routes(&["protocols", "Adaptive", "shrink"]) {
            let value = listed_peers(tree.at(&route))?;
            if let Some(adaptive) = tree.at_mut(&route[..route.len() - 1]) {
                adaptive.items[route[route.len() - 1]].key = "listed_peers".to_owned();
                adaptive.set_field("listed_peers", value);
                has_changed = true;
            }
        }
        let has_other = !tree.routes(&["protocols", "shrink"]).is_empty();
        let sweep = tree.items.iter_mut().filter(|it| it.key == "sweep" && !has_other);
        let axes = sweep.flat_map(|it| &mut it.value.items);
        for swept in
            axes.flat_map(|axis| &mut axis.value.items).filter(|it| it.key.ends_with("shrink\""))
        {
            swept.key = swept.key.replace("shrink", "listed_peers");
            for (count, item) in (LISTED_PEERS..).zip(&mut swept.value.items) {
                item.value =
                    Tree::of(&if item.value.cell().parse() == Ok(0.0) { 0 } else { count })?;
            }
            has_changed = true;
        }
        Ok(has_changed)
    })?;
    Ok(has_changed.then_some(
        "`listed_peers` has taken the place of adaptive's `shrink`, which no longer exists",
    ))
}

/// Gives a section, or each in a list, a field that it lacks.
fn fill_in(section: &mut Tree, field: &str, value: &Tree) {
    match section.bracket {
        Some('[') => section.items.iter_mut().for_each(|it| fill_in(&mut it.value, field, value)),
        Some('(') if section.field(field).is_none() => section.set_field(field, value.clone()),
        _ => {}
    }
}

/// The files that seem to be dmfsim's in a folder that has no list of them: one of version 0.1, or one
/// whose manifest is lost. That cannot be proved, so they are only ever moved.
pub(super) fn unlisted_files(folder: &Path, manifest: Option<&Manifest>) -> Checksums {
    let inside = |name: &'static str| {
        let files = contents::entries(&folder.join(name)).into_iter();
        files.map(move |it| (format!("{name}/{it}"), it))
    };
    let of_runs = Kind::ALL.map(Kind::file).into_iter().chain([EXPORT_INDEX, "target.csv"]);
    let mut headed: Vec<_> = of_runs.map(|name| (name.to_owned(), "dataset,protocol,")).collect();
    headed.push(("datasets.csv".to_owned(), "dataset,data,nodes,"));
    headed.push(("claims.csv".to_owned(), "figure,claim,"));
    let copies = inside(INPUT).map(|it| it.0).chain([STDIN_COPY.to_owned()]);
    headed.extend(copies.map(|name| (name, "source,destination,rtt_ms")));
    headed.retain(|(name, header)| {
        contents::starts_with(&folder.join(name), header)
            || folder.join(format!("{name}.gz")).exists()
    });
    let mut names: Vec<String> = headed.into_iter().map(|it| it.0).collect();
    names.extend(REPORT.into_iter().chain([SCENARIO]).map(String::from));
    names.extend(
        inside(LOGS).filter(|it| is_fingerprint(it.1.trim_end_matches(".csv"))).map(|it| it.0),
    );
    names.extend(inside(EXPORTS).filter(|it| export_identity(&it.1).is_some()).map(|it| it.0));
    names.extend(manifest.into_iter().flat_map(contents::drawn_files));
    names.into_iter().map(|name| (name, TO_KEEP.to_owned())).collect()
}

/// The columns that a stored table must have. One of another version may lack any but those that name its runs.
pub(super) fn required_columns(manifest: &Manifest, kind: Kind) -> Vec<String> {
    match manifest.program_version == PROGRAM_VERSION {
        true => manifest.header(kind),
        false => manifest.key_columns(),
    }
}

/// A record of version 0.1 has a digest of its settings, which counts in its checksum. If that is right,
/// this returns the record with a checksum of today's kind.
pub(super) fn record(path: &Path) -> Option<Record> {
    let stored: serde_json::Value = read_versioned(path).ok()?;
    let content = serde_json::json!([stored["fingerprint"], stored["tables"]]).to_string();
    let is_intact = stored["sha256"] == files::sha256(content + stored["settings"].as_str()?);
    serde_json::from_value(stored).ok().filter(|_| is_intact).map(Record::sealed)
}

/// Manifests up to commit 56fcb58 have only the labels of their protocols. For each label, this finds
/// the one of `written` that it was made from.
pub(super) fn protocols(manifest: &mut Manifest, written: &[Tree], registry: &Registry) {
    if !manifest.protocols.is_empty() {
        return;
    }
    let labels: Vec<&str> =
        manifest.runs.iter().map(|run| run.protocol.as_str()).unique().collect();
    let mut unclaimed: Vec<&Tree> = written.iter().collect();
    let mut entries = Vec::new();
    // The longest go first, since the bare name of a kind fits each of its entries.
    for label in labels.iter().sorted_by_key(|label| std::cmp::Reverse(label.len())) {
        let as_labelled = |(place, tree): (usize, &&Tree)| {
            let entry = entry_for(label, tree, registry);
            (entry.label == *label).then_some((place, entry))
        };
        let by_own_label_first = |(_, entry): &(usize, ProtocolEntry)| !entry.has_own_label;
        let found =
            unclaimed.iter().enumerate().filter_map(as_labelled).min_by_key(by_own_label_first);
        if let Some((place, entry)) = found {
            unclaimed.remove(place);
            entries.push(entry);
        }
    }
    entries.sort_by_key(|entry| labels.iter().position(|label| *label == entry.label));
    manifest.protocols = entries;
}

/// The entry that `tree` had if it ran as `label`. Defaults may have changed since, so the telling
/// parameters are those that the label lists.
fn entry_for(label: &str, tree: &Tree, registry: &Registry) -> ProtocolEntry {
    let (kind, changes) = label.split_once('(').unwrap_or((label, ""));
    let registered = registry.find(&tree.head).ok();
    let unknown =
        || Description::new(if same_name(kind, &tree.head) { kind } else { &tree.head }, "");
    let about = registered.map_or_else(unknown, |it| it.about.clone());
    let listed =
        registered.and_then(|it| Listed::new(it.defaults.as_ref().ok()?, registry, None).ok());
    let changes = format!(" {changes}");
    let keys = tree.items.iter().map(|item| item.key.clone());
    let is_telling =
        |key: &String| tree.field("label").is_none() && changes.contains(&format!(" {key}="));
    let role = listed.map_or(Role::Protocol, |it| it.method.role());
    ProtocolEntry::new(&about, role, tree, keys.filter(is_telling).collect())
}
