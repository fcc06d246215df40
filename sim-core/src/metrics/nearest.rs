//! What it costs a node to trust its predictions when it looks for its nearest peer.

/// The most peers that a node measures before it chooses.
pub(super) const MOST_TRIES: usize = 10;

/// The extra delay to the best of the peers that seem nearest, for each number of `tries`. `pairs` are the
/// true and the predicted delays of one node.
pub(super) fn penalties_ms<const N: usize>(pairs: &[(f64, f64)], tries: [usize; N]) -> [f64; N] {
    let nearest_ms = pairs.iter().map(|pair| pair.0).fold(f64::INFINITY, f64::min);
    let likely = likely(pairs);
    tries.map(|tries| (best_ms(&likely, tries) - nearest_ms).max(0.0))
}

/// The same for the one that seems nearest.
pub(super) fn penalty_ms(pairs: &[(f64, f64)]) -> f64 {
    penalties_ms(pairs, [1])[0]
}

/// The pairs that may be among the [`MOST_TRIES`] lowest predictions, by prediction and then by delay.
fn likely(pairs: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let mut lowest = [f64::INFINITY; MOST_TRIES];
    for &(_, predicted_ms) in pairs {
        if predicted_ms < lowest[MOST_TRIES - 1] {
            let place = lowest.partition_point(|&known| known <= predicted_ms);
            lowest.copy_within(place..MOST_TRIES - 1, place + 1);
            lowest[place] = predicted_ms;
        }
    }
    let is_likely = |pair: &&(f64, f64)| pair.1 <= lowest[MOST_TRIES - 1] && pair.1 < f64::INFINITY;
    // Adding zero turns -0 into 0.
    let mut likely =
        Vec::from_iter(pairs.iter().filter(is_likely).map(|pair| (pair.0, pair.1 + 0.0)));
    likely.sort_unstable_by(|a, b| a.1.total_cmp(&b.1).then(a.0.total_cmp(&b.0)));
    likely
}

/// The least true delay among the first `tries`, on average over every order of equal predictions. It
/// is infinite if there is no finite prediction.
fn best_ms(likely: &[(f64, f64)], tries: usize) -> f64 {
    let tries = tries.min(likely.len());
    let Some(&(_, last_ms)) = likely[..tries].last() else { return f64::INFINITY };
    let (sure, rest) = likely.split_at(likely.partition_point(|pair| pair.1 < last_ms));
    let tied = &rest[..rest.partition_point(|pair| pair.1 == last_ms)];
    let sure_ms = sure.iter().map(|pair| pair.0).fold(f64::INFINITY, f64::min);
    let places = (tries - sure.len()) as f64;
    let (mut mean_ms, mut none_so_far) = (0.0, 1.0);
    for (passed, &(true_ms, _)) in tied.iter().enumerate() {
        let chance = (places / (tied.len() - passed) as f64).min(1.0);
        mean_ms += none_so_far * chance * true_ms.min(sure_ms);
        none_so_far *= 1.0 - chance;
    }
    mean_ms
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_score_the_mean_of_every_order() {
        // One peer of 50 ms is sure, and two more come from the tie of 10, 20, 60 and 70 ms. Of the six
        // pairs, three have the 10, two the 20, and one leaves the 50: 20 ms on average.
        let pairs = [(70.0, 2.0), (50.0, 1.0), (20.0, 2.0), (4.0, 9.0), (60.0, 2.0), (10.0, 2.0)];
        let [after_3, after_10] = penalties_ms(&pairs, [3, 10]);
        assert!((after_3 - 16.0).abs() < 1e-12 && after_10 == 0.0 && penalty_ms(&pairs) == 46.0);
        assert!(
            (penalty_ms(&[(10.0, 0.0), (30.0, -0.0), (80.0, 0.0), (5.0, 1.0)]) - 35.0).abs()
                < 1e-12
        );
        assert_eq!(penalty_ms(&[(10.0, f64::NAN), (30.0, f64::INFINITY)]), f64::INFINITY);
    }
}
