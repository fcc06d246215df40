//! Splits a line into cells. A CSV library would not do: cells may be separated by runs of spaces,
//! and an error has to point at its cell.

use std::ops::Range;

use crate::read::options::{Delimiter, Unit};

/// A cell's place in its line, without quotes or padding.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub span: Range<usize>,
    quoted: bool,
}

impl Cell {
    /// The text with its doubled quotes made single, if it has any.
    #[inline]
    pub fn unescaped(&self, line: &str) -> Option<String> {
        let text = self.quoted.then(|| &line[self.span.clone()])?;
        text.contains('"').then(|| text.replace("\"\"", "\""))
    }
}

impl Delimiter {
    pub(super) fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Pipe => b'|',
            Self::Comma => b',',
            Self::Space => b' ',
        }
    }

    /// Replaces `cells` with those of `text`. A `#` between spaces starts a comment.
    pub(super) fn split(self, text: &str, cells: &mut Vec<Cell>) {
        let (bytes, delimiter) = (text.as_bytes(), self.byte());
        let separates = |byte: u8| byte == delimiter || (self == Self::Space && byte == b'\t');
        let pads =
            |byte: u8| matches!(byte, b' ' | b'\t') && (self == Self::Space || byte != delimiter);
        let comments = |at: usize| {
            bytes[at] == b'#'
                && at > 0
                && bytes[at - 1].is_ascii_whitespace()
                && bytes.get(at + 1).is_none_or(|&b| b == b' ')
        };
        cells.clear();
        if memchr::memchr2(b'"', b'#', bytes).is_none() {
            return self.split_plain(text, cells);
        }
        let mut at = 0;
        loop {
            at += bytes[at..].iter().take_while(|&&byte| pads(byte)).count();
            if self == Self::Space && (at == bytes.len() || comments(at)) {
                return;
            }
            let (start, quoted) = (at, quoted_span(bytes, at, separates));
            at = quoted.as_ref().map_or(at, |span| span.end + 1);
            while at < bytes.len() && !separates(bytes[at]) && !comments(at) {
                at += 1;
            }
            let cell = match quoted {
                Some(span) => Cell { span, quoted: true },
                None => Cell { span: trimmed(text, start..at), quoted: false },
            };
            match cells.last_mut() {
                Some(last) if self == Self::Space && is_suffix(text, last, &cell) => {
                    last.span.end = cell.span.end
                }
                _ => cells.push(cell),
            }
            if at == bytes.len() || bytes[at] == b'#' {
                return;
            }
            at += 1;
        }
    }

    /// The fast path of `split` for a line without quotes or a comment, which is nearly every line.
    fn split_plain(self, text: &str, cells: &mut Vec<Cell>) {
        let (bytes, delimiter) = (text.as_bytes(), self.byte());
        let other = if self == Self::Space { b'\t' } else { delimiter };
        let mut start = 0;
        while start <= bytes.len() {
            let length = bytes[start..].iter().position(|&byte| byte == delimiter || byte == other);
            let end = length.map_or(bytes.len(), |length| start + length);
            let is_bare =
                start < end && bytes[start].is_ascii_graphic() && bytes[end - 1].is_ascii_graphic();
            let span = if is_bare { start..end } else { trimmed(text, start..end) };
            let cell = Cell { span, quoted: false };
            match cells.last_mut() {
                _ if self != Self::Space => cells.push(cell),
                _ if start == end => {}
                Some(last) if !bytes[start].is_ascii_digit() && is_suffix(text, last, &cell) => {
                    last.span.end = cell.span.end
                }
                _ => cells.push(cell),
            }
            start = end + 1;
        }
    }

    pub fn texts(self, line: &str) -> Vec<String> {
        let mut cells = Vec::new();
        self.split(line, &mut cells);
        let text = |cell: &Cell| {
            cell.unescaped(line).unwrap_or_else(|| line[cell.span.clone()].to_owned())
        };
        cells.iter().map(text).collect()
    }
}

/// The inside of the quotes, if the cell at `start` is quoted from end to end.
fn quoted_span(bytes: &[u8], start: usize, separates: impl Fn(u8) -> bool) -> Option<Range<usize>> {
    if bytes.get(start) != Some(&b'"') {
        return None;
    }
    let mut end = start + 1;
    loop {
        end += memchr::memchr(b'"', &bytes[end..])?;
        if bytes.get(end + 1) != Some(&b'"') {
            let after = bytes[end + 1..].iter().find(|&&byte| separates(byte) || byte != b' ');
            return after
                .is_none_or(|&byte| separates(byte) || byte == b'#')
                .then_some(start + 1..end);
        }
        end += 2;
    }
}

fn trimmed(text: &str, span: Range<usize>) -> Range<usize> {
    let from_start = text[span.clone()].trim_start();
    let start = span.end - from_start.len();
    start..start + from_start.trim_end().len()
}

/// Whether `cell` is the unit of the number before it, as in `12.5 ms`.
fn is_suffix(text: &str, last: &Cell, cell: &Cell) -> bool {
    let word = &text[cell.span.clone()];
    !word.starts_with(|c: char| c.is_ascii_digit())
        && !last.quoted
        && !cell.quoted
        && Unit::from_word(word).is_some()
        && text[last.span.clone()].replace(',', ".").parse::<f64>().is_ok()
}
