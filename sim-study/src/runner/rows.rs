//! Turns the outcome of a run into its rows of the result tables.

use itertools::Itertools;
use sim_core::{Accuracy, BetweenGroups, Checkpoint, DelayRange, Network, NodeId, Outcome, Time};

use super::run::Run;
use super::setup::Setup;
use crate::methods::Predictor;
use crate::metrics::{Reading, RegisteredScore, ScoredPair};
use crate::results::{Cells, Kind, Record, Status};
use sim_base::text::{number, optional_number};

/// The most nodes that a picture of the network shows.
const SNAPSHOT_NODES: usize = 40;

pub(super) fn record(run: &Run, outcome: &Outcome, predictor: &dyn Predictor) -> Record {
    let metrics = |kind: Kind, moments: &[Checkpoint]| -> Cells {
        let nodes = run.setup.dataset.nodes();
        let is_simulated = run.protocol.method.needs().is_some();
        let typical = run.entry.typical;
        let readings = moments
            .iter()
            .map(|at| Reading { outcome, at, nodes, is_simulated, typical })
            .collect_vec();
        kind.metrics().map(|it| (it.column(), it.definition().cell(&readings))).collect()
    };
    let mut rows = Vec::new();
    for (index, checkpoint) in outcome.checkpoints.iter().enumerate() {
        let mut cells = metrics(Kind::Series, std::slice::from_ref(checkpoint));
        cells.push(("checkpoint", (index + 1).to_string()));
        cells.push(("online_nodes", checkpoint.online_nodes.to_string()));
        rows.push((Kind::Series, cells));
        rows.extend(recorded(index + 1, checkpoint).map(|cells| (Kind::Recorded, cells)));
    }
    if let Some(last) = outcome.checkpoints.last() {
        let counted = &outcome.checkpoints[outcome.checkpoints.partition_point(|it| !it.counts)..];
        let own = own_scores(run, outcome, predictor, last.at);
        rows.push((
            Kind::Runs,
            [metrics(Kind::Runs, counted), about(run, outcome, last), own].concat(),
        ));
        rows.extend(groups(counted).into_iter().map(|cells| (Kind::Groups, cells)));
        rows.extend(distribution(last, |it| &it.ree_cdf).map(|cells| (Kind::ReeCdf, cells)));
        rows.extend(distribution(last, |it| &it.ree_log_cdf).map(|cells| (Kind::LogCdf, cells)));
        rows.extend(last.by_delay.iter().map(|range| (Kind::ByDelay, in_range(range))));
        for &(share, accuracy) in last.ranking.iter().flat_map(|ranking| &ranking.shortest_paths) {
            let cells =
                vec![("shortest_share", number(share)), ("shortest_accuracy", number(accuracy))];
            rows.push((Kind::Shortest, cells));
        }
        if run.snapshot {
            let pairs = snapshot(run, outcome, predictor, last.at);
            rows.extend(pairs.into_iter().map(|cells| (Kind::Pairs, cells)));
        }
    }
    for recovery in &outcome.recoveries {
        let cells = vec![
            ("event", recovery.label.to_owned()),
            ("time_s", number(recovery.at.secs())),
            ("recovery_s", optional_number(recovery.seconds)),
        ];
        rows.push((Kind::Events, cells));
    }
    if let Some(first) = outcome.divergence {
        let node = run.setup.dataset.node_name(first.node).into_owned();
        rows.push((Kind::Divergences, vec![("node", node), ("time_s", number(first.at.secs()))]));
    }
    let computed: &[Kind] = if run.snapshot { &[Kind::Pairs] } else { &[] };
    Record::new(&run.entry, &run.setup.scenario.scores, computed, rows)
}

fn own_scores(run: &Run, outcome: &Outcome, predictor: &dyn Predictor, end: Time) -> Cells {
    let Setup { dataset, extras, .. } = &*run.setup;
    if extras.scores.is_empty() {
        return Cells::new();
    }
    let truth = run.experiment().truth();
    let nodes = 0..dataset.nodes() as NodeId;
    let pair = |(source, destination)| {
        let true_ms = truth.rtt_ms(source, destination, end)?;
        let is_measured =
            outcome.measured(source, destination) || outcome.measured(destination, source);
        outcome.is_pair_scored(source, destination).then(|| {
            let predicted_ms = predictor.predict_ms(source, destination);
            ScoredPair { source, destination, true_ms, predicted_ms, is_measured }
        })
    };
    let pairs = Vec::from_iter(nodes.clone().cartesian_product(nodes).filter_map(pair));
    let names = dataset.node_names();
    let value =
        |it: &RegisteredScore| Some((it.score)(&pairs, &names)).filter(|value| !value.is_nan());
    let cell = |it: &RegisteredScore| (it.listed.metric().column(), optional_number(value(it)));
    extras.scores.iter().map(cell).collect()
}

fn recorded(number_of_checkpoint: usize, checkpoint: &Checkpoint) -> impl Iterator<Item = Cells> {
    checkpoint.recorded.iter().map(move |value| {
        let [min, median, max] = value.range.map(number);
        vec![
            ("name", value.name.clone()),
            ("checkpoint", number_of_checkpoint.to_string()),
            ("time_s", number(checkpoint.at.secs())),
            ("probes_per_node", number(checkpoint.probes_per_node)),
            ("mean", number(value.mean)),
            ("min", min),
            ("median", median),
            ("max", max),
        ]
    })
}

/// For each two groups, the means over the checkpoints that scored them.
fn groups(checkpoints: &[Checkpoint]) -> Vec<Cells> {
    let all = checkpoints.iter().flat_map(|it| &it.groups).flat_map(|it| &it.between);
    let by_ends = all.clone().into_group_map_by(|it| (&it.source, &it.destination));
    let row = |ends @ (source, destination): (&String, &String)| {
        let scores = &by_ends[&ends];
        let mean = |of: fn(&BetweenGroups) -> f64| {
            number(scores.iter().map(|it| of(it)).sum::<f64>() / scores.len() as f64)
        };
        vec![
            ("source_group", source.clone()),
            ("destination_group", destination.clone()),
            ("scored_pairs", scores[scores.len() - 1].pairs.to_string()),
            ("stress", mean(|it| it.stress)),
            ("mae_ms", mean(|it| it.mae_ms)),
            ("ree_p50", mean(|it| it.ree_p50)),
            ("ree_p90", mean(|it| it.ree_p90)),
            ("picked_share", mean(|it| it.picked_share)),
            ("wrongly_picked_share", mean(|it| it.wrongly_picked_share)),
        ]
    };
    all.map(|it| (&it.source, &it.destination)).unique().map(row).collect()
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

fn about(run: &Run, outcome: &Outcome, last: &Checkpoint) -> Cells {
    let status = match &last.all {
        _ if last.diverged_nodes > 0 => Status::Diverged,
        Some(all) if !all.stress.is_finite() => Status::Diverged,
        Some(_) => Status::Ok,
        None => Status::NoPairsOnline,
    };
    vec![
        ("status", status.cell().to_owned()),
        ("data", run.setup.dataset.about.origin.label().to_owned()),
        ("sampled", last.sampled.to_string()),
        ("weighted", outcome.is_weighted().to_string()),
        ("sees_whole_matrix", run.protocol.method.needs().is_none().to_string()),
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
    let sees_whole_matrix = run.protocol.method.needs().is_none();
    let row = |(&from, &to): (&NodeId, &NodeId)| {
        let beats =
            |&via: &NodeId| Some(true_ms(from, via)? + true_ms(via, to)? < true_ms(from, to)?);
        vec![
            ("source", dataset.node_name(from).into_owned()),
            ("destination", dataset.node_name(to).into_owned()),
            ("true_ms", optional_number(true_ms(from, to))),
            ("predicted_ms", number(predictor.predict_ms(from, to))),
            ("measured", (outcome.measured(from, to) || sees_whole_matrix).to_string()),
            ("tiv", shown.iter().any(|via| beats(via) == Some(true)).to_string()),
            ("source_is_landmark", outcome.landmarks.contains(&from).to_string()),
            ("scored", outcome.is_pair_scored(from, to).to_string()),
        ]
    };
    shown.iter().cartesian_product(&shown).filter(|(from, to)| from != to).map(row).collect()
}
