//! From the text of a cell to milliseconds, with a count of all that was dropped and why.

use std::collections::BTreeMap;

use super::options::{Decimal, Delimiter, FileSource, Unit};
use crate::error::{Error, Result, quoted};

/// Delays outside this range are errors of some kind, and would overflow the engine's `f32`.
const PLAUSIBLE_MS: std::ops::RangeInclusive<f64> = 1e-12..=1e12;
/// Whole numbers with a median above this are, in the archives' formats, microseconds.
pub(super) const MICROSECOND_MEDIAN: f64 = 3000.0;

pub(super) const OTHER_UNIT: &str =
    "the file mentions a unit, but its delays were read as milliseconds; --unit overrides this";

/// Why an entry gives no delay.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Gap {
    Blank,
    Zero,
    MinusOne,
    Negative,
    OutOfRange,
    Invalid,
    Diagonal,
    LostPacket,
    DuplicatePacket,
    NotAPing,
}

impl Gap {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Blank => "empty or marked as missing",
            Self::Zero => "zero",
            Self::MinusOne => "-1",
            Self::Negative => "negative",
            Self::OutOfRange => "infinite or out of range",
            Self::Invalid => "not a number",
            Self::Diagonal => "from a node to itself",
            Self::LostPacket => "lost packets",
            Self::DuplicatePacket => "duplicate packets",
            Self::NotAPing => "records that are not pings",
        }
    }
}

pub(crate) type Gaps = BTreeMap<Gap, u64>;

/// A delay in milliseconds, or why there is none.
pub(super) type Value = std::result::Result<f64, Gap>;

pub(super) struct Values {
    /// Of numbers without a suffix, if anything has said.
    pub unit: Option<Unit>,
    pub gaps: Gaps,
    pub all_whole: bool,
    decimal: Option<Decimal>,
    decimal_is_certain: bool,
    skip_invalid: bool,
    has_bare_numbers: bool,
    suffix: Option<Unit>,
}

fn is_missing(text: &str) -> bool {
    let marks = ["", "-", "–", "—", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "<na>"];
    marks.iter().any(|mark| mark.eq_ignore_ascii_case(text))
}

fn split_suffix(text: &str) -> (&str, Option<Unit>) {
    let number = text.trim_end_matches(char::is_alphabetic);
    match Unit::from_word(&text[number.len()..]) {
        Some(unit) if !number.is_empty() => (number.trim_end(), Some(unit)),
        _ => (text, None),
    }
}

/// Whether `whole` is digits grouped in threes by `mark`, as in 12,345,678.
fn is_grouped(whole: &str, mark: impl Fn(char) -> bool + Copy) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+']).split(mark);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups
        .next()
        .is_some_and(|g| (1..=3).contains(&g.len()) && digits(g) && !g.starts_with('0'));
    first && whole.contains(mark) && groups.all(|group| group.len() == 3 && digits(group))
}

fn parse_with(text: &str, decimal: Decimal) -> Option<f64> {
    let (point, group) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let groups = |c: char| c == group || c.is_whitespace() || c == '\'' || c == '’';
    let text = text.replace('−', "-");
    let whole = text.split(point).next()?;
    let ungrouped =
        if is_grouped(whole, groups) { whole.replace(groups, "") } else { whole.to_owned() };
    let plain = ungrouped + &text[whole.len()..];
    fast_float2::parse(plain.replace(point, ".")).ok().filter(|_| !plain.contains(group))
}

/// The number in a cell under either decimal mark, for telling data from labels.
pub(super) fn number_in(text: &str) -> Option<f64> {
    let (number, _) = split_suffix(text);
    let parsed = fast_float2::parse(number).ok().or_else(|| parse_with(number, Decimal::Comma));
    parsed.or_else(|| parse_with(number, Decimal::Point))
}

/// Whether a cell holds a number or marks one as missing.
pub(super) fn is_value(text: &str) -> bool {
    is_missing(text.trim()) || number_in(text.trim()).is_some()
}

impl Values {
    pub fn new(source: &FileSource) -> Self {
        Self {
            unit: source.unit,
            gaps: Gaps::new(),
            all_whole: true,
            decimal: source.decimal,
            decimal_is_certain: source.decimal.is_some(),
            skip_invalid: source.skip_invalid,
            has_bare_numbers: false,
            suffix: None,
        }
    }

    /// Settles what 1,234 means from the cells that can be read in one way only.
    pub fn learn_decimal<'a>(
        &mut self,
        cells: impl Iterator<Item = &'a str>,
        delimiter: Delimiter,
    ) {
        let (mut points, mut commas, mut grouped, mut any_comma) = (false, false, false, false);
        for number in cells.map(|cell| split_suffix(cell).0).filter(|n| n.contains(['.', ','])) {
            let readings =
                [Decimal::Point, Decimal::Comma].map(|mark| parse_with(number, mark).is_some());
            any_comma |= readings[1] && number.contains(',');
            points |= readings == [true, false];
            commas |= readings == [false, true];
            grouped |= readings == [false, true] && number.contains('.') && number.contains(',');
        }
        self.decimal_is_certain |= grouped;
        self.decimal = self.decimal.or(match (points, commas) {
            (true, false) => Some(Decimal::Point),
            (false, true) => Some(Decimal::Comma),
            // Semicolons are what a spreadsheet writes when the comma is taken.
            (false, false) if any_comma && delimiter == Delimiter::Semicolon => {
                Some(Decimal::Comma)
            }
            _ => None,
        });
    }

    /// Reads a cell. The caller counts the gap, since only it knows the diagonal.
    #[inline]
    pub fn read(&mut self, text: &str) -> Result<Value> {
        if self.decimal != Some(Decimal::Comma)
            && let Ok(number) = fast_float2::parse(text)
        {
            return Ok(self.of_number(number));
        }
        self.read_unusual(text.trim())
    }

    fn read_unusual(&mut self, text: &str) -> Result<Value> {
        if is_missing(text) {
            return Ok(Err(Gap::Blank));
        }
        let (digits, suffix) = split_suffix(text);
        let number = match [Decimal::Point, Decimal::Comma].map(|mark| parse_with(digits, mark)) {
            [Some(point), Some(comma)] if point != comma && !point.is_nan() => {
                self.choose(digits, point, comma)?
            }
            [Some(number), _] | [_, Some(number)] => number,
            [None, None] if self.skip_invalid => return Ok(Err(Gap::Invalid)),
            [None, None] => {
                return Err(Error::input(format!("{} is not a number", quoted(text)))
                    .help("correct the cell, or treat such cells as missing with --skip-invalid"));
            }
        };
        self.suffix = suffix.filter(|unit| *unit != Unit::Ms).or(self.suffix);
        Ok(match suffix {
            Some(unit) => classify(number, unit),
            None => self.of_number(number),
        })
    }

    fn choose(&self, digits: &str, point: f64, comma: f64) -> Result<f64> {
        match self.decimal {
            Some(Decimal::Point) => Ok(point),
            None if !digits.contains(',') => Ok(point),
            Some(Decimal::Comma) if digits.contains(',') || self.decimal_is_certain => Ok(comma),
            _ => Err(Error::input(format!("{} could be {point} or {comma}", quoted(digits)))
                .help("say which mark is the decimal one: --decimal point or --decimal comma")),
        }
    }

    #[inline]
    pub fn of_number(&mut self, number: f64) -> Value {
        let value = classify(number, self.unit.unwrap_or(Unit::Ms));
        self.has_bare_numbers |= value.is_ok();
        self.all_whole &= value.is_err() || number == (number as i64) as f64;
        value
    }

    pub fn count(&mut self, gap: Gap) {
        *self.gaps.entry(gap).or_default() += 1;
    }

    /// Whether milliseconds are only an assumption.
    pub fn unit_is_assumed(&self) -> bool {
        self.unit.is_none() && self.has_bare_numbers
    }

    pub fn refuse_mixed_units(&self) -> Result<()> {
        match self.suffix.filter(|_| self.unit_is_assumed()) {
            Some(_) => {
                Err(Error::input("some delays have a unit other than ms, and others have none")
                    .help("give the unit of the bare numbers with --unit"))
            }
            None => Ok(()),
        }
    }
}

#[inline]
fn classify(number: f64, unit: Unit) -> Value {
    match unit.to_ms(number) {
        ms if PLAUSIBLE_MS.contains(&ms) => Ok(ms),
        _ if number.is_nan() => Err(Gap::Blank),
        _ if number == 0.0 => Err(Gap::Zero),
        _ if number == -1.0 => Err(Gap::MinusOne),
        _ if number < 0.0 => Err(Gap::Negative),
        _ => Err(Gap::OutOfRange),
    }
}
