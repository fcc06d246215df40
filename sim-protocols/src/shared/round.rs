//! Keeps the latest reply from each neighbour, for protocols that fit to all of them at once.

use std::cell::RefCell;

use sim_core::{NodeId, Sample};

use crate::math::{NormalEquations, narrow_into};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Reading {
    pub peer: NodeId,
    /// The round trip from this node to the peer, and the one from the peer to this node.
    pub rtts_ms: [f64; 2],
    pub coordinates: Vec<f32>,
}

impl Reading {
    /// The peer's vector that ours is multiplied with: its y for our x (`way` 0), or its x for our
    /// y (`way` 1). The coordinates must start with x and then y.
    pub fn factor(&self, rank: usize, way: usize) -> &[f32] {
        &self.coordinates[(1 - way) * rank..][..rank]
    }

    /// Solves for x (`way` 0) or y (`way` 1) against weighted readings.
    pub fn fit_factor<'a>(
        factor: &mut [f32],
        way: usize,
        readings: impl Iterator<Item = (&'a Self, f64)>,
        ridge: f64,
        non_negative: bool,
    ) {
        thread_local!(static EQUATIONS: RefCell<NormalEquations> = RefCell::default());
        EQUATIONS.with_borrow_mut(|equations| {
            equations.reset(factor.len(), ridge);
            for (reading, weight) in readings {
                equations.add(reading.factor(factor.len(), way), reading.rtts_ms[way], weight);
            }
            narrow_into(
                factor,
                if non_negative { equations.solve_non_negative() } else { equations.solve() },
            );
        });
    }

    /// Whether the peer has been placed, according to the flag that ends its coordinates.
    pub fn is_placed(&self) -> bool {
        self.coordinates.last().is_some_and(|flag| *flag > 0.0)
    }
}

/// The last reply in each slot.
#[derive(Debug, Default)]
pub struct Round {
    readings: Vec<Option<Reading>>,
    changed: bool,
}

impl Round {
    pub(crate) fn bytes(neighbors: usize, coordinates: usize) -> usize {
        neighbors * (size_of::<Reading>() + 16 + 4 * coordinates)
    }

    pub(crate) fn record(&mut self, sample: &Sample, coordinates: &[f32]) {
        if self.readings.len() <= sample.slot {
            self.readings.resize(sample.slot + 1, None);
        }
        let reading = self.readings[sample.slot].get_or_insert_default();
        let rtts_ms = [sample.rtt_ms, sample.reverse_rtt_ms];
        self.changed |= reading.rtts_ms != rtts_ms || reading.coordinates != coordinates;
        (reading.peer, reading.rtts_ms) = (sample.peer, rtts_ms);
        coordinates.clone_into(&mut reading.coordinates);
    }

    pub(crate) fn forget(&mut self, slot: usize) {
        self.readings.get_mut(slot).map(Option::take);
    }

    /// Whether any reply since the last call said something new.
    pub(crate) fn take_changed(&mut self) -> bool {
        std::mem::take(&mut self.changed)
    }

    pub(crate) fn readings(&self) -> impl Iterator<Item = &Reading> + Clone {
        self.readings.iter().flatten()
    }
}
