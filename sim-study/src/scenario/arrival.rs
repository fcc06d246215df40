//! Decides how nodes get their measurements, and for how long, where a scenario leaves that open.

use std::sync::Arc;

use sim_core::{Filter, Memberlist, Stop};
use sim_data::{Dataset, Sampling};

use super::{Probing, Scenario, Traces};

impl Probing {
    /// The same probing, with a longer window if nodes would forget their peers between a trace's samples.
    pub fn fitted_to(self, dataset: &Dataset) -> Self {
        let Self::Passive(mut passive) = self else { return self };
        if let Some(window) = Sampling::of(dataset).and_then(|it| it.better_window(passive.window))
        {
            if passive.filter == Some(Filter::Median(passive.window)) {
                passive.filter = Some(Filter::Median(window));
            }
            passive.window = window;
        }
        Self::Passive(passive)
    }
}

impl Scenario {
    /// Fills in `probing`, `stop` and `fit_probing`. A trace is replayed passively to its end unless it is
    /// too thin for that. `lacks_window` says that the probing is given without one.
    pub(super) fn settle_arrival(&mut self, datasets: &[Arc<Dataset>], lacks_window: bool) {
        let is_open = self.probing.is_none() && self.traces.is_none();
        self.fit_probing.get_or_insert(is_open);
        let traces = Vec::from_iter(datasets.iter().filter(|it| self.takes_as_trace(it)));
        let gap_s = |it: &Dataset| Sampling::of(it).map_or(0.0, |sampling| sampling.gap_s);
        let densest = traces.iter().min_by(|a, b| gap_s(a).total_cmp(&gap_s(b)));
        if let Some(densest) = densest
            && self.traces.is_none()
            && let mut probing @ Probing::Passive(_) =
                self.probing.clone().unwrap_or_else(Probing::passive)
        {
            if is_open || lacks_window {
                probing = probing.fitted_to(densest);
            }
            let stop = self.stop.unwrap_or(Stop::EndOfTrace);
            if traces.len() == datasets.len() {
                self.probing = Some(probing);
                self.stop = Some(stop);
            } else {
                self.traces = Some(Traces { probing, stop });
            }
        }
        self.probing.get_or_insert_default();
        if datasets.iter().all(|it| it.series_duration().is_none()) {
            self.stop.get_or_insert_default();
        }
    }

    fn fits_probing(&self) -> bool {
        self.fit_probing == Some(true)
    }

    /// Whether `dataset` is a trace that is not to be used as a matrix for being too thin.
    pub fn takes_as_trace(&self, dataset: &Dataset) -> bool {
        Sampling::of(dataset).is_some_and(|it| !self.fits_probing() || it.is_replayable())
    }

    /// How measurements come about on one dataset, and until when. A series is played to its end.
    pub fn arrival(&self, dataset: &Dataset) -> (Probing, Stop) {
        let stop = self.stop.or(dataset.series_duration().map(Stop::After));
        let (probing, stop) = match &self.traces {
            Some(traces) if self.takes_as_trace(dataset) => (traces.probing.clone(), traces.stop),
            _ => (self.probing.clone().unwrap_or_default(), stop.unwrap_or_default()),
        };
        (if self.fits_probing() { probing.fitted_to(dataset) } else { probing }, stop)
    }

    /// The probing of a real system that is built on memberlist, if it is to take the place of `usual`.
    pub fn memberlist_for(&self, usual: &sim_core::Probing) -> Option<sim_core::Probing> {
        let mut memberlist = Memberlist::default();
        memberlist.reverse = usual.reverse();
        let is_active = matches!(usual, sim_core::Probing::Active(_));
        (self.fits_probing() && is_active).then_some(sim_core::Probing::Memberlist(memberlist))
    }
}
