//! Describes what a node's coordinates mean, so that they can be exported in real units.

/// A node's id as a number from 1 to 2²⁴, which any coordinate holds exactly.
#[inline]
pub fn short_name(id: crate::NodeId) -> f32 {
    (id % (1 << 24) + 1) as f32
}

/// The name and the unit of each number in a protocol's coordinates, and the formula that turns
/// them into a prediction.
///
/// Start from `Layout::default()`, and append the parts in the order in which a node stores them. A
/// position in the plane and a height are `.vector("x", 2, 1.0).number("height", 1.0)`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    /// For each number: its name, and its unit as a power of a delay.
    numbers: Vec<(String, f64)>,
    /// The places of the numbers that belong to vectors.
    in_vectors: Vec<usize>,
    pub(crate) name_place: Option<usize>,
    formula: Option<String>,
}

impl Layout {
    /// Appends a vector of `length` numbers. If `name` is `x`, they are named `x1`, `x2` and so on.
    ///
    /// `delay_power` gives their unit as a power of a delay. It is 1 for a position, 0.5 for a
    /// factor whose product with another is a delay, and 0 for a flag or a relative error.
    #[must_use]
    pub fn vector(mut self, name: &str, length: usize, delay_power: f64) -> Self {
        self.in_vectors.extend(self.numbers.len()..self.numbers.len() + length);
        (1..=length)
            .fold(self, |layout, place| layout.number(&format!("{name}{place}"), delay_power))
    }

    /// Appends one number. `delay_power` gives its unit, as in [`vector`](Self::vector).
    #[must_use]
    pub fn number(mut self, name: &str, delay_power: f64) -> Self {
        self.numbers.push((name.to_owned(), delay_power));
        self
    }

    /// Appends the node's own [`short_name`], which one [`number`](Self::number) for each other name and one for
    /// each delay to it may follow. A liar cannot change it, since a node knows whom it has asked.
    #[must_use]
    pub fn short_name(mut self, name: &str) -> Self {
        self.name_place = Some(self.numbers.len());
        self.number(name, 0.0)
    }

    /// The places of the names that follow the node's own, each of which has its delay after it.
    pub(crate) fn listed_places(&self) -> impl Iterator<Item = usize> {
        let is_listed =
            |place: &usize| self.numbers[*place].1 == 0.0 && self.numbers[place + 1].1 == 1.0;
        (self.name_place.map_or(usize::MAX, |own| own + 1)..self.numbers.len().saturating_sub(1))
            .filter(is_listed)
    }

    /// Sets the formula that predicts milliseconds from the coordinates of a source `a` and a
    /// destination `b`. In `norm(a.x - b.x) + a.height + b.height`, for example, `a.x` is the
    /// source's vector `x1`, `x2` and so on. The formula is text for readers, and is not evaluated.
    #[must_use]
    pub fn predicting(mut self, formula: impl Into<String>) -> Self {
        self.formula = Some(formula.into());
        self
    }

    /// The formula that was set with [`predicting`](Self::predicting), if any.
    pub fn formula(&self) -> Option<&str> {
        self.formula.as_deref()
    }

    /// The name of each number, in the order of the coordinates.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.numbers.iter().map(|number| number.0.as_str())
    }

    /// Sets to zero the numbers that are in no vector, unless there is no vector.
    pub(crate) fn keep_vectors(&self, numbers: &mut [f64]) {
        let others = (0..numbers.len()).filter(|place| !self.in_vectors.contains(place));
        others.filter(|_| !self.in_vectors.is_empty()).for_each(|place| numbers[place] = 0.0);
    }

    /// Rescales one node's coordinates. Once every node is rescaled, each prediction is `factor`
    /// times what it was.
    pub fn scale(&self, coordinates: &mut [f64], factor: f64) {
        for (value, (_, delay_power)) in coordinates.iter_mut().zip(&self.numbers) {
            *value *= libm::pow(factor, *delay_power);
        }
    }
}
