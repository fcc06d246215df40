//! Exports a run's coordinates, errors per node and predictions, under the user's node names.

use sim_base::destination::Destination;

use sim_core::{Network, NodeId, Outcome, Time, quantile};

use super::run::Run;
use crate::methods::Predictor;
use crate::results::{EXPORTS, RunEntry, export_name};
use crate::scenario::{Draft, Export, ExportFormat, Scenario};
use itertools::{Itertools, chain};
use sim_base::error::{Error, Result};
use sim_base::files;
use sim_data::Dataset;
use sim_data::sink::{self, Column, Value};

/// The file name of each export of `run`.
pub(super) fn names(scenario: &Scenario, run: &RunEntry) -> impl Iterator<Item = String> {
    let format = if scenario.export_format == ExportFormat::Csv { "csv" } else { "parquet" };
    scenario.export.iter().map(move |export| match export {
        Export::Follow(nodes) => {
            let digest = files::sha256(format!("{} {nodes:?}", run.fingerprint));
            export_name(run, &digest, &format!("follow.{format}"))
        }
        other => export_name(run, &run.fingerprint, &format!("{other:?}.{format}").to_lowercase()),
    })
}

pub(super) fn followed(draft: &Draft, dataset: &Dataset) -> Result<Vec<NodeId>> {
    let find = |name: &String| {
        let found = (0..dataset.nodes() as NodeId).find(|&node| dataset.node_name(node) == **name);
        let error = Error::input(format!("{} has no node `{name}` to follow", dataset.about.name));
        let help = format!("its names are like `{}`", dataset.node_name(0));
        found.ok_or_else(|| draft.locate(error.help(help), "export"))
    };
    draft.scenario.followed().unique().map(find).collect()
}

pub(super) fn check(draft: &Draft, runs: &[Run]) -> Result<()> {
    let is_of_pairs = |it: &&Export| matches!(it, Export::Nodes | Export::Predictions);
    let Some(export) = draft.scenario.export.iter().find(is_of_pairs) else { return Ok(()) };
    let purpose = format!("the export of {export:?}, which looks at every pair,");
    let fits = |run: &Run| run.setup.dataset.require_dense(&purpose);
    runs.iter().try_for_each(fits).map_err(|error| draft.locate(error, "export"))
}

struct Ending<'a> {
    names: Vec<String>,
    outcome: &'a Outcome,
    predictor: &'a dyn Predictor,
    truth: &'a dyn Network,
    at: Time,
    sees_whole_matrix: bool,
}

pub(super) fn write(
    run: &Run,
    wanted: &[Export],
    outcome: &Outcome,
    predictor: &dyn Predictor,
    folder: &Destination,
) -> Result<()> {
    let Some(last) = outcome.checkpoints.last().filter(|_| !wanted.is_empty()) else {
        return Ok(());
    };
    let (dataset, truth) = (&run.setup.dataset, run.experiment().truth());
    let names = dataset.node_names();
    let sees_whole_matrix = run.protocol.method.needs().is_none();
    let ending =
        Ending { names, outcome, predictor, truth: &truth, at: last.at, sees_whole_matrix };
    wanted.iter().zip(&run.entry.exports).try_for_each(|(export, name)| {
        let path = folder.join(EXPORTS).join(name);
        match export {
            Export::Coordinates => ending.coordinates(&path),
            Export::Nodes => ending.errors(&path),
            Export::Predictions => ending.predictions(&path),
            Export::Follow(nodes) => ending.course(nodes, &path),
        }
    })
}

impl Ending<'_> {
    fn nodes(&self) -> std::ops::Range<NodeId> {
        0..self.names.len() as NodeId
    }

    fn name(&self, node: NodeId) -> Value<'_> {
        Value::Text(&self.names[node as usize])
    }

    /// The true delay, if the metrics count this pair.
    fn scored_ms(&self, from: NodeId, to: NodeId) -> Option<f64> {
        let is_scored = from != to && self.outcome.is_pair_scored(from, to);
        self.truth.rtt_ms(from, to, self.at).filter(|_| is_scored)
    }

    /// The names of the layout, if it has one for each number.
    fn coordinate_columns(&self) -> Vec<Column> {
        let count = self.predictor.coordinates(0).len();
        match self.predictor.layout().filter(|layout| layout.names().count() == count) {
            Some(layout) => layout.names().map(Column::number).collect(),
            None => (1..=count).map(|place| Column::number(&format!("c{place}"))).collect(),
        }
    }

    /// A row for each of `wanted` at each checkpoint.
    fn course(&self, wanted: &[String], path: &Destination) -> Result<()> {
        let checkpoints = self.outcome.checkpoints.iter();
        let all = checkpoints.flat_map(|at| at.followed.iter().map(move |it| (at, it)));
        let states = all.filter(|(_, state)| wanted.contains(&self.names[state.node as usize]));
        let recorded = states.clone().flat_map(|(_, it)| &it.recorded).map(|it| &it.0);
        let recorded = recorded.unique().collect_vec();
        let mut columns = vec![Column::text("node"), Column::flag("online")];
        columns.extend(["time_s", "probes_per_node", "mae_ms", "ree_p50"].map(Column::number));
        columns.extend(self.coordinate_columns());
        columns.extend(recorded.iter().map(|it| Column::number(&format!("recorded.{it}"))));
        let rows = states.map(|(at, state)| {
            let of_name =
                |name: &&String| state.recorded.iter().find(|it| it.0 == **name).map(|it| it.1);
            let mut figures =
                vec![Some(at.at.secs()), Some(at.probes_per_node), state.mae_ms, state.ree_p50];
            figures.extend(
                state.coordinates.iter().copied().map(Some).chain(recorded.iter().map(of_name)),
            );
            let mut row = vec![self.name(state.node), Value::Flag(state.is_online)];
            row.extend(figures.into_iter().map(|it| it.map_or(Value::Empty, Value::Exact)));
            row
        });
        sink::write(path, &columns, rows)
    }

    /// A reference's numbers are rounded, because their last bits depend on the processor.
    fn value(&self, number: f64) -> Value<'static> {
        if self.sees_whole_matrix { Value::Rounded(number) } else { Value::Exact(number) }
    }

    fn coordinates(&self, path: &Destination) -> Result<()> {
        let columns = chain([Column::text("node")], self.coordinate_columns()).collect_vec();
        let row = |node| {
            let numbers = self.predictor.coordinates(node).into_iter().map(|it| self.value(it));
            chain([self.name(node)], numbers).collect_vec()
        };
        sink::write(path, &columns, self.nodes().map(row))
    }

    fn errors(&self, path: &Destination) -> Result<()> {
        let mut columns = vec![Column::text("node"), Column::flag("scored")];
        columns.extend(["nearest", "predicted_nearest"].map(Column::text));
        let numbers = ["scored_pairs", "mae_ms", "ree_p50", "ree_p90", "nearest_penalty_ms"];
        columns.extend(numbers.map(Column::number));
        sink::write(path, &columns, self.nodes().map(|node| self.errors_of(node)))
    }

    fn errors_of(&self, node: NodeId) -> [Value<'_>; 9] {
        // `min` turns a NaN prediction into infinity.
        let predicted_ms = |to| self.predictor.predict_ms(node, to).min(f64::INFINITY);
        let peer = |to| Some((to, self.scored_ms(node, to)?, predicted_ms(to)));
        let peers = self.nodes().filter_map(peer).collect_vec();
        let mut row = [Value::Empty; 9];
        row[0] = self.name(node);
        row[1] = Value::Flag(self.outcome.is_scored(node));
        row[4] = Value::Exact(peers.len() as f64);
        let nearest = peers.iter().min_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((nearest, chosen)) =
            nearest.zip(peers.iter().min_by(|a, b| a.2.total_cmp(&b.2)))
        {
            let mut errors_ms: Vec<f64> =
                peers.iter().map(|peer| (peer.2 - peer.1).abs()).collect();
            let mut relative: Vec<f64> =
                peers.iter().zip(&errors_ms).map(|(peer, ms)| ms / peer.1).collect();
            let tied = peers.iter().filter(|peer| peer.2 == chosen.2);
            let chosen_ms = tied.clone().map(|peer| peer.1).sum::<f64>() / tied.count() as f64;
            let figures = [
                quantile(&mut errors_ms, 0.5),
                quantile(&mut relative, 0.5),
                quantile(&mut relative, 0.9),
                (chosen_ms - nearest.1).max(0.0),
            ];
            (row[2], row[3]) = (self.name(nearest.0), self.name(chosen.0));
            row[5..].copy_from_slice(&figures.map(Value::Rounded));
        }
        row
    }

    fn predictions(&self, path: &Destination) -> Result<()> {
        let columns = [
            Column::text("source"),
            Column::text("destination"),
            Column::number("true_ms"),
            Column::number("predicted_ms"),
            Column::flag("measured"),
            Column::flag("scored"),
        ];
        let row = |(from, to)| {
            [
                self.name(from),
                self.name(to),
                self.truth.rtt_ms(from, to, self.at).map_or(Value::Empty, Value::Exact),
                self.value(self.predictor.predict_ms(from, to)),
                Value::Flag(self.sees_whole_matrix || self.outcome.measured(from, to)),
                Value::Flag(self.scored_ms(from, to).is_some()),
            ]
        };
        let pairs = self.nodes().flat_map(|from| self.nodes().map(move |to| (from, to)));
        sink::write(path, &columns, pairs.filter(|pair| pair.0 != pair.1).map(row))
    }
}
