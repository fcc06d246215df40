//! Chooses the plots for a scenario that lists none.

use itertools::Itertools;
use sim_core::{Incident, Time};

use super::run::Run;
use crate::scenario::{Axes, Grid, Panels, Plot, Scenario, Style};

/// More curves than this tangle in one panel.
const READABLE_CURVES: usize = 7;
/// With more configurations than this on a dataset, only the end of each run is drawn.
const DRAWN_RUNS: usize = 14;

fn panels(name: &str, caption: &str, rows: Vec<Axes>, split: Vec<String>) -> Panels {
    let style =
        (!split.is_empty()).then(|| Box::new(Style { share_y: Some(true), ..Style::default() }));
    let [name, caption] = [name, caption].map(String::from);
    Panels { name, caption, rows, split, style, ..Panels::default() }
}

fn log_y(x: &str, y: &str) -> Axes {
    Axes { log_y: true, ..Axes::new(x, y) }
}

pub(super) fn of(scenario: &Scenario, grid: &Grid, runs: &[Run]) -> Vec<Plot> {
    let Some(first) = runs.first() else { return Vec::new() };
    let entries = runs.iter().map(|run| &run.entry);
    let on_first = entries.filter(|run| run.repetition == 1 && run.dataset == first.entry.dataset);
    let curves = on_first.clone().count();
    let protocols = on_first.unique_by(|run| &run.protocol).count();
    let axes = grid.leading_columns();
    let mut plots = Vec::from_iter(axes.first().map(|_| along_the_sweep(&axes, curves, runs)));
    if protocols > READABLE_CURVES && axes.is_empty() {
        let rows = ["mae_ms", "ree_p90"].map(|y| Axes::new("protocol", y)).into();
        plots.push(Plot::Bars(panels("ranking", "Error at the end of the run.", rows, Vec::new())));
    }
    if curves <= DRAWN_RUNS || axes.is_empty() {
        let split = match &axes[..] {
            _ if curves <= READABLE_CURVES => Vec::new(),
            [(column, _), ..] if protocols <= READABLE_CURVES => vec![column.clone()],
            _ => vec!["protocol".to_owned()],
        };
        plots.extend(along_the_run(scenario, runs, &split));
    }
    plots
}

fn along_the_sweep(axes: &[(String, Vec<String>)], curves: usize, runs: &[Run]) -> Plot {
    let (x, values) = &axes[0];
    let numbers: Vec<f64> = values.iter().filter_map(|value| value.parse().ok()).collect();
    let positive = numbers.iter().copied().filter(|number| *number > 0.0);
    let low = positive.clone().fold(f64::INFINITY, f64::min);
    let high = positive.fold(0.0, f64::max);
    let log_x =
        numbers.len() == values.len() && numbers.iter().all(|it| *it >= 0.0) && high >= 20.0 * low;
    // The axis is logarithmic with liars, who can make an error a hundred times as large.
    let log_y = runs.iter().any(|run| run.setup.scenario.faults.liars.are_present());
    let rows = ["mae_ms", "stress"].map(|y| Axes { log_x, log_y, ..Axes::new(x, y) }).into();
    let split =
        axes.get(1).filter(|_| curves / values.len() > READABLE_CURVES).map(|axis| axis.0.clone());
    let caption = "Error at the end of the run, along the sweep.";
    Plot::Lines(panels("sweep", caption, rows, Vec::from_iter(split)))
}

fn along_the_run(scenario: &Scenario, runs: &[Run], split: &[String]) -> Vec<Plot> {
    let lines = |name, caption, rows| Plot::Lines(panels(name, caption, rows, split.to_vec()));
    let by_probes = |y| vec![log_y("probes_per_node", y)];
    let spread = "The distribution of relative error at the end of the run.";
    let mut plots = vec![
        lines("stress", "Stress as the nodes probe.", by_probes("stress")),
        lines("mae", "Median absolute error as the nodes probe.", by_probes("mae_ms")),
        lines("ree_cdf", spread, vec![Axes::new("ree", "fraction")]),
    ];
    let comes_or_goes = |it: &Incident| matches!(it, Incident::Fail { .. } | Incident::Join { .. });
    let error = log_y("time_s", "ree_p50");
    if scenario.churn.is_some() || scenario.events.iter().any(comes_or_goes) {
        let rows = vec![error, Axes::new("time_s", "online_nodes")];
        plots.push(lines("timeline", "Error and membership over simulated time.", rows));
    } else if !scenario.events.is_empty()
        || scenario.faults.liars.from > Time::ZERO
        || runs.iter().any(|run| !run.setup.dataset.network().is_static())
    {
        plots.push(lines("timeline", "Error over simulated time.", vec![error]));
    }
    plots
}
