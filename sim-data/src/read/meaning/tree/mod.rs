//! Works out what a tree holds: records, RIPE Atlas results, Prometheus samples, a graph, a
//! table, a map with pairs as its keys, or maps from sources to their peers.

mod atlas;
mod graph;
mod pair_keys;
mod peers;
mod prometheus;
mod records;
pub(super) mod tables;

use super::table;
use crate::read::collect::Contents;
use crate::read::formats::detect::TreeSource;
use crate::read::formats::{Claim, Key, Tree};
use crate::read::options::{FileSource, Format, Unit};
use sim_base::error::{Error, Result};

/// The kinds of record that are read while the tree is parsed.
struct Claimants<'a> {
    atlas: atlas::Atlas<'a>,
    samples: prometheus::Samples<'a>,
    records: records::Records<'a>,
}

impl Claim for Claimants<'_> {
    fn claim(&mut self, path: &[Key], map: &Tree) -> Result<bool> {
        // The labels of a Prometheus sample can look like a record. They are read with their sample.
        if matches!(path, [.., outer, inner] if **outer == *"result" && **inner == *"metric") {
            return Ok(false);
        }
        Ok(self.atlas.claim(path, map)?
            || self.samples.claim(path, map)?
            || self.records.claim(path, map)?)
    }
}

pub fn read(source: TreeSource<'_>, options: &FileSource) -> Result<Contents> {
    if matches!(source.format, Format::Gml | Format::Graphml) {
        return graph::read(source, options);
    }
    let file = source.file().to_owned();
    let [as_records, as_table, as_nested] = match source.format {
        Format::Yaml => ["YAML records", "YAML table", "nested YAML"],
        _ => ["JSON records", "JSON table", "nested JSON"],
    };
    let mut claimants = Claimants {
        atlas: atlas::Atlas::new(options),
        samples: prometheus::Samples::new(options)?,
        records: records::Records::new(options),
    };
    let rest = source.parse(&mut claimants)?;
    let Claimants { atlas, samples, records } = claimants;
    let is_unit = |key: &&Key| key.to_lowercase().starts_with("unit");
    let units = rest.entries().iter().map(|entry| &entry.0).filter(is_unit);
    let stated_unit =
        units.map(|key| rest.field(key).text().into_owned()).find(|it| !it.is_empty());
    let known_unit = stated_unit.as_deref().and_then(Unit::from_word);
    if let Some(outcome) = atlas.finish() {
        return if options.only.is_empty() { outcome } else { Err(table::nothing_to_select()) };
    }
    if let Some(outcome) = samples.finish() {
        return outcome;
    }
    let mut contents = match records.finish(&rest, as_records) {
        Some(outcome) => outcome?,
        None if !options.only.is_empty() => return Err(table::nothing_to_select()),
        None => {
            let options = FileSource { unit: options.unit.or(known_unit), ..options.clone() };
            let nested = peers::Candidates::of(&rest, &options);
            let tabular = tables::find(&rest, &options);
            let joined = match pair_keys::find(&rest, &options) {
                // Names such as `1-2` and `2-1` look like pairs, also among the peers of a mesh.
                Err(_) if nested.has_mesh_of(1) => None,
                found => found?.filter(|it| !nested.has_mesh_of(it.pairs())),
            };
            match tabular {
                _ if let Some(pairs) = joined => pairs.read(&options, as_nested)?,
                Some(found) if !nested.outweighs(&found) => {
                    table::read(found.into_table(&file, as_table)?, &options)?
                }
                _ => {
                    let collector = nested.collect(&options)?.ok_or_else(no_delays)?;
                    drop(rest);
                    collector.finish(as_nested)?
                }
            }
        }
    };
    if let Some(unit) = stated_unit.filter(|_| known_unit != Some(Unit::Ms)) {
        contents.refuse_mention_of_unit(&unit)?;
    }
    if known_unit == Some(Unit::Ms) {
        contents.values.unit.get_or_insert(Unit::Ms);
    }
    Ok(contents)
}

fn no_delays() -> Error {
    Error::input("there is no usable delay in this file: nothing in it names a source and a destination beside a number")
        .help("write it as {source: {destination: delay}}, as a matrix in lists, or as records with the keys source, destination and rtt")
}
