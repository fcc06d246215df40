//! Reduces a symmetric matrix to a tridiagonal one by Householder's reflections, as in Golub and Van Loan's
//! *Matrix Computations*.

use super::tridiagonal::Tridiagonal;
use super::vectors::{add_scaled, dot};

/// A shorter vector counts as zero, since the squares of its entries would underflow.
const NEGLIGIBLE: f64 = 1e-140;

/// A product of reflections I − v·vᵀ. Each v has the length √2, and acts on the end of a vector.
#[derive(Default)]
pub(super) struct Reflections(Vec<Vec<f64>>);

impl Reflections {
    /// Adds the reflection that takes `x` onto its first axis. Returns where it lands, and its v.
    fn add(&mut self, mut x: Vec<f64>) -> (f64, &[f64]) {
        let length = dot(&x, &x).sqrt();
        let image = -length.copysign(x[0]);
        let scale =
            if length > NEGLIGIBLE { (length * (length + x[0].abs())).sqrt().recip() } else { 0.0 };
        x[0] -= image;
        x.iter_mut().for_each(|entry| *entry *= scale);
        self.0.push(x);
        (image, &self.0[self.0.len() - 1])
    }

    /// Takes a vector of the reduced matrix back to the original one.
    pub fn undo(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for v in self.0.iter().rev() {
            let start = vector.len() - v.len();
            let overlap = dot(&vector[start..], v);
            add_scaled(&mut vector[start..], -overlap, v);
        }
        vector
    }
}

/// Reduces a symmetric matrix to one with the same eigenvalues. Only its upper triangle is used.
pub(super) fn reduce(mut rows: Vec<Vec<f64>>) -> (Tridiagonal, Reflections) {
    let mut reduced = Tridiagonal::default();
    let mut reflections = Reflections::default();
    for step in 0..rows.len() {
        let row = std::mem::take(&mut rows[step]);
        reduced.diagonal.push(row[step]);
        let next = step + 1;
        if next == rows.len() {
            break;
        }
        let (image, v) = reflections.add(row[next..].to_vec());
        reduced.beside.push(image);
        // With w = A·v − ½(vᵀ·A·v)·v, the rest of the matrix becomes A − v·wᵀ − w·vᵀ.
        let mut w = vec![0.0; v.len()];
        for (place, row) in rows[next..].iter().enumerate() {
            let upper = &row[next + place..];
            w[place] += dot(upper, &v[place..]);
            add_scaled(&mut w[place + 1..], v[place], &upper[1..]);
        }
        let overlap = dot(v, &w);
        add_scaled(&mut w, -overlap / 2.0, v);
        for (place, row) in rows[next..].iter_mut().enumerate() {
            let upper = &mut row[next + place..];
            add_scaled(upper, -v[place], &w[place..]);
            add_scaled(upper, -w[place], &v[place..]);
        }
    }
    (reduced, reflections)
}
