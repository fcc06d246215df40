//! Reads a trace for what holds now: which paths have stopped answering, and which have changed.

use std::collections::BTreeMap;

use sim_core::{Matrix, Measurement, Network, Time, quantile};

use crate::evidence::Pair;
use sim_base::error::{Error, Result};
use sim_base::text::{counted, significant, some_of};
use sim_data::{Dataset, Failure};

/// A path has stopped answering after this many failures in a row, or after more than it ever
/// gave answers. One lost packet is no outage.
const FAILURES_IN_A_ROW: usize = 3;
/// A delay has shifted if its latest samples differ from its median by this share of it, and by
/// this many times the usual deviation of a sample.
const SHIFT_SHARE: f64 = 0.1;
const SHIFT_DEVIATIONS: f64 = 5.0;
/// So many samples in a row are enough to show a shift, however long the trace is.
const LATEST_SAMPLES: usize = 20;
const NAMED_PATHS: usize = 3;

/// A path whose delay is no longer its median.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Shift {
    pair: Pair,
    median_ms: f64,
    latest_ms: f64,
    /// How many of its samples, the latest, are of the new delay.
    samples: usize,
}

/// What a trace says of the present.
pub struct History {
    /// The median delay of each path that still answers, since it last shifted.
    pub matrix: std::sync::Arc<Matrix>,
    /// The paths that do not, sorted.
    pub unreachable: Vec<Pair>,
    /// As in [`Evidence`](crate::Evidence).
    pub noise: foldhash::HashMap<Pair, f64>,
    /// Those of them that once did.
    stopped: Vec<Pair>,
    /// The largest first.
    shifts: Vec<Shift>,
}

impl History {
    /// Reads the dataset's trace, or only the `last` part of it. Returns `None` if it has no trace.
    pub fn of(dataset: &Dataset, last: Option<Time>) -> Result<Option<Self>> {
        let Some(trace) = &dataset.trace else {
            let name = &dataset.about.name;
            let refusal = Error::input(format!("--last needs timestamps, and {name} has none"))
                .help("leave --last out, or name the column of times with --time-column");
            return if last.is_some() { Err(refusal) } else { Ok(None) };
        };
        let times = dataset.failures.iter().map(|failure| failure.at);
        let end = times.fold(trace.start() + trace.duration(), Time::max);
        let start = last.filter(|&last| last < end).map_or(Time::ZERO, |last| end - last);
        let all = trace.measurements();
        let answers = &all[all.partition_point(|answer| answer.at < start)..];
        let failures = dataset.failures.iter().filter(|failure| failure.at >= start);
        let history = Self::new(dataset.nodes(), answers, failures);
        if history.matrix.known_pairs() == 0 {
            return Err(Error::input("no path answers at the end of this trace")
                .help("choose a longer --last, or ignore the times with --time-column none"));
        }
        Ok(Some(history))
    }

    fn new<'a>(
        nodes: usize,
        answers: &[Measurement],
        failures: impl Iterator<Item = &'a Failure>,
    ) -> Self {
        let mut failed_at: BTreeMap<Pair, Vec<Time>> = BTreeMap::new();
        for failure in failures {
            failed_at.entry((failure.from, failure.to)).or_default().push(failure.at);
        }
        // References take a third of the memory of copies. The sort is stable, so keeps time's order.
        let mut by_path: Vec<&Measurement> = answers.iter().collect();
        by_path.sort_by_key(|answer| (answer.from, answer.to));
        let paths = || by_path.chunk_by(|a, b| (a.from, a.to) == (b.from, b.to));
        let outage_since = |pair: Pair, path: &[&Measurement]| {
            let last_answer = path[path.len() - 1].at;
            let later =
                || failed_at.get(&pair).into_iter().flatten().filter(|&&at| at > last_answer);
            let is_down = later().count() >= FAILURES_IN_A_ROW.min(path.len() + 1);
            later().min().copied().filter(|_| is_down)
        };
        let mut stopped = Vec::new();
        let mut shifts = Vec::new();
        let mut present = Vec::new();
        let mut noise = foldhash::HashMap::default();
        for path in paths() {
            let pair = (path[0].from, path[0].to);
            // A round trip fails in either direction, unless the other is known to answer since.
            let outage = outage_since(pair, path).or_else(|| outage_since((pair.1, pair.0), path));
            let is_mended = |since: Time| {
                let after = by_path.partition_point(|it| (it.from, it.to) <= (pair.1, pair.0));
                let is_own = outage_since(pair, path).is_some();
                let back = by_path[..after].last().filter(|it| (it.to, it.from) == pair);
                !is_own && back.is_some_and(|answer| answer.at >= since)
            };
            match outage {
                Some(since) if !is_mended(since) => stopped.push(pair),
                _ => {
                    let shift = shift_of(path);
                    let current = &path[path.len() - shift.map_or(path.len(), |it| it.samples)..];
                    let ms = quantile(&mut Vec::from_iter(current.iter().map(|it| it.rtt_ms)), 0.5);
                    let mut deviations =
                        Vec::from_iter(current.iter().map(|it| libm::log(it.rtt_ms / ms).abs()));
                    noise.insert(pair, quantile(&mut deviations, 0.9));
                    present.push(Measurement::new(Time::ZERO, pair.0, pair.1, ms));
                    shifts.extend(shift);
                }
            }
        }
        let size = |shift: &Shift| (shift.latest_ms - shift.median_ms).abs();
        shifts.sort_by(|a, b| size(b).total_cmp(&size(a)));
        let (matrix, _) = Matrix::of_medians(nodes, &present);
        let silent = failed_at.into_keys().filter(|&(from, to)| matrix.get(from, to).is_none());
        let mut unreachable: Vec<Pair> = silent.chain(stopped.iter().copied()).collect();
        unreachable.sort_unstable();
        unreachable.dedup();
        Self { matrix: matrix.into(), unreachable, noise, stopped, shifts }
    }

    pub fn warnings(&self, dataset: &Dataset) -> Vec<String> {
        let path = |(from, to)| format!("{} → {}", dataset.node_name(from), dataset.node_name(to));
        let mut warnings = Vec::new();
        if !self.stopped.is_empty() {
            warnings.push(format!(
                "{} stopped answering, and now count as unreachable: {}",
                counted(self.stopped.len(), "path"),
                some_of(&Vec::from_iter(self.stopped.iter().copied().map(path)), NAMED_PATHS)
            ));
        }
        if !self.shifts.is_empty() {
            let change = |shift: &Shift| {
                let [old, new] = [shift.median_ms, shift.latest_ms].map(|ms| significant(ms, 3));
                format!("{} from {old} to {new} ms", path(shift.pair))
            };
            warnings.push(format!(
                "the delay of {} has shifted ({}), and the new one is used",
                counted(self.shifts.len(), "path"),
                some_of(&Vec::from_iter(self.shifts.iter().map(change)), NAMED_PATHS)
            ));
        }
        warnings
    }
}

/// Compares the latest samples of one path with the median of all of them.
fn shift_of(path: &[&Measurement]) -> Option<Shift> {
    let latest_count = (path.len() / 8).clamp(3, LATEST_SAMPLES).min(path.len() / 3);
    let latest = &path[path.len() - latest_count..];
    let median = |part: &[&Measurement], of: &dyn Fn(f64) -> f64| {
        quantile(&mut part.iter().map(|answer| of(answer.rtt_ms)).collect::<Vec<_>>(), 0.5)
    };
    latest.first()?;
    let median_ms = median(path, &|ms| ms);
    let latest_ms = median(latest, &|ms| ms);
    // Steps from one sample to the next show the noise, and hardly the shift itself.
    let earlier = &path[..path.len() - latest_count];
    let mut steps_ms: Vec<f64> =
        earlier.windows(2).map(|two| (two[1].rtt_ms - two[0].rtt_ms).abs()).collect();
    let least_ms = (SHIFT_SHARE * median_ms).max(SHIFT_DEVIATIONS * quantile(&mut steps_ms, 0.5));
    let is_new = |answer: &Measurement| {
        (answer.rtt_ms - latest_ms).abs() < (answer.rtt_ms - median_ms).abs()
    };
    let is_steady = 5 * latest.iter().filter(|it| is_new(it)).count() >= 4 * latest_count;
    if (latest_ms - median_ms).abs() <= least_ms || !is_steady {
        return None;
    }
    // The shift began where the new samples lead the old ones most, counting from the end.
    let leads = path.iter().rev().scan(0_i64, |lead, answer| {
        *lead += if is_new(answer) { 1 } else { -1 };
        Some(*lead)
    });
    let (_, samples) = leads.zip(1..).max()?;
    Some(Shift { pair: (path[0].from, path[0].to), median_ms, latest_ms, samples })
}

#[cfg(test)]
mod tests {
    use sim_core::{Purpose, Seed};

    use super::*;

    /// Each string has one mark a minute for a direction of one pair: answered, failed or untried.
    fn unreachable(out: &str, back: &str) -> Vec<Pair> {
        let mut answers = Vec::new();
        let mut failures = Vec::new();
        for (marks, from, to) in [(out, 0, 1), (back, 1, 0)] {
            for (minute, mark) in (0..).zip(marks.chars()) {
                let at = Time::from_secs(60 * minute);
                answers.extend((mark == '+').then_some(Measurement::new(at, from, to, 9.0)));
                failures.extend((mark == 'x').then_some(Failure { at, from, to }));
            }
        }
        History::new(2, &answers, failures.iter()).unreachable
    }

    #[test]
    fn only_an_outage_that_lasts_to_the_end_counts() {
        assert_eq!(unreachable("++++xxx", ""), [(0, 1)]);
        assert_eq!(unreachable("+xx", ""), [(0, 1)]);
        assert_eq!(unreachable("++++++x", ""), []);
        assert_eq!(unreachable("+xxxxx+", ""), []);
        assert_eq!(unreachable("+xxxxxx", "+"), [(0, 1), (1, 0)]);
        assert_eq!(unreachable("+xxxxxx", "+++++++"), [(0, 1)]);
        assert_eq!(unreachable("+xxxxx+", "+"), []);
    }

    #[test]
    fn a_step_is_a_shift_and_noise_is_not() {
        let mut random = Seed::default().stream(Purpose::Data);
        let mut shift = |step_ms: f64, noise_ms: f64| {
            let answer = |hour: u64| {
                let ms = 100.0
                    + noise_ms * random.exponential()
                    + if hour >= 48 { step_ms } else { 0.0 };
                Measurement::new(Time::from_secs(3600 * hour), 0, 1, ms)
            };
            let answers: Vec<_> = (0..72).map(answer).collect();
            shift_of(&Vec::from_iter(&answers))
        };
        let found = shift(60.0, 1.0).unwrap();
        assert!((found.latest_ms - 161.0).abs() < 1.0 && found.samples == 24);
        assert!((0..200).all(|_| shift(0.0, 30.0).is_none()) && shift(2.0, 0.1).is_none());
    }
}
