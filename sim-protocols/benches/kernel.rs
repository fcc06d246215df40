//! Nanoseconds for one DMFSGD update with 32 neighbours, with no events and a warm cache.
//! `DMFSIM_SIMD` picks the instruction set.

use std::time::Instant;

use sim_core::{Agent, Internet, InternetShape, Network, Time};
use sim_protocols::{Dmfsgd, simd_level};

const NODES: u32 = 33;
const UPDATES: u32 = 30_000;

fn main() -> Result<(), sim_core::Invalid> {
    let network = Internet::new(NODES as usize, InternetShape::default(), 1)?;
    let rtts_ms: Vec<f64> = (0..NODES * NODES)
        .map(|cell| network.rtt_ms(cell / NODES, cell % NODES, Time::ZERO).unwrap_or(0.0))
        .collect();
    for rank in [10, 100] {
        let mut protocol = Dmfsgd::default();
        protocol.rank = rank;
        let mut agents = (0..NODES)
            .map(|id| Agent::new(protocol.clone(), id, 32))
            .collect::<Result<Vec<_>, _>>()?;
        let timed = |_| {
            let started = Instant::now();
            for step in 0..UPDATES {
                let (own, peer) = (step % NODES, (step + 1 + step / NODES % 32) % NODES);
                if let Ok([prober, probed]) = agents.get_disjoint_mut([own as usize, peer as usize])
                {
                    prober.observe(
                        Time::ZERO,
                        peer,
                        rtts_ms[(own * NODES + peer) as usize],
                        probed.coordinates(),
                    );
                }
            }
            started.elapsed().as_nanos() as f64 / f64::from(UPDATES)
        };
        println!(
            "{} rank {rank}: {:.0} ns",
            simd_level(),
            (0..30).map(timed).fold(f64::INFINITY, f64::min)
        );
    }
    Ok(())
}
