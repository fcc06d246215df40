//! Counts simulated time in whole nanoseconds. With floats, the order of events would depend on
//! rounding.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// An instant since the start of a run, or a duration, in whole nanoseconds.
///
/// Arithmetic saturates: subtracting a later time gives [`Time::ZERO`], and an overflow gives
/// [`Time::NEVER`]. As text, a time is a number and a unit, as in `"250ms"` or `"1.5s"`. The units
/// are `ns`, `us`, `ms`, `s`, `min`, `h` and `d`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Time(u64);

const UNITS: [(&str, u64); 7] = [
    ("d", 86_400_000_000_000),
    ("h", 3_600_000_000_000),
    ("min", 60_000_000_000),
    ("s", 1_000_000_000),
    ("ms", 1_000_000),
    ("us", 1_000),
    ("ns", 1),
];

impl Time {
    /// The start of a run, or a duration of zero.
    pub const ZERO: Self = Self(0);
    /// A time later than any event.
    pub const NEVER: Self = Self(u64::MAX);

    /// Creates a time from nanoseconds.
    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    /// Creates a time from whole seconds.
    pub const fn from_secs(secs: u64) -> Self {
        Self(secs.saturating_mul(1_000_000_000))
    }

    /// Creates a time from milliseconds, rounded down to the nanosecond. Negative values and NaN
    /// give zero.
    #[inline]
    pub fn from_ms(ms: f64) -> Self {
        // The cast goes through i64, because x86 converts a float to that in one instruction.
        Self(((ms * 1e6) as i64).max(0) as u64)
    }

    /// The time in nanoseconds.
    #[inline]
    pub const fn nanos(self) -> u64 {
        self.0
    }

    /// The time in milliseconds.
    #[inline]
    pub fn ms(self) -> f64 {
        self.0 as f64 / 1e6
    }

    /// The time in seconds.
    #[inline]
    pub fn secs(self) -> f64 {
        self.0 as f64 / 1e9
    }

    /// Multiplies this duration by `factor`, rounding down to the nanosecond.
    #[inline]
    pub fn scaled(self, factor: f64) -> Self {
        Self((self.0 as f64 * factor) as u64)
    }
}

impl Add for Time {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Time {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl FromStr for Time {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let refuse = || {
            format!(
                "`{text}` is not a duration: write a non-negative number and one of ns, us, ms, \
                 s, min, h or d, such as \"30min\""
            )
        };
        let lower = text.trim().to_lowercase().replace(['µ', 'μ'], "u");
        let number = lower.trim_end_matches(char::is_alphabetic);
        let unit = &lower[number.len()..];
        let (_, scale) = UNITS.iter().find(|u| u.0 == unit).ok_or_else(refuse)?;
        let nanos = match number.trim().parse::<u64>() {
            Ok(whole) => whole.saturating_mul(*scale),
            Err(_) => match number.trim().parse::<f64>() {
                Ok(value) if value >= 0.0 => (value * *scale as f64).round() as u64,
                _ => return Err(refuse()),
            },
        };
        if nanos > 36_500 * UNITS[0].1 {
            return Err(format!("`{text}` is too long: the limit is 100 years"));
        }
        Ok(Self(nanos))
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let divides = |unit: &&(&str, u64)| self.0 >= unit.1 && self.0.is_multiple_of(unit.1);
        let (unit, scale) = UNITS.iter().find(divides).unwrap_or(&("s", 1));
        write!(f, "{}{unit}", self.0 / scale)
    }
}

impl TryFrom<String> for Time {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Time> for String {
    fn from(time: Time) -> Self {
        time.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_reads_and_writes_back() {
        for (text, nanos, written) in [
            ("1.5s", 1_500_000_000, "1500ms"),
            ("30 MIN", 1_800_000_000_000, "30min"),
            ("7µs", 7_000, "7us"),
            ("0h", 0, "0s"),
        ] {
            let time: Time = text.parse().unwrap();
            assert_eq!((time.nanos(), time.to_string().as_str()), (nanos, written));
        }
    }

    #[test]
    fn nonsense_is_refused() {
        for text in ["", "5", "-1s", "nans", "infs", "1e30s", "5 parsecs", "s"] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }
}
