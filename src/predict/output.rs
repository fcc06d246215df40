//! Writes predictions, nearest peers and coordinates under the user's own node names.

use std::path::Path;

use sim_core::{Network, NodeId};

use super::{Answer, Prediction};
use crate::error::{Error, Result};
use crate::{console, files, text};

impl Answer {
    /// Measured delays keep every digit.
    fn cells(self) -> (String, &'static str) {
        match self {
            Self::Measured(ms) => (ms.to_string(), "measured"),
            Self::Predicted(ms) => (text::number(ms), "predicted"),
            Self::Unsupported => (String::new(), ""),
        }
    }
}

impl Prediction<'_> {
    pub fn protocol(&self) -> &str {
        &self.protocol
    }

    fn nodes(&self) -> std::ops::Range<NodeId> {
        0..self.matrix.nodes() as NodeId
    }

    /// Writes `pairs`, whose nodes are numbered as in `names`. Returns how many were measured,
    /// predicted and left empty.
    pub fn write_pairs(
        &self,
        path: &Path,
        names: &[String],
        pairs: impl Iterator<Item = (NodeId, NodeId)>,
    ) -> Result<[u64; 3]> {
        let (names, mut counts): (Vec<String>, _) =
            (names.iter().map(|name| text::csv_name(name)).collect(), [0; 3]);
        files::write_with(path, |out| {
            writeln!(out, "source,destination,rtt_ms,origin")?;
            for (from, to) in pairs {
                let answer = self.answer(from, to);
                counts[usize::from(!matches!(answer, Answer::Measured(_)))
                    + usize::from(answer == Answer::Unsupported)] += 1;
                let (rtt_ms, origin) = answer.cells();
                writeln!(out, "{},{},{rtt_ms},{origin}", names[from as usize], names[to as usize])?;
            }
            Ok(())
        })?;
        Ok(counts)
    }

    pub fn nearest(&self, node: NodeId, count: usize) -> String {
        let delay = |answer| {
            if let Answer::Measured(ms) | Answer::Predicted(ms) = answer { Some(ms) } else { None }
        };
        let mut peers: Vec<(f64, NodeId)> =
            self.nodes().filter_map(|peer| Some((delay(self.answer(node, peer))?, peer))).collect();
        peers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let row = |&(ms, peer): &(f64, NodeId)| {
            vec![
                self.dataset.node_name(peer).into_owned(),
                self.answer(node, peer).cells().1.to_owned(),
                text::significant(ms, 4),
            ]
        };
        let header = vec![
            format!("nearest to {}", self.dataset.node_name(node)),
            "origin".to_owned(),
            "rtt_ms".to_owned(),
        ];
        console::columns(
            &std::iter::once(header).chain(peers.iter().take(count).map(row)).collect::<Vec<_>>(),
            2,
        )
    }

    /// As JSON if the name ends in `.json`, else as CSV. Isolated nodes have no coordinates.
    pub fn write_coordinates(&self, path: &Path) -> Result<()> {
        let (network, factor): (&dyn Network, _) = (self.matrix, self.predictor.coordinate_scale());
        if factor != 1.0 {
            console::warn(format!(
                "these coordinates predict the delays times {factor}; --no-rescale gives real ones"
            ));
        }
        let placed = self.nodes().filter(|&node| network.degree(node) > 0);
        let rows: Vec<_> = placed
            .map(|node| (self.dataset.node_name(node), self.predictor.coordinates(node)))
            .collect();
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")) {
            let coordinates: std::collections::BTreeMap<_, _> = rows.into_iter().collect();
            let json = serde_json::json!({ "protocol": self.protocol, "coordinates": coordinates });
            return files::write(
                path,
                serde_json::to_string(&json).map_err(Error::failure)? + "\n",
            );
        }
        files::write_with(path, |out| {
            let width = rows.first().map_or(0, |row| row.1.len());
            writeln!(
                out,
                "node{}",
                (1..=width).map(|index| format!(",c{index}")).collect::<String>()
            )?;
            rows.iter().try_for_each(|(name, values)| {
                writeln!(
                    out,
                    "{}{}",
                    text::csv_name(name),
                    values.iter().map(|value| format!(",{value}")).collect::<String>()
                )
            })
        })
    }
}
