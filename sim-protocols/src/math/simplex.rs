//! Minimises a function by the downhill simplex of Nelder and Mead, with the usual coefficients.

const STEPS_PER_DIMENSION: usize = 150;

/// A local minimum of `cost` near `start`, and its value. `size` is the first simplex's edge.
pub(crate) fn minimize(cost: impl Fn(&[f64]) -> f64, start: &[f64], size: f64) -> (Vec<f64>, f64) {
    let n = start.len();
    let rated = |point: Vec<f64>| (cost(&point), point);
    let corner =
        |axis| rated((0..n).map(|i| start[i] + if i == axis { size } else { 0.0 }).collect());
    let mut corners: Vec<(f64, Vec<f64>)> = (0..=n).map(corner).collect();
    let between = |a: &[f64], b: &[f64], share: f64| {
        rated(a.iter().zip(b).map(|(a, b)| a + share * (b - a)).collect())
    };
    for _ in 0..STEPS_PER_DIMENSION * n {
        corners.sort_by(|a, b| a.0.total_cmp(&b.0));
        if corners[n].0 - corners[0].0 <= 1e-6 * corners[0].0 + 1e-14 {
            break;
        }
        let mean = |i: usize| corners[..n].iter().map(|c| c.1[i]).sum::<f64>() / n as f64;
        let centre: Vec<f64> = (0..n).map(mean).collect();
        let reflected = between(&centre, &corners[n].1, -1.0);
        if reflected.0 < corners[0].0 {
            let expanded = between(&centre, &corners[n].1, -2.0);
            corners[n] = if expanded.0 < reflected.0 { expanded } else { reflected };
        } else if reflected.0 < corners[n - 1].0 {
            corners[n] = reflected;
        } else {
            let side = if reflected.0 < corners[n].0 { -0.5 } else { 0.5 };
            let contracted = between(&centre, &corners[n].1, side);
            if contracted.0 < reflected.0.min(corners[n].0) {
                corners[n] = contracted;
            } else {
                (1..=n).for_each(|i| corners[i] = between(&corners[0].1, &corners[i].1, 0.5));
            }
        }
    }
    corners.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (value, point) = corners.swap_remove(0);
    (point, value)
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_the_bottom_of_rosenbrocks_valley() {
        let valley = |p: &[f64]| 100.0 * (p[1] - p[0] * p[0]).powi(2) + (1.0 - p[0]).powi(2);
        let (point, _) = super::minimize(valley, &[-1.2, 1.0], 0.5);
        assert!(point.iter().all(|x| (x - 1.0).abs() < 1e-5), "{point:?}");
    }
}
