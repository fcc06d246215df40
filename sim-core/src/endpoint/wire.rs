//! The bytes that endpoints exchange and save. `docs/deploying.md` describes the format.

use std::fmt;

use serde::Serialize;

use crate::Scalar;
use crate::random::Lookup;

const VERSION: u8 = 1;
const HEADER_BYTES: usize = 10;
/// Far beyond any honest number, and small enough that a product of two fits an `f32`.
const LARGEST_NUMBER: f64 = 1e12;

/// Why an [`Endpoint`](crate::Endpoint) ignored some bytes. It is unchanged by them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// They are cut short, damaged, or hold an impossible number.
    Malformed,
    /// They are of another version of the format.
    OtherVersion,
    /// They come from another protocol, or from one with other parameters.
    OtherProtocol,
    /// They are meant for another call, as a reply is when it is given to `answer`.
    OtherKind,
    /// They answer no request that is under way to that peer, or took an impossible time.
    Unexpected,
    /// They were saved by a node with another name, or another number of neighbours.
    OtherNode,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Malformed => "the bytes are damaged, or hold an impossible number",
            Self::OtherVersion => "the bytes are of another version of the format",
            Self::OtherProtocol => "the bytes come from another protocol, or other parameters",
            Self::OtherKind => "the bytes are another kind of message",
            Self::Unexpected => "the reply answers no request that is under way",
            Self::OtherNode => "the state was saved under another name or number of neighbours",
        })
    }
}

impl std::error::Error for Refusal {}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Request = 1,
    Reply = 2,
    Card = 3,
    SavedState = 4,
}

/// A hash that is the same on every machine.
pub(super) fn digest(bytes: &[u8]) -> u32 {
    let step = |state, &byte: &u8| Lookup::from_key(state).bits(0, byte.into());
    (bytes.iter().fold(0, step) >> 32) as u32
}

/// The value as RON, with the names of its types.
pub(super) fn as_text(value: &impl Serialize) -> Result<String, ron::Error> {
    let style = ron::ser::PrettyConfig::new().struct_names(true).depth_limit(0);
    ron::ser::to_string_pretty(value, style)
}

/// Writes and checks the headers of one protocol with one set of parameters.
#[derive(Clone, Copy)]
pub(super) struct Format {
    pub tag: u32,
}

impl Format {
    /// The format that some bytes say they have.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        Some(Self { tag: u32::from_le_bytes(*bytes.get(2..)?.first_chunk()?) })
    }

    /// `token` pairs a reply with its request, or is the checksum of a saved state.
    pub fn header(self, kind: Kind, token: u32) -> Vec<u8> {
        [&[VERSION, kind as u8][..], &self.tag.to_le_bytes(), &token.to_le_bytes()].concat()
    }

    /// Returns the token, and what follows the header.
    pub fn open(self, kind: Kind, bytes: &[u8]) -> Result<(u32, &[u8]), Refusal> {
        let (header, body) = bytes.split_first_chunk::<HEADER_BYTES>().ok_or(Refusal::Malformed)?;
        let [version, found_kind, t0, t1, t2, t3, token @ ..] = *header;
        if version != VERSION {
            Err(Refusal::OtherVersion)
        } else if u32::from_le_bytes([t0, t1, t2, t3]) != self.tag {
            Err(Refusal::OtherProtocol)
        } else if found_kind != kind as u8 {
            Err(Refusal::OtherKind)
        } else {
            Ok((u32::from_le_bytes(token), body))
        }
    }
}

pub(super) fn is_bounded<S: Scalar>(numbers: &[S]) -> bool {
    numbers.iter().all(|&number| number.into().abs() <= LARGEST_NUMBER)
}

pub(super) fn put_numbers<S: Scalar>(numbers: &[S], out: &mut Vec<u8>) {
    for &number in numbers {
        let wide: f64 = number.into();
        match size_of::<S>() {
            4 => out.extend((wide as f32).to_le_bytes()),
            _ => out.extend(wide.to_le_bytes()),
        }
    }
}

pub(super) fn numbers<S: Scalar>(body: &[u8]) -> Result<Vec<S>, Refusal> {
    let numbers: Vec<S> = match size_of::<S>() {
        4 => {
            body.as_chunks().0.iter().map(|it| S::nearest(f32::from_le_bytes(*it).into())).collect()
        }
        _ => body.as_chunks().0.iter().map(|it| S::nearest(f64::from_le_bytes(*it))).collect(),
    };
    let is_whole = size_of_val(&numbers[..]) == body.len();
    if is_whole && is_bounded(&numbers) { Ok(numbers) } else { Err(Refusal::Malformed) }
}
