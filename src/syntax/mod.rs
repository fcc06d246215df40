//! Parses RON, the format of scenarios, both into typed values and into a tree of text.
//!
//! The `ron` crate reads the types. The tree is for what has to work on any parameter of any
//! protocol: sweeps, `--set`, and pointing at a value that is out of range. `ron::Value` cannot
//! serve, because it forgets the names of variants and where things were written.

mod json;
mod parser;
mod tree;

use ron::error::{Position, SpannedError};
use ron::extensions::Extensions;
use serde::Serialize;
use serde::de::DeserializeOwned;
pub(crate) use tree::{Item, Tree};

use crate::error::{Error, Place, Result, quoted};
use crate::limits;

pub(crate) fn options() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES)
        .with_recursion_limit(4 * limits::NESTING)
}

pub(crate) fn to_text(value: &impl Serialize) -> Result<String> {
    options()
        .to_string(value)
        .map_err(|cause| Error::input(format!("cannot write this as RON: {cause}")))
}

/// Whether two names are the same but for case, hyphens and underscores.
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    let letters = |name: &str| name.replace(['-', '_'], "").to_lowercase();
    letters(a) == letters(b)
}

/// A text that errors can point into.
#[derive(Clone, Debug)]
pub(crate) struct Document {
    pub name: String,
    pub text: String,
}

impl Document {
    pub fn place(&self, span: std::ops::Range<usize>) -> Place {
        Place::in_text(&self.name, &self.text, span)
    }

    pub fn typed<T: DeserializeOwned>(&self) -> Result<T> {
        options().from_str(&self.text).map_err(|error| self.explain(&error))
    }

    fn explain(&self, error: &SpannedError) -> Error {
        let (start, end) = (self.offset(error.span.start), self.offset(error.span.end));
        let mut span = start..end.max(start);
        span.start += self.text[span.clone()].len() - self.text[span.clone()].trim_start().len();
        explain(&error.code).at(self.place(span))
    }

    fn offset(&self, position: Position) -> usize {
        let line_start: usize = self
            .text
            .split_inclusive('\n')
            .take(position.line.saturating_sub(1))
            .map(str::len)
            .sum();
        let columns = self.text[line_start..].chars().take(position.col.saturating_sub(1));
        line_start + columns.map(char::len_utf8).sum::<usize>()
    }
}

/// Rewords an error of the `ron` crate for users. The caller adds the place.
pub(crate) fn explain(code: &ron::Error) -> Error {
    let within =
        |outer: &Option<String>| outer.as_ref().map_or(String::new(), |name| format!(" in {name}"));
    match code {
        ron::Error::NoSuchStructField { expected, found, outer } => {
            Error::input(format!("unknown field {}{}", quoted(found), within(outer)))
                .suggest(found, expected)
        }
        ron::Error::NoSuchEnumVariant { expected, found, .. } => {
            Error::input(format!("unknown name {}", quoted(found))).suggest(found, expected)
        }
        ron::Error::MissingStructField { field, outer } => {
            Error::input(format!("the field `{field}` is missing{}", within(outer)))
                .help("add it; `dmfsim init` prints an example")
        }
        ron::Error::ExpectedString => Error::input("expected text in double quotes")
            .help("durations too are quoted, as in \"30min\""),
        ron::Error::ExpectedInteger | ron::Error::IntegerOutOfBounds => {
            Error::input("expected a whole number that is not negative and not huge")
                .help("write digits only, as in 32")
        }
        ron::Error::Message(message) => Error::input(message),
        other => Error::input(format!("invalid RON: {other}"))
            .help("check the commas and brackets here; `dmfsim init` prints an example"),
    }
}
