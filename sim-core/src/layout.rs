//! What a node's published numbers mean, so that they can be exported in real units.

/// The meaning of a protocol's coordinates, part by part.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    /// For each number: its name, and its unit as a power of a delay.
    numbers: Vec<(String, f64)>,
    formula: Option<String>,
}

impl Layout {
    /// Appends `length` numbers, named `name1`, `name2` and so on.
    ///
    /// Their unit is a delay to the power `delay_power`: 1 for a position, ½ for a factor whose
    /// product with another is a delay, and 0 for a flag or a relative error.
    #[must_use]
    pub fn vector(self, name: &str, length: usize, delay_power: f64) -> Self {
        (1..=length)
            .fold(self, |layout, place| layout.number(&format!("{name}{place}"), delay_power))
    }

    /// Appends one number.
    #[must_use]
    pub fn number(mut self, name: &str, delay_power: f64) -> Self {
        self.numbers.push((name.to_owned(), delay_power));
        self
    }

    /// Says how the coordinates of a source `a` and a destination `b` give milliseconds, as in
    /// `norm(a.x - b.x) + a.height + b.height`. There, `a.x` is the vector of `x1`, `x2` and so on.
    #[must_use]
    pub fn predicting(mut self, formula: impl Into<String>) -> Self {
        self.formula = Some(formula.into());
        self
    }

    /// What [`predicting`](Self::predicting) was given.
    pub fn formula(&self) -> Option<&str> {
        self.formula.as_deref()
    }

    /// The name of each number.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.numbers.iter().map(|number| number.0.as_str())
    }

    /// Changes one node's coordinates so that every prediction is multiplied by `factor`.
    pub fn scale(&self, coordinates: &mut [f64], factor: f64) {
        for (value, (_, delay_power)) in coordinates.iter_mut().zip(&self.numbers) {
            *value *= libm::pow(factor, *delay_power);
        }
    }
}
