//! Scores predictions by the groups of their two nodes. A median over all pairs is mostly of far ones, and
//! hides how wrong the predictions inside a site are.

use std::collections::BTreeMap;

use super::{Reserved, quantile};
use crate::{Experiment, Network, NodeId, Purpose, Time};

/// A network with too many pairs is scored from at least so many sources.
const FEWEST_SOURCES: usize = 32;

/// The scores of the pairs from one group to another, or to itself.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BetweenGroups {
    /// The group of the nodes that predict.
    pub source: String,
    /// The group of their peers.
    pub destination: String,
    /// How many pairs were scored.
    pub pairs: u64,
    /// These four are as in [`Accuracy`](crate::Accuracy).
    pub stress: f64,
    /// The median absolute error.
    pub mae_ms: f64,
    /// The median relative error.
    pub ree_p50: f64,
    /// The 90th percentile of the relative error.
    pub ree_p90: f64,
    /// The share of the sources whose *pick*, the peer that they predict nearest, is in this group.
    pub picked_share: f64,
    /// The share whose pick is in this group although their nearest peer is not.
    pub wrongly_picked_share: f64,
}

/// The scores by group. Newcomers and liars are groups of their own, and a liar is predicted from the
/// coordinates that it claims.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GroupScores {
    /// One entry for each two groups that have a scored pair.
    pub between: Vec<BetweenGroups>,
    /// The median relative error of honest pairs inside one group of the experiment's
    /// [`Grouping`](crate::Grouping), if it has one.
    pub inside_ree_p50: Option<f64>,
    /// The same for the honest pairs across two groups.
    pub across_ree_p50: Option<f64>,
    /// The share of honest nodes whose pick is in another group of it than their nearest peer.
    pub wrong_group_share: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Usual,
    Newcomer,
    Liar,
}

/// Fills in one node's predictions to its peers.
type PredictRow<'a> = dyn FnMut(NodeId, &[NodeId], &mut [f64]) + 'a;

#[derive(Clone, Default)]
struct Cell {
    /// True and predicted delays.
    pairs: Vec<[f32; 2]>,
    picked: f64,
    wrongly_picked: f64,
}

pub(crate) struct GroupScorer {
    /// By node: its group in the experiment's grouping. It is empty without one.
    given: Vec<u32>,
    /// By node: its group, once newcomers and liars are set apart.
    of_nodes: Vec<u32>,
    names: Vec<String>,
    sources: Vec<NodeId>,
    /// Errors are taken of every so-manyth peer. A pick is always among all.
    stride: usize,
    reserved: Reserved,
}

fn name(given: Option<&str>, kind: Kind) -> String {
    let kind = match kind {
        Kind::Usual => return given.unwrap_or("others").to_owned(),
        Kind::Newcomer => "newcomers",
        Kind::Liar => "liars",
    };
    given.map_or(kind.to_owned(), |given| format!("{given} {kind}"))
}

fn relative_error([true_ms, predicted_ms]: [f32; 2]) -> f64 {
    f64::from((predicted_ms - true_ms).abs() / true_ms)
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    (!values.is_empty()).then(|| quantile(&mut values, 0.5))
}

impl GroupScorer {
    /// Returns `None` if the nodes are all alike.
    pub fn new(experiment: &Experiment<'_>, newcomers: &[NodeId], lying: &[bool]) -> Option<Self> {
        let (grouping, nodes) = (experiment.grouping, lying.len());
        if grouping.is_none() && newcomers.is_empty() && !lying.contains(&true) {
            return None;
        }
        let given = grouping.map_or(Vec::new(), |it| it.of_nodes.clone());
        let mut kinds = vec![Kind::Usual; nodes];
        newcomers.iter().for_each(|&node| kinds[node as usize] = Kind::Newcomer);
        let key = |node: usize| {
            (given.get(node).copied(), if lying[node] { Kind::Liar } else { kinds[node] })
        };
        let mut numbers: BTreeMap<_, _> = (0..nodes).map(|node| (key(node), 0)).collect();
        numbers.values_mut().zip(0..).for_each(|(number, place)| *number = place);
        let name_of = |&(group, kind): &(Option<u32>, Kind)| {
            name(grouping.zip(group).map(|(all, group)| all.names[group as usize].as_str()), kind)
        };
        let (mut sources, mut stride) = (Vec::from_iter(0..nodes as NodeId), 1);
        if experiment.network.known_pairs() > experiment.scoring.exact_pairs {
            let pairs = experiment.scoring.sampled_pairs as usize;
            sources = experiment.seed.stream(Purpose::Scoring).permutation(nodes);
            sources.truncate((4 * pairs / nodes).max(FEWEST_SOURCES));
            stride = (sources.len() * nodes).div_ceil(pairs);
        }
        let of_nodes = (0..nodes).map(|node| numbers[&key(node)]).collect();
        Some(Self {
            names: numbers.keys().map(name_of).collect(),
            of_nodes,
            given,
            sources,
            stride,
            reserved: Reserved::of(experiment),
        })
    }

    pub fn score(
        &self,
        (network, now): (&dyn Network, Time),
        [online, lying]: [&[bool]; 2],
        predict_row: &mut PredictRow<'_>,
    ) -> GroupScores {
        // Only the groups that meet get a cell, since there may be as many groups as nodes.
        let mut cells = vec![BTreeMap::<u32, Cell>::new(); self.names.len()];
        let (mut inside, mut across, mut wrong) = (Vec::new(), Vec::new(), Vec::new());
        let (mut peers, mut predicted_ms) = (Vec::new(), Vec::new());
        for &from in self.sources.iter().filter(|&&from| online[from as usize]) {
            peers.clear();
            network.append_row(from, now, &mut peers);
            peers.retain(|peer| online[peer.0 as usize]);
            predicted_ms.resize(peers.len(), 0.0);
            predict_row(from, &Vec::from_iter(peers.iter().map(|peer| peer.0)), &mut predicted_ms);
            // `min` turns NaN into its other argument.
            predicted_ms.iter_mut().for_each(|ms| *ms = ms.min(f64::INFINITY));
            let own_cells = &mut cells[self.of_nodes[from as usize] as usize];
            let is_honest_and_given =
                |node: NodeId| !self.given.is_empty() && !lying[node as usize];
            let some = peers
                .iter()
                .zip(&predicted_ms)
                .skip(from as usize % self.stride)
                .step_by(self.stride)
                .filter(|((to, _), _)| self.reserved.scores(from, *to));
            for (&(to, true_ms), &predicted_ms) in some {
                let pair = [true_ms as f32, predicted_ms as f32];
                own_cells.entry(self.of_nodes[to as usize]).or_default().pairs.push(pair);
                if is_honest_and_given(from) && is_honest_and_given(to) {
                    let is_inside = self.given[from as usize] == self.given[to as usize];
                    if is_inside { &mut inside } else { &mut across }.push(relative_error(pair));
                }
            }
            let picks = least(&peers, predicted_ms.iter().copied());
            let nearest = least(&peers, peers.iter().map(|peer| peer.1));
            let is_wrong =
                |pick: usize, groups: &[u32]| nearest.iter().all(|&it| groups[it] != groups[pick]);
            let chance = 1.0 / picks.len() as f64;
            for &pick in &picks {
                let cell = own_cells.entry(self.of_nodes[pick]).or_default();
                cell.picked += chance;
                cell.wrongly_picked += chance * f64::from(is_wrong(pick, &self.of_nodes));
            }
            if is_honest_and_given(from) && !picks.is_empty() {
                wrong.push(
                    chance
                        * picks.iter().filter(|&&pick| is_wrong(pick, &self.given)).count() as f64,
                );
            }
        }
        GroupScores {
            between: self.between(&cells),
            inside_ree_p50: median(inside),
            across_ree_p50: median(across),
            wrong_group_share: (!wrong.is_empty())
                .then(|| wrong.iter().sum::<f64>() / wrong.len() as f64),
        }
    }

    fn between(&self, cells: &[BTreeMap<u32, Cell>]) -> Vec<BetweenGroups> {
        let mut all = Vec::new();
        for (source, row) in self.names.iter().zip(cells) {
            let sources: f64 = row.values().map(|cell| cell.picked).sum();
            for (&destination, cell) in row.iter().filter(|(_, it)| !it.pairs.is_empty()) {
                let mut errors_ms =
                    Vec::from_iter(cell.pairs.iter().map(|[a, b]| f64::from((a - b).abs())));
                let mut relative = Vec::from_iter(cell.pairs.iter().copied().map(relative_error));
                let squared_delay: f64 = cell.pairs.iter().map(|[ms, _]| f64::from(ms * ms)).sum();
                all.push(BetweenGroups {
                    source: source.clone(),
                    destination: self.names[destination as usize].clone(),
                    pairs: cell.pairs.len() as u64,
                    stress: (errors_ms.iter().map(|ms| ms * ms).sum::<f64>() / squared_delay)
                        .sqrt(),
                    mae_ms: quantile(&mut errors_ms, 0.5),
                    ree_p50: quantile(&mut relative, 0.5),
                    ree_p90: quantile(&mut relative, 0.9),
                    picked_share: cell.picked / sources,
                    wrongly_picked_share: cell.wrongly_picked / sources,
                });
            }
        }
        all
    }
}

/// The peers that share the least of `values`.
fn least(peers: &[(NodeId, f64)], values: impl Iterator<Item = f64> + Clone) -> Vec<usize> {
    let lowest = values.clone().fold(f64::INFINITY, f64::min);
    peers
        .iter()
        .zip(values)
        .filter(|(_, value)| *value == lowest)
        .map(|(peer, _)| peer.0 as usize)
        .collect()
}
