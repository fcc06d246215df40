//! What the triangle inequality says of a pair.
//!
//! A *witness* of a pair is a node that was measured with both of its ends. The two *legs* to a
//! witness bracket the pair's delay between their difference and their sum.

use std::sync::Arc;

use sim_core::{Matrix, Network, NodeId, quantile};

/// Only so many of each end's nearest peers are tried, since a near witness says the most.
const WITNESSES: usize = 32;

/// The words of a node's marks.
const MARK_WORDS: usize = 16;

/// The shortest measured path through one other node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Detour {
    pub ms: f64,
    /// How far the nearest witness is from the pair: the shortest of all legs.
    pub remoteness_ms: f64,
}

#[derive(Clone, Copy)]
struct Leg {
    peer: NodeId,
    ms: f64,
}

/// The measurements as paths, whatever their direction.
pub(crate) struct Paths {
    matrix: Arc<Matrix>,
    /// Each node's shortest legs, in ascending order.
    nearest: Vec<Vec<Leg>>,
    /// By node: a bit for the low part of each peer's id. In sparse data, that spares most searches for a leg.
    marks: Vec<[u64; MARK_WORDS]>,
}

/// A peer's word and bit among the marks.
fn mark(peer: NodeId) -> (usize, u64) {
    (peer as usize / 64 % MARK_WORDS, 1 << (peer % 64))
}

impl Paths {
    pub fn of(matrix: Arc<Matrix>) -> Self {
        let mut nearest = vec![Vec::<Leg>::new(); matrix.nodes()];
        let mut marks = vec![[0; MARK_WORDS]; matrix.nodes()];
        for (from, to, ms) in matrix.entries() {
            for (node, peer) in [(from, to), (to, from)] {
                let (word, bit) = mark(peer);
                marks[node as usize][word] |= bit;
                let legs = &mut nearest[node as usize];
                let place = legs.partition_point(|leg| leg.ms <= ms);
                if place < WITNESSES && legs[..place].iter().all(|leg| leg.peer != peer) {
                    legs.retain(|leg| leg.peer != peer);
                    legs.truncate(WITNESSES - 1);
                    legs.insert(place, Leg { peer, ms });
                }
            }
        }
        Self { matrix, nearest, marks }
    }

    pub fn peer_count(&self, node: NodeId) -> usize {
        (&*self.matrix as &dyn Network).degree(node)
    }

    /// The lesser of a pair's measured directions.
    pub fn leg_ms(&self, a: NodeId, b: NodeId) -> Option<f64> {
        let (word, bit) = mark(a);
        if self.marks[b as usize][word] & bit == 0 {
            return None;
        }
        [self.matrix.get(a, b), self.matrix.get(b, a)].into_iter().flatten().reduce(f64::min)
    }

    /// The pair's detour, if it has a witness.
    pub fn detour(&self, a: NodeId, b: NodeId) -> Option<Detour> {
        let mut best = Detour { ms: f64::INFINITY, remoteness_ms: f64::INFINITY };
        for (end, other) in [(a, b), (b, a)] {
            for leg in &self.nearest[end as usize] {
                // A shorter path would have its shorter leg at the other end.
                if 2.0 * leg.ms >= best.ms {
                    break;
                }
                if let Some(onward_ms) = self.leg_ms(leg.peer, other) {
                    best.ms = best.ms.min(leg.ms + onward_ms);
                    best.remoteness_ms = best.remoteness_ms.min(leg.ms).min(onward_ms);
                }
            }
        }
        best.ms.is_finite().then_some(best)
    }

    /// How near a witness could be, for a pair that has none: the shortest leg at either end.
    pub fn least_remoteness_ms(&self, a: NodeId, b: NodeId) -> f64 {
        let first_legs = [a, b].into_iter().filter_map(|end| self.nearest[end as usize].first());
        first_legs.map(|leg| leg.ms).fold(f64::INFINITY, f64::min)
    }

    /// A lower bound on the pair's delay, if it has a witness. It is the median difference of the
    /// legs, since the largest is too often that of one bad route.
    pub fn lower_bound_ms(&self, a: NodeId, b: NodeId) -> Option<f64> {
        let differences = |end: NodeId, other: NodeId| {
            let legs = self.nearest[end as usize].iter();
            legs.filter_map(move |leg| Some((self.leg_ms(leg.peer, other)? - leg.ms).abs()))
        };
        let mut all_ms: Vec<f64> = differences(a, b).chain(differences(b, a)).collect();
        (!all_ms.is_empty()).then(|| quantile(&mut all_ms, 0.5))
    }
}

#[cfg(test)]
mod tests {
    use sim_core::{Purpose, Seed};

    use super::*;

    #[test]
    fn a_worked_bracket() {
        // Nodes 0 and 1 have the witnesses 2, 3 and 4. Node 5 was measured with 0 alone.
        let legs = [(2, 0, 10.0), (2, 1, 50.0), (0, 3, 25.0), (3, 1, 30.0), (4, 0, 90.0)];
        let legs = [&legs[..], &[(4, 1, 70.0), (1, 4, 75.0), (5, 0, 3.0)]].concat();
        let matrix = Matrix::from_fn(6, |from, to| {
            legs.iter().find(|leg| (leg.0, leg.1) == (from, to)).map(|leg| leg.2)
        });
        let paths = Paths::of(matrix.into());
        assert_eq!(paths.detour(0, 1), Some(Detour { ms: 55.0, remoteness_ms: 10.0 }));
        assert_eq!(paths.lower_bound_ms(0, 1), Some(20.0));
        assert_eq!((paths.detour(5, 1), paths.least_remoteness_ms(5, 1)), (None, 3.0));
    }

    #[test]
    fn the_search_agrees_with_trying_every_witness() {
        let mut random = Seed::default().stream(Purpose::Data);
        let matrix =
            Matrix::from_fn(30, |_, _| random.chance(0.2).then(|| 1.0 + random.unit() * 99.0));
        let paths = Paths::of(matrix.clone().into());
        for (a, b) in (0..30).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let leg_ms =
                |a, b| matrix.get(a, b).into_iter().chain(matrix.get(b, a)).reduce(f64::min);
            let legs = || (0..30).filter_map(|via| leg_ms(a, via).zip(leg_ms(via, b)));
            let ms = legs().map(|(x, y)| x + y).reduce(f64::min);
            let remoteness_ms = legs().map(|(x, y)| x.min(y)).reduce(f64::min);
            assert_eq!(
                paths.detour(a, b).map(|it| (it.ms, it.remoteness_ms)),
                ms.zip(remoteness_ms)
            );
        }
    }
}
