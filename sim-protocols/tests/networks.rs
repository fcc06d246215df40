//! Whole runs on networks whose answer is known.

use sim_core::{
    Accuracy, Experiment, Internet, InternetShape, Matrix, Network, Protocol, Purpose, Seed, Time,
    simulate,
};
use sim_protocols::*;

fn accuracy(protocol: &impl Protocol, experiment: &Experiment<'_>) -> Accuracy {
    simulate(protocol, experiment, None).unwrap().0.checkpoints.pop().unwrap().all.unwrap()
}

fn on(network: &dyn Network) -> Experiment<'_> {
    Experiment::new(network, Seed::new(1, 1))
}

fn points(count: usize, size: usize) -> Vec<Vec<f64>> {
    let mut random = Seed::new(7, 0).stream(Purpose::Data);
    (0..count).map(|_| (0..size).map(|_| 1.0 + 9.0 * random.unit()).collect()).collect()
}

#[test]
fn ides_recovers_an_exactly_low_rank_matrix() {
    let factors = points(60, 6);
    let matrix = Matrix::from_fn(60, |i, j| {
        Some((0..3).map(|k| factors[i as usize][k] * factors[j as usize][3 + k]).sum())
    });
    let mut ides = Ides::default();
    ides.rank = 3;
    // The two directions differ, and a landmark never probes a host.
    let (mut experiment, mut active) = (on(&matrix), sim_core::Active::default());
    active.reverse = sim_core::Reverse::Given;
    experiment.probing = sim_core::Probing::Active(active);
    assert!(accuracy(&ides, &experiment).stress < 1e-4);
    ides.factorization = Factorization::Nmf;
    assert!(accuracy(&ides, &experiment).stress < 0.02);
}

#[test]
fn gnp_recovers_an_exactly_euclidean_matrix() {
    let places = points(60, 3);
    let squared = |i: u32, j: u32| {
        places[i as usize]
            .iter()
            .zip(&places[j as usize])
            .map(|(a, b)| (a - b) * (a - b))
            .sum::<f64>()
    };
    let matrix = Matrix::from_fn(60, |i, j| Some(10.0 * squared(i, j).sqrt()));
    let mut gnp = Gnp::default();
    gnp.dimensions = 3;
    assert!(accuracy(&gnp, &on(&matrix)).stress < 1e-4);
}

#[test]
fn with_outliers_l1_beats_l2() {
    let internet = Internet::new(120, InternetShape::default(), 1).unwrap();
    let (mut experiment, mut l2) = (on(&internet), Dmfsgd::default());
    (experiment.faults.outliers.share, l2.loss) = (0.05, Loss::L2);
    assert!(
        2.0 * accuracy(&Dmfsgd::default(), &experiment).mae_ms < accuracy(&l2, &experiment).mae_ms
    );
}

#[test]
fn equation_22_as_printed_collapses() {
    let internet = Internet::new(80, InternetShape::default(), 1).unwrap();
    let error = |decay| {
        let mut protocol = Dmfsgd::default();
        protocol.decay = decay;
        accuracy(&protocol, &on(&internet)).ree_p50
    };
    assert!(error(Decay::Literal) > 0.9 && error(Decay::On) < 0.1);
}

#[test]
fn hybrid_does_not_depend_on_the_scale_of_the_delays() {
    let internet = Internet::new(120, InternetShape::default(), 1).unwrap();
    let error = |scale: f64| {
        let matrix = Matrix::from_fn(120, |i, j| Some(scale * internet.rtt_ms(i, j, Time::ZERO)?));
        accuracy(&Hybrid::default(), &on(&matrix)).ree_p50
    };
    let usual = error(1.0);
    assert!(usual < 0.8 * accuracy(&Dmfsgd::default(), &on(&internet)).ree_p50);
    for scale in [1e-3, 0.1, 30.0] {
        assert!((error(scale) / usual - 1.0).abs() < 0.05, "{scale}");
    }
}
