//! Turns the outcome of a run into its rows of the result tables.

use sim_core::{Accuracy, Checkpoint, DelayRange, Network, NodeId, Outcome, Time};

use super::run::Run;
use crate::methods::Predictor;
use crate::results::{Cells, Kind, LATER_METRICS, Record};
use crate::text::{number, optional_number};

/// The most nodes that a picture of the network shows.
const SNAPSHOT_NODES: usize = 40;

pub(super) fn record(run: &Run, outcome: &Outcome, predictor: &dyn Predictor) -> Record {
    let mut rows = Vec::new();
    for (index, checkpoint) in outcome.checkpoints.iter().enumerate() {
        let (first, last) = (
            ("checkpoint", (index + 1).to_string()),
            ("online_nodes", checkpoint.online_nodes.to_string()),
        );
        rows.push((
            Kind::Series,
            [vec![first], at_checkpoint(run, checkpoint), vec![last]].concat(),
        ));
    }
    if let Some(last) = outcome.checkpoints.last() {
        rows.push((
            Kind::Runs,
            [
                at_checkpoint(run, last),
                of_run(run, outcome, last),
                later_metrics(run, outcome, last),
            ]
            .concat(),
        ));
        rows.extend(distribution(last, |it| &it.ree_cdf).map(|cells| (Kind::ReeCdf, cells)));
        rows.extend(distribution(last, |it| &it.ree_log_cdf).map(|cells| (Kind::LogCdf, cells)));
        rows.extend(last.by_delay.iter().map(|range| (Kind::ByDelay, in_range(range))));
        let shortest = last.ranking.iter().flat_map(|ranking| &ranking.shortest_paths);
        rows.extend(shortest.map(|&(share, accuracy)| {
            (
                Kind::Shortest,
                vec![("shortest_share", number(share)), ("shortest_accuracy", number(accuracy))],
            )
        }));
        if run.snapshot {
            rows.extend(
                snapshot(run, outcome, predictor, last.at)
                    .into_iter()
                    .map(|cells| (Kind::Pairs, cells)),
            );
        }
    }
    for recovery in &outcome.recoveries {
        let (time, seconds) = (number(recovery.at.secs()), optional_number(recovery.seconds));
        rows.push((
            Kind::Events,
            vec![("event", recovery.label.to_owned()), ("time_s", time), ("recovery_s", seconds)],
        ));
    }
    let computed: &[Kind] =
        if run.snapshot { &[Kind::ByDelay, Kind::Pairs] } else { &[Kind::ByDelay] };
    Record::new(&run.entry, computed, rows)
}

fn distribution(
    last: &Checkpoint,
    curve: fn(&Accuracy) -> &[(f64, f64)],
) -> impl Iterator<Item = Cells> {
    last.all.iter().flat_map(curve).enumerate().map(move |(index, &(ree, fraction))| {
        let unmeasured = optional_number(last.unmeasured.as_ref().map(|it| curve(it)[index].1));
        vec![
            ("ree", number(ree)),
            ("fraction", number(fraction)),
            ("unmeasured_fraction", unmeasured),
        ]
    })
}

fn in_range(range: &DelayRange) -> Cells {
    vec![
        ("true_ms", number((range.from_ms * range.to_ms).sqrt())),
        ("from_ms", number(range.from_ms)),
        ("to_ms", number(range.to_ms)),
        ("scored_pairs", range.pairs.to_string()),
        ("ree_p50", number(range.ree_p50)),
        ("ree_p90", number(range.ree_p90)),
    ]
}

fn later_metrics(run: &Run, outcome: &Outcome, last: &Checkpoint) -> Cells {
    let (ranking, reserved) = (last.ranking.as_ref(), last.reserved.as_ref());
    let quantile = |place: usize| last.all.as_ref().map(|all| all.ree_quantiles[place].1);
    let values = [
        ranking.and_then(|it| it.nearest_recall),
        ranking.and_then(|it| it.rank_accuracy),
        ranking.map(|it| it.nearest_penalty_p90_ms),
        quantile(0),
        quantile(1),
        quantile(2),
        quantile(3),
        reserved.map(|it| it.ree_p50),
        reserved.map(|it| it.ree_p90),
        run.method.needs().map(|_| outcome.most_peers_served() as f64),
        outcome.liar_nearest_share,
    ];
    LATER_METRICS.into_iter().zip(values.map(optional_number)).collect()
}

fn at_checkpoint(run: &Run, point: &Checkpoint) -> Cells {
    let all = |metric: fn(&Accuracy) -> f64| optional_number(point.all.as_ref().map(metric));
    let unmeasured =
        |metric: fn(&Accuracy) -> f64| optional_number(point.unmeasured.as_ref().map(metric));
    // A reference is not simulated, so its costs are left empty. A zero would say that it is free.
    let simulated = |cell: String| if run.method.needs().is_some() { cell } else { String::new() };
    vec![
        ("probes_per_node", simulated(number(point.probes_per_node))),
        ("stress", all(|a| a.stress)),
        ("mae_ms", all(|a| a.mae_ms)),
        ("ree_p50", all(|a| a.ree_p50)),
        ("ree_p90", all(|a| a.ree_p90)),
        ("unmeasured_ree_p50", unmeasured(|a| a.ree_p50)),
        ("unmeasured_ree_p90", unmeasured(|a| a.ree_p90)),
        ("measured_pairs", point.measured_pairs.to_string()),
        ("messages", simulated(point.messages.to_string())),
        ("bytes", simulated(point.bytes.to_string())),
        ("diverged_nodes", point.diverged_nodes.to_string()),
        ("unmeasured_stress", unmeasured(|a| a.stress)),
        ("unmeasured_mae_ms", unmeasured(|a| a.mae_ms)),
        ("nearest_penalty_ms", optional_number(point.nearest_penalty_ms)),
        ("drift_ms_per_s", optional_number(point.drift_ms_per_s)),
        (
            "bytes_per_node",
            simulated(number(point.bytes as f64 / run.setup.dataset.nodes() as f64)),
        ),
        ("time_s", simulated(number(point.at.secs()))),
        ("scored_pairs", point.all.as_ref().map_or(0, |all| all.pairs).to_string()),
    ]
}

fn of_run(run: &Run, outcome: &Outcome, last: &Checkpoint) -> Cells {
    let status = match &last.all {
        _ if last.diverged_nodes > 0 => "diverged",
        Some(all) if !all.stress.is_finite() => "diverged",
        Some(_) => "ok",
        None => "no pairs online",
    };
    let slowest_recovery =
        outcome.recoveries.iter().filter_map(|recovery| recovery.seconds).reduce(f64::max);
    vec![
        ("online_fraction", number(outcome.online_fraction)),
        ("newcomer_s", optional_number(outcome.newcomer_s)),
        ("recovery_s", optional_number(slowest_recovery)),
        ("rejected_samples", outcome.rejected_samples.to_string()),
        ("nodes", run.setup.dataset.nodes().to_string()),
        ("status", status.to_owned()),
        ("data", run.setup.dataset.about.origin.label().to_owned()),
        ("sampled", last.sampled.to_string()),
        ("sees_whole_matrix", run.method.needs().is_none().to_string()),
    ]
}

/// Every ordered pair among a few evenly spaced nodes, at the end of the run.
fn snapshot(run: &Run, outcome: &Outcome, predictor: &dyn Predictor, end: Time) -> Vec<Cells> {
    let dataset = &run.setup.dataset;
    let count = dataset.nodes().min(SNAPSHOT_NODES);
    let shown: Vec<NodeId> =
        (0..count).map(|index| (index * dataset.nodes() / count) as NodeId).collect();
    let truth = run.experiment().truth();
    let true_ms = |from, to| truth.rtt_ms(from, to, end);
    let row = |from: NodeId, to: NodeId| {
        let beats =
            |&via: &NodeId| Some(true_ms(from, via)? + true_ms(via, to)? < true_ms(from, to)?);
        vec![
            ("source", dataset.node_name(from).into_owned()),
            ("destination", dataset.node_name(to).into_owned()),
            ("true_ms", optional_number(true_ms(from, to))),
            ("predicted_ms", number(predictor.predict_ms(from, to))),
            ("measured", (outcome.measured(from, to) || run.method.needs().is_none()).to_string()),
            ("tiv", shown.iter().any(|via| beats(via) == Some(true)).to_string()),
            ("source_is_landmark", outcome.landmarks.contains(&from).to_string()),
            ("scored", (outcome.is_scored(from) && outcome.is_scored(to)).to_string()),
        ]
    };
    shown
        .iter()
        .flat_map(|&from| shown.iter().filter(move |&&to| to != from).map(move |&to| row(from, to)))
        .collect()
}
