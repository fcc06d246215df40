//! Hides measurements that resemble the pairs to be predicted, so that a model can be tried on
//! them. Each set of hidden pairs is a *fold*.
//!
//! Usually a random tenth will do. But if a few hubs measured everyone, every measured pair has a
//! well-measured end and no unknown pair has. Then each hub in turn is made an ordinary node, by
//! hiding most of its row. And if the unknown pairs are those inside one region, other regions are
//! emptied in the same way, since a lone hidden pair is much easier than a whole hole.

use foldhash::HashSet;
use sim_core::{Matrix, NodeId, Stream, quantile};

use crate::evidence::{Evidence, Pair};
use sim_data::Groups;

const HIDDEN_SHARE: f64 = 0.1;
/// Random folds are added until they have this many pairs.
const ENOUGH_PAIRS: usize = 2000;
const MOST_RANDOM_FOLDS: usize = 10;
const MOST_HUB_FOLDS: usize = 12;
const MOST_HOLE_FOLDS: usize = 10;
/// A region has at least this many nodes, and so many targets are looked at to recognise one.
const SMALLEST_HOLE: usize = 5;
const TARGETS_FOR_A_HOLE: usize = 100;
const MOST_SCORED_IN_A_FOLD: usize = 10_000;

/// How well the two ends of a pair are measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Standing {
    hubs: usize,
    has_thin_end: bool,
}

pub(crate) struct Hidden {
    pub from: NodeId,
    pub to: NodeId,
    pub ms: f64,
    pub standing: Standing,
}

pub(crate) struct Fold {
    /// The hidden pairs in both directions, since one direction would give the other away.
    hidden: HashSet<Pair>,
    pub scored: Vec<Hidden>,
}

impl Fold {
    /// The measurements without the hidden ones.
    pub fn training(&self, evidence: &Evidence) -> Matrix {
        let mut training = Matrix::empty(evidence.degrees.len());
        for from in evidence.nodes() {
            training.set_row(
                from,
                evidence.matrix.row(from).filter(|entry| !self.hidden.contains(&(from, entry.0))),
            );
        }
        training
    }
}

pub(crate) struct Holdout<'a> {
    evidence: &'a Evidence,
    /// The median degree of an end of a pair that is to be predicted.
    usual_degree: f64,
}

impl<'a> Holdout<'a> {
    pub fn new(evidence: &'a Evidence, targets: &[Pair]) -> Self {
        let mut degrees: Vec<f64> = targets
            .iter()
            .flat_map(|&(a, b)| [a, b])
            .map(|node| evidence.degree(node) as f64)
            .collect();
        Self {
            evidence,
            usual_degree: if degrees.is_empty() {
                evidence.degrees.len() as f64
            } else {
                quantile(&mut degrees, 0.5)
            },
        }
    }

    /// Whether a node with this degree has more measurements than chance gives an ordinary one.
    fn is_hub(&self, degree: usize) -> bool {
        degree as f64 > 1.5 * self.usual_degree + 2.0 * self.usual_degree.sqrt()
    }

    fn standing_of(&self, degrees: [usize; 2]) -> Standing {
        if self.evidence.has_clients() {
            return Standing { hubs: 1, has_thin_end: false };
        }
        let hubs = degrees.iter().filter(|&&degree| self.is_hub(degree)).count();
        Standing {
            hubs,
            has_thin_end: degrees.iter().any(|&degree| (degree as f64) < 0.6 * self.usual_degree),
        }
    }

    pub fn standing(&self, (a, b): Pair) -> Standing {
        self.standing_of([a, b].map(|node| self.evidence.degree(node)))
    }

    /// Chooses the folds. Those that are most like the targets come first.
    pub fn folds(&self, targets: &[Pair], random: &mut Stream) -> Vec<Fold> {
        let all: Vec<_> = self.evidence.pairs().collect();
        let pairs: Vec<_> =
            random.permutation(all.len()).into_iter().map(|place| all[place as usize]).collect();
        if !self.evidence.has_clients()
            && let Some(size) = self.hole_size(targets, &pairs)
        {
            let centres = random.permutation(self.evidence.degrees.len());
            let holes = centres.into_iter().filter_map(|centre| self.hole(&pairs, centre, size));
            return holes.take(MOST_HOLE_FOLDS).collect();
        }
        let hubless_share = |pairs: &mut dyn ExactSizeIterator<Item = Pair>| {
            let count = pairs.len().max(1);
            pairs.filter(|&pair| self.standing(pair).hubs == 0).count() as f64 / count as f64
        };
        let wanted = hubless_share(&mut targets.iter().copied());
        let available = hubless_share(&mut pairs.iter().map(|pair| (pair.0, pair.1)));
        let mut folds =
            if available < wanted / 4.0 { self.hub_folds(&pairs, random) } else { Vec::new() };
        if folds.is_empty() || wanted < 0.9 {
            let size =
                ((HIDDEN_SHARE * pairs.len() as f64).ceil() as usize).min(MOST_SCORED_IN_A_FOLD);
            let count = ENOUGH_PAIRS.div_ceil(size.max(1)).min(MOST_RANDOM_FOLDS);
            folds.extend(
                (0..count)
                    .filter_map(|fold| self.fold(&pairs, &[], |place, _| place / size == fold)),
            );
        }
        folds
    }

    /// If the targets are the pairs inside a region of a network that is otherwise well measured,
    /// the number of nodes in that region.
    fn hole_size(&self, targets: &[Pair], pairs: &[(NodeId, NodeId, f64)]) -> Option<usize> {
        let evidence = self.evidence;
        let mut sizes = Vec::new();
        let mut detours_ms = Vec::new();
        for &(a, b) in targets.iter().take(TARGETS_FOR_A_HOLE) {
            let unknown = || evidence.nodes().filter(|&peer| evidence.is_untried(a, peer));
            let shared = unknown().filter(|&peer| evidence.is_untried(b, peer)).count();
            let is_closed = 4 * (shared + 1) >= 3 * unknown().count();
            sizes.push(if is_closed { shared + 2 } else { 0 } as f64);
            detours_ms.push(evidence.paths.detour(a, b).map_or(f64::MAX, |detour| detour.ms));
        }
        let mut delays_ms: Vec<f64> = pairs.iter().take(10_000).map(|&(_, _, ms)| ms).collect();
        let is_near = quantile(&mut detours_ms, 0.5) < quantile(&mut delays_ms, 0.5) / 2.0;
        let size = quantile(&mut sizes, 0.5) as usize;
        (is_near && (SMALLEST_HOLE..=evidence.degrees.len() / 2).contains(&size)).then_some(size)
    }

    /// Hides all pairs among the `size` nodes around `centre`.
    fn hole(&self, pairs: &[(NodeId, NodeId, f64)], centre: NodeId, size: usize) -> Option<Fold> {
        let with_delay = |node| Some((self.evidence.paths.leg_ms(centre, node)?, node));
        let mut around: Vec<_> = self.evidence.nodes().filter_map(with_delay).collect();
        around.sort_by(|(a_ms, _), (b_ms, _)| a_ms.total_cmp(b_ms));
        let nearest = around.into_iter().take(size - 1).map(|(_, node)| node);
        let inside: HashSet<NodeId> = nearest.chain([centre]).collect();
        self.fold(pairs, &[], |_, (a, b)| inside.contains(&a) && inside.contains(&b))
    }

    fn hub_folds(&self, pairs: &[(NodeId, NodeId, f64)], random: &mut Stream) -> Vec<Fold> {
        let is_hub = |node: NodeId| self.is_hub(self.evidence.degree(node));
        let hubs: Vec<NodeId> = random
            .permutation(self.evidence.degrees.len())
            .into_iter()
            .filter(|&node| is_hub(node))
            .collect();
        let fold = |demoted: &[NodeId]| {
            // A demoted hub keeps its links to other hubs first, as an ordinary node has those.
            let mut kept = HashSet::default();
            for &hub in demoted {
                let links = || {
                    pairs
                        .iter()
                        .filter(move |pair| pair.0 == hub || pair.1 == hub)
                        .map(|pair| (pair.0, pair.1))
                };
                let to_hubs = links().filter(|&(a, b)| is_hub(a) && is_hub(b));
                let others = links().filter(|&(a, b)| !is_hub(a) || !is_hub(b));
                kept.extend(
                    to_hubs
                        .chain(others)
                        .take((self.usual_degree as usize).saturating_sub(1).max(1)),
                );
            }
            self.fold(pairs, demoted, |_, (a, b)| {
                (demoted.contains(&a) || demoted.contains(&b)) && !kept.contains(&(a, b))
            })
        };
        let at_once = (hubs.len() / MOST_HUB_FOLDS).max(1);
        hubs.chunks(at_once)
            .take(MOST_HUB_FOLDS)
            .filter(|_| hubs.len() > 2)
            .filter_map(fold)
            .collect()
    }

    /// Hides the chosen pairs, except those that are needed to keep the network connected.
    fn fold(
        &self,
        pairs: &[(NodeId, NodeId, f64)],
        demoted: &[NodeId],
        is_chosen: impl Fn(usize, Pair) -> bool,
    ) -> Option<Fold> {
        let (mut connected, mut chosen) = (Groups::apart(self.evidence.degrees.len()), Vec::new());
        for (place, &(from, to, ms)) in pairs.iter().enumerate() {
            if is_chosen(place, (from, to)) {
                chosen.push((from, to, ms))
            } else {
                _ = connected.unite(from, to)
            }
        }
        chosen.retain(|&(from, to, _)| !connected.unite(from, to));
        let degree = |node: NodeId| {
            if demoted.contains(&node) {
                self.usual_degree as usize
            } else {
                self.evidence.degree(node) - 1
            }
        };
        let scored = |&(from, to, ms): &(NodeId, NodeId, f64)| Hidden {
            from,
            to,
            ms,
            standing: self.standing_of([from, to].map(degree)),
        };
        let hidden = chosen.iter().flat_map(|&(from, to, _)| [(from, to), (to, from)]).collect();
        (!chosen.is_empty()).then(|| Fold {
            hidden,
            scored: chosen.iter().take(MOST_SCORED_IN_A_FOLD).map(scored).collect(),
        })
    }
}
