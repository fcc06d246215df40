//! Each node's latest measurement of each peer, which is how that peer can learn the other direction.

use foldhash::HashMap;

use crate::{Experiment, Needs, NodeId, Probing, Reverse, Time};

#[derive(Clone, Copy)]
struct Echo {
    at: Time,
    rtt_ms: f32,
}

pub(super) struct Echoes {
    /// By the node that measured. In a large network, hardly any node is asked for an echo.
    latest: Vec<Option<Box<HashMap<NodeId, Echo>>>>,
    window: Time,
    /// Whether an echo travels in the reply, and so costs traffic and can be forged.
    pub is_sent: bool,
}

impl Echoes {
    /// Returns `None` if the other direction comes straight from the network, or is not wanted.
    pub fn new(experiment: &Experiment<'_>, needs: Needs) -> Option<Self> {
        let is_sent = experiment.probing.reverse() == Reverse::Unknown;
        (!needs.one_way && (is_sent || experiment.replayed().is_some())).then(|| Self {
            latest: vec![None; experiment.network.nodes()],
            window: match experiment.probing {
                Probing::Passive(passive) => passive.window,
                _ => Time::NEVER,
            },
            is_sent,
        })
    }

    #[inline(never)]
    pub fn record(&mut self, node: NodeId, peer: NodeId, at: Time, rtt_ms: f32) {
        self.latest[node as usize].get_or_insert_default().insert(peer, Echo { at, rtt_ms });
    }

    /// What `node` last measured of `peer`, unless that is too long ago.
    pub fn latest_ms(&self, node: NodeId, peer: NodeId, now: Time) -> Option<f32> {
        let echo = self.latest[node as usize].as_ref()?.get(&peer)?;
        (now - echo.at <= self.window).then_some(echo.rtt_ms)
    }

    pub fn clear(&mut self, node: NodeId) {
        self.latest[node as usize] = None;
    }
}
