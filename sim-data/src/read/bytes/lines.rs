//! Reads text a line at a time, with any line ending. It skips blank lines and recognises comments.

use std::collections::VecDeque;
use std::io::BufRead;

use super::input::Input;
use sim_base::error::{Error, Place, Result};
use sim_base::{limits, text};

const SPREADSHEET_ERRORS: [&str; 7] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];

#[derive(Clone, Debug, Default)]
pub struct Line {
    /// The line number, counted from 1.
    pub number: usize,
    pub text: String,
}

impl Line {
    /// What follows the comment mark, if the line is a comment.
    pub fn comment(&self) -> Option<&str> {
        let text = self.text.trim_start();
        let marked =
            text.starts_with(['#', '%']) || text.starts_with("//") || text.starts_with("```");
        let is_cell = || SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error));
        (marked && !is_cell()).then(|| text.trim_start_matches(['#', '%', '/']))
    }
}

pub struct Lines<'a> {
    pub file: String,
    content: Box<dyn BufRead + 'a>,
    number: usize,
    after_carriage_return: bool,
    bytes: Vec<u8>,
    /// Lines that were looked at and put back.
    pub ahead: VecDeque<Line>,
}

impl<'a> Lines<'a> {
    pub fn new(input: Input<'a>) -> Self {
        Self {
            file: input.name,
            content: input.content,
            number: 0,
            after_carriage_return: false,
            bytes: Vec::new(),
            ahead: VecDeque::new(),
        }
    }

    /// Reads the next line that is neither blank nor a comment. Returns false at the end.
    pub fn next(&mut self, line: &mut Line) -> Result<bool> {
        while self.next_or_comment(line)? {
            if line.comment().is_none() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn next_or_comment(&mut self, line: &mut Line) -> Result<bool> {
        if let Some(next) = self.ahead.pop_front() {
            *line = next;
            return Ok(true);
        }
        while self.read_bytes()? {
            line.number = self.number;
            line.text.clear();
            let text = std::str::from_utf8(&self.bytes).map_err(|_| {
                Error::input("this line is not UTF-8, as those before it are")
                    .at(Place::line(&self.file, self.number))
                    .help("name the file's --encoding, such as windows-1252")
            })?;
            line.text.push_str(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}'));
            // A line of nothing but tabs is a row of empty cells.
            if !line.text.trim().is_empty() || line.text.contains('\t') {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn read_bytes(&mut self) -> Result<bool> {
        self.bytes.clear();
        loop {
            let buffer =
                self.content.fill_buf().map_err(|cause| Error::reading(&self.file, &cause))?;
            let mut start = 0;
            while self.bytes.is_empty() && matches!(buffer.get(start), Some(b'\r' | b'\n')) {
                self.number += usize::from(buffer[start] == b'\r' || !self.after_carriage_return);
                self.after_carriage_return = buffer[start] == b'\r';
                start += 1;
            }
            let end = memchr::memchr2(b'\r', b'\n', &buffer[start..]).map(|offset| start + offset);
            self.bytes.extend_from_slice(&buffer[start..end.unwrap_or(buffer.len())]);
            if self.bytes.len() > limits::LINE_BYTES {
                let limit = text::size(limits::LINE_BYTES as u64);
                return Err(Error::input(format!("a line is longer than the limit of {limit}"))
                    .at(Place::line(&self.file, self.number + 1))
                    .help("check that this is a text file of delays, with one row to a line"));
            }
            if end.is_some() || buffer.is_empty() {
                self.after_carriage_return = end.is_some_and(|end| buffer[end] == b'\r');
                self.content.consume(end.map_or(0, |end| end + 1));
                self.number += 1;
                return Ok(!self.bytes.is_empty());
            }
            let length = buffer.len();
            self.content.consume(length);
        }
    }

    /// The place of a range of bytes in a line.
    pub fn place(&self, line: &Line, span: std::ops::Range<usize>) -> Place {
        let (before, marked) = (&line.text[..span.start], &line.text[span]);
        let (column, width) = (before.chars().count() + 1, marked.chars().count());
        Place::in_line(&self.file, line.number, column, width, &line.text)
    }

    pub fn whole(&self, line: &Line) -> Place {
        self.place(line, 0..line.text.len())
    }
}
