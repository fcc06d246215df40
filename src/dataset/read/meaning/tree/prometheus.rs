//! Reads Prometheus samples, from a scrape or a query, of a metric whose labels name two nodes.

use std::collections::BTreeMap;

use sim_core::Time;

use crate::dataset::read::collect::collector::Collector;
use crate::dataset::read::collect::contents::Contents;
use crate::dataset::read::collect::timestamps;
use crate::dataset::read::collect::values::Values;
use crate::dataset::read::formats::tree::{Claim, Key, Tree};
use crate::dataset::read::meaning::words::{self, delay_rank, unit_in};
use crate::dataset::read::options::{FileSource, Unit};
use crate::error::{Error, Result, quoted};
use crate::limits;

const MOST_METRICS: usize = 10_000;
/// The suffixes of the metrics that make up histograms and counters, which hold no delay.
const TOTALS: [&str; 5] = ["_bucket", "_count", "_sum", "_total", "_created"];

/// The labels of the two ends of a metric, and its samples.
struct Metric {
    ends: [String; 2],
    collector: Collector,
}

pub(super) struct Samples<'a> {
    options: &'a FileSource,
    /// Each metric by name. It is `None` if it does not name two nodes or does not hold delays.
    metrics: BTreeMap<String, Option<Metric>>,
    count: usize,
}

impl<'a> Samples<'a> {
    pub fn new(options: &'a FileSource) -> Self {
        Self { options, metrics: BTreeMap::new(), count: 0 }
    }

    fn metric(&self, name: &str, labels: &Tree) -> Option<Metric> {
        let options = self.options;
        let is_delay = name.is_empty()
            || delay_rank(name).is_some() && !TOTALS.iter().any(|end| name.ends_with(end));
        options.rtt_column.as_ref().map_or(is_delay, |wanted| wanted == name).then_some(())?;
        let keys: Vec<String> = labels.entries().iter().map(|entry| entry.0.to_string()).collect();
        let [source, destination] = words::ends(&keys).map(|end| end.map(|end| keys[end].clone()));
        // An exporter that probes is itself the source, and the server labels it as the instance.
        let source =
            options.source_column.clone().or(source).unwrap_or_else(|| "instance".to_owned());
        let ends = [source, options.destination_column.clone().or(destination)?];
        let mut collector = Collector::new(Values::new(options));
        collector.values.unit = options.unit.or_else(|| unit_in(name));
        ends.iter().all(|end| keys.contains(end)).then_some(Metric { ends, collector })
    }

    /// Builds the network, or returns `None` if the file had no samples.
    pub fn finish(self) -> Option<Result<Contents>> {
        let names: Vec<String> = self.metrics.keys().take(20).map(|name| quoted(name)).collect();
        names.first()?;
        let mut usable: Vec<(String, Metric)> =
            self.metrics.into_iter().filter_map(|(name, metric)| Some((name, metric?))).collect();
        usable.sort_by_key(|entry| delay_rank(&entry.0));
        Some(match &usable[..] {
            [] => Err(Error::input(format!("no metric holds delays with labels for a source and a destination; there are {}", names.join(", "))).help(
                "name the metric with --rtt-column and its labels with --source-column and --destination-column; of a histogram, export a query of its sum over its count",
            )),
            [(one, _), (other, _), ..] if delay_rank(one) == delay_rank(other) => {
                Err(words::rival_delays(&quoted(one), &quoted(other)).help("choose one with --rtt-column"))
            }
            _ => {
                let (name, Metric { ends: [source, destination], collector }) = usable.swap_remove(0);
                let mut contents = collector.finish("Prometheus");
                let metric = if name.is_empty() { "the query".to_owned() } else { quoted(&name) };
                contents.notes.push(format!("delays are read from {metric}, between the labels {} and {}", quoted(&source), quoted(&destination)));
                contents.notes.extend(words::one_way_note(&name));
                Ok(contents)
            }
        })
    }
}

impl Claim for Samples<'_> {
    fn claim(&mut self, _: &[Key], map: &Tree) -> Result<bool> {
        let Some(labels @ Tree::Map(_)) = map.get("metric") else { return Ok(false) };
        let (points, is_range) = match (map.get("value"), map.get("values")) {
            (Some(point @ Tree::List(_)), _) => (std::slice::from_ref(point), false),
            (_, Some(Tree::List(points))) => (&points[..], true),
            _ => return Ok(false),
        };
        let name = labels.field("__name__").text();
        // A summary metric has several quantiles, of which only the median is read.
        let is_other_quantile =
            labels.get("quantile").is_some() && labels.field("quantile").text().parse() != Ok(0.5);
        if is_other_quantile || name.len() > limits::NAME_BYTES {
            return Ok(true);
        }
        if !self.metrics.contains_key(&*name) && self.metrics.len() < MOST_METRICS {
            let metric = self.metric(&name, labels);
            self.metrics.insert(name.to_string(), metric);
        }
        let Some(Some(Metric { ends, collector })) = self.metrics.get_mut(&*name) else {
            return Ok(true);
        };
        collector.timed |= is_range && !self.options.ignores_times();
        self.count += points.len();
        if self.count > limits::MEASUREMENTS {
            return Err(Error::input(format!(
                "there are more samples than the limit of {}",
                limits::MEASUREMENTS
            ))
            .help("choose one metric with --rtt-column, or a shorter period"));
        }
        for point in points {
            let [Some(time), Some(delay)] =
                [0, 1].map(|place| point.items().get(place).and_then(Tree::cell))
            else {
                return Err(Error::input("a sample is not a time and a value")
                    .help("save the answer to the query as it came"));
            };
            let at = if is_range { timestamps::of_cell(time, Some(Unit::S))? } else { Time::ZERO };
            let value = collector.values.read(delay)?;
            collector.add(
                &labels.field(&ends[0]).text(),
                &labels.field(&ends[1]).text(),
                value,
                at,
            )?;
        }
        Ok(true)
    }
}
