//! Predicts to four peers at a time, which share the work of adding up. Each result has the very bits
//! that the functions for one peer give.

use sim_core::with_wide_vectors;
use wide::f32x4;

use super::clamped_ms;
use crate::USUAL_RANK;

/// [`super::factor_product`] from one node to many, each [clamped](clamped_ms).
#[inline]
pub(crate) fn clamped_products<'a>(
    rank: usize,
    from: &[f32],
    to: impl Iterator<Item = &'a [f32]>,
    out: &mut [f64],
) {
    in_fours(
        rank,
        to,
        out,
        #[inline(always)]
        move |rank, [a, b, c, d]| {
            let ys = [&a[rank..], &b[rank..], &c[rank..], &d[rank..]];
            let [a, b, c, d] = four_sums(&from[..rank], ys, |x, y| x * y).to_array();
            [clamped_ms(a), clamped_ms(b), clamped_ms(c), clamped_ms(d)]
        },
    );
}

/// [`super::distance`] plus both heights, from one node to many. A height follows its position.
#[inline]
pub(crate) fn distances_with_heights<'a>(
    dimensions: usize,
    from: &[f32],
    to: impl Iterator<Item = &'a [f32]>,
    out: &mut [f64],
) {
    in_fours(
        dimensions,
        to,
        out,
        #[inline(always)]
        move |size, peers| {
            let heights = f32x4::splat(from[size]) + across(peers, size);
            let apart = four_sums(&from[..size], peers, |a, b| (a - b) * (a - b)).sqrt();
            (apart + heights).to_array().map(f64::from)
        },
    );
}

/// `predict` gets `size` back, as a constant if it is the usual one, so that its loops unroll.
#[inline(always)]
fn in_fours<'a>(
    size: usize,
    to: impl Iterator<Item = &'a [f32]>,
    out: &mut [f64],
    predict: impl Fn(usize, [&'a [f32]; 4]) -> [f64; 4],
) {
    with_wide_vectors(
        #[inline(always)]
        move || match size {
            USUAL_RANK => each_four(
                to,
                out,
                #[inline(always)]
                |peers| predict(USUAL_RANK, peers),
            ),
            _ => each_four(
                to,
                out,
                #[inline(always)]
                |peers| predict(size, peers),
            ),
        },
    );
}

/// Fills `out` with what `predict` says of the peers `to`.
#[inline(always)]
pub(crate) fn each_four<'a>(
    mut to: impl Iterator<Item = &'a [f32]>,
    out: &mut [f64],
    predict: impl Fn([&'a [f32]; 4]) -> [f64; 4],
) {
    let (fours, rest) = out.as_chunks_mut();
    for out in fours {
        let mut next = || to.next().expect("there is a peer for each result");
        *out = predict([next(), next(), next(), next()]);
    }
    for (out, peer) in rest.iter_mut().zip(to) {
        *out = predict([peer; 4])[0];
    }
}

/// The number at `index` of each peer.
#[inline(always)]
pub(crate) fn across([a, b, c, d]: [&[f32]; 4], index: usize) -> f32x4 {
    f32x4::from_array([a[index], b[index], c[index], d[index]])
}

/// Σ term(ownᵢ, peerᵢ) for each peer, in the order of [`super::in_four_sums`].
#[inline(always)]
pub(crate) fn four_sums(
    own: &[f32],
    peers: [&[f32]; 4],
    term: impl Fn(f32x4, f32x4) -> f32x4,
) -> f32x4 {
    let ([a, b, c, d], size) = (peers, own.len());
    let peers = [&a[..size], &b[..size], &c[..size], &d[..size]];
    let (fours, rest) = own.as_chunks::<4>();
    let mut sums = [f32x4::ZERO; 4];
    for (index, own) in fours.iter().enumerate() {
        for (sum, peer) in sums.iter_mut().zip(peers) {
            *sum += term(f32x4::from_array(*own), f32x4::from_array(peer.as_chunks().0[index]));
        }
    }
    let lanes = f32x4::transpose(sums);
    let mut totals = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
    for (index, &own) in (4 * fours.len()..).zip(rest) {
        totals += term(f32x4::splat(own), across(peers, index));
    }
    totals
}

#[cfg(test)]
mod tests {
    use sim_core::{Protocol, Purpose, Seed};

    use crate::{Adaptive, Als, Dmfsgd, Hybrid, Vivaldi};

    fn agrees(protocol: impl Protocol<Scalar = f32>) {
        let mut random = Seed::new(1, 0).stream(Purpose::Data);
        let width = protocol.coordinate_count();
        let mut all: Vec<f32> = (0..11 * width).map(|_| 9.0 * random.normal() as f32).collect();
        all[3 * width..][..width].fill(f32::NAN);
        let (from, mut many) = (&all[..width], [0.0; 11]);
        protocol.predict_many(from, all.chunks(width), &mut many);
        let each: Vec<f64> = all.chunks(width).map(|to| protocol.predict(from, to)).collect();
        assert_eq!(format!("{many:?}"), format!("{each:?}"));
    }

    #[test]
    fn many_predictions_equal_single_ones() {
        for rank in 1..=21 {
            agrees(Dmfsgd { rank, ..Dmfsgd::default() });
            agrees(Dmfsgd { rank, symmetric_predictions: true, ..Dmfsgd::default() });
            agrees(Hybrid { rank, ..Hybrid::default() });
            agrees(Adaptive { rank, ..Adaptive::default() });
            agrees(Als { rank, ..Als::default() });
            agrees(Vivaldi { dimensions: rank, ..Vivaldi::default() });
        }
    }
}
