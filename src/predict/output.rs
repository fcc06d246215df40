//! Writes predictions, nearest peers, suggestions and coordinates under the user's own node names.

use std::collections::BTreeMap;
use std::path::Path;

use sim_core::NodeId;

use super::evidence::Pair;
use super::model::Model;
use super::prediction::{Answer, Prediction};
use crate::error::{Error, Result};
use crate::methods::{CENTRALIZED, Predictor};
use crate::sink::{self, Column, Value};
use crate::{console, files, text};

/// The error for asking for coordinates when no protocol is among the candidates.
pub(crate) fn no_coordinates() -> Error {
    Error::input("the centralised estimator has no coordinates")
        .help("leave --protocol out, or name a protocol")
}

impl Answer {
    fn value(self) -> Value<'static> {
        match self {
            Self::Measured(ms) => Value::Exact(ms),
            Self::Predicted(ms, _) => Value::Rounded(ms),
            Self::Unreachable | Self::Unsupported => Value::Empty,
        }
    }

    fn interval(self) -> Option<[f64; 2]> {
        if let Self::Predicted(_, interval) = self { interval } else { None }
    }
}

/// Writes pairs to be measured.
pub(crate) fn write_suggestions(path: &Path, names: &[String], pairs: &[Pair]) -> Result<()> {
    let row = |&(from, to): &Pair| [from, to].map(|node| Value::Text(&names[node as usize]));
    sink::write(path, &["source", "destination"].map(Column::text), pairs.iter().map(row))
}

impl Prediction<'_> {
    /// Writes `pairs`, whose nodes are indices into `names`. Returns the count of each origin.
    pub fn write_pairs(
        &self,
        path: &Path,
        names: &[String],
        pairs: impl Iterator<Item = Pair>,
    ) -> Result<BTreeMap<&'static str, u64>> {
        let columns = [
            Column::text("source"),
            Column::text("destination"),
            Column::number("rtt_ms"),
            Column::text("origin"),
            Column::number("low_ms"),
            Column::number("high_ms"),
        ];
        let mut counts = BTreeMap::new();
        let row = |(from, to): Pair| {
            let answer = self.answer(from, to);
            *counts.entry(answer.origin()).or_default() += 1;
            let origin = if answer == Answer::Unsupported {
                Value::Empty
            } else {
                Value::Text(answer.origin())
            };
            let [low, high] =
                answer.interval().map_or([Value::Empty; 2], |ends| ends.map(Value::Rounded));
            [
                Value::Text(&names[from as usize]),
                Value::Text(&names[to as usize]),
                answer.value(),
                origin,
                low,
                high,
            ]
        };
        sink::write(path, &columns, pairs.map(row))?;
        Ok(counts)
    }

    /// Writes the full matrix, a row for each source. An unreachable pair is `inf`, which reads
    /// back as unreachable.
    pub fn write_matrix(&self, path: &Path, names: &[String]) -> Result<()> {
        let (nodes, mut corner) = (self.evidence().nodes(), "source".to_owned());
        while names.contains(&corner) {
            corner.push('_');
        }
        let columns: Vec<_> = [Column::text(&corner)]
            .into_iter()
            .chain(nodes.clone().map(|node| Column::number(&names[node as usize])))
            .collect();
        let cell = |from: NodeId, to: NodeId| match self.answer(from, to) {
            _ if from == to => Value::Exact(0.0),
            Answer::Unreachable => Value::Exact(f64::INFINITY),
            answer => answer.value(),
        };
        let row = |from: NodeId| {
            [Value::Text(&names[from as usize])]
                .into_iter()
                .chain(nodes.clone().map(|to| cell(from, to)))
                .collect::<Vec<_>>()
        };
        sink::write(path, &columns, nodes.clone().map(row))
    }

    /// A table of the `count` nearest peers of `node`, leaving out any further than `within_ms`.
    pub fn nearest(&self, node: NodeId, count: usize, within_ms: f64) -> String {
        let with_delay = |peer| {
            Some(self.answer(node, peer)).and_then(|answer| Some((answer.ms()?, peer, answer)))
        };
        let mut peers: Vec<_> = self
            .evidence()
            .nodes()
            .filter_map(with_delay)
            .filter(|peer| peer.0 <= within_ms)
            .collect();
        if peers.is_empty() {
            return format!("No peer of {} is known to be near enough.\n", self.name(node));
        }
        peers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let row = |&(ms, peer, answer): &(f64, NodeId, Answer)| {
            let interval =
                answer.interval().into_iter().flatten().map(|end| text::significant(end, 3));
            [self.name(peer), answer.origin().to_owned(), text::significant(ms, 4)]
                .into_iter()
                .chain(interval)
                .collect()
        };
        let header =
            [&format!("nearest to {}", self.name(node)), "origin", "rtt_ms", "low_ms", "high_ms"]
                .map(str::to_owned)
                .to_vec();
        console::columns(
            &[header].into_iter().chain(peers.iter().take(count).map(row)).collect::<Vec<_>>(),
            2,
        )
    }

    /// Writes the winner's coordinates, and returns a message for the user. The centralised
    /// estimator has none, so if it won, the best protocol's are written.
    pub fn write_coordinates(&self, path: &Path) -> Result<String> {
        let candidates = self.contest.candidates;
        let in_order = [self.verdict.winner]
            .into_iter()
            .chain(self.verdict.heats.iter().map(|heat| heat.0))
            .chain(0..candidates.len());
        let protocol = in_order
            .map(|place| &candidates[place])
            .find(|it| it.kind != CENTRALIZED)
            .ok_or_else(no_coordinates)?;
        let other =
            (protocol.kind != self.method()).then(|| self.fit_also(protocol)).transpose()?;
        let Model::Protocol(predictor) = other.as_ref().unwrap_or(&self.verdict.model) else {
            return Err(no_coordinates());
        };
        self.export(path, &protocol.kind, &**predictor)?;
        let formula = predictor.layout().and_then(|layout| layout.formula());
        let formula = formula.map_or(String::new(), |formula| {
            format!("From node a to node b, the delay in ms is: {formula}\n")
        });
        Ok(format!("Wrote the {} coordinates to {}.\n{formula}", protocol.kind, path.display()))
    }

    /// Writes JSON if the name ends in `.json`, and otherwise a table. Isolated nodes are left out.
    fn export(&self, path: &Path, protocol: &str, predictor: &dyn Predictor) -> Result<()> {
        let (evidence, factor) = (self.evidence(), predictor.coordinate_scale());
        if factor != 1.0 {
            console::warn(format!(
                "these coordinates predict the delays times {factor}; --no-rescale gives real ones"
            ));
        }
        let placed = evidence.nodes().filter(|&node| evidence.degree(node) > 0);
        let rows: Vec<_> =
            placed.map(|node| (self.name(node), predictor.coordinates(node))).collect();
        let names: Vec<&str> =
            predictor.layout().into_iter().flat_map(|layout| layout.names()).collect();
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")) {
            let (coordinates, formula): (BTreeMap<_, _>, _) = (
                rows.into_iter().collect(),
                predictor.layout().and_then(|layout| layout.formula()),
            );
            let json = serde_json::json!({ "protocol": protocol, "columns": names, "formula": formula, "coordinates": coordinates });
            return files::write(
                path,
                serde_json::to_string(&json).map_err(Error::failure)? + "\n",
            );
        }
        // Each number is written twice: under `c1`, `c2`…, which scripts rely on, and under its
        // name.
        let by_place = (1..=rows.first().map_or(0, |row| row.1.len()))
            .map(|place| Column::number(&format!("c{place}")));
        let columns: Vec<_> = [Column::text("node")]
            .into_iter()
            .chain(by_place)
            .chain(names.iter().map(|name| Column::number(name)))
            .collect();
        let values = rows.iter().map(|(name, numbers)| {
            let twice =
                numbers.iter().cycle().take(columns.len() - 1).map(|number| Value::Exact(*number));
            [Value::Text(name)].into_iter().chain(twice).collect::<Vec<_>>()
        });
        sink::write(path, &columns, values)
    }
}
