//! Defines rectangles on the page, and maps data values into them.

use plotters::coord::ranged1d::Ranged;

use super::scale::Scale;

#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub left: i32,
    pub top: i32,
    pub width: i32,
    pub height: i32,
}

impl Frame {
    pub fn between(a: (i32, i32), b: (i32, i32)) -> Self {
        let [left, top] = [a.0.min(b.0), a.1.min(b.1)];
        Self { left, top, width: (a.0 - b.0).abs(), height: (a.1 - b.1).abs() }
    }

    pub fn right(self) -> i32 {
        self.left + self.width
    }

    pub fn bottom(self) -> i32 {
        self.top + self.height
    }

    pub fn grown(self, by: i32) -> Self {
        Self::between((self.left - by, self.top - by), (self.right() + by, self.bottom() + by))
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.left < other.right()
            && other.left < self.right()
            && self.top < other.bottom()
            && other.top < self.bottom()
    }

    pub fn holds(self, other: Self) -> bool {
        self.left <= other.left
            && other.right() <= self.right()
            && self.top <= other.top
            && other.bottom() <= self.bottom()
    }

    pub fn x(self, scale: &Scale, value: f64) -> i32 {
        scale.map(&value, (self.left, self.right()))
    }

    pub fn y(self, scale: &Scale, value: f64) -> i32 {
        scale.map(&value, (self.bottom(), self.top))
    }
}

/// The parts of a line that lie in the unit square. A line that left the range and was drawn along
/// its edge would show values that it does not have.
pub(super) fn clipped(points: &[[f64; 2]]) -> Vec<Vec<[f64; 2]>> {
    let (mut parts, mut is_joined) = (Vec::<Vec<[f64; 2]>>::new(), false);
    for pair in points.windows(2) {
        let (from, to, mut enters, mut leaves) = (pair[0], pair[1], 0.0f64, 1.0f64);
        for axis in 0..2 {
            let step = to[axis] - from[axis];
            let [a, b] = [-1e-9, 1.0 + 1e-9].map(|edge| (edge - from[axis]) / step);
            (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
        }
        let at = |share: f64| [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]));
        match parts.last_mut() {
            _ if enters > leaves => {}
            Some(part) if is_joined => part.push(at(leaves)),
            _ => parts.push(vec![at(enters), at(leaves)]),
        }
        is_joined = enters <= leaves && leaves == 1.0;
    }
    parts
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_line_that_leaves_and_returns_is_cut_in_two() {
        let parts = super::clipped(&[[0.0, 0.5], [0.2, 0.5], [0.4, 1.5], [0.6, 1.5], [0.8, 0.5]]);
        let tenths = |part: &Vec<[f64; 2]>| {
            part.iter().map(|it| it.map(|v| (v * 10.0).round() as i32)).collect()
        };
        let parts: Vec<Vec<_>> = parts.iter().map(tenths).collect();
        assert_eq!(parts, [vec![[0, 5], [2, 5], [3, 10]], vec![[7, 10], [8, 5]]]);
    }
}
