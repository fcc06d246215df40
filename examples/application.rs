//! Drives DMFSGD nodes with no simulator, as an application would. It needs only `sim-core` and
//! `sim-protocols`. Run it with `cargo run --release --example application`.

use sim_core::{Agent, Time};
use sim_protocols::Dmfsgd;

const NODES: u32 = 64;

/// Stands in for timing a real exchange: synthetic nodes on a grid, 20 ms apart.
fn ping_ms(from: u32, to: u32) -> f64 {
    2.0 + 20.0
        * f64::from((from % 8).abs_diff(to % 8)).hypot(f64::from((from / 8).abs_diff(to / 8)))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut nodes = (0..NODES)
        .map(|id| Agent::new(Dmfsgd::default(), id, 32))
        .collect::<Result<Vec<_>, _>>()?;

    for second in 0..600 {
        for own in 0..NODES {
            // Each node talks to the same 20 peers, and never to the others.
            let peer = (own + 1 + 3 * ((second * 7 + own) % 20)) % NODES;
            // In a real system the peer's coordinates arrive in its reply.
            let reply = nodes[peer as usize].coordinates().to_vec();
            nodes[own as usize].observe(
                Time::from_secs(second.into()),
                peer,
                ping_ms(own, peer),
                &reply,
            );
        }
    }

    for peer in [5, 35, 62] {
        let predicted_ms =
            nodes[0].predict_ms(nodes[peer as usize].coordinates()).ok_or("malformed")?;
        println!(
            "0 to {peer}, never measured: {predicted_ms:.0} ms predicted, {:.0} ms true",
            ping_ms(0, peer)
        );
    }
    Ok(())
}
