//! Gathers measurements between named nodes, whatever format they came in.

use sim_core::{Matrix, Measurement, NodeId, Time, Trace};

use super::contents::Contents;
use super::gaps::{Failure, Gap, Value};
use super::names::Names;
use super::values::Values;
use sim_base::error::{Error, Result};
use sim_base::limits;

/// When a delay that is given in one direction is also used for the opposite direction.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Mirror {
    #[default]
    Never,
    Always,
    /// Only if the list is the upper or the lower triangle of a matrix.
    IfTriangular,
}

#[derive(Default)]
pub struct Collector {
    pub names: Names,
    pub values: Values,
    pub timed: bool,
    pub mirror: Mirror,
    /// Take large whole numbers as microseconds, as the research archives write them.
    pub archive_units: bool,
    measurements: Vec<Measurement>,
    failures: Vec<Failure>,
}

impl Collector {
    pub fn new(values: Values) -> Self {
        Self { values, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.measurements.len()
    }

    pub fn add(&mut self, from: &str, to: &str, value: Value, at: Time) -> Result<()> {
        let (from, to) = (self.names.id(from)?, self.names.id(to)?);
        self.add_between(from, to, value, at)
    }

    /// Like `add`, for nodes that already have an id in `names`.
    #[inline]
    pub fn add_between(&mut self, from: NodeId, to: NodeId, value: Value, at: Time) -> Result<()> {
        match value {
            _ if from == to => self.values.count(Gap::Diagonal),
            Ok(_) | Err(Gap::Unreachable)
                if self.len() + self.failures.len() == limits::MEASUREMENTS =>
            {
                return Err(Error::over_limit("the number of measurements", limits::MEASUREMENTS));
            }
            Err(gap) => {
                self.failures.extend((gap == Gap::Unreachable).then_some(Failure { from, to, at }));
                self.values.count(gap);
            }
            Ok(rtt_ms) => self.measurements.push(Measurement::new(at, from, to, rtt_ms)),
        }
        Ok(())
    }

    /// Gives each node another name. Nodes that get the same one become one node.
    pub fn rename(&mut self, new_name: impl Fn(&str) -> String) -> Result<()> {
        let old_names = std::mem::take(&mut self.names).into_list();
        let moved_to: Result<Vec<_>> =
            old_names.iter().map(|it| self.names.id(&new_name(it))).collect();
        self.renumber(&moved_to?);
        for _ in self.measurements.extract_if(.., |m| m.from == m.to) {
            self.values.count(Gap::Diagonal);
        }
        Ok(())
    }

    fn renumber(&mut self, moved_to: &[NodeId]) {
        let measured = self.measurements.iter_mut().map(|m| [&mut m.from, &mut m.to]);
        let ends = measured.chain(self.failures.iter_mut().map(|it| [&mut it.from, &mut it.to]));
        ends.flatten().for_each(|node| *node = moved_to[*node as usize]);
    }

    pub fn finish(mut self, format: &'static str) -> Contents {
        let (names, moved_to) = std::mem::take(&mut self.names).sorted();
        self.renumber(&moved_to);
        let one_way = |ascending| self.measurements.iter().all(|m| (m.from < m.to) == ascending);
        let is_triangle = !self.timed && (one_way(true) || one_way(false));
        let (matrix, samples) = Matrix::of_medians(names.len(), &self.measurements);
        let trace = self.timed.then(|| Trace::new(self.measurements));
        let plain = Contents::new(names, matrix, format, self.values);
        let mut contents = Contents { trace, samples, failures: self.failures, ..plain };
        let is_undirected = self.mirror == Mirror::Always;
        let is_archive =
            self.archive_units && (is_triangle || is_undirected) && contents.try_microseconds();
        if is_undirected
            || is_archive
            || self.mirror == Mirror::IfTriangular && is_triangle && contents.fills_a_triangle()
        {
            contents.mirror();
        }
        contents
    }
}
