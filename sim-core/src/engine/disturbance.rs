//! What becomes of a probe under changing delays, faults, partitions and lies.

use super::Run;
use super::flight::{Flight, Loss};
use crate::{Lie, Network, Protocol, Scalar, Stream};

impl<P: Protocol> Run<'_, P> {
    pub(super) fn with_current_delay(&self, mut flight: Flight) -> Flight {
        let network: &dyn Network = self.network;
        if !network.is_static() {
            match network.both_ways_ms(flight.from, flight.to, self.now) {
                Some(both_ways_ms) => flight.reading_ms = both_ways_ms,
                None => flight.loss = Loss::Request,
            }
        }
        flight
    }

    /// Applies the faults. Also returns how long the round trip really takes.
    #[inline(never)]
    pub(super) fn disturb(&mut self, mut flight: Flight) -> (Flight, f32) {
        let faults = &self.experiment.faults;
        let mut stretch = faults.stretch(&mut self.noise);
        if let Lie::InflateDelay(factor) = faults.liars.lie
            && (self.presence.lying[flight.from as usize]
                || self.presence.lying[flight.to as usize])
        {
            stretch *= factor;
        }
        flight.reading_ms = flight.reading_ms.map(|ms| ms * stretch as f32);
        let takes_ms = flight.reading_ms[0];
        if let Some(misreading) = faults.misreading(takes_ms, &mut self.noise) {
            flight.reading_ms = [misreading; 2];
        }
        if self.noise.chance(faults.loss) {
            let lost = [Loss::Request, Loss::Reply][self.noise.below(2)];
            flight.loss = if flight.loss == Loss::Nowhere { lost } else { flight.loss };
        }
        if self.partitions.iter().any(|split| split.separates(flight.from, flight.to, self.now)) {
            flight.loss = Loss::Request;
        }
        (flight, takes_ms)
    }
}

#[inline(never)]
pub(super) fn forge<S: Scalar>(lie: Lie, numbers: &mut [S], random: &mut Stream) {
    for number in numbers {
        *number = match lie {
            Lie::Coordinates(factor) => S::nearest((*number).into() * factor * random.unit()),
            Lie::NotANumber => S::nearest(f64::NAN),
            Lie::InflateDelay(_) => *number,
        }
    }
}
