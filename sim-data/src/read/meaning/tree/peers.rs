//! Reads trees in which each source has a collection of peers: `{source: {destination: delay}}`.
//!
//! The source can be any key above that collection, or a field of a map around it. Every choice is
//! a candidate, and the best evidence for one is that its sources are also among its destinations.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;
use itertools::Itertools;
use sim_core::Time;

use super::tables;
use crate::directions::lopsided_share;
use crate::read::collect::numbers::{is_value, number_in};
use crate::read::collect::{Collector, Contents, Values};
use crate::read::formats::{Cell, Tree};
use crate::read::meaning::further;
use crate::read::meaning::words::{self, delay_rank, unit_in};
use crate::read::options::{End, FileSource, Unit};
use sim_base::error::{Error, Result, quoted};

const MOST_CANDIDATES: usize = 2000;
/// How many keys can stand between a source and its peers.
const MOST_KEYS_BETWEEN: usize = 2;
/// A map with more fields than this is not taken as a record about one node.
const MOST_FIELDS: usize = 30;
/// The wildcard in a path. It stands for any index of a list, or for the key that names the source.
const ANY: &str = "*";
const NO_ANSWER: &Tree = &Tree::Number(f64::INFINITY);

/// Where in the tree the source, the destination and the delay are found.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Pattern<'a> {
    /// The keys that lead to the peers.
    path: Vec<&'a str>,
    /// How many steps above the peers the source is named, and by which field, if not by a key.
    steps_up: usize,
    source_field: Option<&'a str>,
    peers: Peers<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Peers<'a> {
    /// The field that names a peer, if they are a list and not a map.
    name_field: Option<&'a str>,
    /// The field of the delay, if each peer is a map.
    delay_field: Option<&'a str>,
}

impl<'a> Peers<'a> {
    /// Each peer's name, with its delay or list of delays.
    fn of(self, collection: &'a Tree) -> impl Iterator<Item = (Cow<'a, str>, &'a Tree)> {
        let by_key = collection.entries().iter().map(|(key, peer)| (Cow::from(key.as_str()), peer));
        let by_field = collection
            .items()
            .iter()
            .filter_map(move |peer| Some((peer.get(self.name_field?)?.cell()?.text(), peer)));
        by_key.chain(by_field).filter_map(move |(name, peer)| match (self.delay_field, peer) {
            (Some(_), Tree::Map(_)) if further::is_failed(peer) => Some((name, NO_ANSWER)),
            (Some(field), Tree::Map(_)) => Some((name, peer.get(field).unwrap_or(&Tree::Null))),
            (None, Tree::Map(_)) => None,
            // Text that contains the field's name is a mistyped map. It is kept, to cause an error.
            (Some(field), Tree::Text(text)) if text.contains(field) => Some((name, peer)),
            (Some(_), Tree::Null) => Some((name, peer)),
            (Some(_), _) => None,
            (None, _) => Some((name, peer)),
        })
    }
}

pub(super) fn samples(delays: &Tree) -> impl Iterator<Item = Cell<'_>> {
    delays.cell().into_iter().chain(delays.items().iter().filter_map(Tree::cell))
}

fn is_empty(collection: &Tree) -> bool {
    collection.entries().is_empty() && collection.items().is_empty()
}

fn holds_peers(key: &str) -> bool {
    ["rtts", "latencies", "pings", "delays", "peers", "targets", "destinations"]
        .contains(&key.to_lowercase().as_str())
}

/// Whether a field has a usual name for the source (`end` 0) or the destination (`end` 1).
fn names_end(field: &str, end: usize) -> bool {
    words::ends(&[field.to_owned()])[end].is_some()
}

struct Candidate<'a> {
    pattern: Pattern<'a>,
    collections: Vec<(Cow<'a, str>, &'a Tree)>,
    numbers: usize,
    /// How many of the sources are destinations too.
    shared_nodes: usize,
    /// How surely its keys speak of delays; lower is surer.
    rank: usize,
}

impl<'a> Candidate<'a> {
    fn new(pattern: Pattern<'a>, collections: Vec<(Cow<'a, str>, &'a Tree)>) -> Self {
        let mut unseen: HashSet<&str> = collections.iter().map(|entry| &*entry.0).collect();
        let (sources, mut numbers) = (unseen.len(), 0);
        for (name, delays) in collections.iter().flat_map(|entry| pattern.peers.of(entry.1)) {
            numbers += samples(delays)
                .filter(|cell| !matches!(cell, Cell::Text(text) if number_in(text).is_none()))
                .count();
            if !unseen.is_empty() {
                unseen.remove(&*name);
            }
        }
        let key =
            pattern.peers.delay_field.or(pattern.path.iter().copied().rfind(|key| *key != ANY));
        let rank = key
            .and_then(|key| delay_rank(key).or(holds_peers(key).then_some(0)))
            .unwrap_or(usize::MAX);
        let shared_nodes = sources - unseen.len();
        Self { pattern, collections, numbers, shared_nodes, rank }
    }

    /// Whether the peers are the sources, if the file's own words or its layout say.
    fn is_turned(&self) -> Option<bool> {
        let Pattern { path, source_field, peers, steps_up } = &self.pattern;
        let of_peers =
            peers.name_field.and_then(words::plain_end).or_else(|| words::plain_end(path.last()?));
        let above = path.len().checked_sub(steps_up + 2).map(|at| path[at]);
        let of_outer = source_field.or(above).and_then(words::plain_end);
        // Only plain maps of maps are written both ways round. A record lists what its node measured.
        let is_record = source_field.is_some() || peers.name_field.is_some() || *steps_up > 0;
        match (of_outer, of_peers) {
            (Some(outer), Some(inner)) => Some(outer > inner),
            (None, None) => is_record.then_some(false),
            (outer, inner) => Some(outer == Some(1) || inner == Some(0)),
        }
    }

    /// The key by which candidates are sorted. Lower is better.
    fn merit(&self) -> impl Ord + use<> {
        let is_odd_field =
            |field: Option<&str>, end: usize| field.is_some_and(|field| !names_end(field, end));
        let is_turned = self.is_turned() == Some(true);
        let odd_fields = (
            is_odd_field(self.pattern.source_field, usize::from(is_turned)),
            is_odd_field(self.pattern.peers.name_field, usize::from(!is_turned)),
        );
        (
            self.shared_nodes == 0,
            self.rank,
            Reverse(self.shared_nodes),
            Reverse(self.numbers),
            odd_fields,
            self.pattern.steps_up,
        )
    }

    fn describe(&self) -> String {
        let keys =
            self.pattern.path.iter().copied().chain([ANY]).chain(self.pattern.peers.delay_field);
        quoted(&keys.collect::<Vec<_>>().join("."))
    }

    fn overlaps(&self, other: &Self) -> bool {
        let own: HashSet<*const Tree> =
            self.collections.iter().map(|entry| std::ptr::from_ref(entry.1)).collect();
        self.pattern.peers.delay_field == other.pattern.peers.delay_field
            && other.collections.iter().any(|entry| own.contains(&std::ptr::from_ref(entry.1)))
    }
}

struct Search<'a, 'b> {
    options: &'b FileSource,
    /// The ancestors of the value being visited, each with the key that leads down from it.
    above: Vec<(&'a Tree, Option<&'a str>)>,
    found: BTreeMap<Pattern<'a>, Vec<(Cow<'a, str>, &'a Tree)>>,
    /// The patterns whose source is a key among others. If it is always the same, it is a field.
    may_be_fields: BTreeSet<Pattern<'a>>,
    /// Whether each key that has been seen names a delay.
    is_delay: foldhash::HashMap<&'a str, bool>,
}

impl<'a> Search<'a, '_> {
    fn names_delay(&mut self, key: &'a str) -> bool {
        // A node may well be called `us`.
        let is_usual =
            || Unit::from_word(key).is_none() && key.len() < 30 && delay_rank(key).is_some();
        *self
            .is_delay
            .entry(key)
            .or_insert_with(|| self.options.rtt_column.as_deref() == Some(key) || is_usual())
    }

    /// The ways in which `tree` can be a collection of peers.
    fn forms(&mut self, tree: &'a Tree) -> Vec<Peers<'a>> {
        let entries =
            tree.children().take(100).flat_map(|peer| peer.entries().iter().take(MOST_FIELDS));
        let fields =
            entries.filter(|entry| !matches!(entry.1, Tree::Map(_))).map(|it| it.0.as_str());
        let (delay_fields, other_fields): (Vec<&str>, Vec<&str>) =
            fields.unique().take(MOST_FIELDS).partition(|field| self.names_delay(field));
        let name_fields = match tree {
            Tree::List(_) => other_fields.into_iter().map(Some).collect(),
            _ => vec![None],
        };
        let with_fields = name_fields.iter().flat_map(|&name_field| {
            delay_fields.iter().map(move |&field| Peers { name_field, delay_field: Some(field) })
        });
        // `{"avg": 12, "max": 15}` is about one peer, if there are keys enough above it for both
        // ends.
        // So is a map with a delay beside some text.
        let is_text = |value: &Tree| matches!(value, Tree::Text(text) if !is_value(text));
        let is_about_one = (self.above.len() > 1 || tree.children().any(is_text))
            && tree.entries().len() < MOST_FIELDS
            && tree
                .entries()
                .iter()
                .any(|entry| entry.1.entries().is_empty() && self.names_delay(&entry.0));
        let is_plain = !is_about_one
            && tree.entries().iter().any(|entry| !matches!(entry.1, Tree::Map(_)))
            || is_empty(tree);
        with_fields
            .chain(is_plain.then_some(Peers { name_field: None, delay_field: None }))
            .collect()
    }

    /// Lists the possible sources of the collection being visited, as (steps up, field, name).
    fn sources(&mut self) -> Vec<(usize, Option<&'a str>, Cow<'a, str>)> {
        let mut sources = Vec::new();
        for (steps_up, (around, key)) in
            self.above.clone().into_iter().rev().enumerate().take(MOST_KEYS_BETWEEN + 1)
        {
            let Some(key) = key else { continue };
            sources.extend(
                (!holds_peers(key) && (key.len() < 3 || !words::names_delays(key)))
                    .then(|| (steps_up, None, key.into())),
            );
            let is_record = self.above.len() == steps_up + 1
                || self.above[self.above.len() - steps_up - 2].1.is_none();
            let names = around
                .entries()
                .iter()
                .filter(|_| is_record && around.entries().len() < MOST_FIELDS);
            let names = names.filter(|entry| matches!(entry.1, Tree::Text(_) | Tree::Integer(_)));
            sources
                .extend(names.map(|(field, _)| {
                    (steps_up, Some(field.as_str()), around.field(field).text())
                }));
        }
        sources
    }

    fn visit(&mut self, tree: &'a Tree) {
        let forms = self.forms(tree);
        for (steps_up, source_field, name) in
            if forms.is_empty() { Vec::new() } else { self.sources() }
        {
            let mut path: Vec<&str> = self.above.iter().map(|step| step.1.unwrap_or(ANY)).collect();
            if source_field.is_none() {
                path[self.above.len() - 1 - steps_up] = ANY;
            }
            let (holder, below) = self.above.split_at(self.above.len() - steps_up);
            let is_alone = holder.last().is_some_and(|step| step.0.entries().len() == 1)
                && below.iter().all(|step| step.1.is_none());
            for &peers in &forms {
                let pattern = Pattern { path: path.clone(), steps_up, source_field, peers };
                if source_field.is_none() && !is_alone && self.found.contains_key(&pattern) {
                    self.may_be_fields.insert(pattern.clone());
                }
                if self.found.len() < MOST_CANDIDATES || self.found.contains_key(&pattern) {
                    self.found.entry(pattern).or_default().push((name.clone(), tree));
                }
            }
        }
        let keyed = tree.entries().iter().map(|(key, child)| (Some(key.as_str()), child));
        for (key, child) in keyed
            .chain(tree.items().iter().map(|child| (None, child)))
            .filter(|step| step.1.cell().is_none())
        {
            self.above.push((tree, key));
            self.visit(child);
            self.above.pop();
        }
    }
}

/// The possible readings of a tree, best first.
pub(super) struct Candidates<'a>(Vec<Candidate<'a>>);

/// The measurements of the best candidate, which no longer need the tree.
pub(super) struct Collected {
    collector: Collector,
    notes: Vec<String>,
    is_direction_known: bool,
}

impl Collected {
    pub fn finish(self, format: &'static str) -> Result<Contents> {
        let mut contents = self.collector.finish(format);
        contents.notes.extend(self.notes);
        // pandas puts a matrix's columns outside, and most other programs its rows. It writes no YAML.
        if !self.is_direction_known
            && format == "nested JSON"
            && lopsided_share(&contents.matrix) >= 0.5
        {
            let message = "the two directions of a pair typically differ by over 10%, and the file \
                           does not say which key is the source";
            return Err(Error::input(message).help(
                "say with --outer-keys sources, or with --outer-keys destinations for the default of \
                 pandas' to_json",
            ));
        }
        Ok(contents)
    }
}

impl<'a> Candidates<'a> {
    pub fn of(tree: &'a Tree, options: &FileSource) -> Self {
        let (above, found, may_be_fields, is_delay) = Default::default();
        let mut search = Search { options, above, found, may_be_fields, is_delay };
        search.visit(tree);
        let is_wanted = |it: &Pattern<'_>| {
            let has_key =
                |key: &String| it.path.contains(&key.as_str()) || it.peers.delay_field == Some(key);
            let fields = [
                (&options.source_column, it.source_field),
                (&options.destination_column, it.peers.name_field),
            ];
            options.rtt_column.iter().chain(&options.variable).all(has_key)
                && fields
                    .iter()
                    .all(|(wanted, field)| wanted.is_none() || wanted.as_deref() == *field)
        };
        // An empty collection matched only the plainest form, so its source is added from there.
        let plainest = Peers { name_field: None, delay_field: None };
        let wanted = search.found.iter().filter(|entry| is_wanted(entry.0));
        let candidates = wanted.map(|(pattern, collections)| {
            let alike = search.found.get(&Pattern { peers: plainest, ..pattern.clone() });
            let alike = alike.filter(|_| pattern.peers != plainest).into_iter().flatten();
            let all = collections.iter().chain(alike.filter(|entry| is_empty(entry.1)));
            Candidate::new(pattern.clone(), all.cloned().collect())
        });
        let is_field = |it: &Candidate<'_>| {
            search.may_be_fields.contains(&it.pattern)
                && it.collections.iter().all(|entry| entry.0 == it.collections[0].0)
        };
        let mut candidates: Vec<_> =
            candidates.filter(|it| it.numbers > 0 && !is_field(it)).collect();
        candidates.sort_by_cached_key(Candidate::merit);
        Self(candidates)
    }

    /// Whether the best candidate has more than `numbers` delays, and a source that is a destination.
    pub fn has_mesh_of(&self, numbers: usize) -> bool {
        self.0.first().is_some_and(|best| best.shared_nodes > 0 && best.numbers > numbers)
    }

    pub fn outweighs(&self, table: &tables::Found<'_>) -> bool {
        let is_better = |best: &Candidate<'_>| {
            best.shared_nodes > 1
                || match best.pattern.peers.name_field {
                    Some(field) => names_end(field, 1) || best.is_turned() == Some(true),
                    None => best.rank == 0 || best.numbers > table.numbers,
                }
        };
        !table.is_certain() && self.0.first().is_some_and(is_better)
    }

    /// Reads the best candidate's measurements, or returns `None` if there is no candidate.
    pub fn collect(self, options: &FileSource) -> Result<Option<Collected>> {
        let Some((best, others)) = self.0.split_first() else { return Ok(None) };
        refuse_rivals(best, others)?;
        let mut values = Values::new(options);
        let keys = || best.pattern.path.iter().copied().chain(best.pattern.peers.delay_field);
        values.unit = values.unit.or(keys()
            .filter(|key| {
                delay_rank(key).is_some() && key.len() > 2
                    || key.contains(['_', '-'])
                        && holds_peers(key.split(['_', '-']).next().unwrap_or(key))
            })
            .find_map(unit_in));
        values.are_one_way = keys().any(words::says_one_way);
        values.cells_are_delays = best.pattern.peers.delay_field.is_some() || best.shared_nodes > 1;
        let stated = options.outer_keys.map(|outer| outer == End::Destinations);
        let direction = stated.or(options.names_the_nodes().then_some(false)).or(best.is_turned());
        let is_turned = direction == Some(true);
        let mut collector = Collector::new(values);
        for (from, collection) in &best.collections {
            let source = collector.names.id(from)?;
            for (to, delays) in best.pattern.peers.of(collection) {
                let at_entry = |error: Error| {
                    error.context(format!("the entry {} → {}", quoted(from), quoted(&to)))
                };
                let destination = collector.names.id(&to).map_err(at_entry)?;
                let (source, destination) =
                    if is_turned { (destination, source) } else { (source, destination) };
                for cell in samples(delays) {
                    let value = collector.values.read(cell).map_err(at_entry)?;
                    collector.add_between(source, destination, value, Time::ZERO)?;
                }
            }
        }
        let first = best.collections.iter().find_map(|(from, collection)| {
            Some((from, best.pattern.peers.of(collection).next()?.0))
        });
        let strangers = first.filter(|_| best.shared_nodes == 0).map(|(from, to)| {
            let [from, to] = [from, &to].map(|name| quoted(name));
            format!("no source is also a destination; check that {from} and {to} are nodes")
        });
        let other = others.iter().find(|other| other.shared_nodes > 0 && !other.overlaps(best));
        let left_out = other.map(|other| {
let [best, other] = [best, other].map(Candidate::describe);
format!("delays are read from {best}; {other} was set aside, and --rtt-column chooses the key") });
        let notes = [strangers, left_out].into_iter().flatten().collect();
        Ok(Some(Collected { collector, notes, is_direction_known: direction.is_some() }))
    }
}

/// Refuses if another candidate has as much in its favour, and would give another network.
fn refuse_rivals(best: &Candidate<'_>, others: &[Candidate<'_>]) -> Result<()> {
    let is_close = |other: &&Candidate<'_>| {
        let is_alike = (other.shared_nodes == 0, other.rank) == (best.shared_nodes == 0, best.rank);
        // One shared name can be chance, so it does not outweigh far more delays elsewhere.
        is_alike && 2 * other.numbers > best.numbers
            || best.shared_nodes == 1 && other.rank <= best.rank && other.numbers > 2 * best.numbers
    };
    for other in others.iter().filter(is_close).take(20) {
        let fields = |it: &Candidate<'_>| {
            [it.pattern.source_field, it.pattern.peers.name_field].map(|field| field.map(quoted))
        };
        if !other.overlaps(best) {
            return Err(words::rival_delays(&best.describe(), &other.describe())
                .help("name the key of the one to read with --rtt-column"));
        }
        let is_tie = best.shared_nodes == 0 && best.merit() == other.merit();
        for (end, role) in ["source", "destination"].into_iter().enumerate() {
            if let (Some(one), Some(another)) = (&fields(best)[end], &fields(other)[end])
                && is_tie
                && one != another
            {
                let error = Error::input(format!("both {one} and {another} could name the {role}"));
                return Err(error.help(format!("choose one with --{role}-column")));
            }
        }
    }
    Ok(())
}
