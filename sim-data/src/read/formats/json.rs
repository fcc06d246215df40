//! Parses JSON, as one document or one to a line. Comments, `NaN` and `Infinity` are tolerated.

use std::cell::Cell;
use std::fmt;
use std::io::{self, BufReader, Read};

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::de::IoRead;

use super::tree::{self, Builder, Key, Tree};
use crate::read::bytes::input::Input;
use sim_base::error::{Error, Place, Result};
use sim_base::limits;

/// Whether the content starts as JSON does.
pub(super) fn is_json(head: &[u8]) -> bool {
    let mut marks = BufReader::new(Tolerant::new(head))
        .bytes()
        .map_while(Result::ok)
        .filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some(b'{'), _) | (Some(b'['), Some(b'{' | b'[' | b']' | b'"'))
    ) || head.starts_with(b"[") && is_valid(head)
}

/// Whether the content is JSON for as far as the head goes.
pub(super) fn is_valid(head: &[u8]) -> bool {
    let mut documents = serde_json::Deserializer::from_reader(BufReader::new(Tolerant::new(head)))
        .into_iter::<IgnoredAny>();
    documents.find_map(Result::err).is_none_or(|cause| cause.is_eof() || cause.is_io())
}

pub(super) fn parse(input: Input<'_>, builder: &mut Builder<'_>) -> Result<Tree> {
    let allowance = Cell::new(limits::LINE_BYTES);
    let content = BufReader::new(Rationed(Tolerant::new(input.content), &allowance));
    let mut json = serde_json::Deserializer::new(IoRead::new(content));
    let mut parser = Parser { builder, allowance: &allowance, error: None };
    let mut documents = Vec::new();
    let mut outcome = Ok(());
    // `end` consumes only white space, and fails if another document follows.
    while outcome.is_ok()
        && let Err(cause) = json.end()
    {
        outcome = match cause.is_io() {
            true => Err(cause),
            false => parser.deserialize(&mut json).map(|document| documents.extend(document)),
        };
    }
    let Err(cause) = outcome else { return Ok(tree::one_of(documents)) };
    let invalid = || {
        Error::input(format!("cannot read this as JSON: {cause}"))
            .help("check that the file is whole, or set --format")
    };
    let place = Place::named(format!("{}:{}:{}", input.name, cause.line(), cause.column()));
    Err(parser.error.unwrap_or_else(invalid).at(place))
}

struct Parser<'a, 'b> {
    builder: &'a mut Builder<'b>,
    allowance: &'a Cell<usize>,
    /// The builder's error, kept here because an error of serde carries only a message.
    error: Option<Error>,
}

impl Parser<'_, '_> {
    fn build<T, E: de::Error>(
        &mut self,
        step: impl FnOnce(&mut Builder<'_>) -> Result<T>,
    ) -> Result<T, E> {
        self.allowance.set(limits::LINE_BYTES);
        step(self.builder).map_err(|error| {
            self.error = Some(error);
            E::custom("")
        })
    }
}

impl<'de> DeserializeSeed<'de> for &mut Parser<'_, '_> {
    type Value = Option<Tree>;

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> Result<Option<Tree>, D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Parser<'_, '_> {
    type Value = Option<Tree>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Option<Tree>, E> {
        self.build(|it| it.keep(Tree::Number(number)))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Option<Tree>, E> {
        self.build(|it| it.keep(Tree::Integer(number)))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Option<Tree>, E> {
        match i64::try_from(number) {
            Ok(number) => self.visit_i64(number),
            Err(_) => self.visit_str(&number.to_string()),
        }
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Option<Tree>, E> {
        self.build(|it| it.keep(Tree::Text(text.into())))
    }

    fn visit_bool<E: de::Error>(self, truth: bool) -> Result<Option<Tree>, E> {
        self.visit_str(&truth.to_string())
    }

    fn visit_unit<E: de::Error>(self) -> Result<Option<Tree>, E> {
        self.build(|it| it.keep(Tree::Null))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Option<Tree>, A::Error> {
        let (opened, mut items) = (self.build(|it| it.open())?, Vec::new());
        while let Some(item) = list.next_element_seed(&mut *self)? {
            items.extend(item);
        }
        self.build(|it| it.close(opened, Tree::List(items.into())))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Option<Tree>, A::Error> {
        let (opened, mut entries) = (self.build(|it| it.open())?, Vec::new());
        while let Some(key) = map.next_key_seed(KeyOf(self.builder))? {
            self.builder.path.push(key);
            let value = map.next_value_seed(&mut *self)?;
            entries.extend(self.builder.path.pop().zip(value));
        }
        self.build(|it| it.close_map(opened, entries))
    }
}

/// Reads a key without making a string of it first.
struct KeyOf<'a, 'b>(&'a mut Builder<'b>);

impl<'de> DeserializeSeed<'de> for KeyOf<'_, '_> {
    type Value = Key;

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> Result<Key, D::Error> {
        json.deserialize_str(self)
    }
}

impl Visitor<'_> for KeyOf<'_, '_> {
    type Value = Key;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Key, E> {
        Ok(self.0.key(text))
    }
}

/// A reader that fails when its allowance of bytes runs out. The parser renews the allowance after
/// each value, so this limits the size of one value.
struct Rationed<'a, R>(R, &'a Cell<usize>);

impl<R: Read> Read for Rationed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        let left = self.1.get().checked_sub(count);
        self.1.set(left.ok_or_else(|| io::Error::other("one value is over the limit of 4 MiB"))?);
        Ok(count)
    }
}

#[derive(Clone, Copy)]
enum State {
    Between,
    InString,
    AfterBackslash,
    AfterSlash,
    InComment,
    InBlockComment,
    AfterStar,
    /// Inside one of `BARE_WORDS`: the word's index, and how many of its bytes have been read.
    Replacing(u8, u8),
}

const BARE_WORDS: [[&[u8]; 2]; 2] = [[b"NaN", b"\"-\""], [b"Infinity", b"\"inf\"   "]];

/// Turns comments into spaces, and Python's bare `NaN` and `Infinity` into strings. Every
/// replacement is as long as its original, so that places in errors stay right.
struct Tolerant<R>(R, State);

impl<R> Tolerant<R> {
    fn new(inner: R) -> Self {
        Self(inner, State::Between)
    }
}

impl<R: Read> Read for Tolerant<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        let mut state = self.1;
        if count == 0 && matches!(state, State::InBlockComment | State::AfterStar) {
            return Err(io::Error::other("a comment is never closed"));
        }
        let mut rest = &mut buffer[..count];
        loop {
            let matters = |byte: &u8| match state {
                State::Between => matches!(byte, b'"' | b'/' | b'#' | b'N' | b'I'),
                State::InString => matches!(byte, b'"' | b'\\'),
                _ => true,
            };
            let Some(at) = rest.iter().position(matters) else { break };
            (state, rest[at]) = state.after(rest[at]);
            rest = &mut rest[at + 1..];
        }
        self.1 = state;
        Ok(count)
    }
}

impl State {
    /// The next state, and what `byte` becomes.
    #[inline]
    fn after(self, byte: u8) -> (Self, u8) {
        match (self, byte) {
            (Self::InString, b'"') => (Self::Between, byte),
            (Self::InString, b'\\') => (Self::AfterBackslash, byte),
            (Self::InString | Self::AfterBackslash, _) | (Self::Between, b'"') => {
                (Self::InString, byte)
            }
            (Self::InComment, b'\n' | b'\r') => (Self::Between, byte),
            (Self::InComment, _) | (Self::Between, b'#') | (Self::AfterSlash, b'/') => {
                (Self::InComment, b' ')
            }
            (Self::Between, b'/') => (Self::AfterSlash, b' '),
            (Self::AfterSlash, b'*') => (Self::InBlockComment, b' '),
            (Self::AfterSlash, _) => (Self::Between, b'/'),
            (Self::AfterStar, b'/') => (Self::Between, b' '),
            (Self::InBlockComment | Self::AfterStar, b'*') => (Self::AfterStar, b' '),
            (Self::InBlockComment | Self::AfterStar, b'\n') => (Self::InBlockComment, byte),
            (Self::InBlockComment | Self::AfterStar, _) => (Self::InBlockComment, b' '),
            (Self::Between, b'N' | b'I') => (Self::Replacing(u8::from(byte == b'I'), 1), b'"'),
            (Self::Between, _) => (self, byte),
            (Self::Replacing(word, done), _) => {
                let ([bare, quoted], at) = (BARE_WORDS[usize::from(word)], usize::from(done));
                let next = if at + 1 == bare.len() {
                    Self::Between
                } else {
                    Self::Replacing(word, done + 1)
                };
                // A zero makes the parser refuse any other word.
                (next, if byte == bare[at] { quoted[at] } else { 0 })
            }
        }
    }
}
