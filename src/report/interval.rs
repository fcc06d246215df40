//! Means with 95% intervals from Student's t.

use std::f64::consts::FRAC_2_PI;

use crate::text;

#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub mean: f64,
    /// Half the width of the interval. One value, or an infinite one, gives none.
    pub margin: Option<f64>,
}

impl Estimate {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let values: Vec<f64> = values.into_iter().collect();
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let margin = (values.len() > 1 && mean.is_finite()).then(|| {
            // From the first value, so that equal values have no spread at all.
            let shift = values.iter().map(|value| value - values[0]).sum::<f64>() / count;
            let squares: f64 =
                values.iter().map(|value| value - values[0] - shift).map(|gap| gap * gap).sum();
            t_975(values.len() - 1) * (squares / (count - 1.0) / count).sqrt()
        });
        (!mean.is_nan()).then_some(Self { mean, margin })
    }

    /// Values that are all the same are shown as that one value.
    pub fn short(self) -> String {
        let margin = self
            .margin
            .filter(|margin| *margin > 0.0)
            .map_or(String::new(), |margin| format!(" ± {}", text::significant(margin, 2)));
        text::significant(self.mean, 3) + &margin
    }
}

/// P(|T| ≤ t) for whole degrees of freedom, as a finite series in θ = atan(t/√ν).
fn central_probability(theta: f64, freedom: usize) -> f64 {
    let (sin, cos) = libm::sincos(theta);
    let (mut term, mut sum) = (if freedom % 2 == 1 { cos } else { 1.0 }, 0.0);
    for k in (freedom % 2..freedom - 1).step_by(2) {
        sum += term;
        term *= cos * cos * (k + 1) as f64 / (k + 2) as f64;
    }
    if freedom % 2 == 1 { FRAC_2_PI * (theta + sin * sum) } else { sin * sum }
}

/// By bisection in `libm`, so that it is the same on every platform.
fn t_975(freedom: usize) -> f64 {
    let (mut low, mut high) = (0.0, std::f64::consts::FRAC_PI_2);
    for _ in 0..40 {
        let middle = f64::midpoint(low, high);
        *(if central_probability(middle, freedom) < 0.95 { &mut low } else { &mut high }) = middle;
    }
    (freedom as f64).sqrt() * libm::tan(low)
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
    fn a_worked_interval() {
        // s = 1, so the margin is 4.303/√3.
        assert_eq!(Estimate::of([1.0, 2.0, 3.0]).unwrap().short(), "2 ± 2.5");
        assert_eq!(Estimate::of([0.1; 3]).unwrap().margin, Some(0.0));
        assert_eq!(Estimate::of([1.0, f64::INFINITY]).unwrap().short(), "inf");
        assert!(Estimate::of([]).is_none());
    }
}
