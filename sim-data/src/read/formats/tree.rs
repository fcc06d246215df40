//! Defines the nested maps and lists that JSON, YAML, GML and Prometheus are parsed into.
//!
//! A whole document would take several times its size in memory. So each map is offered to the next
//! stage as soon as it is complete. If that stage *claims* the map as a record, the map is dropped,
//! and only the unclaimed ones stay in the tree.

use std::rc::Rc;

use foldhash::HashMap;

use super::table::Cell;
use sim_base::error::{Error, Result};
use sim_base::{limits, text};

/// Equal keys share their text, behind a pointer of one word.
pub type Key = Rc<String>;

#[derive(Clone, Debug)]
pub enum Tree {
    Null,
    Integer(i64),
    Number(f64),
    Text(Box<str>),
    List(Box<[Self]>),
    /// The entries in the order of the file. A key can repeat.
    Map(Box<[(Key, Self)]>),
}

impl Tree {
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.entries().iter().find(|entry| *entry.0 == key).map(|entry| &entry.1)
    }

    /// The entries of a map, or none for any other value.
    pub fn entries(&self) -> &[(Key, Self)] {
        if let Self::Map(entries) = self { entries } else { &[] }
    }

    /// The items of a list, or none for any other value.
    pub fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    /// The items of a list, or the values of a map.
    pub fn children(&self) -> impl Iterator<Item = &Self> + Clone {
        self.items().iter().chain(self.entries().iter().map(|entry| &entry.1))
    }

    /// A scalar as a cell, or `None` for a list or a map.
    pub fn cell(&self) -> Option<Cell<'_>> {
        match self {
            Self::Null => Some(Cell::EMPTY),
            Self::Integer(number) => Some(Cell::Integer(*number)),
            Self::Number(number) => Some(Cell::Number(*number)),
            Self::Text(text) => Some(Cell::Text(text)),
            Self::List(_) | Self::Map(_) => None,
        }
    }

    /// The value of a key; empty if there is none, or if it is a list or a map.
    pub fn field(&self, key: &str) -> Cell<'_> {
        self.get(key).and_then(Self::cell).unwrap_or(Cell::EMPTY)
    }

    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        ENTRY_BYTES
            + match self {
                Self::Text(text) => text_bytes(text),
                Self::List(items) => items.iter().map(Self::bytes).sum(),
                Self::Map(entries) => entries.iter().map(|entry| entry.1.bytes()).sum(),
                _ => 0,
            }
    }
}

const ENTRY_BYTES: usize = size_of::<(Key, Tree)>();

/// The memory that a string takes, including the allocator's overhead.
fn text_bytes(text: &str) -> usize {
    text.len().max(16) + 16
}

/// Takes the records of a tree while it is being read.
pub trait Claim {
    /// Offers `map`, which is found under the keys in `path`. Returns true if it was consumed.
    fn claim(&mut self, path: &[Key], map: &Tree) -> Result<bool>;
}

/// What a parser builds its tree with. It keeps to the limits on depth and memory.
pub struct Builder<'a> {
    claimant: &'a mut dyn Claim,
    keys: HashMap<Box<str>, Key>,
    /// The keys that lead to the value being read.
    pub path: Vec<Key>,
    depth: usize,
    /// The memory of the values in the tree, and the memory that is never freed, such as the keys'.
    bytes: [usize; 2],
}

/// A list or a map that is being read.
pub struct Opened {
    bytes_before: usize,
}

impl<'a> Builder<'a> {
    pub fn new(claimant: &'a mut dyn Claim) -> Self {
        Self { claimant, keys: HashMap::default(), path: Vec::new(), depth: 0, bytes: [0; 2] }
    }

    pub fn key(&mut self, text: &str) -> Key {
        if let Some(key) = self.keys.get(text) {
            return key.clone();
        }
        self.bytes[1] += 2 * text_bytes(text) + 128;
        self.keys.entry(text.into()).or_insert_with(|| Rc::new(text.to_owned())).clone()
    }

    /// Counts a finished value against the limit.
    pub fn keep(&mut self, tree: Tree) -> Result<Option<Tree>> {
        self.spend(tree.bytes()).map(|()| Some(tree))
    }

    /// Counts memory that stays in use even if the map that is being read is claimed.
    pub fn spend_for_good(&mut self, bytes: usize) -> Result<()> {
        self.bytes[1] += bytes;
        self.spend(0)
    }

    pub fn spend(&mut self, bytes: usize) -> Result<()> {
        self.bytes[0] += bytes;
        if self.bytes[0] + self.bytes[1] <= limits::TREE_BYTES {
            return Ok(());
        }
        Err(Error::over_limit("in memory, the document", text::size(limits::TREE_BYTES as u64))
            .help("write it as records with a source, a destination and an rtt, or as CSV"))
    }

    pub fn open(&mut self) -> Result<Opened> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(Error::over_limit("the depth of nested lists and maps", limits::NESTING)
                .help("check that this is a file of delays"));
        }
        Ok(Opened { bytes_before: self.bytes[0] })
    }

    /// Returns a list, or a map that is only a part of another. Neither can be claimed.
    pub fn close(&mut self, _: Opened, tree: Tree) -> Result<Option<Tree>> {
        self.depth -= 1;
        self.spend(2 * ENTRY_BYTES).map(|()| Some(tree))
    }

    /// Returns the map, unless it is claimed.
    pub fn close_map(&mut self, opened: Opened, entries: Vec<(Key, Tree)>) -> Result<Option<Tree>> {
        self.depth -= 1;
        let map = Tree::Map(entries.into());
        if self.claimant.claim(&self.path, &map)? {
            self.bytes[0] = opened.bytes_before;
            return Ok(None);
        }
        self.spend(2 * ENTRY_BYTES).map(|()| Some(map))
    }
}

/// The only document of a file, or else the list of them all.
pub(super) fn one_of(mut documents: Vec<Tree>) -> Tree {
    if documents.len() == 1 { documents.swap_remove(0) } else { Tree::List(documents.into()) }
}
