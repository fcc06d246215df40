//! Draws each protocol's ratio to the first across datasets, with its interval.

use plotters::style::RGBColor;
use sim_study::scenario::Marker;

use super::figure::{Chart, Curve, Figure, Vertex};
use super::look::Look;
use super::scale::Scale;
use crate::names::lowered;
use crate::overall::Pool;
use crate::standings::Standings;

const BLUE: RGBColor = RGBColor(0, 114, 178);

pub(super) fn figure<'a>(pools: &[&Pool<'a>], standings: &Standings<'a>) -> Figure {
    let panel = |pool: &&Pool<'a>| {
        let names = Vec::from_iter(pool.entrants.iter().map(|it| standings.name_of(it.summary)));
        let mut points = Vec::new();
        let mut intervals = Vec::new();
        for (place, entrant) in pool.entrants.iter().enumerate() {
            let Some(ratio) = entrant.log_ratio.filter(|it| it.mean.is_finite()) else { continue };
            let at = |log: f64| Vertex::at(libm::exp(log.clamp(-10.0, 10.0)), place as f64);
            points.push(at(ratio.mean));
            intervals.extend(
                ratio.margin.map(|margin| vec![at(ratio.mean - margin), at(ratio.mean + margin)]),
            );
        }
        let label =
            format!("Ratio of {} to {}", lowered(standings.metric.definition().name), names[0]);
        let ratios = intervals.iter().flatten().chain(&points).map(|it| it.x).chain([1.0]);
        let x = Scale::covering(label, ratios, true);
        let mut y = Scale::categories(String::new(), names);
        y.is_reversed = true;
        let level = vec![vec![Vertex::at(1.0, y.low), Vertex::at(1.0, y.high)]];
        let curves = vec![
            Curve::new(Look::line(RGBColor(120, 120, 120), 6), level),
            Curve::new(Look::line(BLUE, 11), intervals),
            Curve::cloud(Look::points(BLUE, Marker::Circle), points.into_iter()),
        ];
        Chart::new(x, y, curves).titled(&pool.title(standings))
    };
    Figure {
        columns: 1,
        is_wide: true,
        numbers: standings.overall_table(pools),
        ..Figure::of(pools.iter().map(panel))
    }
}
