//! Describes how densely a trace was measured, which limits what a replay of it can show.

use serde::{Deserialize, Serialize};
use sim_core::{Matrix, Measurement, Network, NodeId, Series, Time, quantile};

use crate::Dataset;

/// A window is long enough if it usually holds this many samples of a pair.
const FEWEST_IN_A_WINDOW: f64 = 3.0;
/// One that is fitted to a trace holds this many, as the paper's does of its trace.
const SAMPLES_IN_A_WINDOW: f64 = 6.0;
/// Protocols need some hundreds of samples a node to converge.
const FEWEST_PER_SENDER: f64 = 200.0;
/// Nodes that never send learn nothing. With more of them, the pairs that they spoil reach the 90th percentile.
const MOST_SILENT_SHARE: f64 = 0.05;
/// The true delays of a replay change at most as often as a run is usually scored.
const MOST_SLICES: f64 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sampling {
    /// The trace's duration, divided by the samples of the median pair.
    pub gap_s: f64,
    /// The measurements of the median node among those that take any.
    pub samples_per_sender: f64,
    /// The share of the nodes that are measured, and never measure.
    #[serde(default)]
    pub silent_share: f64,
}

impl Sampling {
    /// Returns `None` unless the dataset is a trace.
    pub fn of(dataset: &Dataset) -> Option<Self> {
        *dataset.sampling.get_or_init(|| {
            let trace = dataset.trace.as_ref()?;
            let mut of_pairs: Vec<f64> =
                dataset.samples.iter().map(|&count| count.into()).collect();
            let mut sent = vec![0.0; dataset.nodes()];
            trace.measurements().iter().for_each(|it| sent[it.from as usize] += 1.0);
            let is_silent =
                |&node: &usize| sent[node] == 0.0 && dataset.network().degree(node as NodeId) > 0;
            let silent_share = (0..sent.len()).filter(is_silent).count() as f64 / sent.len() as f64;
            sent.retain(|&count| count > 0.0);
            Some(Self {
                // `max` turns the NaN of no counts into one sample.
                gap_s: trace.duration().secs() / quantile(&mut of_pairs, 0.5).max(1.0),
                samples_per_sender: quantile(&mut sent, 0.5).max(0.0),
                silent_share,
            })
        })
    }

    /// Whether the errors of a replay would say more of the protocols than of the trace.
    pub fn is_replayable(self) -> bool {
        self.samples_per_sender >= FEWEST_PER_SENDER && self.silent_share <= MOST_SILENT_SHARE
    }

    /// A longer window, if nodes would forget their peers between samples in this one.
    pub fn better_window(self, window: Time) -> Option<Time> {
        let wanted_s = SAMPLES_IN_A_WINDOW * self.gap_s;
        let step_s = if wanted_s > 3600.0 { 3600.0 } else { 60.0 };
        let rounded = Time::from_secs(((wanted_s / step_s).ceil() * step_s) as u64);
        (window.secs() < FEWEST_IN_A_WINDOW * self.gap_s).then_some(rounded)
    }
}

/// The lower and the upper quartile of each pair that has enough samples to tell a change from a spike.
fn middle_ranges(part: &[Measurement]) -> foldhash::HashMap<(NodeId, NodeId), [f64; 2]> {
    let mut sorted = Vec::from_iter(part.iter().map(|it| ((it.from, it.to), it.rtt_ms)));
    sorted.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let pairs =
        sorted.chunk_by(|a, b| a.0 == b.0).filter(|it| it.len() as f64 >= FEWEST_IN_A_WINDOW);
    let range = |samples: &[((NodeId, NodeId), f64)]| {
        let last = samples.len() - 1;
        (samples[0].0, [samples[last / 4].1, samples[last - last / 4].1])
    };
    pairs.map(range).collect()
}

impl Dataset {
    /// The delays of a trace around each time, unless it has too few samples to tell times apart. A pair
    /// keeps its delay while it is not measured.
    pub fn recent_delays(&self) -> Option<&Series> {
        let sliced = || {
            let trace = self.trace.as_ref()?;
            let windows =
                trace.duration().secs() / (SAMPLES_IN_A_WINDOW * Sampling::of(self)?.gap_s);
            let count = (windows >= 2.0).then(|| windows.min(MOST_SLICES) as u64)?;
            let interval = Time::from_nanos(trace.duration().nanos() / count + 1);
            let slice_of = |it: &Measurement| (it.at - trace.start()).nanos() / interval.nanos();
            let whole = self.matrix("replaying").ok()?;
            let mut latest: Matrix = whole.clone().into_owned();
            let mut slices = Vec::new();
            for part in trace.measurements().chunk_by(|a, b| slice_of(a) == slice_of(b)) {
                slices.resize(slice_of(&part[0]) as usize, latest.clone());
                let ranges = middle_ranges(part);
                for from in 0..latest.nodes() as NodeId {
                    // The median of a few samples may be a spike. So the median of the whole trace
                    // stands, and moves only as far as the samples force it to.
                    let now = |(to, ms)| match ranges.get(&(from, to)).zip(whole.get(from, to)) {
                        Some((&[low_ms, high_ms], usual_ms)) => {
                            (to, usual_ms.clamp(low_ms, high_ms))
                        }
                        None => (to, ms),
                    };
                    let row = Vec::from_iter(latest.row(from).map(now));
                    latest.set_row(from, row);
                }
                slices.push(latest.clone());
            }
            Series::new(slices, interval).ok()
        };
        self.recent_delays.get_or_init(sliced).as_ref()
    }
}
