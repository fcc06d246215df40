//! Colours that colour-blind readers can tell apart (Okabe and Ito's, then Tol's), with dashes and
//! markers that do the same in greyscale.

use plotters::style::RGBColor;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Marker {
    Circle,
    /// Small and translucent, for a cloud of points.
    Dot,
    Square,
    Up,
    Diamond,
    Down,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Look {
    pub color: RGBColor,
    /// An SVG dash array; empty for a solid line.
    pub dash: &'static str,
    /// 0 for no line.
    pub width: u32,
    pub marker: Option<Marker>,
}

const COLORS: [u32; 13] = [
    0x0072b2, 0x56b4e9, 0x009e73, 0xd55e00, 0xe69f00, 0xcc79a7, 0x332288, 0x999933, 0x882255,
    0x44aa99, 0x000000, 0x666666, 0xaa4499,
];
const DASHES: [&str; 6] = ["", "50 25", "12 20", "70 20 12 20", "28 18", "90 30"];
const MARKERS: [Marker; 5] =
    [Marker::Circle, Marker::Square, Marker::Up, Marker::Diamond, Marker::Down];
/// Each has the look of its place here, in every plot.
const PROTOCOLS: [&str; 13] = [
    "dmfsgd",
    "dmfsgd-landmark",
    "als",
    "vivaldi",
    "harvard-vivaldi",
    "serf",
    "ides",
    "gnp",
    "phoenix",
    "euclidean-sgd",
    "hybrid",
    "svd",
    "mds",
];
/// The order in which other curves take looks: those that differ most come first.
const BY_CONTRAST: [usize; 13] = [0, 3, 2, 5, 4, 10, 1, 8, 7, 6, 9, 11, 12];

impl Look {
    pub fn numbered(index: usize) -> Self {
        let [_, red, green, blue] = COLORS[index % COLORS.len()].to_be_bytes();
        let (dash, marker) = (DASHES[index % DASHES.len()], MARKERS[index % MARKERS.len()]);
        Self { color: RGBColor(red, green, blue), dash, width: 11, marker: Some(marker) }
    }

    /// A look for each label, all different.
    pub fn for_labels(labels: Vec<String>) -> Vec<(String, Self)> {
        let own = |label: &String| {
            PROTOCOLS.iter().position(|name| label.split([',', '(']).next() == Some(name))
        };
        let taken: Vec<usize> = labels.iter().filter_map(own).collect();
        let mut spare =
            BY_CONTRAST.into_iter().chain(PROTOCOLS.len()..).filter(|index| !taken.contains(index));
        let look = |(place, label): (usize, &String)| {
            let Some(index) = own(label) else { return Self::numbered(spare.next().unwrap_or(0)) };
            // Variants of a protocol keep its colour, and differ in dashes and markers.
            let earlier = labels[..place].iter().filter(|other| own(other) == Some(index)).count();
            Self { color: Self::numbered(index).color, ..Self::numbered(index + earlier) }
        };
        let looks: Vec<Self> = labels.iter().enumerate().map(look).collect();
        labels.into_iter().zip(looks).collect()
    }
}

impl Marker {
    /// Its corners around the origin; none for a circle.
    pub fn corners(self) -> &'static [(i32, i32)] {
        match self {
            Self::Circle | Self::Dot => &[],
            Self::Square => &[(-17, -17), (17, -17), (17, 17), (-17, 17)],
            Self::Up => &[(0, -25), (22, 15), (-22, 15)],
            Self::Diamond => &[(0, -24), (22, 0), (0, 24), (-22, 0)],
            Self::Down => &[(0, 25), (22, -15), (-22, -15)],
        }
    }
}

/// From light to dark at an even pace, so that it also reads in greyscale.
pub(super) fn heat(share: f64) -> RGBColor {
    const STOPS: [[f64; 3]; 4] =
        [[253.0, 231.0, 37.0], [53.0, 183.0, 121.0], [49.0, 104.0, 142.0], [68.0, 1.0, 84.0]];
    let position = share.clamp(0.0, 0.9999) * 3.0;
    let (low, high) = (STOPS[position as usize], STOPS[position as usize + 1]);
    let [red, green, blue] =
        [0, 1, 2].map(|i| (low[i] + position.fract() * (high[i] - low[i])) as u8);
    RGBColor(red, green, blue)
}
