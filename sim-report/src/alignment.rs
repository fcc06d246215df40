//! Aligns the numbers of a table's column on their decimal points, and their margins on theirs.

/// These stand for an unseen digit and an unseen decimal point, until a format gives them their width.
pub(crate) const NO_DIGIT: char = '\u{2007}';
pub(crate) const NO_POINT: char = '\u{2008}';
/// This stands for the unseen ` ± ` of a number without a margin.
pub(crate) const NO_SIGN: char = '\u{2003}';

/// How many characters a number has before its point, and after it.
#[derive(Clone, Copy, Default)]
struct Extent {
    whole: usize,
    decimals: usize,
}

impl Extent {
    fn of(number: &str) -> Option<Self> {
        let (whole, decimals) = number.split_once('.').unwrap_or((number, ""));
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let is_plain =
            !whole.is_empty() && is_digits(whole.trim_start_matches('-')) && is_digits(decimals);
        is_plain.then_some(Self { whole: whole.len(), decimals: decimals.len() })
    }

    fn widest(self, other: Self) -> Self {
        Self { whole: self.whole.max(other.whole), decimals: self.decimals.max(other.decimals) }
    }

    fn padded(self, number: &str) -> String {
        let own = Self::of(number).unwrap_or_default();
        let digits = |count| String::from(NO_DIGIT).repeat(count);
        let point = (own.decimals == 0 && self.decimals > 0).then_some(NO_POINT);
        format!(
            "{}{number}{}{}",
            digits(self.whole - own.whole),
            String::from_iter(point),
            digits(self.decimals - own.decimals)
        )
    }
}

/// The mean and the margin, if the cell is a number. The margin may be empty.
fn parts(cell: &str) -> Option<[&str; 2]> {
    let (mean, margin) = cell.split_once(" ± ").unwrap_or((cell, ""));
    (Extent::of(mean).is_some() && (margin.is_empty() || Extent::of(margin).is_some()))
        .then_some([mean, margin])
}

/// Adds unseen characters that make the numbers of one column equally wide.
pub(crate) fn align(column: Vec<&mut String>) {
    let numbers = column.iter().filter_map(|cell| parts(cell));
    let [of_means, of_margins] = [0, 1].map(|part| {
        numbers
            .clone()
            .filter_map(|it| Extent::of(it[part]))
            .fold(Extent::default(), Extent::widest)
    });
    for cell in column {
        let Some([mean, margin]) = parts(cell) else { continue };
        let sign = match margin {
            _ if of_margins.whole == 0 => String::new(),
            "" => NO_SIGN.into(),
            _ => " ± ".to_owned(),
        };
        *cell = format!("{}{sign}{}", of_means.padded(mean), of_margins.padded(margin));
    }
}

/// Replaces the unseen digit, point and sign with a format's own.
pub(crate) fn with_blanks(text: &str, [digit, point, sign]: [&str; 3]) -> String {
    text.replace(NO_DIGIT, digit).replace(NO_POINT, point).replace(NO_SIGN, sign)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_and_signs_stand_under_each_other() {
        let mut column = ["3.84 ± 0.13", "110 ± 22", "-0.5", "never"].map(String::from);
        align(column.iter_mut().collect());
        let cells = column.map(|cell| with_blanks(&cell, ["_", "_", "___"]));
        assert_eq!(cells, ["__3.84 ± _0.13", "110___ ± 22___", "_-0.5_________", "never"]);
    }
}
