//! Chooses the range and the ticks of an axis.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use sim_base::text::significant;
use sim_study::scenario::Style;

/// What a scenario asks of an axis.
#[derive(Clone, Default)]
pub(super) struct Wish {
    pub title: Option<String>,
    pub range: Option<(f64, f64)>,
    pub log: Option<bool>,
}

impl Wish {
    /// The style's wishes for the x axis and for the y axis.
    pub fn of(style: &Style) -> [Self; 2] {
        [
            Self { title: style.x_title.clone(), range: style.x_range, log: style.log_x },
            Self { title: style.y_title.clone(), range: style.y_range, log: style.log_y },
        ]
    }
}

/// An axis. Its range is always finite and not empty, since plotters hangs on any other.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Scale {
    pub label: String,
    pub low: f64,
    pub high: f64,
    log: bool,
    /// Where a logarithmic axis has its zero, if not at its foot.
    zero_at: Option<f64>,
    pub ticks: Vec<(f64, String)>,
    /// Whether it has categories rather than numbers.
    pub is_named: bool,
    pub is_reversed: bool,
    /// Whether a neighbour with the same axis shows the ticks and the label.
    pub is_borrowed: bool,
}

fn tick_text(value: f64) -> String {
    match value.abs() {
        1e4..1e6 => significant(value / 1e3, 5) + "k",
        1e6..1e9 => significant(value / 1e6, 5) + "M",
        size if size >= 1e9 || (0.0 < size && size < 1e-4) => {
            format!("{value:.1e}").replace(".0", "")
        }
        _ => significant(value, 6),
    }
}

/// Round numbers that cover `low..=high` in at most five steps.
fn linear_ticks(low: f64, high: f64) -> Vec<f64> {
    let power = libm::pow(10.0, libm::log10((high - low) / 5.0).floor());
    let mut steps = [1.0, 2.0, 5.0, 10.0].into_iter().map(|factor| factor * power);
    let step = steps.find(|step| (high - low) / step <= 5.5).unwrap_or(power);
    let first = (low / step - 1e-9).ceil();
    let ticks = (0..7).map(|index| (first + f64::from(index)) * step);
    ticks.filter(|tick| *tick <= high + step * 1e-9).collect()
}

fn log_ticks(low: f64, high: f64) -> Vec<f64> {
    let (first, last) = (libm::log10(low).floor() as i32, libm::log10(high).ceil() as i32);
    let with = |factors: &[f64], stride: usize| -> Vec<f64> {
        let ticks = (first..=last)
            .step_by(stride)
            .flat_map(|power| factors.iter().map(move |f| f * libm::pow(10.0, power.into())));
        ticks.filter(|tick| (low * (1.0 - 1e-9)..=high * (1.0 + 1e-9)).contains(tick)).collect()
    };
    let dense: [&[f64]; 4] =
        [&[1.0, 1.5, 2.0, 3.0, 5.0, 7.0], &[1.0, 2.0, 5.0], &[1.0, 3.0], &[1.0]];
    let fitting = dense.into_iter().map(|factors| with(factors, 1)).find(|ticks| ticks.len() <= 6);
    match fitting.unwrap_or_else(|| with(&[1.0], (last - first) as usize / 5 + 1)) {
        ticks if ticks.len() < 3 && high < 10.0 * low => linear_ticks(low, high),
        ticks => ticks,
    }
}

impl Scale {
    /// Covers `values` with a little room. A linear axis starts at zero, unless a value is below.
    pub fn covering(label: String, values: impl Iterator<Item = f64>, log: bool) -> Self {
        let usable = values
            .filter(|value| value.is_finite() && (!log || *value > 0.0))
            .map(|value| value.clamp(-1e100, 1e100));
        let (least, most) = usable
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), value| (a.min(value), b.max(value)));
        if log && least <= most {
            let room = libm::pow(most / least.max(1e-100), 0.05).max(1.03);
            let (low, high) = (least.max(1e-100) / room, most.max(1e-100) * room);
            return Self::new(label, low, high, true);
        }
        let (least, most) = (least.min(0.0), most.max(0.0));
        let high = if most - least > 1e-100 { most + 0.04 * (most - least) } else { 1.0 };
        Self::linear(label, least * 1.04, high)
    }

    /// Like `covering`, but a zero on a logarithmic axis gets its own tick below the other values.
    pub fn with_zero(label: String, values: impl Iterator<Item = f64> + Clone, log: bool) -> Self {
        let usual = Self::covering(label.clone(), values.clone(), log);
        if !usual.log || values.clone().all(|value| value != 0.0) {
            return usual;
        }
        let zero_at = usual.low / libm::pow(usual.high / usual.low, 0.25).max(2.0);
        let mut scale = Self::covering(label, values.chain([zero_at]), true);
        (scale.zero_at, scale.ticks) =
            (Some(zero_at), [vec![(0.0, "0".to_owned())], usual.ticks].concat());
        scale
    }

    pub fn new(label: String, low: f64, high: f64, log: bool) -> Self {
        let ticks = if log { log_ticks(low, high) } else { linear_ticks(low, high) };
        let ticks = ticks.into_iter().map(|tick| (tick, tick_text(tick))).collect();
        Self { label, low, high, log, ticks, ..Self::default() }
    }

    pub fn linear(label: String, low: f64, high: f64) -> Self {
        Self::new(label, low, high, false)
    }

    /// An axis of categories, which stand at 0, 1, 2 and so on.
    pub fn categories(label: String, names: Vec<String>) -> Self {
        let scale = Self::linear(label, -0.5, names.len().max(1) as f64 - 0.5);
        Self { ticks: (0..).map(f64::from).zip(names).collect(), is_named: true, ..scale }
    }

    /// Applies the title and the range that are asked for. An infinite end keeps its present value.
    pub fn wished(self, wish: &Wish) -> Self {
        let label = wish.title.clone().unwrap_or(self.label.clone());
        let Some((low, high)) = wish.range.filter(|_| !self.is_named) else {
            return Self { label, ..self };
        };
        let (low, high) = match (low.is_finite(), high.is_finite()) {
            (true, true) => (low, high),
            (true, false) => (low, self.high.max(low + 0.1 * low.abs())),
            (false, true) => (self.low.min(high - 0.1 * high.abs()), high),
            (false, false) => (self.low, self.high),
        };
        match low < high {
            true => Self::new(label, low, high, self.log && low > 0.0),
            false => Self { label, ..self },
        }
    }

    /// Widens the range to cover that of `other`, if both show the same quantity.
    pub fn widen(&mut self, other: &Self) {
        let is_alike =
            self.label == other.label && self.log == other.log && !self.is_named && !other.is_named;
        if is_alike && (other.low < self.low || other.high > self.high) && self.zero_at.is_none() {
            let [low, high] = [self.low.min(other.low), self.high.max(other.high)];
            *self = Self::new(self.label.clone(), low, high, self.log);
        }
    }

    fn stretched(&self, value: f64) -> f64 {
        match self.log {
            true if value <= 0.0 => libm::log(self.zero_at.unwrap_or(self.low)),
            true => libm::log(value),
            false => value,
        }
    }

    /// How far along the axis `value` lies: from 0 to 1 within the range.
    pub fn share(&self, value: f64) -> f64 {
        let [low, value, high] =
            [self.low, value.clamp(-1e100, 1e100), self.high].map(|it| self.stretched(it));
        (value - low) / (high - low)
    }

    pub fn value_at(&self, share: f64) -> f64 {
        let stretched = self.stretched(self.low)
            + share * (self.stretched(self.high) - self.stretched(self.low));
        if self.log { libm::exp(stretched) } else { stretched }
    }

    pub fn has(&self, value: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.share(value))
    }

    /// Whether `value` has no place on this axis, such as a negative one on a logarithmic axis.
    pub fn lacks(&self, value: f64) -> bool {
        !value.is_finite() || (self.log && value <= 0.0 && self.zero_at.is_none())
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    /// What lies outside the range is drawn at its edge.
    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        let share = self.share(*value).clamp(0.0, 1.0);
        start
            + (f64::from(end - start) * if self.is_reversed { 1.0 - share } else { share }).round()
                as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let has_grid = !hint.weight().allow_light_points() && !self.is_named;
        self.ticks.iter().filter(|_| has_grid).map(|tick| tick.0).collect()
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

/// The layout writes the tick labels, because it can wrap them.
impl ValueFormatter<f64> for Scale {
    fn format(_: &f64) -> String {
        String::new()
    }
}
