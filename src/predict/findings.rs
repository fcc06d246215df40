//! Tells the user what error to expect, which nodes are predicted worst, and which measurements
//! look wrong.

use sim_core::{Network, NodeId, Purpose, Seed, quantile};

use super::contest::Support;
use super::prediction::Prediction;
use crate::console;
use crate::results::Table;
use crate::text::{counted, significant};

/// A node needs this many measured peers to be placed reliably.
const WELL_MEASURED: usize = 5;
const LISTED: usize = 5;
/// A node's error is judged by this many of its pairs.
const PAIRS_OF_A_NODE: usize = 32;
/// A measurement is odd if it is off both by this factor and by this many half-widths of the
/// model's interval.
const ODD_FACTOR: f64 = 3.0;
const ODD_WIDTHS: f64 = 3.0;

impl Prediction<'_> {
    /// The error to expect, in sentences.
    pub(super) fn expectations(&self) -> Vec<String> {
        let (method, verdict, evidence) = (self.method(), &self.verdict, self.evidence());
        let unknown = |reason: &str| {
            vec![format!(
                "Using {method}. {reason}, so the error is unknown and there are no intervals."
            )]
        };
        let mut lines = match (verdict.score, verdict.support) {
            (_, Support::NoTargets) => vec![
                "Every pair that can be predicted was tried in at least one direction.".to_owned(),
            ],
            (_, Support::Unlike) => {
                unknown("The measured pairs are too unlike the others to stand for them")
            }
            (None, _) => unknown("There are too few measurements to hold any out"),
            (Some(score), _) => vec![
                format!(
                    "Expected median relative error: {} (with {method}, on {} held-out pairs)",
                    significant(score.ree_p50, 3),
                    verdict.guesses.len()
                ),
                format!(
                    "That is for pairs measured in neither direction. Nine in ten of them should be within {}.",
                    significant(score.ree_p90, 2)
                ),
            ],
        };
        if let Support::Rough(share) = verdict.support {
            lines.push(format!(
                "This is rough: {:.0}% of them are unlike any pair that could be held out.",
                100.0 * share
            ));
        }
        if let Some((leader, _)) = verdict.heats.first().filter(|heat| heat.0 != verdict.winner) {
            let leader = &self.contest.candidates[*leader].kind;
            lines.push(format!("The lead of {leader} below is too small, or did not hold on the other held-out pairs."));
        }
        let one_way = evidence
            .matrix
            .entries()
            .filter(|&(from, to, _)| {
                evidence.matrix.get(to, from).is_none() && !evidence.gave_no_answer(to, from)
            })
            .count();
        let basis = match self.both_ways {
            Some(both) => format!(
                "On the {} measured both ways, the median difference is {}.",
                counted(both.pairs, "pair"),
                significant(both.ree_p50, 3)
            ),
            None => "No pair was measured both ways, so their error is unknown.".to_owned(),
        };
        let treatment = if self.copies {
            "take the other direction's delay"
        } else {
            "are modelled too, since the directions differ"
        };
        lines.extend((one_way > 0).then(|| {
            format!("Pairs measured only in the other direction ({one_way}) {treatment}. {basis}")
        }));
        lines
    }

    /// Each table with its heading. None is empty.
    pub(super) fn tables(&self) -> Vec<(String, Table)> {
        let mut heats = Table::new(["protocol", "REE p50", "REE p90", "MAE ms"]);
        for (place, score) in self.verdict.heats.iter().filter(|_| self.verdict.heats.len() > 1) {
            let figures =
                [score.ree_p50, score.ree_p90, score.mae_ms].map(|figure| significant(figure, 3));
            heats.push(
                [self.contest.candidates[*place].kind.clone()].into_iter().chain(figures).collect(),
            );
        }
        let heading =
            format!("The candidates, on the first {} held-out pairs", self.verdict.heat_pairs);
        let all = [
            (heading, heats),
            ("The nodes that are predicted worst".to_owned(), self.weakest_nodes()),
            self.odd_measurements(),
        ];
        all.into_iter().filter(|entry| entry.1.len() > 0).collect()
    }

    pub fn summary(&self) -> String {
        let table = |(heading, table): (String, Table)| {
            let rows: Vec<Vec<String>> = [table.columns().to_vec()]
                .into_iter()
                .chain(table.rows().map(|row| row.cells().to_vec()))
                .collect();
            format!("{heading}:\n{}\n", console::columns(&rows, 1))
        };
        self.expectations().join("\n")
            + "\n\n"
            + &self.tables().into_iter().map(table).collect::<String>()
    }

    /// Lists the nodes with the largest expected error. Only the centralised estimator knows its
    /// uncertainty for each pair, so the table is empty for a protocol.
    fn weakest_nodes(&self) -> Table {
        let (evidence, mut table) =
            (self.evidence(), Table::new(["node", "measured peers", "expected REE p50"]));
        let Some(score) = self.verdict.score.filter(|_| {
            self.method() == crate::methods::CENTRALIZED && self.verdict.support != Support::Unlike
        }) else {
            return table;
        };
        let mut random = Seed::new(self.contest.seed, 2).stream(Purpose::Data);
        let mut error_of = |node: NodeId| {
            let peers =
                (0..4 * PAIRS_OF_A_NODE).map(|_| random.below(evidence.degrees.len()) as NodeId);
            let targets = peers.filter(|&peer| {
                evidence.groups.joins(node, peer) && evidence.is_untried(node, peer)
            });
            let mut spreads: Vec<f64> =
                targets.take(PAIRS_OF_A_NODE).map(|peer| self.modelled(node, peer).1).collect();
            (!spreads.is_empty()).then(|| (score.median_factor * quantile(&mut spreads, 0.5), node))
        };
        let mut errors: Vec<_> = evidence.nodes().filter_map(&mut error_of).collect();
        errors.sort_by(|a, b| b.0.total_cmp(&a.0));
        for &(error, node) in errors.iter().take(LISTED) {
            table.push(vec![
                self.name(node),
                evidence.degree(node).to_string(),
                significant(error, 2),
            ]);
        }
        table
    }

    fn odd_measurements(&self) -> (String, Table) {
        let evidence = self.evidence();
        let oddness = |(from, to, ms): (NodeId, NodeId, f64)| {
            let score = self
                .verdict
                .score
                .filter(|_| evidence.degree(from).min(evidence.degree(to)) >= WELL_MEASURED)?;
            let (modelled_ms, spread) = self.modelled(from, to);
            let off = libm::log(ms / modelled_ms).abs();
            (off > libm::log(ODD_FACTOR).max(ODD_WIDTHS * score.interval_factor * spread))
                .then_some((off, from, to, ms, modelled_ms))
        };
        let mut odd: Vec<_> = evidence.matrix.entries().filter_map(oddness).collect();
        odd.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut table = Table::new(["pair", "measured ms", "the rest suggest"]);
        for &(_, from, to, ms, modelled_ms) in odd.iter().take(LISTED) {
            table.push(vec![
                format!("{} → {}", self.name(from), self.name(to)),
                significant(ms, 4),
                significant(modelled_ms, 3),
            ]);
        }
        (
            format!(
                "Measurements that disagree sharply with the rest ({} of {}; all are kept)",
                table.len(),
                odd.len()
            ),
            table,
        )
    }

    /// Warnings about nodes that have too few measurements, and about disconnected groups.
    pub fn warnings(&self) -> Vec<String> {
        let network: &dyn Network = self.evidence().matrix;
        let named = |wanted: &dyn Fn(usize) -> bool| {
            let nodes: Vec<_> = (0..network.nodes() as NodeId)
                .filter(|&node| wanted(network.degree(node)))
                .collect();
            let some: Vec<_> = nodes.iter().take(8).map(|&node| self.name(node)).collect();
            (!nodes.is_empty()).then(|| {
                format!(
                    "{} ({}{})",
                    nodes.len(),
                    some.join(", "),
                    if nodes.len() > some.len() { ", …" } else { "" }
                )
            })
        };
        let sizes = self.evidence().groups.larger_than_one();
        let warnings = [
            named(&|degree| degree == 0).map(|nodes| format!("isolated nodes, whose pairs are left empty: {nodes}")),
            (sizes.len() > 1).then(|| format!("the measurements form {} disconnected groups (the largest has {} nodes); pairs across groups are left empty", sizes.len(), sizes[0].0)),
            named(&|degree| (1..WELL_MEASURED.min(network.nodes() - 1)).contains(&degree))
                .map(|nodes| format!("nodes with fewer than {WELL_MEASURED} measured peers, whose predictions are much less sure: {nodes}")),
        ];
        warnings.into_iter().flatten().collect()
    }
}
