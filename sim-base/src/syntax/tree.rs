//! Holds a RON value as it was written, and finds the values inside it by path.

use std::fmt;
use std::ops::Range;

use itertools::Itertools;
use ron::value::RawValue;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::dialect::{explain, options};
use crate::error::Result;

const LINE_WIDTH: usize = 100;

/// A literal or a name, followed by items in brackets if there are any: `3`, `L1`, `Als(rank: 3)`,
/// `[1, 2]`, `{"a": 1}`.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    pub head: String,
    pub bracket: Option<char>,
    pub items: Vec<Item>,
    /// Its range of bytes in the text that it was parsed from.
    pub span: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct Item {
    /// A field's name or a map's key, as written; empty if there is none.
    pub key: String,
    /// Where the key starts.
    pub start: usize,
    pub value: Tree,
}

impl Tree {
    pub fn typed<T: DeserializeOwned>(&self) -> Result<T> {
        options().from_str(&self.to_string()).map_err(|error| explain(&error.code))
    }

    pub fn named(self, name: &str) -> Self {
        Self { head: name.to_owned(), ..self }
    }

    pub fn is_text(&self) -> bool {
        self.head.ends_with(['"', '#'])
    }

    /// The value as a table's cell: text loses its quotes, and `1.0` and `1` both become `1`.
    pub fn cell(&self) -> String {
        let number =
            self.head.replace('_', "").parse::<f64>().ok().filter(|number| number.abs() < 1e15);
        let text = self.is_text().then(|| self.typed().ok()).flatten();
        text.or(number.map(|number| number.to_string())).unwrap_or_else(|| self.to_string())
    }

    pub fn field(&self, name: &str) -> Option<&Self> {
        self.items.iter().find(|item| item.key == name).map(|item| &item.value)
    }

    /// Replaces a field, or adds it.
    pub fn set_field(&mut self, name: &str, value: Self) {
        match self.items.iter_mut().find(|item| item.key == name) {
            Some(item) => item.value = value,
            None => self.items.push(Item { key: name.to_owned(), start: 0, value }),
        }
    }

    pub fn at(&self, route: &[usize]) -> &Self {
        route.iter().fold(self, |tree, &index| &tree.items[index].value)
    }

    pub fn at_mut(&mut self, route: &[usize]) -> Option<&mut Self> {
        route.iter().try_fold(self, |tree, &index| Some(&mut tree.items.get_mut(index)?.value))
    }

    pub fn set_at(&mut self, routes: &[Vec<usize>], value: &Self) {
        for route in routes {
            self.at_mut(route).into_iter().for_each(|old| old.clone_from(value));
        }
    }

    /// Finds every value that `path` names, each as a route of item indices.
    ///
    /// `protocols.rank` names the rank of every protocol that has one. To pick one item of a list,
    /// name it as in `protocols.Dmfsgd.rank`, by its label, or by its index from 0.
    pub fn routes(&self, path: &[&str]) -> Vec<Vec<usize>> {
        let Some((step, rest)) = path.split_first() else { return vec![Vec::new()] };
        let is_named = |index: usize, item: &Item| {
            let labelled = item.value.field("label").is_some_and(|label| label.cell() == *step);
            let listed =
                self.bracket == Some('[') && (labelled || same_name(&item.value.head, step));
            item.key == *step || listed || (item.key.is_empty() && step.parse() == Ok(index))
        };
        let search = |wanted: &dyn Fn(usize, &Item) -> bool, path: &[&str]| {
            let mut found = Vec::new();
            for (index, item) in self.items.iter().enumerate().filter(|it| wanted(it.0, it.1)) {
                found.extend(item.value.routes(path).iter().map(|it| [&[index], &it[..]].concat()));
            }
            found
        };
        match search(&is_named, rest) {
            // `data` is searched too, so that wrapping a dataset in With(…) changes no path.
            found if found.is_empty() => {
                search(&|_, item| self.bracket == Some('[') || item.key == "data", path)
            }
            found => found,
        }
    }

    /// The value at `path`, or else at the longest start of `path` that exists.
    pub fn nearest(&self, path: &[&str]) -> &Self {
        let found = (0..=path.len())
            .rev()
            .find_map(|length| self.routes(&path[..length]).into_iter().next());
        self.at(&found.unwrap_or_default())
    }

    /// Formats the value, over several lines if one would be too long. `taken` is the width of what
    /// precedes it after the `indent`.
    pub fn pretty(&self, indent: usize, taken: usize) -> String {
        let flat = self.to_string();
        let Some(open) = self.bracket.filter(|_| indent + taken + flat.len() >= LINE_WIDTH) else {
            return flat;
        };
        let margin = " ".repeat(indent + 4);
        let line = |item: &Item| {
            let prefix = item.prefix();
            format!("{margin}{prefix}{},\n", item.value.pretty(indent + 4, prefix.len()))
        };
        let lines: String = self.items.iter().map(line).collect();
        format!("{}{open}\n{lines}{}{}", self.head, " ".repeat(indent), closing(open))
    }
}

impl Item {
    fn prefix(&self) -> String {
        if self.key.is_empty() { String::new() } else { format!("{}: ", self.key) }
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.head)?;
        let Some(open) = self.bracket else { return Ok(()) };
        let items = self.items.iter().map(|item| format!("{}{}", item.prefix(), item.value));
        write!(f, "{open}{}{}", items.format(", "), closing(open))
    }
}

impl PartialEq for Tree {
    fn eq(&self, other: &Self) -> bool {
        self.to_string().eq(&other.to_string())
    }
}

impl Serialize for Tree {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RawValue::from_ron(&self.to_string())
            .map_err(serde::ser::Error::custom)?
            .serialize(serializer)
    }
}

/// Whether two names are the same but for case, hyphens and underscores.
pub fn same_name(a: &str, b: &str) -> bool {
    let letters = |name: &str| name.replace(['-', '_'], "").to_lowercase();
    letters(a) == letters(b)
}

pub(super) fn closing(open: char) -> char {
    match open {
        '(' => ')',
        '[' => ']',
        _ => '}',
    }
}
