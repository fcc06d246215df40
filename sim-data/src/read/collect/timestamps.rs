//! Parses timestamps: ISO 8601, or a number of seconds or of a smaller unit since any origin.

use chrono::{DateTime, NaiveDate, NaiveDateTime};
use sim_core::Time;

use crate::read::formats::Cell;
use crate::read::options::Unit;
use sim_base::error::{Error, Result, quoted};

/// The time since 1970, or since the file's own origin.
#[inline]
pub fn of_cell(cell: Cell<'_>, unit: Option<Unit>) -> Result<Time> {
    match cell {
        Cell::InstantNanos(nanos @ 0..) | Cell::DurationNanos(nanos @ 0..) => {
            Ok(Time::from_nanos(nanos as u64))
        }
        _ => parse(&cell.text(), unit),
    }
}

pub fn parse(text: &str, unit: Option<Unit>) -> Result<Time> {
    let text = text.trim();
    // As seconds, 20240131 would be a day in August 1970.
    let compact_date = (unit.is_none() && text.len() == 8 && text.starts_with("20"))
        .then(|| calendar(&format!("{text}T000000")));
    let time = compact_date.flatten().or_else(|| numeric(text, unit)).or_else(|| calendar(text));
    let help = "use ISO 8601, such as 2024-02-01T09:30:00Z, or seconds that are not negative; or \
                choose another column with --time-column, or ignore times with --time-column none";
    time.ok_or_else(|| Error::input(format!("{} is not a timestamp", quoted(text))).help(help))
}

/// Whether a cell can only be a time: a date, or a number as large as a Unix timestamp.
pub fn is_evident(text: &str) -> bool {
    calendar(text).is_some() || numeric(text, None).is_some_and(is_date)
}

/// Whether a time is large enough to count from 1970, rather than from a file's own origin.
pub fn is_date(time: Time) -> bool {
    time.secs() >= 1e8
}

/// Refuses times that were read as seconds, but look like a spreadsheet's dates in this century, which
/// count days from 1900.
pub fn refuse_day_numbers(first: Time, last: Time) -> Result<()> {
    if (36_526.0..73_050.0).contains(&first.secs()) && last.secs() - first.secs() < 1000.0 {
        return Err(Error::input("the times look like a spreadsheet's day numbers")
            .help("export them as ISO 8601; if they are seconds, call their column time_s"));
    }
    Ok(())
}

/// Parses a numeric time digit by digit, because an `f64` cannot hold a Unix time in nanoseconds.
fn numeric(text: &str, unit: Option<Unit>) -> Option<Time> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let (Ok(whole), true) = (whole.parse::<u64>(), fraction.bytes().all(|b| b.is_ascii_digit()))
    else {
        let number = text.parse::<f64>().ok().filter(|number| (0.0..1e19).contains(number))?;
        return numeric(&format!("{:.9}", number.abs()), unit);
    };
    // 10¹¹ seconds is the year 5138, and 10¹¹ milliseconds is 1973.
    let unit = unit.unwrap_or(match whole {
        ..100_000_000_000 => Unit::S,
        100_000_000_000..100_000_000_000_000 => Unit::Ms,
        100_000_000_000_000..100_000_000_000_000_000 => Unit::Us,
        _ => Unit::Ns,
    });
    let (mut nanos, mut place) = (whole.checked_mul(unit.nanos())?, unit.nanos());
    for digit in fraction.bytes() {
        place /= 10;
        nanos = nanos.checked_add(u64::from(digit - b'0') * place)?;
    }
    (nanos <= i64::MAX as u64).then_some(Time::from_nanos(nanos))
}

/// Parses a date with an optional time of day. Without an offset, the time is taken as UTC.
fn calendar(text: &str) -> Option<Time> {
    let zoned = DateTime::parse_from_rfc3339(text).ok().map(|time| time.naive_utc());
    let time = zoned.or_else(|| text.parse().ok()).or_else(|| {
        let text =
            text.trim_end_matches(" UTC").replace('/', "-").replace(',', ".").replacen(' ', "T", 1);
        if !text.get(..4)?.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let in_format = |format: &&str| {
            let zoned = || DateTime::parse_from_str(&text, &format!("{format} %#z"));
            NaiveDateTime::parse_from_str(&text, format)
                .ok()
                .or_else(|| Some(zoned().ok()?.naive_utc()))
        };
        let formats = ["%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%dT%H:%M", "%Y%m%dT%H%M%S%.f"];
        formats
            .iter()
            .find_map(in_format)
            .or_else(|| text.parse::<NaiveDate>().ok()?.and_hms_opt(0, 0, 0))
    })?;
    u64::try_from(time.and_utc().timestamp_nanos_opt()?).ok().map(Time::from_nanos)
}

/// Writes a time in seconds, without rounding.
pub fn seconds_text(time: Time) -> String {
    let text = format!("{}.{:09}", time.nanos() / 1_000_000_000, time.nanos() % 1_000_000_000);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_instant_in_many_spellings() {
        for text in [
            "1700000000.5",
            "1700000000,5",
            "1700000000500",
            "1.7000000005e9",
            "2023-11-14T22:13:20.5Z",
            "2023-11-14 22:13:20.500",
            "2023/11/14 22:13:20.5",
            "2023-11-14T23:13:20.5+01:00",
            "2023-11-14 23:13:20.5 +0100",
            "20231114T221320.5Z",
        ] {
            assert_eq!(seconds_text(parse(text, None).unwrap()), "1700000000.5", "{text}");
        }
    }

    #[test]
    fn an_ambiguous_date_is_refused() {
        for text in ["01/02/2024", "01-02-24 10:00", "-5", "noon"] {
            assert!(parse(text, None).is_err(), "{text}");
        }
    }
}
