//! Turns the points of one panel into its axes, and its curves or bars.

use itertools::Itertools;

use super::points::Point;
use super::shape::Shape;
use crate::names;
use crate::plot::figure::{Bar, BarValue, Chart, Curve, Vertex};
use crate::plot::look::Look;
use crate::plot::scale::{Scale, Wish};
use crate::plot::source::Source;
use sim_base::text::optional_number;
use sim_study::metrics::{self, Form};
use sim_study::scenario::{Axes, Intervals, Style};

/// The settings of the x and the y axis: those of the row of panels, or else of the style.
pub(super) fn wishes(axes: &Axes, style: &Style) -> [Wish; 2] {
    let [x, y] = Wish::of(style);
    let over = |base: Wish, title: &Option<String>, range: Option<(f64, f64)>, log: bool| Wish {
        title: title.clone().or(base.title),
        range: range.or(base.range),
        log: Some(log || base.log == Some(true)),
    };
    [
        over(x, &axes.x_title, axes.x_range, axes.log_x),
        over(y, &axes.y_title, axes.y_range, axes.log_y),
    ]
}

/// Parses a swept value such as `3`, `30min` or `ProbesPerNode(40)`. Returns the number, the name
/// around it if any, and whether it is a duration in seconds.
fn number_in(cell: &str) -> Option<(f64, &str, bool)> {
    let (name, inner) =
        cell.strip_suffix(')').and_then(|it| it.split_once('(')).unwrap_or(("", cell));
    let seconds = || {
        inner.trim_matches('"').parse().ok().map(|time: sim_core::Time| (time.secs(), name, true))
    };
    inner.parse().ok().map(|number| (number, name, false)).or_else(seconds)
}

/// An x axis of numbers, or of categories.
pub(super) struct Across<'a> {
    column: &'a str,
    categories: Vec<&'a str>,
    pub scale: Scale,
}

impl<'a> Across<'a> {
    pub fn new(axes: &'a Axes, shape: Shape, points: &[&Point<'a>], source: Source<'_>) -> Self {
        let (column, [wish, _]) = (axes.x.as_str(), wishes(axes, source.style));
        let cells =
            || points.iter().map(|point| point.first.text(column)).filter(|cell| !cell.is_empty());
        let forms =
            cells().map(|cell| number_in(cell).map(|it| (it.1, it.2))).unique().collect_vec();
        let is_key = ["dataset", "protocol"].contains(&column);
        if is_key
            || matches!(shape, Shape::Bars | Shape::Boxes)
            || forms.len() > 1
            || forms == [None]
        {
            let categories = cells().unique().collect_vec();
            let name = |cell: &&str| source.names.cell(column, cell);
            let label = if is_key { String::new() } else { source.names.column(column) };
            let scale =
                Scale::categories(label, categories.iter().map(name).collect()).wished(&wish);
            return Self { column, categories, scale };
        }
        let (name, is_duration) = forms.first().copied().flatten().unwrap_or_default();
        let label = match name {
            "" => source.names.column(column),
            _ if column == "stop" => names::value(name),
            _ => format!("{}: {}", source.names.column(column), names::value(name)),
        } + if is_duration { " (s)" } else { "" };
        let mut across =
            Self { column, categories: Vec::new(), scale: Scale::linear(label.clone(), 0.0, 1.0) };
        let places = points.iter().filter_map(|point| across.place(point));
        let log = wish.log == Some(true);
        let scale = match column {
            "ree" if log => Scale::new(label, 1e-3, 10.0, true),
            "ree" => Scale::linear(label, 0.0, 1.0),
            _ => Scale::with_zero(label, places, log),
        };
        across.scale = scale.wished(&wish);
        across
    }

    fn place(&self, point: &Point<'_>) -> Option<f64> {
        let cell = point.first.text(self.column);
        if self.scale.is_named {
            return self.categories.iter().position(|name| *name == cell).map(|place| place as f64);
        }
        point.x.map(|x| x.mean).or_else(|| Some(number_in(cell)?.0))
    }

    pub fn cell(&self, point: &Point<'_>) -> String {
        match self.scale.is_named {
            true => point.first.text(self.column).to_owned(),
            false => optional_number(self.place(point)),
        }
    }

    /// Builds one curve. If its points have no x, they do not depend on it, and make a level line.
    fn curve(
        &self,
        series: usize,
        look: Look,
        shape: Shape,
        style: &Style,
        points: &[&Point<'_>],
    ) -> Curve {
        let is_level =
            shape == Shape::Lines && points.iter().all(|point| self.place(point).is_none());
        let level = [self.scale.low, self.scale.high].into_iter().filter(|_| is_level);
        let places =
            |point| self.place(point).into_iter().chain(level.clone()).map(move |x| (x, point));
        let mut placed: Vec<_> =
            points.iter().copied().flat_map(places).filter(|it| !self.scale.lacks(it.0)).collect();
        placed.sort_by(|a, b| a.0.total_cmp(&b.0));
        let plain = Curve::new(look, vec![Vec::new()]);
        let mut curve =
            Curve { series: Some(series), is_level, intervals: intervals(shape, style), ..plain };
        for (x, point) in placed {
            let x_margin =
                point.x.and_then(|x| x.margin).filter(|_| shape == Shape::Points).unwrap_or(0.0);
            match (point.y, curve.stretches.last_mut()) {
                (Some(y), Some(stretch)) if !point.diverged => {
                    stretch.push(Vertex { x, y: y.mean, margin: y.margin.unwrap_or(0.0), x_margin })
                }
                _ => curve.stretches.push(Vec::new()),
            }
            curve.diverged.extend(point.diverged.then_some(x));
        }
        curve
    }

    /// Builds the bars. A point that has no category does not depend on it, and is shown in each.
    fn bars(&self, series: &[(Look, Vec<&Point<'_>>)], has_margins: bool) -> Vec<Bar> {
        let in_category = |category: f64| -> Vec<_> {
            let is_here =
                |point: &&&Point<'_>| self.place(point).is_none_or(|place| place == category);
            let mut here = Vec::new();
            for (index, (look, points)) in series.iter().enumerate() {
                here.extend(points.iter().filter(is_here).map(|point| (index, *look, point)));
            }
            here
        };
        let groups: Vec<_> =
            (0..self.categories.len()).map(|place| in_category(place as f64)).collect();
        let width = 0.8 / groups.iter().map(Vec::len).max().unwrap_or(1).max(1) as f64;
        let mut bars = Vec::new();
        for (category, group) in groups.iter().enumerate() {
            for (slot, &(series, look, point)) in group.iter().enumerate() {
                let value = match (point.spread, point.y) {
                    _ if point.diverged => BarValue::Diverged,
                    (Some(five), _) => BarValue::Spread(five),
                    (_, Some(y)) => BarValue::Mean {
                        mean: y.mean,
                        margin: y.margin.filter(|_| has_margins).unwrap_or(0.0),
                    },
                    _ => continue,
                };
                let at = category as f64 + (slot as f64 + 0.5 - group.len() as f64 / 2.0) * width;
                bars.push(Bar { series, look, at, width, value });
            }
        }
        bars
    }

    pub fn chart(
        &self,
        axes: &Axes,
        shape: Shape,
        series: &[(Look, Vec<&Point<'_>>)],
        style: &Style,
    ) -> Chart {
        let mut chart = Chart::new(self.scale.clone(), self.scale.clone(), Vec::new());
        if self.scale.is_named {
            chart.bars = self.bars(series, style.intervals != Some(Intervals::Hidden));
        } else {
            let present = series.iter().enumerate().filter(|entry| !entry.1.1.is_empty());
            chart.curves = present
                .map(|(index, (look, points))| self.curve(index, *look, shape, style, points))
                .collect();
        }
        if axes.recorded().is_none() {
            chart.possible = 0.0..=if is_share(&axes.y) { 1.0 } else { f64::INFINITY };
        }
        let [_, wish] = wishes(axes, style);
        chart.y = y_scale(&axes.y, wish.log == Some(true), &chart).wished(&wish);
        chart
    }
}

pub(super) fn intervals(shape: Shape, style: &Style) -> Intervals {
    match style.intervals {
        Some(Intervals::Bands) | None if shape != Shape::Lines => Intervals::Bars,
        chosen => chosen.unwrap_or(Intervals::Bands),
    }
}

fn is_share(column: &str) -> bool {
    ["fraction", "unmeasured_fraction", "shortest_accuracy"].contains(&column)
        || metrics::named(column).is_some_and(|it| it.definition().form == Form::Share)
}

fn y_scale(column: &str, log: bool, chart: &Chart) -> Scale {
    if is_share(column) && !log {
        return Scale::linear(names::title(column), 0.0, 1.02);
    }
    // A very wide interval may run off the panel rather than flatten the rest.
    let reach =
        |y: f64, margin: f64| [y - margin.min(0.3 * y.abs()), y + margin.min(0.3 * y.abs())];
    let vertices = chart.curves.iter().flat_map(|curve| &curve.stretches).flatten();
    let of_bar = |bar: &Bar| match bar.value {
        // A bar on a logarithmic axis needs some length.
        BarValue::Mean { mean, margin } => [mean / 2.0, mean + margin.min(mean.abs())],
        BarValue::Spread(five) => [five[0], five[4]],
        BarValue::Diverged => [f64::NAN; 2],
    };
    let of_curves = vertices.filter(|it| chart.x.has(it.x)).flat_map(|it| reach(it.y, it.margin));
    let values = of_curves.chain(chart.bars.iter().flat_map(of_bar)).collect_vec();
    let has_crosses = chart.curves.iter().any(|curve| !curve.diverged.is_empty())
        || values.iter().any(|it| it.is_nan());
    let headroom =
        values.iter().copied().reduce(f64::max).filter(|_| has_crosses).map(|most| 1.15 * most);
    Scale::covering(names::title(column), values.into_iter().chain(headroom), log)
}
