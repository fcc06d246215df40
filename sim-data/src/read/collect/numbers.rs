//! Parses the many ways in which people write a number, a duration or a missing value.

use crate::read::options::{Decimal, Unit};

pub fn is_missing(text: &str) -> bool {
    let marks =
        ["", "*", "?", "-", "–", "—", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "<na>"];
    marks.iter().any(|mark| mark.eq_ignore_ascii_case(text))
}

pub(super) fn split_suffix(text: &str) -> (&str, Option<Unit>) {
    if text.ends_with(|c: char| c.is_ascii_digit()) {
        return (text, None);
    }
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

pub(super) fn parse_with(text: &str, decimal: Decimal) -> Option<f64> {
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
pub fn number_in(text: &str) -> Option<f64> {
    let (number, _) = split_suffix(text);
    let parsed = fast_float2::parse(number).ok().or_else(|| parse_with(number, Decimal::Comma));
    parsed.or_else(|| parse_with(number, Decimal::Point)).or_else(|| duration_nanos(text))
}

/// Whether a cell holds a number or marks one as missing.
pub fn is_value(text: &str) -> bool {
    number_in(text.trim()).is_some() || is_missing(text.trim()) || is_unreachable(text.trim())
}

/// Whether a cell says in words that the pair was probed and gave no answer.
pub(super) fn is_unreachable(text: &str) -> bool {
    ["timeout", "timed out", "unreachable", "∞"].iter().any(|mark| mark.eq_ignore_ascii_case(text))
}

/// Parses a whole number that is not negative, such as a node's id. `7.0` counts as 7.
pub fn whole_number(text: &str) -> Option<u64> {
    text.strip_suffix(".0").unwrap_or(text).parse().ok()
}

/// Whether the numbers are 0, 1, 2 and so on, or the same from 1.
pub fn counts_up(numbers: &[u64]) -> bool {
    numbers.first().is_some_and(|&first| {
        first <= 1 && numbers.iter().copied().eq((first..).take(numbers.len()))
    })
}

/// Parses a duration such as `44ms 250us`, `1m3s`, `PT0.044S` or pandas' `0 days 00:00:00.044`.
pub(super) fn duration_nanos(text: &str) -> Option<f64> {
    if let Some((days, clock)) = text.split_once(" days ") {
        let mut parts = std::iter::once(days).chain(clock.splitn(3, ':'));
        let mut part = |seconds: f64| Some(parts.next()?.parse::<f64>().ok()? * seconds * 1e9);
        return Some(part(86_400.0)? + part(3600.0)? + part(60.0)? + part(1.0)?);
    }
    let iso = text.strip_prefix("P0DT").or_else(|| text.strip_prefix("PT"));
    let (mut rest, mut nanos, mut last_scale) = (iso.unwrap_or(text), 0.0, f64::INFINITY);
    while !rest.is_empty() {
        let (number, used) =
            fast_float2::parse_partial::<f64, _>(rest).ok().filter(|part| part.0 >= 0.0)?;
        let unit_and_rest = rest[used..].trim_start();
        let after = unit_and_rest.trim_start_matches(char::is_alphabetic);
        let scale = match &unit_and_rest[..unit_and_rest.len() - after.len()] {
            "h" | "H" => 3600e9,
            "m" | "M" | "min" => 60e9,
            word => Unit::from_word(word)?.nanos() as f64,
        };
        if scale >= last_scale {
            return None;
        }
        (rest, nanos, last_scale) = (after.trim_start(), nanos + number * scale, scale);
    }
    // Without a part in seconds or less, `5m` and `2H` are more likely names.
    (last_scale <= 1e9).then_some(nanos)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_duration_in_many_spellings() {
        for text in [
            "44ms 250us",
            "44ms250µs",
            "44 ms 250 us 0 ns",
            "PT0.04425S",
            "P0DT0H0M0.04425S",
            "0 days 00:00:00.044250",
        ] {
            assert_eq!(duration_nanos(text).map(f64::round), Some(44_250_000.0), "{text}");
        }
        for text in ["", "44", "5m", "250us 44ms", "4ms 4ms", "PT", "ms", "3 days later"] {
            assert_eq!(duration_nanos(text), None, "{text}");
        }
    }
}
