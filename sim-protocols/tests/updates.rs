//! Single updates, against examples worked out on paper and against finite differences.

use sim_core::{Agent, Leg, Protocol, Time};
use sim_protocols::*;

fn with<P: Default>(change: impl FnOnce(&mut P)) -> P {
    let mut protocol = P::default();
    change(&mut protocol);
    protocol
}

/// The coordinates after a node at `own` has measured each peer, a second apart.
fn after<P: Protocol<Scalar = f32>>(
    protocol: P,
    own: &[f32],
    samples: &[(f64, &[f32])],
) -> Vec<f32> {
    let mut agent = Agent::new(protocol, 0, 8).unwrap();
    assert!(agent.restore(own));
    for (peer, (rtt_ms, coordinates)) in (1..).zip(samples) {
        agent.restore(own);
        assert!(agent.observe(Time::from_secs(peer.into()), peer, *rtt_ms, coordinates));
    }
    agent.end_round();
    agent.coordinates().to_vec()
}

#[track_caller]
fn assert_close(got: &[f32], expected: &[f32]) {
    assert!(
        got.len() == expected.len() && got.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3),
        "{got:?}"
    );
}

fn dmfsgd(rank: usize, loss: Loss, learning_rate: LearningRate) -> Dmfsgd {
    with(|it: &mut Dmfsgd| (it.rank, it.loss, it.learning_rate) = (rank, loss, learning_rate))
}

#[test]
fn equations_18_and_19() {
    // x·yⱼ = 1·5 + 2·6 = 17, so x = 0.99·(1, 2) + 0.01·(20 − 17)·(5, 6).
    // xⱼ·y = 2·3 + 1·4 = 10, so y = 0.99·(3, 4) + 0.01·(20 − 10)·(2, 1). The first sample is gone.
    let mut single = dmfsgd(2, Loss::L2, LearningRate::Constant(0.01));
    single.batch = Batch::Single;
    let samples: [(f64, &[f32]); 2] = [(99.0, &[9.0; 4]), (20.0, &[2.0, 1.0, 5.0, 6.0])];
    assert_close(&after(single, &[1.0, 2.0, 3.0, 4.0], &samples), &[1.14, 2.16, 3.17, 4.06]);
}

#[test]
fn equations_26_and_27_with_and_without_projection() {
    // x = 1: errors 10 − 2 > 0 and 1 − 30 < 0, so x = 0.9 + 0.1·(2 − 30).
    // y = 2: errors 10 − 6 > 0 and 1 − 8 < 0, so y = 1.8 + 0.1·(3 − 4).
    let samples: [(f64, &[f32]); 2] = [(10.0, &[3.0, 2.0]), (1.0, &[4.0, 30.0])];
    let mut protocol = dmfsgd(1, Loss::L1, LearningRate::Constant(0.1));
    assert_close(&after(protocol.clone(), &[1.0, 2.0], &samples), &[0.0, 1.7]);
    protocol.non_negative = false;
    assert_close(&after(protocol.clone(), &[1.0, 2.0], &samples), &[-1.9, 1.7]);
    assert_eq!(protocol.predict(&[-1.9, 1.7], &[1.0, 1.0]), 0.001);
}

#[test]
fn algorithm_1_halves_until_the_loss_falls() {
    // The loss |12 − 10x| + x² is 3 at x = 1, and the direction is 10 − 1. Steps of 0.1 and 0.05
    // give 10.61 and 4.60; 0.025 gives x = 1.225 and 1.75.
    let protocol = dmfsgd(1, Loss::L1, LearningRate::LineSearchFrom(0.1));
    assert_close(&after(protocol, &[1.0, 1.0], &[(12.0, &[10.0, 10.0])]), &[1.225, 1.225]);
}

#[test]
fn the_symmetric_and_height_models_follow_their_finite_difference_gradients() {
    for (model, count) in [(Model::Symmetric, 4), (Model::Height, 5)] {
        for loss in [
            Loss::L1,
            Loss::L2,
            Loss::Huber { delta_ms: 50.0 },
            Loss::EpsilonInsensitive { epsilon_ms: 1.0 },
        ] {
            let mut protocol = dmfsgd(2, loss, LearningRate::Constant(0.01));
            protocol.model = model;
            let (own, peer) =
                (&[1.0, 2.0, 3.0, 4.0, 5.0][..count], &[2.0, 1.0, 5.0, 6.0, 7.0][..count]);
            // Eq. 30 and 32, halved where the paper drops a factor 2. Heights are not regularised.
            let objective = |own: &[f32]| {
                let error = (40.0 - protocol.predict(own, peer)) as f32;
                let data = match loss {
                    Loss::L2 => error * error / 2.0,
                    Loss::Huber { .. } => error * error / 100.0,
                    _ => error.abs(),
                };
                data + own[..4].iter().map(|x| x * x / 2.0).sum::<f32>()
            };
            let nudged = |axis: usize, by: f32| {
                objective(
                    &(0..count)
                        .map(|i| own[i] + if i == axis { by } else { 0.0 })
                        .collect::<Vec<_>>(),
                )
            };
            let expected: Vec<f32> = (0..count)
                .map(|i| own[i] - 0.01 * (nudged(i, 0.25) - nudged(i, -0.25)) / 0.5)
                .collect();
            assert_close(&after(protocol.clone(), own, &[(40.0, peer)]), &expected);
        }
    }
}

#[test]
fn als_solves_the_ridge_problem() {
    // x = (10·2 + 20·4)/(2² + 4² + 5), and y = (10·1 + 20·2)/(1² + 2² + 5).
    let als = with(|it: &mut Als| (it.rank, it.lambda) = (1, 5.0));
    assert_close(
        &after(als, &[0.0, 0.0], &[(10.0, &[1.0, 2.0]), (20.0, &[2.0, 4.0])]),
        &[4.0, 5.0],
    );
}

#[test]
fn vivaldi_moves_position_height_and_error() {
    // dist = 5 + 2 + 3 = 10, w = 0.5, F = 0.25·0.5·(20 − 10) = 1.25; e = 0.125·0.5 + 0.875·1.
    let vivaldi = with(|it: &mut Vivaldi| it.dimensions = 2);
    let moved = after(vivaldi, &[3.0, 4.0, 2.0, 1.0], &[(20.0, &[0.0, 0.0, 3.0, 1.0])]);
    assert_close(&moved, &[3.375, 4.5, 2.625, 0.9375]);
}

#[test]
fn harvard_vivaldi_weighs_neighbours_by_recency() {
    // Heard at 1, 2 and 3 s, they weigh 0, 1/3 and 2/3. The second pushes by 16 − 10 and the third
    // by 20 − 8 the other way, so the move is 0.25·(2 − 8). The error is 0.05·0.6 + 0.95.
    let harvard = with(|it: &mut HarvardVivaldi| (it.dimensions, it.height) = (1, false));
    let samples: [(f64, &[f32]); 3] =
        [(500.0, &[1.0, 0.0, 1.0]), (16.0, &[-10.0, 0.0, 1.0]), (20.0, &[8.0, 0.0, 1.0])];
    assert_close(&after(harvard, &[0.0, 0.0, 1.0], &samples), &[-1.5, 0.0, 0.98]);
}

#[test]
fn phoenix_ignores_a_neighbour_that_fits_far_worse_than_the_rest() {
    // From x = 2 the errors are 1, 1 and 998, so x = (3·1 + 3·2)/(1² + 2² + 4).
    let phoenix = with(|it: &mut Phoenix| it.rank = 1);
    let samples: [(f64, &[f32]); 3] =
        [(3.0, &[1.0; 3]), (3.0, &[2.0, 2.0, 1.0]), (1000.0, &[1.0; 3])];
    assert_close(&after(phoenix, &[2.0, 2.0, 1.0], &samples), &[1.0, 1.0, 1.0]);
}

#[test]
fn phoenix_weighs_a_worse_neighbour_as_specified_or_as_ncsim_does() {
    // From x = 2 the errors are 1, 1 and 4, so the third weighs 1/16 or 1/4, and
    // x = (3·1 + 3·2 + w·6·1)/(1² + 2² + w·1² + 4).
    let samples: [(f64, &[f32]); 3] = [(3.0, &[1.0; 3]), (3.0, &[2.0, 2.0, 1.0]), (6.0, &[1.0; 3])];
    for (weight, x) in [(Weight::Squared, 9.375 / 9.0625), (Weight::Linear, 10.5 / 9.25)] {
        let phoenix = with(|it: &mut Phoenix| (it.rank, it.weight) = (1, weight));
        assert_close(&after(phoenix, &[2.0, 2.0, 1.0], &samples), &[x, x, 1.0]);
    }
}

#[test]
fn hybrid_refits_both_of_its_models() {
    // The peer is at 100 ms, so r = 10.
    // Factors: e = 10 − (5 + 5 − 1·2) = 2 and s = 1, so w = 1/(√5·(1 + (2/12)²)) = 0.43513. The bias
    // takes all of e. The prior is 0.6·2 and the ridge 0.3·1.15, so u moves by
    // 0.345·(1.2 − 1)/(0.43513·2² + 0.345) = 0.03309. σ becomes min(2, 3·1).
    // Space: f = 100 − (80 + 4 + 6) = 10, so x moves away by 1.9·10 and h grows by 0.3·10.
    // τ becomes min(10/10, 3·2).
    let hybrid = with(|it: &mut Hybrid| (it.rank, it.dimensions) = (1, 1));
    let (own, peer) = ([1.0, 5.0, 1.0, 0.0, 4.0, 2.0], [2.0, 5.0, 1.0, 80.0, 6.0, 2.0]);
    let moved = after(hybrid.clone(), &own, &[(100.0, &peer)]);
    assert_close(&moved, &[1.03309, 7.0, 2.0, -19.0, 7.0, 1.0]);
    // Before that, p = 8, q = √90 = 9.48683 and c = 2, so the root is 8 + ½·1.48683·2/2.49212.
    assert_close(&[hybrid.predict(&own, &peer) as f32], &[8.596614 * 8.596614]);
}

#[test]
fn with_both_ends_the_probed_node_learns_as_if_it_had_measured() {
    let mut protocol = dmfsgd(2, Loss::L2, LearningRate::Constant(0.01));
    protocol.both_ends = true;
    let [mut prober, mut probed] = [0, 1].map(|id| Agent::new(protocol.clone(), id, 8).unwrap());
    assert!(prober.attachment(1, Leg::Request).is_empty());
    prober.observe(Time::ZERO, 1, 20.0, &[1.0; 4]);
    prober.restore(&[2.0, 1.0, 5.0, 6.0]);
    let request = prober.attachment(1, Leg::Request);
    assert_eq!(request, [2.0, 1.0, 5.0, 6.0, 20.0, 20.0]);
    probed.restore(&[1.0, 2.0, 3.0, 4.0]);
    probed.receive(0, Leg::Request, &request);
    // As in the example of eq. 18 and 19.
    assert_close(probed.coordinates(), &[1.14, 2.16, 3.17, 4.06]);
}

#[test]
fn an_agent_refuses_what_is_impossible_and_stays_as_it_was() {
    let mut agent = Agent::new(Vivaldi::default(), 0, 4).unwrap();
    let (before, peer) = (agent.coordinates().to_vec(), vec![1.0; 12]);
    for rtt_ms in [0.0, -5.0, 1e9, f64::NAN, f64::INFINITY] {
        assert!(!agent.observe(Time::ZERO, 1, rtt_ms, &peer));
    }
    assert!(!agent.observe(Time::ZERO, 1, 20.0, &[f32::NAN; 12]));
    assert!(!agent.observe(Time::ZERO, 1, 20.0, &peer[1..]));
    assert_eq!(agent.coordinates(), before);
    assert_eq!(agent.predict_ms(&[]), None);
}
