//! Endpoints that exchange bytes do as well as the simulator says, in memory and over real UDP.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::net::UdpSocket;
use std::time::{Duration, Instant};

use dmfsim::sim_core::{
    Active, Endpoint, EndpointSettings, Experiment, Matrix, Network, NodeId, Probing, Protocol,
    Seed, Time, quantile, simulate,
};
use dmfsim::sim_protocols::{Adaptive, Dmfsgd, Vivaldi};
use serde::Serialize;

use crate::sandbox::Sandbox;

const PROBES: u32 = 640;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Due {
    Probe,
    Request { from: NodeId, bytes: Vec<u8> },
    Reply { from: NodeId, bytes: Vec<u8> },
}

/// Without sockets, time is simulated and messages are handed over.
struct Wire {
    sockets: Vec<UdpSocket>,
    clock: Instant,
}

impl Wire {
    fn wait_until(&self, due: Duration) -> Duration {
        if self.sockets.is_empty() {
            return due;
        }
        std::thread::sleep(due.saturating_sub(self.clock.elapsed()));
        self.clock.elapsed()
    }

    fn carry(&self, from: NodeId, to: NodeId, bytes: Vec<u8>) -> Vec<u8> {
        let Some(receiver) = self.sockets.get(to as usize) else { return bytes };
        self.sockets[from as usize].send_to(&bytes, receiver.local_addr().unwrap()).unwrap();
        let mut buffer = [0; 2048];
        let length = receiver.recv(&mut buffer).unwrap();
        buffer[..length].to_vec()
    }
}

/// The median relative error of a cluster whose messages are each held back for half the round trip.
fn deployed<P>(network: &Matrix, interval: Duration, sockets: Vec<UdpSocket>, cluster: u32) -> f64
where
    P: Protocol + Serialize + Default,
{
    let count = network.nodes() as NodeId;
    let start = |node| {
        let settings = EndpointSettings::default();
        let mut endpoint = Endpoint::new(P::default(), &(cluster, node), settings).unwrap();
        (0..count).for_each(|peer| endpoint.add_peer((cluster, peer)));
        endpoint
    };
    let mut nodes: Vec<_> = (0..count).map(start).collect();
    let first_probe = |node| Reverse((interval * node / count, node, Due::Probe));
    let mut agenda: BinaryHeap<_> = (0..count).map(first_probe).collect();
    let one_way = |from, to| Duration::from_secs_f64(network.get(from, to).unwrap() / 2e3);
    let wire = Wire { sockets, clock: Instant::now() };
    while let Some(Reverse((due, node, what))) = agenda.pop() {
        let (now, endpoint) = (wire.wait_until(due), &mut nodes[node as usize]);
        match what {
            Due::Probe if due >= interval * PROBES => {}
            Due::Probe => {
                let request = endpoint.request(now).unwrap();
                let (peer, arrival) =
                    (request.to.1, Due::Request { from: node, bytes: request.bytes });
                agenda.push(Reverse((now + one_way(node, peer), peer, arrival)));
                agenda.push(Reverse((due + interval, node, Due::Probe)));
            }
            Due::Request { from, bytes } => {
                let request = wire.carry(from, node, bytes);
                let bytes = endpoint.answer(now, &(cluster, from), &request).unwrap();
                agenda.push(Reverse((
                    due + one_way(from, node),
                    from,
                    Due::Reply { from: node, bytes },
                )));
            }
            Due::Reply { from, bytes } => {
                let _ = endpoint.take_reply(now, &(cluster, from), &wire.carry(from, node, bytes));
            }
        }
    }
    let cards: Vec<_> = nodes.iter().map(|node| node.card().unwrap()).collect();
    let error = |(from, to, ms): (NodeId, NodeId, f64)| {
        let predicted_ms = nodes[from as usize].predict_ms(&cards[to as usize]).unwrap();
        (predicted_ms / ms - 1.0).abs()
    };
    quantile(&mut Vec::from_iter(network.entries().map(error)), 0.5)
}

fn simulated<P: Protocol + Default>(network: &Matrix, interval: Duration) -> f64 {
    let run = |repetition| {
        let mut active = Active::default();
        active.interval = Time::from_nanos(interval.as_nanos() as u64);
        let mut experiment = Experiment::new(network, Seed::new(1, repetition));
        (experiment.probing, experiment.scoring.checkpoints) = (Probing::Active(active), 1);
        let outcome = simulate(&P::default(), &experiment, None).unwrap().0;
        outcome.checkpoints[0].all.as_ref().unwrap().ree_p50
    };
    (1..=5).map(run).sum::<f64>() / 5.0
}

/// Every so-manyth node of planetlab490.
fn planetlab(step: u32) -> Matrix {
    let path = Sandbox::with_real_data().1 + "/planetlab490/PlanetLabData_1";
    let text = std::fs::read_to_string(path).unwrap();
    let cells: Vec<f64> = text.split_whitespace().map(|cell| cell.parse().unwrap()).collect();
    Matrix::from_fn(490 / step as usize, |i, j| Some(cells[((490 * i + j) * step) as usize]))
}

#[track_caller]
fn assert_near<P>(deployed: f64, simulated: f64, tolerance: f64) {
    let name = std::any::type_name::<P>();
    println!("{name}: deployed {deployed:.4}, simulated {simulated:.4}");
    assert!((deployed / simulated - 1.0).abs() <= tolerance, "{name}");
}

#[test]
#[ignore = "needs the real data in DMFSIM_DATA"]
fn endpoints_do_as_the_simulator_says() {
    fn in_memory<P: Protocol + Serialize + Default>() {
        let (network, interval) = (planetlab(1), Duration::from_secs(1));
        let errors = (0..3).map(|cluster| deployed::<P>(&network, interval, Vec::new(), cluster));
        assert_near::<P>(errors.sum::<f64>() / 3.0, simulated::<P>(&network, interval), 0.05);
    }
    fn over_udp<P: Protocol + Serialize + Default>() {
        let (network, interval) = (planetlab(4), Duration::from_millis(25));
        let run = |cluster| {
            let sockets = (0..network.nodes()).map(|_| UdpSocket::bind("127.0.0.1:0").unwrap());
            deployed::<P>(&network, interval, sockets.collect(), cluster)
        };
        let error = (0..3).map(run).sum::<f64>() / 3.0;
        assert_near::<P>(error, simulated::<P>(&network, interval), 0.15);
    }
    in_memory::<Dmfsgd>();
    in_memory::<Vivaldi>();
    in_memory::<Adaptive>();
    // These run in real time, so nothing else may run beside them.
    std::thread::scope(|scope| {
        scope.spawn(over_udp::<Dmfsgd>);
        scope.spawn(over_udp::<Vivaldi>);
        scope.spawn(over_udp::<Adaptive>);
    });
}

#[test]
fn a_state_that_85f578f_saved_is_restored_and_goes_on() {
    let [own, peer]: [std::net::SocketAddr; 2] =
        ["127.0.0.1:47011", "127.0.0.1:47012"].map(|it| it.parse().unwrap());
    let saved =
        std::fs::read(format!("{}/tests/fixtures/adaptive-85f578f.state", crate::sandbox::ROOT))
            .unwrap();
    let new = |protocol: Adaptive, name| {
        Endpoint::new(protocol, name, EndpointSettings::default()).unwrap()
    };
    let mut node = new(Adaptive::default(), &own);
    node.restore(&saved).unwrap();
    let request = node.request(Duration::ZERO).unwrap();
    let reply =
        new(Adaptive::default(), &peer).answer(Duration::ZERO, &own, &request.bytes).unwrap();
    assert_eq!(node.take_reply(Duration::from_millis(3), &peer, &reply), Ok(3.0));
    node.restore(&node.save()).unwrap();
    // The first number of the saved coordinates.
    let first = |state: &[u8]| {
        String::from_utf8_lossy(state).split("coordinates:[").nth(1).unwrap()[..12].to_owned()
    };
    node.restore(&saved).unwrap();
    assert_eq!(first(&node.save()), first(&saved));

    let mut other = Adaptive::default();
    other.rank = 19;
    assert!(new(other, &own).restore(&saved).is_err());
}
