//! Reads a map in which each key is a pair, as in `{"a->b": 12}` or `{"('a', 'b')": [12, 13]}`.

use foldhash::HashSet;
use sim_core::Time;

use super::peers::samples;
use crate::read::collect::{Collector, Contents, Gap, Mirror, Values};
use crate::read::formats::Tree;
use crate::read::meaning::{further, words};
use crate::read::options::FileSource;
use sim_base::error::{Error, Result, quoted};

#[derive(Clone, Copy, PartialEq)]
enum Joint {
    BothWays,
    OneWay,
    /// It is seldom part of a name.
    Plain,
    /// It is often part of a name, so it counts only if some node stands on both its sides.
    Weak,
}

/// In the order in which they are tried, since some contain others.
const JOINTS: [(Joint, &[&str]); 4] = [
    (Joint::BothWays, &["<->", "↔"]),
    (Joint::OneWay, &["-->", "->", "=>", "→", " to ", "_to_", "-to-"]),
    (Joint::Plain, &["|", "__"]),
    (Joint::Weak, &[",", ":", "/", " ", "-", "_"]),
];

fn inside_brackets(key: &str) -> Option<&str> {
    key.strip_prefix(['(', '['])?.strip_suffix([')', ']'])
}

fn ends<'a>(key: &'a str, joint: &str) -> Option<[&'a str; 2]> {
    let (from, to) = inside_brackets(key).unwrap_or(key).split_once(joint)?;
    let ends = [from, to].map(|name| name.trim().trim_matches(['\'', '"']));
    (!ends[1].contains(joint) && !ends.contains(&"")).then_some(ends)
}

pub(super) struct Found<'a> {
    map: &'a Tree,
    key: &'a str,
    joint: (&'static str, Joint),
    /// The key of the delay, if each pair has a map.
    delay_field: Option<&'a str>,
}

fn as_pairs<'a>(key: &'a str, map: &'a Tree, options: &FileSource) -> Option<Found<'a>> {
    let keys = || map.entries().iter().map(|entry| entry.0.as_str());
    let splits = |&(joint, kind): &(&str, Joint)| {
        let Some(pairs) = keys().map(|key| ends(key, joint)).collect::<Option<Vec<_>>>() else {
            return false;
        };
        let sources: HashSet<&str> = pairs.iter().map(|pair| pair[0]).collect();
        kind != Joint::Weak
            || keys().all(|key| inside_brackets(key).is_some())
            || pairs.iter().any(|pair| pair[0] != pair[1] && sources.contains(pair[1]))
    };
    keys().next()?;
    let joints = JOINTS.into_iter().flat_map(|(kind, all)| all.iter().map(move |&it| (it, kind)));
    let joint = joints.into_iter().find(splits)?;
    let rank = |field: &str| match &options.rtt_column {
        Some(wanted) => (wanted == field).then_some(0),
        None => words::delay_rank(field),
    };
    let fields = map.children().take(100).flat_map(Tree::entries).map(|entry| entry.0.as_str());
    let delay_field = fields.filter(|field| rank(field).is_some()).min_by_key(|field| rank(field));
    let is_flat =
        |value: &Tree| value.entries().is_empty() && value.children().all(|it| it.cell().is_some());
    (delay_field.is_some() || map.children().all(is_flat)).then_some(Found {
        map,
        key,
        joint,
        delay_field,
    })
}

/// Finds the one such map outside any list.
pub(super) fn find<'a>(tree: &'a Tree, options: &FileSource) -> Result<Option<Found<'a>>> {
    let (mut found, mut unseen) = (Vec::new(), vec![("", tree)]);
    while let Some((key, map)) = unseen.pop() {
        match as_pairs(key, map, options) {
            Some(pairs) => found.push(pairs),
            None => unseen.extend(map.entries().iter().map(|(key, child)| (key.as_str(), child))),
        }
    }
    found.retain(|it| options.variable.as_ref().is_none_or(|wanted| wanted == it.key));
    found.retain(|it| !words::is_not_a_delay(it.key));
    match &found[..] {
        [.., other, one] => Err(words::rival_delays(&quoted(one.key), &quoted(other.key))
            .help(format!("choose one, as in --variable {}", one.key))),
        _ => Ok(found.pop()),
    }
}

impl Found<'_> {
    pub fn pairs(&self) -> usize {
        self.map.entries().len()
    }

    pub fn read(&self, options: &FileSource, format: &'static str) -> Result<Contents> {
        let names = || self.delay_field.into_iter().chain([self.key]);
        let mut collector = Collector::new(Values::new(options));
        let stated_unit =
            names().filter(|name| words::delay_rank(name).is_some()).find_map(words::unit_in);
        collector.values.unit = options.unit.or(stated_unit);
        collector.values.are_one_way = names().any(words::says_one_way);
        collector.mirror = match self.joint.1 {
            Joint::BothWays => Mirror::Always,
            Joint::OneWay => Mirror::Never,
            Joint::Plain | Joint::Weak => Mirror::IfTriangular,
        };
        for (key, probe) in self.map.entries() {
            let Some([from, to]) = ends(key, self.joint.0) else { continue };
            if further::is_failed(probe) {
                collector.add(from, to, Err(Gap::Unreachable), Time::ZERO)?;
                continue;
            }
            let delays = match (self.delay_field, probe) {
                (Some(field), Tree::Map(_)) => probe.get(field).unwrap_or(&Tree::Null),
                _ => probe,
            };
            for cell in samples(delays) {
                let in_entry = |error: Error| error.context(format!("the entry {}", quoted(key)));
                let value = collector.values.read(cell).map_err(in_entry)?;
                collector.add(from, to, value, Time::ZERO)?;
            }
        }
        let mut contents = collector.finish(format);
        contents.notes.extend(
            self.delay_field.map(|it| format!("delays are read from the key {}", quoted(it))),
        );
        Ok(contents)
    }
}
