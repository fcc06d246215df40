//! One node of `adaptive` on a UDP socket. It needs only `sim-core` and `sim-protocols`.
//!
//! Start it on each host, with that host's address first and then the peers':
//!
//! ```sh
//! cargo run --release --example udp_node -- 127.0.0.1:7001 127.0.0.1:7002 127.0.0.1:7003
//! ```
//!
//! `PROBE_MS` sets the time between probes, `PROBES` ends it after so many, and `STATE_FILE` names a
//! file in which its state outlives a restart.

use std::collections::BTreeMap;
use std::error::Error;
use std::net::{SocketAddr, UdpSocket};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, fs};

use sim_core::{Endpoint, EndpointSettings, Refusal};
use sim_protocols::Adaptive;

type Node = Endpoint<Adaptive, SocketAddr>;
/// The latest card of each peer, and when it came. A service would fetch them from its registry.
type Cards = BTreeMap<SocketAddr, (Vec<u8>, Instant)>;

const PROBES_BETWEEN_REPORTS: u64 = 20;
/// Each peer sends its card to one node after another. It counts as dead once it has missed so many turns.
const MISSED_TURNS: u32 = 10;

fn main() -> Result<(), Box<dyn Error>> {
    let addresses = env::args().skip(1).map(|it| it.parse()).collect::<Result<Vec<_>, _>>();
    let Ok([own, peers @ ..]) = addresses.as_deref() else {
        return Err("usage: udp_node OWN_IP:PORT PEER_IP:PORT…".into());
    };
    let interval = Duration::from_millis(env::var("PROBE_MS").map_or(Ok(1000), |it| it.parse())?);
    let probes: u64 = env::var("PROBES").map_or(Ok(u64::MAX), |it| it.parse())?;
    let state_file = env::var_os("STATE_FILE").map(PathBuf::from);

    let mut node = Node::new(Adaptive::default(), own, EndpointSettings::default())?;
    if let Some(file) = state_file.as_ref().filter(|file| file.exists()) {
        node.restore(&fs::read(file)?)?;
    }
    peers.iter().for_each(|&peer| node.add_peer(peer));
    let socket = UdpSocket::bind(own)?;
    let clock = Instant::now();
    let mut cards = Cards::new();
    let mut buffer = [0; 2048];

    for (probe, next_to_tell) in (1..=probes).zip(peers.iter().cycle()) {
        // A datagram that cannot be sent is one more that is lost, which the node copes with.
        if let Some(card) = node.card() {
            let _ = socket.send_to(&card, next_to_tell);
        }
        if let Some(request) = node.request(clock.elapsed()) {
            let _ = socket.send_to(&request.bytes, request.to);
        }
        let next_probe = clock.elapsed() + interval;
        while let Some(wait) = next_probe.checked_sub(clock.elapsed()).filter(|it| !it.is_zero()) {
            socket.set_read_timeout(Some(wait))?;
            let Ok((length, from)) = socket.recv_from(&mut buffer) else { continue };
            let now = clock.elapsed();
            let bytes = &buffer[..length];
            match node.answer(now, &from, bytes) {
                Ok(reply) => drop(socket.send_to(&reply, from)),
                Err(Refusal::OtherKind) => {
                    let is_no_reply = node.take_reply(now, &from, bytes) == Err(Refusal::OtherKind);
                    if is_no_reply && peers.contains(&from) && node.is_card_of(&from, bytes) {
                        cards.insert(from, (bytes.to_vec(), Instant::now()));
                    }
                }
                Err(refusal) => eprintln!("ignored {from}: {refusal}"),
            }
        }
        if probe % PROBES_BETWEEN_REPORTS == 0 {
            cards.retain(|_, (_, came)| {
                came.elapsed() < interval * MISSED_TURNS * peers.len() as u32
            });
            report(&node, &cards);
            state_file.iter().try_for_each(|file| save(&node, file))?;
        }
    }
    Ok(())
}

fn report(node: &Node, cards: &Cards) {
    if node.card().is_none() {
        return println!("not ready yet");
    }
    for (peer, (card, came)) in cards {
        if let Some(ms) = node.predict_ms(card) {
            println!(
                "{peer}: {ms:.3} ms predicted, from a card that is {:.1} s old",
                came.elapsed().as_secs_f64()
            );
        }
    }
}

/// Renames a finished file, so that a crash never leaves half a state.
fn save(node: &Node, file: &Path) -> std::io::Result<()> {
    let draft = file.with_added_extension("new");
    fs::write(&draft, node.save())?;
    fs::rename(draft, file)
}
