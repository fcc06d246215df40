//! Converts cells to milliseconds, and counts the cells that give no delay by their reason.

use std::fmt::Display;

use sim_core::Time;

use super::gaps::{Gap, Gaps, Value};
use super::numbers::{duration_nanos, is_missing, is_unreachable, parse_with, split_suffix};
use super::timestamps;
use crate::read::formats::Cell;
use crate::read::options::{Decimal, Delimiter, FileSource, Unit};
use sim_base::error::{Error, Result, quoted};

/// Delays outside this range are errors of some kind, and would overflow the engine's `f32`.
const PLAUSIBLE_MS: std::ops::RangeInclusive<f64> = 1e-12..=1e12;

#[derive(Clone, Default)]
pub struct Values {
    /// The unit of numbers without a suffix, if an option or the file has given one.
    pub unit: Option<Unit>,
    pub gaps: Gaps,
    /// Whether the file says that its delays are one-way.
    pub are_one_way: bool,
    /// Whether neither an option nor the heading of the times gives their unit.
    pub times_lack_a_unit: bool,
    /// Whether the cells are surely meant as delays. In a tree, some may be other fields.
    pub cells_are_delays: bool,
    all_whole: bool,
    decimal: Option<Decimal>,
    decimal_is_certain: bool,
    skip_invalid: bool,
    has_bare_numbers: bool,
    suffix: Option<Unit>,
}

impl Values {
    pub fn new(source: &FileSource) -> Self {
        Self {
            unit: source.unit,
            cells_are_delays: true,
            all_whole: true,
            decimal: source.decimal,
            decimal_is_certain: source.decimal.is_some(),
            skip_invalid: source.skip_invalid,
            ..Self::default()
        }
    }

    /// Learns the decimal mark from the unambiguous cells, so that one such as `1,234` can be read.
    pub fn learn_decimal<'a>(
        &mut self,
        cells: impl Iterator<Item = &'a str>,
        delimiter: Option<Delimiter>,
    ) {
        let (mut points, mut commas, mut grouped, mut any_comma) = (false, false, false, false);
        for number in cells.map(|cell| split_suffix(cell).0).filter(|n| n.contains(['.', ','])) {
            if points && fast_float2::parse::<f64, _>(number).is_ok() {
                continue; // One more plain number tells nothing new.
            }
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
            // Spreadsheets separate cells with semicolons where the comma is the decimal mark.
            (false, false) if any_comma && delimiter == Some(Delimiter::Semicolon) => {
                Some(Decimal::Comma)
            }
            _ => None,
        });
    }

    /// Reads a cell. A gap is left for the caller to count, as only it knows if this is the
    /// diagonal.
    #[inline]
    pub fn read(&mut self, cell: Cell<'_>) -> Result<Value> {
        let text = match cell {
            Cell::Text(text) => text,
            Cell::Integer(number) => return Ok(self.of_number(number as f64)),
            Cell::Number(number) => return Ok(self.of_number(number)),
            Cell::DurationNanos(nanos) => return Ok(classify(nanos as f64, Unit::Ns)),
            Cell::InstantNanos(_) => return self.read_unusual(&cell.text()),
        };
        if self.decimal != Some(Decimal::Comma)
            && let Ok(number) = fast_float2::parse(text)
        {
            return Ok(self.of_number(number));
        }
        self.read_unusual(text.trim())
    }

    /// Reads a time. Whether `1,200` is over a thousand depends on the file's decimal mark.
    #[inline]
    pub fn read_time(&self, cell: Cell<'_>, unit: Option<Unit>) -> Result<Time> {
        if let Cell::Text(text) = cell
            && text.len() < 8
            && (text.contains(',') || self.decimal == Some(Decimal::Comma) && text.contains('.'))
            && let [Some(point), Some(comma)] =
                [Decimal::Point, Decimal::Comma].map(|mark| parse_with(text, mark))
        {
            return timestamps::of_cell(Cell::Number(self.choose(text, point, comma)?), unit);
        }
        timestamps::of_cell(cell, unit)
    }

    /// Refuses a column with `12.500` beside `800`. A program that writes three decimals would have
    /// written `800.000`, so the point may well group thousands.
    pub fn refuse_grouping_points<'a>(
        &self,
        column: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<()> {
        let is_whole = |cell: &str| cell.parse::<u16>().is_ok_and(|it| (10..1000).contains(&it));
        let has_whole = column.clone().any(is_whole);
        let mut numbers = column.filter(|cell| cell.contains('.'));
        let may_group = |cell: &str| parse_with(cell, Decimal::Comma).is_some();
        if self.decimal.is_some() || !has_whole || !numbers.clone().all(may_group) {
            return Ok(());
        }
        let Some(cell) = numbers.find(|cell| cell.ends_with('0')) else { return Ok(()) };
        Err(ambiguous(cell, cell, cell.replace('.', "")))
    }

    fn read_unusual(&mut self, text: &str) -> Result<Value> {
        if is_missing(text) {
            return Ok(Err(Gap::Blank));
        }
        if is_unreachable(text) {
            return Ok(Err(Gap::Unreachable));
        }
        let (digits, suffix) = split_suffix(text);
        let number = match [Decimal::Point, Decimal::Comma].map(|mark| parse_with(digits, mark)) {
            [Some(point), Some(comma)] if point != comma && !point.is_nan() => {
                self.choose(digits, point, comma)?
            }
            [Some(number), _] | [_, Some(number)] => number,
            [None, None] if let Some(nanos) = duration_nanos(text) => {
                self.suffix = Some(Unit::Ns);
                return Ok(classify(nanos, Unit::Ns));
            }
            [None, None] if self.skip_invalid => return Ok(Err(Gap::Invalid)),
            [None, None] => {
                // A cell with digits may hold delays, and one before any number shows a wrong column.
                let is_stray =
                    self.has_bare_numbers && !text.contains(|c: char| c.is_ascii_digit());
                let help = match is_stray && self.cells_are_delays {
                    true => "correct the cell, or treat such cells as missing with --skip-invalid",
                    false => {
                        "write one delay or NA in each cell, or name the delays with --rtt-column"
                    }
                };
                return Err(Error::input(format!("{} is not a number", quoted(text))).help(help));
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
            _ => Err(ambiguous(digits, point, comma)),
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

    pub fn count_all(&mut self, gaps: &Gaps) {
        for (gap, count) in gaps {
            *self.gaps.entry(*gap).or_default() += count;
        }
    }

    /// Whether milliseconds are only an assumption.
    pub fn unit_is_assumed(&self) -> bool {
        self.unit.is_none() && self.has_bare_numbers
    }

    pub fn may_be_microseconds(&self) -> bool {
        self.unit_is_assumed() && self.all_whole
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

fn ambiguous(digits: &str, one: impl Display, other: impl Display) -> Error {
    Error::input(format!("{} could be {one} or {other}", quoted(digits)))
        .help("say which mark is the decimal one: --decimal point or --decimal comma")
}

#[inline]
fn classify(number: f64, unit: Unit) -> Value {
    match unit.to_ms(number) {
        ms if PLAUSIBLE_MS.contains(&ms) => Ok(ms),
        _ if number.is_nan() => Err(Gap::Blank),
        _ if number == 0.0 => Err(Gap::Zero),
        _ if number == -1.0 => Err(Gap::MinusOne),
        _ if number < 0.0 => Err(Gap::Negative),
        _ if number == f64::INFINITY => Err(Gap::Unreachable),
        _ => Err(Gap::OutOfRange),
    }
}
