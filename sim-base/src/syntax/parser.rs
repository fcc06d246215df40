//! Finds the brackets, keys and literals of RON. What the literals mean is left to the `ron` crate.

use ron::value::RawValue;
use serde::{Deserialize, Serialize};

use super::dialect::to_text;
use super::document::Document;
use super::tree::{Item, Tree, closing};
use crate::error::{Error, Result};
use crate::limits;

impl Tree {
    pub fn parse(document: &Document) -> Result<Self> {
        let mut parser = Parser { document, at: 0 };
        parser.skip_blanks();
        while parser.rest().starts_with("#!") {
            parser.at += parser.rest().find(']').map_or(2, |end| end + 1);
            parser.skip_blanks();
        }
        let tree = parser.value(0)?;
        if !parser.rest().is_empty() {
            let help = "remove it, or check for a bracket that closes too early";
            return Err(parser.error("unexpected text after the end", help));
        }
        Ok(tree)
    }

    pub fn from_text(name: &str, text: &str) -> Result<Self> {
        Self::parse(&Document { name: name.to_owned(), text: text.to_owned() })
    }

    /// The values in a list such as `[1, 2]`.
    pub fn list(name: &str, text: &str) -> Result<Vec<Self>> {
        Ok(Self::from_text(name, text)?.items.into_iter().map(|item| item.value).collect())
    }

    pub fn of(value: &impl Serialize) -> Result<Self> {
        Self::from_text("a value", &to_text(value)?)
    }
}

impl<'de> Deserialize<'de> for Tree {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = Box::<RawValue>::deserialize(deserializer)?;
        Self::from_text("a value", raw.get_ron()).map_err(serde::de::Error::custom)
    }
}

struct Parser<'a> {
    document: &'a Document,
    at: usize,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.document.text[self.at..]
    }

    fn error(&self, message: impl std::fmt::Display, help: &str) -> Error {
        Error::input(message).at(self.document.place(self.at..self.at + 1)).help(help)
    }

    fn take(&mut self, mark: char) -> bool {
        let found = self.rest().starts_with(mark);
        if found {
            self.at += 1;
            self.skip_blanks();
        }
        found
    }

    fn skip_blanks(&mut self) {
        loop {
            let rest = self.rest().trim_start();
            self.at = self.document.text.len() - rest.len();
            self.at += match rest.get(..2) {
                Some("//") => rest.find('\n').unwrap_or(rest.len()),
                Some("/*") => block_comment_length(rest),
                _ => return,
            };
        }
    }

    /// The length of the string, character, number or name that comes next.
    fn head_length(&self) -> Result<usize> {
        let rest = self.rest();
        let unclosed = || self.error("this quote is never closed", "close it");
        if let Some(quote) = rest.chars().next().filter(|c| matches!(c, '"' | '\'')) {
            let mut escaped = false;
            let closes = |c: char| {
                !std::mem::replace(&mut escaped, false) && {
                    escaped = c == '\\';
                    c == quote
                }
            };
            return rest[1..].find(closes).map(|end| end + 2).ok_or_else(unclosed);
        }
        let after_hashes = rest.strip_prefix('r').map(|raw| raw.trim_start_matches('#'));
        if let Some(content) = after_hashes.and_then(|raw| raw.strip_prefix('"')) {
            let opening = rest.len() - content.len();
            let end = format!("\"{}", "#".repeat(opening - 2));
            return Ok(opening + content.find(&end).ok_or_else(unclosed)? + end.len());
        }
        Ok(rest.find(|c: char| !(c.is_alphanumeric() || "_.+-#".contains(c))).unwrap_or(rest.len()))
    }

    fn value(&mut self, depth: usize) -> Result<Tree> {
        let (start, length) = (self.at, self.head_length()?);
        let head = self.rest()[..length].to_owned();
        let mut tree = Tree { head, span: start..start + length, ..Tree::default() };
        self.at += length;
        self.skip_blanks();
        tree.bracket =
            self.rest().chars().next().filter(|c| *c == '(' || (length == 0 && "[{".contains(*c)));
        match tree.bracket {
            Some(_) if depth == limits::NESTING => Err(self.error(
                format!("brackets are nested deeper than the limit of {}", limits::NESTING),
                "nest less",
            )),
            Some(open) => self.items(tree, open, depth),
            None if length == 0 => Err(self.error(
                "expected a value here",
                "quotes must be straight, as in \"30min\"; `dmfsim init` prints an example",
            )),
            None => Ok(tree),
        }
    }

    fn items(&mut self, mut tree: Tree, open: char, depth: usize) -> Result<Tree> {
        let close = closing(open);
        self.take(open);
        while !self.rest().starts_with(close) {
            let mut item =
                Item { key: String::new(), start: self.at, value: self.value(depth + 1)? };
            if self.take(':') {
                (item.key, item.value) = (item.value.to_string(), self.value(depth + 1)?);
            }
            tree.items.push(item);
            if !self.take(',') && !self.rest().starts_with(close) {
                return Err(self.error(
                    format!("expected `,` or `{close}` here"),
                    "check for a missing comma or bracket just before",
                ));
            }
        }
        tree.span.end = self.at + 1;
        self.take(close);
        Ok(tree)
    }
}

/// The length of the block comment that `text` starts with, including any nested ones.
fn block_comment_length(text: &str) -> usize {
    let (bytes, mut depth, mut at) = (text.as_bytes(), 1, 2);
    while depth > 0 && at < bytes.len() {
        (depth, at) = match bytes.get(at..at + 2) {
            Some(b"/*") => (depth + 1, at + 2),
            Some(b"*/") => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    at
}
