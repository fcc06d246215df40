//! Writes predictions, nearest peers, suggestions and coordinates under the user's own node names.

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;
use sim_base::pool::in_parallel;
use sim_base::watch::Watch;

use crate::estimator::SWEEPS;
use crate::evidence::Pair;
use crate::model::Model;
use crate::prediction::{Answer, Prediction};
use sim_base::destination::Destination;
use sim_base::error::{Error, Result};
use sim_base::files;
use sim_data::sink::{self, Column, Value};
use sim_study::methods::Predictor;
use sim_study::scenario::Listed;

/// So many pairs are answered on all cores, and then written.
const PAIRS_AT_A_TIME: usize = 1 << 15;

/// How many pairs of each origin were written.
#[derive(Default)]
pub struct Counts {
    pub measured: u64,
    pub predicted: u64,
    pub guessed: u64,
    pub unreachable: u64,
    pub empty: u64,
}

impl Answer {
    fn value(self) -> Value<'static> {
        match self {
            Self::Measured(ms) => Value::Exact(ms),
            Self::Predicted(ms, _) | Self::Guess(ms, _) => Value::Rounded(ms),
            Self::Unreachable | Self::Unsupported => Value::Empty,
        }
    }

    /// The cells `rtt_ms`, `origin`, `low_ms` and `high_ms`.
    pub(crate) fn cells(self) -> [Value<'static>; 4] {
        let origin =
            if self == Self::Unsupported { Value::Empty } else { Value::Text(self.origin()) };
        let [low, high] =
            self.interval().map_or([Value::Empty; 2], |ends| ends.map(Value::Rounded));
        [self.value(), origin, low, high]
    }
}

/// Writes pairs to be measured.
pub fn write_suggestions(path: &Path, names: &[String], pairs: &[Pair]) -> Result<()> {
    let row = |&(from, to): &Pair| [from, to].map(|node| Value::Text(&names[node as usize]));
    sink::write(
        &Destination::on_disk(path),
        &["source", "destination"].map(Column::text),
        pairs.iter().map(row),
    )
}

impl Prediction {
    fn answers(
        &self,
        mut pairs: impl Iterator<Item = Pair>,
    ) -> impl Iterator<Item = (Pair, Answer)> {
        let answers = |part: &&[Pair]| {
            Ok(Vec::from_iter(part.iter().map(|&pair| (pair, self.answer(pair.0, pair.1)))))
        };
        let next_batch = move || {
            let batch = Vec::from_iter(pairs.by_ref().take(PAIRS_AT_A_TIME));
            let parts = Vec::from_iter(batch.chunks(PAIRS_AT_A_TIME / 64));
            let all = in_parallel(&parts, self.problem.jobs, &Watch::default(), answers);
            Some(all.expect("nothing here fails or is stopped")).filter(|all| !all.is_empty())
        };
        std::iter::from_fn(next_batch).flatten().flatten()
    }

    /// Writes `pairs`, whose nodes are indices into `names`.
    pub fn write_pairs(
        &self,
        path: &Path,
        names: &[String],
        pairs: impl Iterator<Item = Pair>,
    ) -> Result<Counts> {
        let columns = [
            Column::text("source"),
            Column::text("destination"),
            Column::number("rtt_ms"),
            Column::text("origin"),
            Column::number("low_ms"),
            Column::number("high_ms"),
        ];
        let mut counts = Counts::default();
        let row = |((from, to), answer): (Pair, Answer)| {
            match answer {
                Answer::Measured(_) => counts.measured += 1,
                Answer::Predicted(..) => counts.predicted += 1,
                Answer::Guess(..) => counts.guessed += 1,
                Answer::Unreachable => counts.unreachable += 1,
                Answer::Unsupported => counts.empty += 1,
            }
            let [source, destination] = [from, to].map(|node| Value::Text(&names[node as usize]));
            let [ms, origin, low, high] = answer.cells();
            [source, destination, ms, origin, low, high]
        };
        sink::write(&Destination::on_disk(path), &columns, self.answers(pairs).map(row))?;
        Ok(counts)
    }

    /// Writes the full matrix, a row for each source. An unreachable pair is `inf`, which reads
    /// back as unreachable.
    pub fn write_matrix(&self, path: &Path, names: &[String]) -> Result<()> {
        let nodes = self.evidence().nodes();
        let names = &names[..nodes.len()];
        let pairs = nodes.clone().cartesian_product(nodes).filter(|(from, to)| from != to);
        let delay = |(_, answer)| match answer {
            Answer::Unreachable => Value::Exact(f64::INFINITY),
            answer => answer.value(),
        };
        sink::write_matrix(&Destination::on_disk(path), names, self.answers(pairs).map(delay))
    }

    /// Writes the coordinates of `protocol`, and returns a message for the user.
    pub fn write_coordinates(&self, path: &Path, protocol: &Listed) -> Result<String> {
        let fit = || {
            let progress = self.problem.watch.task("fitting", SWEEPS as u64);
            Model::fit(&self.problem, &self.evidence().matrix, Some(protocol), &progress)
        };
        let other = self.problem.protocol.is_none().then(fit).transpose()?;
        let Model::Protocol(predictor) = other.as_ref().unwrap_or(&self.solution.model) else {
            return Err(Error::failure("no protocol was fitted"));
        };
        self.export(path, &protocol.about.name, &**predictor)?;
        let formula = predictor.layout().and_then(|layout| layout.formula());
        let formula = formula.map_or(String::new(), |formula| {
            format!("From node a to node b, the delay in ms is: {formula}\n")
        });
        Ok(format!(
            "Wrote the {} coordinates to {}.\n{formula}",
            protocol.about.name,
            path.display()
        ))
    }

    /// Writes JSON if the name ends in `.json`, and otherwise a table. Isolated nodes are left out.
    fn export(&self, path: &Path, protocol: &str, predictor: &dyn Predictor) -> Result<()> {
        let (evidence, factor) = (self.evidence(), predictor.coordinate_scale());
        if factor != 1.0 {
            self.problem.watch.warn(format!(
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
        sink::write(&Destination::on_disk(path), &columns, values)
    }
}
