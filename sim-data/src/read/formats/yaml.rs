//! Parses YAML. Scalars stay text, apart from null, `.nan` and `.inf`, so that a node called `007`
//! or `no` keeps its name.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::io::{BufRead, Read};

use saphyr_parser::{Event, ScalarStyle, ScanError, Span};

use super::tree::{self, Builder, Tree};
use crate::read::bytes::input::Input;
use sim_base::error::{Error, Place, Result};
use sim_base::limits;

/// Whether the first lines are keys and items, and either open a collection or hold one number each.
pub(super) fn is_yaml(head: &str) -> bool {
    let lines =
        head.lines().filter(|line| !line.trim().is_empty() && !line.trim().starts_with(['#', '%']));
    let lines: Vec<&str> =
        lines.take(20).map(|line| line.split(" #").next().unwrap_or(line).trim_end()).collect();
    let has_key = |line: &str| line.ends_with(':') || line.contains(": ");
    let is_entry = |line: &str| {
        has_key(line)
            || line.trim_start().starts_with("- ")
            || ["---", "...", "-"].contains(&line.trim())
    };
    let opens = |line: &&str| {
        line.ends_with(':')
            || [": {", ": [", ": &", "- [", "- {"].iter().any(|start| line.contains(start))
            || line.trim_start().starts_with("- ") && has_key(line)
    };
    // Rows of a matrix can start with a dash too, but do not go on with indented items.
    let nests_lists = lines.iter().any(|line| line.starts_with("- - "))
        && lines.iter().any(|line| line.starts_with("  - "));
    let continues = |index: usize| {
        index > 0
            && lines[index].starts_with(' ')
            && (index > 1 || lines[0].contains(['[', '{', '|', '>']))
    };
    let has_documents = lines.contains(&"---") && lines.iter().any(|line| has_key(line));
    let is_flat = lines.iter().all(|line| {
        line.split_once(": ").is_some_and(|(_, value)| value.trim().parse::<f64>().is_ok())
    });
    (nests_lists || has_documents || is_flat && !lines.is_empty() || lines.iter().any(opens))
        && (0..lines.len()).all(|index| is_entry(lines[index]) || continues(index))
}

/// Whether the text starts as JSON does, but its first key is bare or in single quotes.
pub(super) fn is_in_braces(head: &str) -> bool {
    let start = head.trim_start_matches(|c: char| c == '[' || c.is_whitespace());
    let key = start.strip_prefix('{').map(str::trim_start);
    key.is_some_and(|key| key.starts_with(|c: char| c.is_alphanumeric() || c == '\''))
}

type Scanned<'a> = std::result::Result<(Event<'a>, Span), ScanError>;

struct Parser<'a, 'b> {
    events: &'a mut dyn Iterator<Item = Scanned<'static>>,
    builder: &'a mut Builder<'b>,
    /// Each value that has an anchor, and whether it was claimed as a record.
    anchors: BTreeMap<usize, (Tree, bool)>,
    line: usize,
}

pub(super) fn parse(mut input: Input<'_>, builder: &mut Builder<'_>) -> Result<Tree> {
    // The scanner buffers everything between two events, so the allowance limits that amount.
    let (allowance, failure) = (Cell::new(limits::LINE_BYTES), RefCell::new(None));
    let next_line = || {
        let mut line = String::new();
        let read = (&mut input.content).take(allowance.get() as u64).read_line(&mut line);
        allowance.set(allowance.get() - line.len());
        *failure.borrow_mut() = match read {
            Err(cause) => Some(Error::reading(&input.name, &cause)),
            Ok(_) if allowance.get() == 0 => Some(
                Error::over_limit("one value, or one collection in brackets,", "4 MiB")
                    .help("write it in block style, or as JSON"),
            ),
            Ok(_) if line.is_empty() => return None,
            Ok(_) => return Some(line.chars().collect::<Vec<_>>()),
        };
        None
    };
    let characters = std::iter::from_fn(next_line).fuse().flatten();
    let mut events = saphyr_parser::Parser::new_from_iter(characters).map(|scanned| {
        allowance.set(limits::LINE_BYTES);
        scanned.map(|(event, span)| (owned(event), span))
    });
    let mut parser = Parser { events: &mut events, builder, anchors: BTreeMap::new(), line: 1 };
    let (documents, line) = (parser.items(), parser.line);
    let documents = failure.take().map_or(documents, Err);
    documents
        .map(tree::one_of)
        .map_err(|error| error.at(Place::named(format!("{}:{line}", input.name))))
}

/// The event without its tag, and with its own copy of any text.
fn owned(event: Event<'_>) -> Event<'static> {
    match event {
        Event::Scalar(text, style, anchor, _) => {
            Event::Scalar(text.into_owned().into(), style, anchor, None)
        }
        Event::SequenceStart(anchor, _) => Event::SequenceStart(anchor, None),
        Event::MappingStart(anchor, _) => Event::MappingStart(anchor, None),
        Event::Alias(anchor) => Event::Alias(anchor),
        Event::SequenceEnd | Event::MappingEnd | Event::StreamEnd => Event::StreamEnd,
        _ => Event::Nothing,
    }
}

fn invalid(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot read this as YAML: {cause}"))
        .help("correct it; or, if it is a table, name its --delimiter")
}

impl Parser<'_, '_> {
    /// The event that starts the next value, or nothing at the end of a collection or of the file.
    fn start(&mut self) -> Result<Option<Event<'static>>> {
        loop {
            match self.events.next() {
                Some(Err(cause)) => {
                    self.line = cause.marker().line();
                    return Err(invalid(cause.info()));
                }
                Some(Ok((Event::Nothing, _))) => {}
                Some(Ok((Event::StreamEnd, _))) | None => return Ok(None),
                Some(Ok((event, span))) => {
                    self.line = span.start.line();
                    return Ok(Some(event));
                }
            }
        }
    }

    fn items(&mut self) -> Result<Vec<Tree>> {
        let mut items = Vec::new();
        while let Some(event) = self.start()? {
            items.extend(self.value(event)?);
        }
        Ok(items)
    }

    fn value(&mut self, start: Event<'_>) -> Result<Option<Tree>> {
        let (value, anchor) = match start {
            Event::Scalar(text, style, anchor, _) => {
                let plain = (style == ScalarStyle::Plain).then(|| text.to_lowercase());
                let scalar = match plain.as_deref() {
                    Some("" | "~" | "null" | ".nan") => Tree::Null,
                    Some(".inf") => Tree::Number(f64::INFINITY),
                    _ => Tree::Text(text.into()),
                };
                (self.builder.keep(scalar)?, anchor)
            }
            Event::SequenceStart(anchor, _) => {
                let (opened, items) = (self.builder.open()?, self.items()?);
                (self.builder.close(opened, Tree::List(items.into()))?, anchor)
            }
            Event::MappingStart(anchor, _) => return self.map(anchor),
            Event::Alias(anchor) => {
                // A record is not counted a second time, but can be merged into another.
                let original = self.anchors.get(&anchor).filter(|it| !it.1 || self.is_merging());
                let Some((original, _)) = original else { return Ok(None) };
                self.builder.spend(original.bytes())?;
                if depth(original) > limits::NESTING {
                    return Err(invalid("aliases are nested deeper than the limit"));
                }
                return Ok(Some(original.clone()));
            }
            _ => return Ok(None),
        };
        if let Some(value) = value.as_ref().filter(|_| anchor > 0) {
            self.builder.spend_for_good(value.bytes())?;
            self.anchors.insert(anchor, (value.clone(), false));
        }
        Ok(value)
    }

    fn is_merging(&self) -> bool {
        self.builder.path.last().is_some_and(|key| **key == "<<")
    }

    fn map(&mut self, anchor: usize) -> Result<Option<Tree>> {
        let (opened, mut entries, mut merged) = (self.builder.open()?, Vec::new(), Vec::new());
        while let Some(key) = self.start()? {
            let Event::Scalar(key, ..) = key else {
                return Err(invalid("a key is not plain text"));
            };
            let key = self.builder.key(&key);
            self.builder.path.push(key);
            let value = self.start()?.map(|event| self.value(event)).transpose()?.flatten();
            match self.builder.path.pop().zip(value) {
                Some((key, Tree::Map(defaults))) if *key == "<<" => merged.extend(defaults),
                Some((key, Tree::List(maps))) if *key == "<<" => {
                    merged.extend(maps.iter().flat_map(Tree::entries).cloned());
                }
                entry => entries.extend(entry),
            }
        }
        if !merged.is_empty() {
            let mut taken: foldhash::HashSet<_> = entries.iter().map(|it| it.0.clone()).collect();
            entries.extend(merged.into_iter().filter(|entry| taken.insert(entry.0.clone())));
        }
        let copy = (anchor > 0).then(|| Tree::Map(entries.clone().into()));
        let map = match self.is_merging() {
            true => self.builder.close(opened, Tree::Map(entries.into()))?,
            false => self.builder.close_map(opened, entries)?,
        };
        if let Some(copy) = copy {
            self.builder.spend_for_good(copy.bytes())?;
            self.anchors.insert(anchor, (copy, map.is_none()));
        }
        Ok(map)
    }
}

fn depth(tree: &Tree) -> usize {
    tree.children().map(|child| 1 + depth(child)).max().unwrap_or(0)
}
