//! Tells the user what error to expect, which nodes are predicted worst, and which measurements
//! look wrong.

use sim_core::{NodeId, Purpose, Seed, quantile};

use crate::guesses::Guesses;
use crate::prediction::Prediction;
use crate::problem::Test;
use crate::scores::relative_error;
use sim_base::terminal::{columns, wrapped};
use sim_base::text::{counted, listed, significant, some_of};
use sim_study::results::Sheet;

/// A node needs this many measured peers to be placed reliably.
const WELL_MEASURED: usize = 5;
const LISTED: usize = 5;
/// A node's error is judged by this many of its pairs.
const PAIRS_OF_A_NODE: usize = 32;
/// A measurement is odd if it is off both by this factor and by this many half-widths of the
/// model's interval.
const ODD_FACTOR: f64 = 3.0;
const ODD_WIDTHS: f64 = 3.0;
/// If this share of the unknown pairs resembles no hidden pair, the expected error is called rough.
const ROUGH_SHARE: f64 = 0.2;
/// With a larger share of guesses, no error is announced for the unknown pairs as a whole.
const MOST_GUESSES: f64 = 0.25;
const NEW_VANTAGE_POINTS: usize = 3;

fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, 2))
}

impl Prediction {
    /// The error to expect, in sentences.
    pub fn expectations(&self) -> Vec<String> {
        let evidence = self.evidence();
        let mut lines = self.about_the_error();
        if !self.solution.targets.is_empty() {
            lines.extend(self.about_guesses());
        }
        if evidence.has_clients() {
            lines.push(format!(
                "This is for the pairs of a client and one of the {}. Any other pair is a guess.",
                counted(evidence.servers.len(), "server")
            ));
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
                "On the {} measured both ways, the two directions typically differ by {}.",
                counted(both.pairs, "pair"),
                percent(both.ree_p50)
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

    /// The median relative error to expect of the pairs that were measured in neither direction, if
    /// the data can tell.
    pub fn expected_error(&self) -> Option<f64> {
        let test = self.solution.test.as_ref().filter(|_| !self.solution.targets.is_empty())?;
        let guessed = self.solution.guesses.share();
        // The guesses are counted as the worst of all pairs.
        let share = 0.5 / (1.0 - guessed);
        let floor_ms = self.evidence().floor_ms;
        (guessed <= MOST_GUESSES)
            .then(|| relative_error(&test.trials, test.score.recipe, floor_ms, share))
    }

    fn about_the_error(&self) -> Vec<String> {
        let method = self.method();
        let unknown =
            |reason: &str| vec![format!("Using {method}. {reason}, so the error is unknown.")];
        let test = match &self.solution.test {
            _ if self.solution.targets.is_empty() => {
                return vec![
                    "Every pair that can be predicted was tried in at least one direction."
                        .to_owned(),
                ];
            }
            None => return unknown("There are too few measurements to hold any out"),
            Some(_) if self.solution.guesses == Guesses::All => {
                return unknown("The measured pairs are too unlike the others to stand for them");
            }
            Some(test) => test,
        };
        let guessed = self.solution.guesses.share();
        let basis = format!("with {method}, on {} held-out pairs", test.trials.len());
        let mut lines = Vec::new();
        if let Some(median) = self.expected_error() {
            lines.push(format!(
                "Expected median relative error: {} ({basis})",
                significant(median, 3)
            ));
            lines.push(format!(
                "That is for pairs measured in neither direction. Nine in ten of them{} should be within {}.",
                if guessed > 0.0 { ", guesses aside," } else { "" },
                percent(test.score.ree_p90)
            ));
        } else {
            lines
                .push("Too many pairs are guesses to say what error to expect overall.".to_owned());
            lines.push(format!(
                "The others should have a median relative error of {} ({basis}).",
                significant(test.score.ree_p50, 3)
            ));
        }
        if test.unlike_share >= ROUGH_SHARE {
            lines.push(format!(
                "This is rough: {} of them are unlike any pair that could be held out.",
                percent(test.unlike_share)
            ));
        }
        lines
    }

    /// Says which pairs are guesses, and what to measure.
    fn about_guesses(&self) -> Option<String> {
        let which = match self.solution.guesses {
            Guesses::None => return None,
            Guesses::All => {
                "Every pair that was measured in neither direction is a guess.".to_owned()
            }
            Guesses::Remote { beyond_ms, share } => format!(
                "{} of the unknown pairs are guesses: those whose two ends are both over {} ms from \
                 every node that measured them both. Such ends may be neighbours or far apart.",
                percent(share),
                significant(beyond_ms, 2)
            ),
        };
        let names: Vec<_> = self.new_vantage_points().into_iter().map(|it| self.name(it)).collect();
        Some(format!(
            "{which} The interval of a guess is what the triangle inequality allows. To know more, \
             measure from {} to the other nodes; --suggest lists single pairs.",
            listed(&names)
        ))
    }

    /// A few ends of guessed pairs, which seem to be far from each other.
    fn new_vantage_points(&self) -> Vec<NodeId> {
        let is_guess =
            |&&(a, b): &&(NodeId, NodeId)| self.solution.guesses.include(&self.clues(a, b));
        let guessed: Vec<_> = self.solution.targets.iter().filter(is_guess).collect();
        let mut counts = vec![0_usize; self.evidence().degrees.len()];
        for end in guessed.iter().flat_map(|&&(a, b)| [a, b]) {
            counts[end as usize] += 1;
        }
        let mut chosen: Vec<NodeId> = Vec::new();
        while chosen.len() < NEW_VANTAGE_POINTS {
            // Its own guesses, less so if it seems to be near a node that is already chosen.
            let worth = |&node: &NodeId| {
                let apart = |&other: &NodeId| self.solution.model.opinion(node, other).ms(0.5);
                let apart_ms = chosen.iter().map(apart).reduce(f64::min).unwrap_or(1.0);
                counts[node as usize] as f64 * apart_ms
            };
            let ends = self.evidence().nodes().filter(|&node| counts[node as usize] > 0);
            let Some(best) = ends.max_by(|a, b| worth(a).total_cmp(&worth(b))) else { break };
            for &&(a, b) in guessed.iter().filter(|(a, b)| best == *a || best == *b) {
                counts[a as usize] = counts[a as usize].saturating_sub(1);
                counts[b as usize] = counts[b as usize].saturating_sub(1);
            }
            chosen.push(best);
        }
        chosen
    }

    /// Each table with its heading. None is empty.
    pub fn tables(&self) -> Vec<(String, Sheet)> {
        let Some(test) = &self.solution.test else { return Vec::new() };
        let all = [
            ("The nodes that are predicted worst".to_owned(), self.weakest_nodes(test)),
            self.odd_measurements(test),
        ];
        all.into_iter().filter(|entry| !entry.1.is_empty()).collect()
    }

    pub fn summary(&self) -> String {
        let table = |(heading, table): (String, Sheet)| {
            format!("{heading}:\n{}\n", columns(&table.lines(), 1))
        };
        // The first line is never wrapped, since scripts look for the announced error in it.
        let lines = self.expectations();
        format!("{}\n", lines[0])
            + &lines[1..].iter().map(|line| wrapped(line)).collect::<String>()
            + "\n"
            + &self.tables().into_iter().map(table).collect::<String>()
    }

    /// Lists the nodes with the largest expected error. Only the centralised estimator knows its
    /// uncertainty for each pair, so the table is empty for a protocol. So it is with guesses.
    fn weakest_nodes(&self, test: &Test) -> Sheet {
        let evidence = self.evidence();
        let mut table = Sheet::new(["node", "measured peers", "expected REE p50"]);
        if self.method() != crate::CENTRALIZED || self.solution.guesses != Guesses::None {
            return table;
        }
        let mut random = Seed::new(self.problem.seed, 2).stream(Purpose::Data);
        let mut error_of = |node: NodeId| {
            let peers =
                (0..4 * PAIRS_OF_A_NODE).map(|_| random.below(evidence.degrees.len()) as NodeId);
            let targets = peers.filter(|&peer| {
                evidence.groups.joins(node, peer) && evidence.is_untried(node, peer)
            });
            let half_width = |peer| {
                let clues = self.clues(node, peer);
                test.calibration.half_width(&clues, clues.ms(test.score.recipe, evidence.floor_ms))
            };
            let mut widths: Vec<f64> = targets.take(PAIRS_OF_A_NODE).map(half_width).collect();
            (!widths.is_empty())
                .then(|| (test.calibration.median_share * quantile(&mut widths, 0.5), node))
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

    fn odd_measurements(&self, test: &Test) -> (String, Sheet) {
        let evidence = self.evidence();
        let oddness = |(from, to, ms): (NodeId, NodeId, f64)| {
            let opinion = self.solution.model.opinion(from, to);
            let modelled_ms = opinion.ms(test.score.recipe.blend).max(evidence.floor_ms);
            let off = libm::log(ms / modelled_ms).abs();
            let is_odd = evidence.degree(from).min(evidence.degree(to)) >= WELL_MEASURED
                && off > libm::log(ODD_FACTOR)
                && off
                    > ODD_WIDTHS * test.calibration.half_width(&self.clues(from, to), modelled_ms);
            is_odd.then_some((off, from, to, ms, modelled_ms))
        };
        // A mixture has fitted each client to its own few delays, so none of them can look odd.
        let entries = evidence.matrix.entries().take_while(|_| !evidence.has_clients());
        let mut odd: Vec<_> = entries.filter_map(oddness).collect();
        odd.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut table = Sheet::new(["pair", "measured ms", "the rest suggest"]);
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
                table.rows().len(),
                odd.len()
            ),
            table,
        )
    }

    /// Warnings about nodes that have too few measurements, and about disconnected groups.
    pub fn warnings(&self) -> Vec<String> {
        let evidence = self.evidence();
        let named = |wanted: &dyn Fn(usize) -> bool| {
            let nodes = evidence.nodes().filter(|&node| wanted(evidence.degree(node)));
            let names = Vec::from_iter(nodes.map(|node| self.name(node)));
            (!names.is_empty()).then(|| format!("{} ({})", names.len(), some_of(&names, 8)))
        };
        let sizes = self.evidence().groups.larger_than_one();
        let warnings = [
            named(&|degree| degree == 0).map(|nodes| format!("isolated nodes, whose pairs are left empty: {nodes}")),
            (sizes.len() > 1).then(|| format!("the measurements form {} disconnected groups (the largest has {} nodes); pairs across groups are left empty", sizes.len(), sizes[0].0)),
            named(&|degree| (1..WELL_MEASURED.min(evidence.degrees.len() - 1)).contains(&degree) && !self.evidence().has_clients())
                .map(|nodes| format!("nodes with fewer than {WELL_MEASURED} measured peers, whose predictions are much less sure: {nodes}")),
        ];
        warnings.into_iter().flatten().collect()
    }
}
