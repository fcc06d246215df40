//! Holds the network that was read from a file, with the notes on how it was read.

use sim_core::{Matrix, Measurement, Network, NodeId, Trace, quantile};

use super::gaps::{Failure, Gap};
use super::names::natural_order;
use super::timestamps::refuse_day_numbers;
use super::values::Values;
use crate::directions::merge_directions;
use crate::read::options::{FileSource, Unit};
use sim_base::error::{Error, Result, quoted};

/// The archives' medians are some 100,000 µs, and no network's is 3,000 ms.
const MICROSECOND_MEDIAN: f64 = 3000.0;

/// The data in one file or in several, and how it was read.
#[derive(Default)]
pub struct Contents {
    /// The node names, in natural order.
    pub names: Vec<String>,
    pub matrix: Matrix,
    /// The matrices after the first, if it is a series.
    pub later_slices: Vec<Matrix>,
    pub trace: Option<Trace>,
    /// How many measurements each known pair has; empty if that is always one.
    pub samples: Vec<u32>,
    /// The probes that got no answer.
    pub failures: Vec<Failure>,
    pub format: &'static str,
    /// Messages that tell the user what the reader assumed or left out.
    pub notes: Vec<String>,
    pub values: Values,
    /// The file's checksum. For several files, it is a checksum of their checksums.
    pub checksum: String,
}

impl Contents {
    pub fn new(names: Vec<String>, matrix: Matrix, format: &'static str, values: Values) -> Self {
        Self { names, matrix, format, values, ..Self::default() }
    }

    /// Takes the delays as microseconds if they look like King's or Meridian's, and returns whether.
    pub fn try_microseconds(&mut self) -> bool {
        let mut some: Vec<f64> = self.matrix.entries().take(100_000).map(|it| it.2).collect();
        if !self.values.may_be_microseconds() || quantile(&mut some, 0.5) <= MICROSECOND_MEDIAN {
            return false;
        }
        self.values.unit = Some(Unit::Us);
        self.convert(|number| Some(Unit::Us.to_ms(number)));
        let note = "read as microseconds, as the King and Meridian archives write them; --unit overrides this";
        self.notes.push(note.to_owned());
        true
    }

    /// Fills each unknown delay from the opposite direction, and says so.
    pub fn mirror(&mut self) {
        self.matrix = merge_directions(&self.matrix, |out, back| out.or(back));
        self.mirror_failures();
        self.notes.push("each pair is given one way, and is taken to hold both ways".to_owned());
    }

    pub fn mirror_failures(&mut self) {
        let turned = |failure: &Failure| Failure { from: failure.to, to: failure.from, ..*failure };
        let opposite: Vec<_> = self.failures.iter().map(turned).collect();
        self.failures.extend(opposite);
    }

    /// Swaps the two ends of every delay of a matrix.
    pub fn transpose(&mut self) {
        self.matrix = merge_directions(&self.matrix, |_, back| back);
        self.failures.iter_mut().for_each(|it| (it.from, it.to) = (it.to, it.from));
    }

    pub fn has_node(&self, name: &str) -> bool {
        self.names.binary_search_by(|node| natural_order(node, name)).is_ok()
    }

    /// Changes each delay, or drops it: single measurements from a trace, and otherwise whole pairs.
    /// Returns how many were dropped.
    fn convert(&mut self, converted: impl Fn(f64) -> Option<f64>) -> u64 {
        if let Some(trace) = &mut self.trace {
            let count = trace.measurements().len();
            let convert =
                |m: &Measurement| Some(Measurement::new(m.at, m.from, m.to, converted(m.rtt_ms)?));
            *trace = Trace::new(trace.measurements().iter().filter_map(convert).collect());
            (self.matrix, self.samples) =
                Matrix::of_medians(self.names.len(), trace.measurements());
            return (count - trace.measurements().len()) as u64;
        }
        let count = self.matrix.known_pairs();
        let mut stays = self.matrix.entries().map(|entry| converted(entry.2).is_some());
        self.samples.retain(move |_| stays.next() == Some(true));
        for from in 0..self.names.len() as NodeId {
            let row = self.matrix.row(from).filter_map(|(to, ms)| Some((to, converted(ms)?)));
            self.matrix.set_row(from, row.collect::<Vec<_>>());
        }
        count - self.matrix.known_pairs()
    }

    /// Whether delays that all lie on one side of the diagonal are enough to be a triangular matrix. A
    /// few delays, or those of one vantage point, can lie on one side by chance.
    pub fn fills_a_triangle(&self) -> bool {
        let nodes = self.names.len();
        let known = self.matrix.known_pairs() as usize;
        nodes > 2 && 3 * known >= nodes * (nodes - 1)
    }

    /// Refuses delays without a unit of their own, in a file that mentions one that is not ms.
    pub fn refuse_mention_of_unit(&self, mention: &str) -> Result<()> {
        if !self.values.unit_is_assumed() {
            return Ok(());
        }
        Err(Error::input(format!("the file mentions a unit in {}", quoted(mention.trim())))
            .help("give the unit of the delays with --unit"))
    }

    /// Applies the options that concern the whole, and makes the last checks.
    pub fn finished(mut self, options: &FileSource, checksum: String) -> Result<Self> {
        self.values.refuse_mixed_units()?;
        if let Some(trace) = self.trace.as_ref().filter(|_| self.values.times_lack_a_unit) {
            refuse_day_numbers(trace.start(), trace.start() + trace.duration())?;
        }
        if options.one_way || self.values.are_one_way {
            self.convert(|ms| Some(2.0 * ms));
            let note = "the delays are one-way, and were doubled to make round trips";
            self.notes.extend((!options.one_way).then(|| note.to_owned()));
        }
        if let Some(longest) = options.max_delay {
            let dropped =
                self.convert(|ms| Some(ms).filter(|&ms| ms <= longest.nanos() as f64 / 1e6));
            self.values.gaps.extend((dropped > 0).then_some((Gap::TooLong, dropped)));
        }
        if self.values.gaps.contains_key(&Gap::TooLong) && self.matrix.known_pairs() == 0 {
            return Err(
                Error::input("every delay is over --max-delay").help("raise it, or check --unit")
            );
        }
        if self.matrix.known_pairs() == 0 {
            return Err(Error::input("there is no usable delay between two different nodes in this file")
                .help("0, -1 and empty cells mean missing; check that this is the right file and the right column"));
        }
        self.failures.retain(|failure| failure.from != failure.to);
        self.failures.sort_unstable();
        self.failures.dedup();
        Ok(Self { checksum, ..self })
    }
}
