//! Reads records such as `{source: a, destination: b, rtt: 12}`, wherever in a tree they are.

use sim_core::Time;

use crate::dataset::read::collect::collector::Collector;
use crate::dataset::read::collect::contents::Contents;
use crate::dataset::read::collect::gaps::Gap;
use crate::dataset::read::collect::numbers::is_value;
use crate::dataset::read::collect::timestamps;
use crate::dataset::read::collect::values::Values;
use crate::dataset::read::formats::tree::{Claim, Key, Tree};
use crate::dataset::read::meaning::columns::{Columns, Kind, is_header};
use crate::dataset::read::meaning::words::{self, delay_rank};
use crate::dataset::read::options::FileSource;
use crate::error::{Result, quoted};

/// A map with more keys than this is taken as a map of peers, and not as a record.
const MOST_KEYS: usize = 100;

pub(super) struct Records<'a> {
    options: &'a FileSource,
    collector: Collector,
    /// The keys of the first record, and their roles.
    columns: Option<(Vec<String>, Columns)>,
    /// The keys of recent maps that were not records. Most maps repeat them, and are refused
    /// quickly.
    refused: Vec<Vec<Key>>,
}

impl<'a> Records<'a> {
    pub fn new(options: &'a FileSource) -> Self {
        Self {
            options,
            collector: Collector::new(Values::new(options)),
            columns: None,
            refused: Vec::new(),
        }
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
        let is_delay = |key: &String| {
            options
                .rtt_column
                .as_ref()
                .map_or(delay_rank(key).is_some(), |name| key.eq_ignore_ascii_case(name))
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
        let columns = Columns::find(&keys, &vec![Kind::Text; keys.len()], options)?;
        self.collector.values.unit = options.unit.or(columns.unit);
        self.collector.timed = columns.time.is_some();
        self.columns = Some((keys, columns));
        Ok(())
    }

    /// Builds the network, or returns `None` if there were no records. `rest` is the unclaimed
    /// tree, which still holds any records that came before the first one with a delay.
    pub fn finish(mut self, rest: &Tree, format: &'static str) -> Option<Result<Contents>> {
        let (keys, columns) = self.columns.clone()?;
        Some(self.claim_within(rest).map(|()| {
            let mut contents = self.collector.finish(format);
            let [source, destination, rtt] = [columns.source, columns.destination, columns.rtt]
                .map(|column| quoted(&keys[column]));
            let has_spare_keys = keys.len() > 3 + usize::from(columns.time.is_some())
                && self.options.rtt_column.is_none();
            contents.notes.extend(has_spare_keys.then(|| {
                format!("delays are read from the key {rtt}, between {source} and {destination}")
            }));
            contents.notes.extend(words::one_way_note(&keys[columns.rtt]));
            contents
        }))
    }

    fn claim_within(&mut self, tree: &Tree) -> Result<()> {
        if self.claim(&[], tree)? {
            Ok(())
        } else {
            tree.children().try_for_each(|child| self.claim_within(child))
        }
    }
}

impl Claim for Records<'_> {
    fn claim(&mut self, path: &[Key], map: &Tree) -> Result<bool> {
        if self
            .options
            .variable
            .as_ref()
            .is_some_and(|wanted| !path.iter().any(|key| **key == *wanted))
        {
            return Ok(false);
        }
        if self.columns.is_none() {
            self.learn(map)?;
        }
        let Some((keys, columns)) = &self.columns else { return Ok(false) };
        let end = |column: usize| map.get(&keys[column]).and_then(Tree::cell);
        let (Some(from), Some(to)) = (end(columns.source), end(columns.destination)) else {
            return Ok(false);
        };
        let mut value = self.collector.values.read(map.field(&keys[columns.rtt]))?;
        let time = columns
            .time
            .filter(|_| value.is_ok())
            .map(|column| timestamps::of_cell(map.field(&keys[column]), columns.time_unit));
        let at = match time {
            Some(Err(_)) if self.options.skip_invalid => {
                value = Err(Gap::Invalid);
                Time::ZERO
            }
            time => time.unwrap_or(Ok(Time::ZERO))?,
        };
        self.collector.add(&from.text(), &to.text(), value, at).map(|()| true)
    }
}
