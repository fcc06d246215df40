//! Gives each series its look. Colour-blind readers can tell the colours apart (Okabe and Ito's,
//! then Tol's), and the dashes and markers do the same in greyscale.

use plotters::style::RGBColor;

use sim_study::scenario::{Color, Marker, SeriesStyle, Stroke};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Look {
    pub color: RGBColor,
    /// An SVG dash array; empty for a solid line.
    pub dash: &'static str,
    /// The width of the line, or 0 for no line.
    pub width: u32,
    pub marker: Marker,
}

const COLORS: [u32; 16] = [
    0x0072b2, 0x56b4e9, 0x009e73, 0xd55e00, 0xe69f00, 0xcc79a7, 0x332288, 0x999933, 0x882255,
    0x44aa99, 0x000000, 0x666666, 0xaa4499, 0x8c510a, 0x7a3cf0, 0x117733,
];
/// The dash patterns, in the order of [`Stroke`].
const DASHES: [&str; 6] = ["", "50 25", "12 20", "70 20 12 20", "28 18", "90 30"];
const MARKERS: [Marker; 5] =
    [Marker::Circle, Marker::Square, Marker::Up, Marker::Diamond, Marker::Down];
/// The order in which other curves take looks: those that differ most come first.
const BY_CONTRAST: [usize; 16] = [0, 3, 2, 5, 4, 10, 1, 8, 7, 6, 9, 11, 12, 13, 15, 14];
/// Up to this many variants of a protocol share its colour, if there are other protocols.
const VARIANTS_IN_ONE_COLOR: usize = 4;

fn rgb(Color(value): Color) -> RGBColor {
    let [_, red, green, blue] = value.to_be_bytes();
    RGBColor(red, green, blue)
}

impl Look {
    pub const fn line(color: RGBColor, width: u32) -> Self {
        Self { color, dash: "", width, marker: Marker::Hidden }
    }

    pub const fn points(color: RGBColor, marker: Marker) -> Self {
        Self { color, dash: "", width: 0, marker }
    }

    /// Gives each series a different look. `kinds` has the look of its protocol, if that has one.
    pub fn for_kinds(kinds: &[Option<usize>]) -> Vec<Self> {
        let is_taken = |index: &usize| kinds.contains(&Some(*index));
        let mut spare_colors = BY_CONTRAST.into_iter().filter(|it| !is_taken(it)).chain(0..);
        let mut patterns = Vec::from_iter(kinds.iter().flatten().copied());
        let mut looks = Vec::new();
        for (place, kind) in kinds.iter().enumerate() {
            let variants = kinds.iter().filter(|other| *other == kind).count();
            let is_first = !kinds[..place].contains(kind);
            let shares = variants <= VARIANTS_IN_ONE_COLOR && variants < kinds.len();
            let color =
                kind.filter(|_| is_first || shares).or_else(|| spare_colors.next()).unwrap_or(0);
            let pattern = kind.filter(|_| is_first).unwrap_or_else(|| least_like(&patterns));
            patterns.push(pattern);
            let (dash, marker) = (DASHES[pattern % DASHES.len()], MARKERS[pattern % MARKERS.len()]);
            looks.push(Self {
                color: rgb(Color(COLORS[color % COLORS.len()])),
                dash,
                width: 11,
                marker,
            });
        }
        looks
    }

    pub fn styled(self, style: &SeriesStyle) -> Self {
        Self {
            color: style.color.map_or(self.color, rgb),
            dash: style.dash.map_or(self.dash, |dash: Stroke| DASHES[dash as usize]),
            marker: style.marker.unwrap_or(self.marker),
            ..self
        }
    }
}

/// Picks an unused combination of a dash and a marker, preferring those that have been used least.
fn least_like(patterns: &[usize]) -> usize {
    let uses = |pattern: usize, period: usize| {
        patterns.iter().filter(|it| *it % period == pattern % period).count()
    };
    let likeness =
        |&it: &usize| (patterns.contains(&it), uses(it, DASHES.len()) + uses(it, MARKERS.len()));
    (0..DASHES.len() * MARKERS.len()).min_by_key(likeness).unwrap_or(0)
}

/// The corners of a marker's polygon around the origin. A round marker has none.
pub(super) fn corners(marker: Marker) -> &'static [(i32, i32)] {
    match marker {
        Marker::Circle | Marker::Dot | Marker::Hidden => &[],
        Marker::Square => &[(-17, -17), (17, -17), (17, 17), (-17, 17)],
        Marker::Up => &[(0, -25), (22, 15), (-22, 15)],
        Marker::Diamond => &[(0, -24), (22, 0), (0, 24), (-22, 0)],
        Marker::Down => &[(0, 25), (22, -15), (-22, -15)],
    }
}

/// The heat map's colour for `share`. It darkens evenly, so that it also reads in greyscale.
pub(super) fn heat(share: f64) -> RGBColor {
    const STOPS: [[f64; 3]; 4] =
        [[253.0, 231.0, 37.0], [53.0, 183.0, 121.0], [49.0, 104.0, 142.0], [68.0, 1.0, 84.0]];
    let position = share.clamp(0.0, 0.9999) * 3.0;
    let (low, high) = (STOPS[position as usize], STOPS[position as usize + 1]);
    let [red, green, blue] =
        [0, 1, 2].map(|i| (low[i] + position.fract() * (high[i] - low[i])) as u8);
    RGBColor(red, green, blue)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_protocols_than_colours_still_look_different() {
        let looks = Look::for_kinds(&Vec::from_iter((0..20).map(Some).chain([None; 5])));
        assert!((1..looks.len()).all(|place| !looks[..place].contains(&looks[place])));
    }
}
