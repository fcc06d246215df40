//! Computes the singular value decomposition of a landmark matrix, by one-sided Jacobi rotations.

/// One term σ·u·vᵀ of a decomposition.
pub(crate) struct Svd {
    pub value: f64,
    pub left: Vec<f64>,
    pub right: Vec<f64>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn rotate(a: &mut [f64], b: &mut [f64], cos: f64, sin: f64) {
    for (a, b) in a.iter_mut().zip(b) {
        (*a, *b) = (cos * *a - sin * *b, sin * *a + cos * *b);
    }
}

impl Svd {
    /// Decomposes the square matrix whose entries are `cell(row, column)`. Returns the terms,
    /// largest first, without those so small that they are only rounding error.
    pub fn terms(size: usize, cell: impl Fn(usize, usize) -> f64) -> Vec<Self> {
        let column = |j| Self {
            value: 0.0,
            left: (0..size).map(|i| cell(i, j)).collect(),
            right: (0..size).map(|i| f64::from(i == j)).collect(),
        };
        let mut terms: Vec<Self> = (0..size).map(column).collect();
        for _ in 0..40 {
            if !Self::sweep(&mut terms) {
                break;
            }
        }
        for term in &mut terms {
            term.value = dot(&term.left, &term.left).sqrt();
            // The sign is fixed, so that a slightly changed matrix gives slightly changed vectors.
            let sign = 1f64.copysign(term.right.iter().map(|x| x * x.abs()).sum());
            term.left.iter_mut().for_each(|x| *x *= sign / term.value);
            term.right.iter_mut().for_each(|x| *x *= sign);
        }
        terms.sort_by(|a, b| b.value.total_cmp(&a.value));
        let largest = terms.first().map_or(0.0, |term| term.value);
        terms.retain(|term| term.value > 1e-6 * largest);
        terms
    }

    /// Makes each pair of columns orthogonal in turn. Returns whether any was not.
    fn sweep(terms: &mut [Self]) -> bool {
        let mut rotated = false;
        for second in 1..terms.len() {
            let (earlier, later) = terms.split_at_mut(second);
            let b = &mut later[0];
            for a in earlier {
                let (aa, bb) = (dot(&a.left, &a.left), dot(&b.left, &b.left));
                let ab = dot(&a.left, &b.left);
                if ab.abs() > 1e-12 * (aa * bb).sqrt() {
                    let zeta = (bb - aa) / (2.0 * ab);
                    let tan = 1f64.copysign(zeta) / (zeta.abs() + (1.0 + zeta * zeta).sqrt());
                    let cos = 1.0 / (1.0 + tan * tan).sqrt();
                    rotate(&mut a.left, &mut b.left, cos, cos * tan);
                    rotate(&mut a.right, &mut b.right, cos, cos * tan);
                    rotated = true;
                }
            }
        }
        rotated
    }

    /// Whether this term's eigenvalue is positive. The matrix must have been symmetric.
    pub fn is_positive(&self) -> bool {
        dot(&self.left, &self.right) > 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::Svd;

    #[test]
    fn a_textbook_matrix() {
        // [[3, 0], [4, 5]] has the singular values √45 and √5.
        let matrix = [[3.0, 0.0], [4.0, 5.0]];
        let terms = Svd::terms(2, |i, j| matrix[i][j]);
        assert!((terms[0].value - 45f64.sqrt()).abs() < 1e-12);
        assert!((terms[1].value - 5f64.sqrt()).abs() < 1e-12);
        let rebuilt: f64 = terms.iter().map(|t| t.value * t.left[1] * t.right[0]).sum();
        assert!((rebuilt - 4.0).abs() < 1e-12);
    }
}
