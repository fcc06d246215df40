//! Reads records such as `{source: a, destination: b, rtt: 12}`, wherever in a tree they are.

use crate::read::collect::numbers::is_value;
use crate::read::collect::{Collector, Contents, Values};
use crate::read::formats::{Claim, Key, Tree};
use crate::read::meaning::columns::{Columns, Kind, is_header};
use crate::read::meaning::further;
use crate::read::meaning::measurement::Roles;
use crate::read::meaning::words::{self, delay_rank};
use crate::read::options::FileSource;
use sim_base::error::{Result, quoted};
use sim_base::text::{counted, those_that_hold};

/// A map with more keys than this is taken as a map of peers, and not as a record.
const MOST_KEYS: usize = 100;

pub(super) struct Records<'a> {
    options: &'a FileSource,
    pub collector: Collector,
    /// The keys of the first record, and their roles.
    roles: Option<(Vec<String>, Roles)>,
    /// How many maps have the key of the delay, but lack an end.
    incomplete: usize,
    /// The keys of recent maps that were not records. Most maps repeat them, and are refused
    /// quickly.
    refused: Vec<Vec<Key>>,
}

impl<'a> Records<'a> {
    pub fn new(options: &'a FileSource) -> Self {
        let collector = Collector::new(Values::new(options));
        Self { options, collector, roles: None, incomplete: 0, refused: Vec::new() }
    }

    /// Learns the roles of the keys, if `map` is a record.
    fn learn(&mut self, map: &Tree) -> Result<()> {
        let plain =
            || map.entries().iter().filter(|entry| entry.1.cell().is_some()).map(|entry| &entry.0);
        let (options, count) = (self.options, plain().count());
        if !(3..=MOST_KEYS).contains(&count)
            || self.refused.iter().any(|keys| keys.iter().eq(plain()))
        {
            return Ok(());
        }
        let keys: Vec<String> = plain().map(|key| key.to_string()).collect();
        let chosen = [&options.source_column, &options.destination_column];
        let ends = [0, 1].map(|end| {
            chosen[end].as_ref().map_or(words::ends(&keys)[end], |name| {
                keys.iter().position(|key| key.eq_ignore_ascii_case(name))
            })
        });
        let is_delay = |key: &String| match &options.rtt_column {
            Some(name) => key.eq_ignore_ascii_case(name),
            None => delay_rank(key).is_some(),
        };
        // Peers can be called `client` and `server` too, but then hold numbers and not names.
        let has_names = |ends: [usize; 2]| {
            options.rtt_column.is_none()
                && count == 3
                && ends.iter().all(|&end| !is_value(&map.field(&keys[end]).text()))
        };
        let is_record = matches!(ends, [Some(from), Some(to)] if is_header(&keys, options) && (keys.iter().any(is_delay) || has_names([from, to])));
        if !is_record {
            self.refused.truncate(15);
            self.refused.insert(0, plain().cloned().collect());
            return Ok(());
        }
        self.learn_roles(keys)
    }

    pub fn delay_key(&self) -> Option<&str> {
        self.roles.as_ref().map(|(keys, roles)| keys[roles.columns.rtt].as_str())
    }

    /// Takes these as the keys of every record.
    pub fn learn_roles(&mut self, keys: Vec<String>) -> Result<()> {
        let columns = Columns::find(&keys, &vec![Kind::Text; keys.len()], self.options)?;
        let roles = Roles::new(&keys, columns, self.options, &mut self.collector)?;
        self.roles = Some((keys, roles));
        Ok(())
    }

    /// Builds the network, or returns `None` if there were no records. `rest` is the unclaimed
    /// tree, which still holds any records that came before the first one with a delay.
    pub fn finish(mut self, rest: &Tree, format: &'static str) -> Option<Result<Contents>> {
        let (keys, columns) =
            self.roles.as_ref().map(|(keys, roles)| (keys.clone(), roles.columns))?;
        Some(self.claim_within(rest).map(|()| {
            let mut contents = self.collector.finish(format);
            let [source, destination, rtt] = [columns.source, columns.destination, columns.rtt]
                .map(|column| quoted(&keys[column]));
            let has_spare_keys = keys.len() > 3 + usize::from(columns.time.is_some())
                && self.options.rtt_column.is_none();
            let choice =
                format!("delays are read from the key {rtt}, between {source} and {destination}");
            let count = counted(self.incomplete, "record");
            let lack =
                format!("left out for lack of {source} or {destination}: {count} with {rtt}");
            let has_lack = self.incomplete > 0 && self.options.variable.is_none();
            contents.notes.extend(those_that_hold([(has_spare_keys, choice), (has_lack, lack)]));
            contents
        }))
    }

    fn claim_within(&mut self, tree: &Tree) -> Result<()> {
        if self.claim(&[], tree)? {
            return Ok(());
        }
        let delay = self.delay_key().and_then(|key| tree.get(key));
        self.incomplete += usize::from(delay.is_some());
        tree.children().try_for_each(|child| self.claim_within(child))
    }
}

impl Claim for Records<'_> {
    fn claim(&mut self, path: &[Key], map: &Tree) -> Result<bool> {
        let wanted = self.options.variable.as_ref();
        if wanted.is_some_and(|wanted| !path.iter().any(|key| **key == *wanted)) {
            return Ok(false);
        }
        if self.roles.is_none() {
            self.learn(map)?;
        }
        self.add(map, false, false)
    }
}

impl Records<'_> {
    /// Adds `map` if it has both ends, and returns whether it has.
    pub fn add(&mut self, map: &Tree, is_dead: bool, holds_both_ways: bool) -> Result<bool> {
        let Some((keys, roles)) = &mut self.roles else { return Ok(false) };
        let columns = roles.columns;
        let end = |column: usize| map.get(&keys[column]).and_then(Tree::cell);
        let (Some(from), Some(to)) = (end(columns.source), end(columns.destination)) else {
            return Ok(false);
        };
        let cell = |column: usize| map.field(&keys[column]);
        if !roles.series.admits(cell)? {
            return Ok(true);
        }
        let has_failed = is_dead || further::is_failed(map);
        let (value, at) =
            roles.measure(cell, has_failed, &mut self.collector.values, |error, _| error)?;
        if holds_both_ways && from != to {
            self.collector.add(&to.text(), &from.text(), value, at)?;
        }
        self.collector.add(&from.text(), &to.text(), value, at).map(|()| true)
    }
}
