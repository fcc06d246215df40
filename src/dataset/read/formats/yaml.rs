//! Parses YAML. Scalars stay text, apart from null, `.nan` and `.inf`, so that a node called `007`
//! or `no` keeps its name.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::io::{BufRead, Read};

use saphyr_parser::{Event, ScalarStyle, ScanError, Span};

use super::tree::{self, Builder, Tree};
use crate::dataset::read::bytes::input::Input;
use crate::error::{Error, Place, Result};
use crate::limits;

/// Whether the first lines are keys and items, and at least one of them opens a collection.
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
    (nests_lists || lines.iter().any(opens))
        && (0..lines.len()).all(|index| is_entry(lines[index]) || continues(index))
}

type Scanned<'a> = std::result::Result<(Event<'a>, Span), ScanError>;

struct Parser<'a, 'b> {
    events: &'a mut dyn Iterator<Item = Scanned<'static>>,
    builder: &'a mut Builder<'b>,
    anchors: BTreeMap<usize, Tree>,
    line: usize,
}

pub(super) fn parse(mut input: Input<'_>, builder: &mut Builder<'_>) -> Result<Tree> {
    // The scanner buffers everything between two events, so the allowance limits that amount.
    let (allowance, failure) = (Cell::new(limits::LINE_BYTES), RefCell::new(None));
    let next_line = || {
        let mut bytes = Vec::new();
        let read = (&mut input.content).take(allowance.get() as u64).read_until(b'\n', &mut bytes);
        allowance.set(allowance.get() - bytes.len());
        *failure.borrow_mut() = match read {
            Err(cause) => Some(Error::reading(&input.name, &cause)),
            Ok(_) if allowance.get() == 0 => Some(
                Error::input(
                    "one value, or one collection in brackets, is over the limit of 4 MiB",
                )
                .help("write it in block style, or as JSON"),
            ),
            Ok(_) if bytes.is_empty() => return None,
            Ok(_) => return Some(String::from_utf8_lossy(&bytes).chars().collect::<Vec<_>>()),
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
                let plain = if style == ScalarStyle::Plain {
                    text.to_lowercase()
                } else {
                    "quoted".to_owned()
                };
                let scalar = match plain.as_str() {
                    "" | "~" | "null" | ".nan" => Tree::Null,
                    ".inf" => Tree::Number(f64::INFINITY),
                    _ => Tree::Text(text.into()),
                };
                (self.builder.keep(scalar)?, anchor)
            }
            Event::SequenceStart(anchor, _) => {
                let (opened, items) = (self.builder.open()?, self.items()?);
                (self.builder.close_list(opened, items)?, anchor)
            }
            Event::MappingStart(anchor, _) => (self.map()?, anchor),
            Event::Alias(anchor) => {
                // A map that was claimed as a record is gone, and is not counted a second time.
                let Some(original) = self.anchors.get(&anchor) else { return Ok(None) };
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
            self.anchors.insert(anchor, value.clone());
        }
        Ok(value)
    }

    fn map(&mut self) -> Result<Option<Tree>> {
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
                entry => entries.extend(entry),
            }
        }
        if !merged.is_empty() {
            let own: foldhash::HashSet<_> = entries.iter().map(|entry| entry.0.clone()).collect();
            entries.extend(merged.into_iter().filter(|entry| !own.contains(&entry.0)));
        }
        self.builder.close_map(opened, entries)
    }
}

fn depth(tree: &Tree) -> usize {
    tree.children().map(|child| 1 + depth(child)).max().unwrap_or(0)
}
