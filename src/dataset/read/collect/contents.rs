//! Holds the network that was read from a file, with the notes on how it was read.

use sim_core::{Matrix, Network, NodeId, Time, Trace};

use super::gaps::{Gap, Gaps};
use super::values::Values;
use crate::dataset::directions::merge_directions;
use crate::dataset::read::options::FileSource;
use crate::error::{Error, Result};

/// The network that one file was found to hold, before the final checks.
pub(crate) struct Contents {
    /// The node names, in natural order.
    pub names: Vec<String>,
    pub matrix: Matrix,
    pub trace: Option<Trace>,
    /// How many measurements each known pair has; empty if that is always one.
    pub samples: Vec<u32>,
    /// The pairs that were tried and gave no answer.
    pub unreachable: Vec<(NodeId, NodeId)>,
    pub format: &'static str,
    pub notes: Vec<String>,
    pub values: Values,
}

/// The data in one file or in several, and how it was read.
pub(crate) struct Loaded {
    /// The node names, in natural order.
    pub names: Vec<String>,
    pub slices: Vec<Matrix>,
    pub trace: Option<Trace>,
    pub samples: Vec<u32>,
    /// The pairs that were probed and never answered, sorted.
    pub unreachable: Vec<(NodeId, NodeId)>,
    pub format: &'static str,
    /// Messages that tell the user what the reader assumed or left out.
    pub notes: Vec<String>,
    pub gaps: Gaps,
    pub unit_is_assumed: bool,
    /// The file's checksum. For several files, it is a checksum of their checksums.
    pub checksum: String,
}

impl Contents {
    /// Fills each unknown delay from the opposite direction, and says so.
    pub fn mirror(&mut self) {
        self.matrix = merge_directions(&self.matrix, |out, back| out.or(back));
        let opposite: Vec<_> = self.unreachable.iter().map(|&(from, to)| (to, from)).collect();
        self.unreachable.extend(opposite);
        self.notes.push("each pair is given one way, and is taken to hold both ways".to_owned());
    }

    /// Adds a note that the file mentions a unit, if its delays were only assumed to be in ms.
    pub fn note_mention_of_unit(&mut self) {
        if self.values.unit_is_assumed() {
            let note = "the file mentions a unit, but its delays were read as milliseconds; --unit overrides this";
            self.notes.push(note.to_owned());
        }
    }

    /// Drops delays over `longest`: single measurements from a trace, and otherwise whole pairs.
    fn drop_over(&mut self, longest: Time) {
        let (longest_ms, nodes) = (longest.nanos() as f64 / 1e6, self.names.len());
        let dropped = if let Some(trace) = &mut self.trace {
            let count = trace.measurements().len();
            *trace = Trace::new(
                trace.measurements().iter().filter(|m| m.rtt_ms <= longest_ms).copied().collect(),
            );
            (self.matrix, self.samples) = Matrix::of_medians(nodes, trace.measurements());
            (count - trace.measurements().len()) as u64
        } else {
            let count = self.matrix.known_pairs();
            if self.samples.len() as u64 == count {
                let mut entries = self.matrix.entries();
                self.samples.retain(|_| entries.next().is_some_and(|entry| entry.2 <= longest_ms));
            }
            for from in 0..nodes as NodeId {
                let kept: Vec<_> =
                    self.matrix.row(from).filter(|entry| entry.1 <= longest_ms).collect();
                self.matrix.set_row(from, kept);
            }
            count - self.matrix.known_pairs()
        };
        self.values.gaps.extend((dropped > 0).then_some((Gap::TooLong, dropped)));
    }

    pub fn into_loaded(mut self, options: &FileSource, checksum: String) -> Result<Loaded> {
        self.values.refuse_mixed_units()?;
        options.max_delay.into_iter().for_each(|longest| self.drop_over(longest));
        if self.values.gaps.contains_key(&Gap::TooLong) && self.matrix.known_pairs() == 0 {
            return Err(
                Error::input("every delay is over --max-delay").help("raise it, or check --unit")
            );
        }
        if self.matrix.known_pairs() == 0 {
            return Err(Error::input("there is no usable delay between two different nodes in this file")
                .help("0, -1 and empty cells mean missing; check that this is the right file and the right column"));
        }
        let Self { names, matrix, trace, samples, mut unreachable, format, notes, values } = self;
        unreachable.retain(|&(from, to)| from != to && matrix.get(from, to).is_none());
        unreachable.sort_unstable();
        unreachable.dedup();
        let (slices, unit_is_assumed, gaps) = (vec![matrix], values.unit_is_assumed(), values.gaps);
        Ok(Loaded {
            names,
            slices,
            trace,
            samples,
            unreachable,
            format,
            notes,
            gaps,
            unit_is_assumed,
            checksum,
        })
    }
}
