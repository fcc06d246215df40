//! Computes means with 95% confidence intervals, from Student's t distribution.

use sim_base::text;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A difference is called real if chance would give one as large less often than this.
pub(crate) const LEVEL: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub mean: f64,
    /// Half the width of the interval. It is `None` for a single value, or if one is infinite.
    pub margin: Option<f64>,
}

impl Estimate {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let values: Vec<f64> = values.into_iter().collect();
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let margin = (values.len() > 1 && mean.is_finite()).then(|| {
            // Offsets from the first value are used, so that equal values have exactly no spread.
            let shift = values.iter().map(|value| value - values[0]).sum::<f64>() / count;
            let squares: f64 =
                values.iter().map(|value| value - values[0] - shift).map(|gap| gap * gap).sum();
            t_975(values.len() - 1) * (squares / (count - 1.0) / count).sqrt()
        });
        (!mean.is_nan()).then_some(Self { mean, margin })
    }

    /// The mean and the margin as two cells of a table. What is unknown is empty.
    pub fn cells(estimate: Option<Self>) -> [String; 2] {
        [estimate.map(|it| it.mean), estimate.and_then(|it| it.margin)].map(text::optional_number)
    }

    /// The mean of `these` minus that of `those`, which are independent of them, by Welch's method.
    pub fn unpaired(these: &[f64], those: &[f64]) -> Option<Self> {
        let first = Self::of(these.iter().copied())?;
        let second = Self::of(those.iter().copied())?;
        let variance_of_mean =
            |margin: f64, count: usize| libm::pow(margin / t_975(count - 1), 2.0);
        let margin = first.margin.zip(second.margin).map(|(first, second)| {
            let a = variance_of_mean(first, these.len());
            let b = variance_of_mean(second, those.len());
            let spread = a * a / (these.len() - 1) as f64 + b * b / (those.len() - 1) as f64;
            let freedom = (a + b) * (a + b) / spread;
            t_975(((freedom + 1e-9) as usize).max(1)) * (a + b).sqrt()
        });
        Some(Self { mean: first.mean - second.mean, margin }).filter(|it| !it.mean.is_nan())
    }

    /// Whether a difference is significant, which it is if its interval leaves out zero.
    pub fn is_real(self) -> Option<bool> {
        self.margin.map(|margin| self.mean.abs() > margin)
    }

    /// Formats the estimate as in `11.0 ± 2.2`. The margin has two digits, and the mean ends at the
    /// same place. Without a margin, only the mean is shown.
    pub fn short(self) -> String {
        let Some(margin) = self.margin.filter(|margin| *margin > 0.0) else {
            return text::significant(self.mean, 3);
        };
        let power = |value: f64| {
            format!("{value:.1e}").split_once('e').and_then(|it| it.1.parse::<i32>().ok())
        };
        // Tables hold six digits, so a finer place would be made up.
        let last = (power(margin).unwrap_or(0) - 1).max(power(self.mean).unwrap_or(0) - 5);
        if !(-7..6).contains(&last) {
            return format!("{:.1e} ± {margin:.1e}", self.mean);
        }
        let step = libm::pow(10.0, last.into());
        let at_place = |steps: f64| format!("{:.*}", (-last).max(0) as usize, steps * step + 0.0);
        format!(
            "{} ± {}",
            at_place((self.mean / step).round()),
            at_place((margin / step).round().max(1.0))
        )
    }
}

/// The two-sided p-value of a t-test that the mean of `gaps` is zero. One gap gives none.
pub(crate) fn p_value(gaps: &[f64]) -> Option<f64> {
    let Estimate { mean, margin } = Estimate::of(gaps.iter().copied())?;
    let freedom = gaps.len() - 1;
    let t = mean.abs() / margin? * t_975(freedom);
    let tail = StudentsT::new(0.0, 1.0, freedom as f64).ok()?;
    Some(if mean == 0.0 { 1.0 } else { 2.0 * tail.sf(t.min(1e12)) })
}

/// Holm's correction: p-values that can each be held to the level which is wanted for all together.
pub(crate) fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut ascending = Vec::from_iter(0..p_values.len());
    ascending.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let mut corrected = vec![0.0; p_values.len()];
    let mut highest: f64 = 0.0;
    for (smaller, place) in ascending.into_iter().enumerate() {
        highest = highest.max(p_values[place] * (p_values.len() - smaller) as f64);
        corrected[place] = highest.min(1.0);
    }
    corrected
}

/// The 97.5th percentile of Student's t.
fn t_975(freedom: usize) -> f64 {
    StudentsT::new(0.0, 1.0, freedom as f64).map_or(f64::NAN, |t| t.inverse_cdf(0.975))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_the_published_table() {
        for (freedom, t) in
            [(1, 12.706), (2, 4.303), (3, 3.182), (4, 2.776), (9, 2.262), (120, 1.980)]
        {
            assert!((t_975(freedom) - t).abs() < 1e-3, "{freedom}");
        }
    }

    #[test]
    fn digits_follow_the_interval() {
        let cases = [
            (11.0, 2.2),
            (2.92, 1.0),
            (0.123_456, 0.000_996),
            (1234.0, 123.0),
            (-0.001, 0.5),
            (640.0, 1e-9),
        ];
        assert_eq!(
            cases.map(|(mean, margin)| Estimate { mean, margin: Some(margin) }.short()),
            [
                "11.0 ± 2.2",
                "2.9 ± 1.0",
                "0.1235 ± 0.0010",
                "1230 ± 120",
                "0.00 ± 0.50",
                "640.000 ± 0.001"
            ]
        );
    }

    #[test]
    fn a_worked_unpaired_difference() {
        // Both variances are 1, so there are 4 degrees of freedom, and the margin is 2.776·√(2/3).
        let gap = Estimate::unpaired(&[4.0, 5.0, 6.0], &[1.0, 2.0, 3.0]).unwrap();
        assert!(gap.mean == 3.0 && (gap.margin.unwrap() - 2.267).abs() < 1e-3);
    }

    #[test]
    fn worked_tests() {
        // t = 2√3 on two degrees of freedom, where p = 1 − t/√(t² + 2).
        assert!((p_value(&[1.0, 2.0, 3.0]).unwrap() - 0.074_18).abs() < 1e-5);
        assert_eq!(holm(&[0.125, 0.5, 0.1875, 0.0625]), [0.375, 0.5, 0.375, 0.25]);
    }

    #[test]
    fn a_worked_interval() {
        // s = 1, so the margin is 4.303/√3.
        assert_eq!(Estimate::of([1.0, 2.0, 3.0]).unwrap().short(), "2.0 ± 2.5");
        assert_eq!(Estimate::of([0.1; 3]).unwrap().margin, Some(0.0));
        assert_eq!(Estimate::of([1.0, f64::INFINITY]).unwrap().short(), "inf");
        assert!(Estimate::of([]).is_none());
    }
}
