//! Holds measurements out, to learn what error to expect on pairs that were never measured.

use sim_core::{Matrix, Network, NodeId, Purpose, Seed, quantile};

use crate::dataset::Groups;

const HELD_OUT_SHARE: f64 = 0.1;
const MAX_HELD_OUT: usize = 20_000;

/// How one protocol did on the held-out measurements.
pub(crate) struct Trial {
    pub protocol: String,
    pub pairs: usize,
    pub ree_p50: f64,
    pub ree_p90: f64,
    pub mae_ms: f64,
    pub(super) mirror: bool,
}

pub(super) struct Split {
    pub training: Matrix,
    held_out: Vec<(NodeId, NodeId, f64)>,
    /// Pairs measured both ways: (one way, the other).
    both_ways_ms: Vec<(f64, f64)>,
    /// The share of the unknown pairs whose other direction is known.
    mirrored_share: f64,
}

impl Split {
    /// Both directions of a pair go together, or one would give the other away. No pair goes that
    /// is needed to keep the network connected.
    pub fn of(matrix: &Matrix, seed: u64) -> Self {
        let pairs: Vec<_> = matrix
            .entries()
            .filter(|&(from, to, _)| from < to || matrix.get(to, from).is_none())
            .collect();
        let wanted = ((HELD_OUT_SHARE * pairs.len() as f64) as usize).min(MAX_HELD_OUT);
        let shuffled = Seed::new(seed, 0)
            .stream(Purpose::Data)
            .permutation(pairs.len())
            .into_iter()
            .map(|index| pairs[index as usize]);
        let mut connected = Groups::apart(matrix.nodes());
        let spare: Vec<_> = shuffled.filter(|&(from, to, _)| !connected.unite(from, to)).collect();
        let held_out = spare[spare.len().saturating_sub(wanted)..].to_vec();
        let hidden: foldhash::HashSet<_> =
            held_out.iter().flat_map(|&(from, to, _)| [(from, to), (to, from)]).collect();
        let mut training = Matrix::empty(matrix.nodes());
        for from in 0..matrix.nodes() as NodeId {
            training
                .set_row(from, matrix.row(from).filter(|entry| !hidden.contains(&(from, entry.0))));
        }
        let both_ways_ms = spare
            .iter()
            .filter_map(|&(from, to, ms)| Some((ms, matrix.get(to, from)?)))
            .take(MAX_HELD_OUT)
            .collect();
        let one_way = 2 * pairs.len() as u64 - matrix.known_pairs();
        let supported: usize = Groups::of(std::slice::from_ref(matrix))
            .larger_than_one()
            .iter()
            .map(|(size, _)| size * (size - 1))
            .sum();
        let mirrored_share =
            one_way as f64 / (supported as u64 - matrix.known_pairs()).max(1) as f64;
        Self { training, held_out, both_ways_ms, mirrored_share }
    }

    pub fn is_empty(&self) -> bool {
        self.held_out.is_empty()
    }

    pub fn judge(&self, protocol: &str, predict_ms: impl Fn(NodeId, NodeId) -> f64) -> Trial {
        let mut guesses: Vec<(f64, f64)> =
            self.held_out.iter().map(|&(from, to, ms)| (ms, predict_ms(from, to))).collect();
        let error = |guesses: &[(f64, f64)], share: f64, relative: bool| {
            let errors = guesses
                .iter()
                .map(|(ms, guess)| (guess - ms).abs() / if relative { *ms } else { 1.0 });
            quantile(&mut errors.collect::<Vec<_>>(), share)
        };
        // With no pair measured both ways, round trips are taken to be symmetric, as they nearly are.
        let mirror = self.both_ways_ms.is_empty()
            || error(&self.both_ways_ms, 0.5, true) <= error(&guesses, 0.5, true);
        if mirror {
            // That share of the unknown pairs will be filled from the other direction.
            let count = (self.mirrored_share * guesses.len() as f64) as usize;
            guesses
                .iter_mut()
                .zip(self.both_ways_ms.iter().cycle())
                .take(count)
                .for_each(|(guess, mirrored)| *guess = *mirrored);
        }
        let (ree_p50, ree_p90, mae_ms) =
            (error(&guesses, 0.5, true), error(&guesses, 0.9, true), error(&guesses, 0.5, false));
        Trial {
            protocol: protocol.to_owned(),
            pairs: guesses.len(),
            ree_p50,
            ree_p90,
            mae_ms,
            mirror,
        }
    }
}
