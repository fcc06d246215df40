//! Reads a named text into typed values, with errors that point into it.

use ron::error::{Position, SpannedError};
use serde::de::DeserializeOwned;

use super::dialect::{explain, options};
use crate::error::{Error, Place, Result};

/// A text that errors can point into.
#[derive(Clone, Debug)]
pub struct Document {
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
        let lines = self.text.split_inclusive('\n');
        let line_start: usize = lines.take(position.line.saturating_sub(1)).map(str::len).sum();
        let columns = self.text[line_start..].chars().take(position.col.saturating_sub(1));
        line_start + columns.map(char::len_utf8).sum::<usize>()
    }
}
