//! Reads Prometheus samples, from a scrape or a query, of a metric whose labels name two nodes.

use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::HashMap;
use itertools::Itertools;
use sim_core::{NodeId, Time};

use crate::read::collect::timestamps;
use crate::read::collect::{Collector, Contents, Values};
use crate::read::formats::{Claim, Key, Tree};
use crate::read::meaning::further;
use crate::read::meaning::words::{self, delay_rank, unit_in};
use crate::read::options::{FileSource, Unit};
use sim_base::error::{Error, Result, quoted};
use sim_base::limits;

const MOST_METRICS: usize = 10_000;
/// Roughly the memory that it takes to remember a set of labels, and which set a pair has.
const LABEL_SET_BYTES: usize = 600;
const PAIR_BYTES: usize = 50;
/// The suffixes of the metrics that make up histograms and counters, which hold no delay.
const TOTALS: [&str; 5] = ["_bucket", "_count", "_sum", "_total", "_created"];

/// The labels of the two ends of a metric, and its samples.
#[derive(Default)]
struct Metric {
    ends: [String; 2],
    collector: Collector,
    /// The further labels of the first series of each pair.
    series: HashMap<(NodeId, NodeId), Rc<Labels>>,
    /// The same sets of labels, each stored once.
    label_sets: foldhash::HashSet<Rc<Labels>>,
    /// The error for the first pair that has two series. It counts only if this metric is read.
    clash: Option<Error>,
    has_repeats: bool,
    all_are_stamped: bool,
}

type Labels = BTreeMap<String, String>;

impl Metric {
    fn add_series(&mut self, pair: (NodeId, NodeId), labels: Labels) {
        let Some(first) = self.series.get(&pair) else {
            let shared = self.label_sets.get(&labels).cloned().unwrap_or_else(|| Rc::new(labels));
            self.label_sets.insert(shared.clone());
            self.series.insert(pair, shared);
            return;
        };
        self.has_repeats = true;
        let mut names = first.keys().chain(labels.keys());
        if let Some(name) = names.find(|&name| first.get(name) != labels.get(name)) {
            let [one, other] = [first, &labels].map(|set| set.get(name).map_or("", String::as_str));
            self.clash.get_or_insert_with(|| further::several_series(name, one, other));
        }
    }

    /// An `instance` is a host and the port of its exporter, while targets are bare hosts.
    fn drop_ports(&mut self) -> Result<()> {
        let names = &self.collector.names;
        let with_host = |name: &str| {
            let (host, _) = name.rsplit_once(':').filter(|it| it.1.parse::<u16>().is_ok())?;
            let bare = host.trim_matches(['[', ']']);
            let is_a_target =
                (!host.contains(':') || host.starts_with('[')) && names.contains(bare);
            is_a_target.then(|| (bare.to_owned(), name.to_owned()))
        };
        let by_host = names.iter().filter_map(with_host).into_group_map();
        let with_one_port = by_host.into_iter().filter(|entry| entry.1.len() == 1);
        let hosts: BTreeMap<_, _> =
            with_one_port.map(|(host, names)| (names.concat(), host)).collect();
        self.collector.rename(|name| hosts.get(name).map_or(name, String::as_str).to_owned())
    }

    fn finish(mut self, name: &str, options: &FileSource) -> Result<Contents> {
        self.clash.take().map_or(Ok(()), Err)?;
        if self.ends[0] == "instance" {
            self.drop_ports()?;
        }
        // One scrape can have timestamps too, and is still no trace.
        self.collector.timed |=
            self.all_are_stamped && self.has_repeats && !options.ignores_times();
        self.collector.values.are_one_way = words::says_one_way(name);
        let mut contents = self.collector.finish("Prometheus");
        let metric = if name.is_empty() { "the query".to_owned() } else { quoted(name) };
        let [source, destination] = self.ends.map(|label| quoted(&label));
        contents.notes.push(format!(
            "delays are read from {metric}, between the labels {source} and {destination}"
        ));
        Ok(contents)
    }
}

pub(super) struct Samples<'a> {
    options: &'a FileSource,
    /// Each metric by name. It is `None` if it does not name two nodes or does not hold delays.
    metrics: BTreeMap<String, Option<Metric>>,
    conditions: Vec<(&'a str, Option<&'a str>)>,
    count: usize,
    label_bytes: usize,
}

impl<'a> Samples<'a> {
    pub fn new(options: &'a FileSource) -> Result<Self> {
        let conditions = further::conditions(options)?;
        Ok(Self { options, metrics: BTreeMap::new(), conditions, count: 0, label_bytes: 0 })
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
        let has_ends = ends.iter().all(|end| keys.contains(end));
        has_ends.then(|| Metric { ends, collector, all_are_stamped: true, ..Metric::default() })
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
                let (name, metric) = usable.swap_remove(0);
                metric.finish(&name, self.options)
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
        let is_chosen = |label: &str| self.conditions.iter().any(|it| it.0 == label);
        let is_other_quantile = !is_chosen("quantile")
            && labels.get("quantile").is_some()
            && labels.field("quantile").text().parse() != Ok(0.5);
        if is_other_quantile || name.len() > limits::NAME_BYTES {
            return Ok(true);
        }
        if !self.metrics.contains_key(&*name) && self.metrics.len() < MOST_METRICS {
            let metric = self.metric(&name, labels);
            self.metrics.insert(name.to_string(), metric);
        }
        let Some(Some(metric)) = self.metrics.get_mut(&*name) else { return Ok(true) };
        let differs = |&(label, value): &(&str, Option<&str>)| {
            value.is_some_and(|it| labels.field(label).text() != it)
        };
        if self.conditions.iter().any(differs) {
            return Ok(true);
        }
        let [from, to] =
            [0, 1].map(|end| metric.collector.names.id(&labels.field(&metric.ends[end]).text()));
        let (from, to) = (from?, to?);
        let keys = labels.entries().iter().map(|entry| entry.0.to_string());
        let further = keys.filter(|key| !metric.ends.contains(key) && !is_chosen(key));
        let further: Labels =
            further.map(|key| (key.clone(), labels.field(&key).text().into())).collect();
        if !metric.label_sets.contains(&further) {
            self.label_bytes += labels.bytes() + LABEL_SET_BYTES;
        }
        self.label_bytes += PAIR_BYTES * usize::from(!metric.series.contains_key(&(from, to)));
        if self.label_bytes > limits::TREE_BYTES {
            return Err(Error::input("in memory, the labels are over the limit for a document")
                .help("choose one metric with --rtt-column, or drop labels in the query"));
        }
        metric.add_series((from, to), further);
        let stamp = map.get("stamp").and_then(Tree::cell);
        let stamp = stamp
            .map(|stamp| timestamps::of_cell(stamp, self.options.time_unit))
            .and_then(Result::ok);
        metric.all_are_stamped &= stamp.is_some();
        let collector = &mut metric.collector;
        collector.timed |= is_range && !self.options.ignores_times();
        self.count += points.len();
        if self.count > limits::MEASUREMENTS {
            return Err(Error::over_limit("the number of samples", limits::MEASUREMENTS)
                .help("choose one metric with --rtt-column, or a shorter period"));
        }
        for point in points {
            let [Some(time), Some(delay)] =
                [0, 1].map(|place| point.items().get(place).and_then(Tree::cell))
            else {
                return Err(Error::input("a sample is not a time and a value")
                    .help("save the answer to the query as it came"));
            };
            let at = is_range.then(|| timestamps::of_cell(time, Some(Unit::S))).transpose()?;
            let value = collector.values.read(delay)?;
            collector.add_between(from, to, value, at.or(stamp).unwrap_or(Time::ZERO))?;
        }
        Ok(true)
    }
}
