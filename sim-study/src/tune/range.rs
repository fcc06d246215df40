//! Parses the range of values to try for one parameter, and picks values evenly from it.

use sim_base::error::{Error, Result, quoted};
use sim_base::syntax::Tree;
use sim_base::text::significant;

/// A range whose ends are this many times apart is searched on a logarithmic scale.
const WIDE: f64 = 5.0;

#[derive(Clone)]
pub(super) enum Range {
    Numbers { low: f64, high: f64, is_whole: bool },
    Choices(Vec<Tree>),
}

impl Range {
    /// Parses `0.1..10` or `[L1, L2]`. The parameter's `present` value tells whether it is whole.
    pub fn parse(text: &str, present: &Tree) -> Result<Self> {
        let refusal = || {
            Error::input(format!("{} is not a range", quoted(text)))
                .help("write LOW..HIGH such as 2..32, or a list such as [L1, L2]")
        };
        if text.trim_start().starts_with('[') {
            let choices = Tree::list("the range", text)?;
            return if choices.is_empty() { Err(refusal()) } else { Ok(Self::Choices(choices)) };
        }
        let number = |text: &str| text.trim().parse::<f64>().ok().filter(|it| it.abs() < 1e15);
        let ends = text.split_once("..").and_then(|(low, high)| number(low).zip(number(high)));
        let (low, high) = ends.filter(|(low, high)| low <= high).ok_or_else(refusal)?;
        // RON writes every float with a point, so a value without one is an integer parameter's.
        let is_whole = present.head.parse::<i64>().is_ok()
            || (present.head == "None" && !text.replace("..", "").contains(['.', 'e']));
        Ok(Self::Numbers { low, high, is_whole })
    }

    /// The value at `share` of the way through the range. `share` is at least 0 and less than 1.
    pub fn at(&self, share: f64) -> Result<Tree> {
        let (low, high, is_whole) = match *self {
            Self::Choices(ref all) => return Ok(all[(share * all.len() as f64) as usize].clone()),
            Self::Numbers { low, high, is_whole } => (low, high, is_whole),
        };
        let end = high + f64::from(is_whole);
        let value = if low > 0.0 && high >= WIDE * low {
            low * libm::pow(end / low, share)
        } else {
            low + share * (end - low)
        };
        let rounded =
            if is_whole { value.floor() } else { significant(value, 3).parse().unwrap_or(value) };
        Tree::from_text("a trial", &rounded.clamp(low, high).to_string())
    }
}

/// One coordinate of a point of Halton's sequence. Any number of its first points cover the unit
/// cube evenly, so raising the number of trials keeps the earlier ones. Larger bases would need more points.
pub(super) fn halton(mut index: usize, dimension: usize) -> f64 {
    let base = [2, 3, 5, 7][dimension % 4];
    let (mut share, mut step) = (0.0, 1.0);
    while index > 0 {
        step /= base as f64;
        share += step * (index % base) as f64;
        index /= base;
    }
    share
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn worked_points() {
        assert_eq!([1, 2, 3, 4].map(|index| halton(index, 0)), [0.5, 0.25, 0.75, 0.125]);
        assert!((halton(5, 1) - 7.0 / 9.0).abs() < 1e-12);
        let at = |range: &str, present: &str, share| {
            Range::parse(range, &Tree::from_text("", present).unwrap())
                .unwrap()
                .at(share)
                .unwrap()
                .to_string()
        };
        assert_eq!(
            [
                at("0.1..10", "1.0", 0.5),
                at("1..3", "2", 0.99),
                at("0..1", "0.5", 0.25),
                at("[L1, L2]", "L1", 0.5)
            ],
            ["1", "3", "0.25", "L2"]
        );
    }
}
