//! Turns the recorded churn that a scenario names into the joins and leaves of a dataset's nodes.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use sim_core::{Purpose, Seed, Stop, Time, Transition};

use crate::scenario::{Churn, Draft, Scenario};
use sim_base::error::{Error, Place, Result, quoted};
use sim_data::read::{ChurnTrace, Sessions, read_churn, read_sessions};
use sim_data::{Dataset, Entry, Holds};

/// The recorded churn of one dataset under one point of a sweep.
pub(super) struct Recorded {
    /// A digest of the file's content and of the window, but not of the file's path.
    pub digest: String,
    script: Script,
}

enum Script {
    Fixed(Vec<Transition>),
    /// The trace's hosts are assigned to nodes at random in each repetition, when it first runs.
    Assigned {
        window: Window,
        by_repetition: Vec<(Seed, OnceLock<Vec<Transition>>)>,
    },
}

struct Window {
    sessions: Arc<Sessions>,
    span: Range<Time>,
    /// The hosts that are online at some time in the window. There are at least as many as nodes.
    hosts: Vec<usize>,
    nodes: usize,
}

impl Window {
    fn new(
        sessions: Arc<Sessions>,
        from: Time,
        until: Option<Time>,
        dataset: &Dataset,
        stop: Stop,
    ) -> Result<Self> {
        let end = sessions.end;
        let until = until.unwrap_or(end);
        if from >= until || until > end {
            let message = format!("the window from {from} until {until} is not within the trace");
            return Err(Error::input(message).help(format!("choose one between 0s and {end}")));
        }
        let length = until - from;
        if !matches!(stop, Stop::After(run) if run <= length) {
            let message =
                format!("a run has to end within its window of the trace, which lasts {length}");
            return Err(Error::input(message)
                .help("set its length, as in stop: After(\"6h\"), or widen the window"));
        }
        let is_seen =
            |online: &Vec<Range<Time>>| online.iter().any(|it| it.start < until && it.end > from);
        let hosts = sessions.hosts.iter().positions(is_seen).collect_vec();
        let nodes = dataset.nodes();
        if hosts.len() < nodes {
            let count = hosts.len();
            let name = &dataset.about.name;
            return Err(Error::input(format!(
                "only {count} hosts are ever online in this window, and {name} has {nodes} nodes"
            ))
            .help(format!("widen the window, or use the transform Sample(nodes: {count})")));
        }
        Ok(Self { sessions, span: from..until, hosts, nodes })
    }

    /// Gives each node the sessions of a random host. A node whose first change is a join starts
    /// offline, and any other starts online.
    fn transitions(&self, seed: Seed) -> Vec<Transition> {
        let order = seed.stream(Purpose::Churn).permutation(self.hosts.len());
        let mut transitions = Vec::new();
        for (node, place) in (0..).zip(&order[..self.nodes]) {
            let changes = self.sessions.hosts[self.hosts[*place as usize]]
                .iter()
                .flat_map(|session| [(session.start, true), (session.end, false)]);
            let within = changes.filter(|(at, _)| self.span.start < *at && *at < self.span.end);
            transitions.extend(
                within.map(|(at, joins)| Transition::new(at - self.span.start, node, joins)),
            );
        }
        transitions.sort_by_key(|change| (change.at, change.node));
        transitions
    }
}

impl Recorded {
    /// The joins and leaves for one repetition. Validation passes a dummy seed, and gets the
    /// first's.
    pub fn transitions(&self, seed: Seed) -> &[Transition] {
        match &self.script {
            Script::Fixed(transitions) => transitions,
            Script::Assigned { window, by_repetition } => {
                let (seed, made) =
                    by_repetition.iter().find(|entry| entry.0 == seed).unwrap_or(&by_repetition[0]);
                made.get_or_init(|| window.transitions(*seed))
            }
        }
    }
}

/// The files of recorded churn, each read once.
#[derive(Default)]
pub(super) struct Recordings {
    traces: BTreeMap<PathBuf, ChurnTrace>,
    sessions: BTreeMap<PathBuf, Arc<Sessions>>,
}

impl Recordings {
    /// Loads the scenario's recorded churn, or returns `None` if it has none.
    pub fn of(
        &mut self,
        draft: &Draft,
        scenario: &Scenario,
        dataset: &Dataset,
    ) -> Result<Option<Recorded>> {
        let in_scenario = |error| draft.locate(error, "churn");
        match scenario.churn.clone() {
            Some(Churn::Trace { path }) => {
                if !self.traces.contains_key(&path) {
                    self.traces.insert(path.clone(), read_churn(&path).map_err(in_scenario)?);
                }
                let trace = &self.traces[&path];
                let script = Script::Fixed(by_name(trace, dataset, &path.display().to_string())?);
                Ok(Some(Recorded { digest: trace.checksum.clone(), script }))
            }
            Some(Churn::Sessions { name, path, from, until }) => {
                let sessions = self.sessions(name, path).map_err(in_scenario)?;
                let stop = scenario.arrival(dataset).1;
                let window =
                    Window::new(sessions, from, until, dataset, stop).map_err(in_scenario)?;
                let Range { start, end } = window.span;
                let digest = format!("{} {start} {end}", window.sessions.checksum);
                let seeds =
                    (1..=draft.scenario.repetitions).map(|it| Seed::new(draft.scenario.seed, it));
                let by_repetition = seeds.map(|seed| (seed, OnceLock::new())).collect();
                Ok(Some(Recorded { digest, script: Script::Assigned { window, by_repetition } }))
            }
            _ => Ok(None),
        }
    }

    fn sessions(&mut self, name: Option<String>, path: Option<PathBuf>) -> Result<Arc<Sessions>> {
        let example = "write Sessions(name: \"skype2081\") or Sessions(path: \"hosts.avt\")";
        let path = match (name.as_deref().map(Entry::find).transpose()?, path) {
            (None, Some(path)) => path,
            (Some(entry), None) if entry.holds == Holds::Sessions => {
                entry.locate(false)?.swap_remove(0)
            }
            (Some(entry), None) => {
                let message = format!("`{}` holds delays, and no sessions", entry.name);
                return Err(Error::input(message).help(example));
            }
            _ => return Err(Error::input("`Sessions` takes either a name or a path").help(example)),
        };
        if !self.sessions.contains_key(&path) {
            self.sessions.insert(path.clone(), Arc::new(read_sessions(&path)?));
        }
        Ok(self.sessions[&path].clone())
    }
}

fn by_name(trace: &ChurnTrace, dataset: &Dataset, file: &str) -> Result<Vec<Transition>> {
    let ids: foldhash::HashMap<&str, u32> =
        dataset.names.iter().map(String::as_str).zip(0..).collect();
    let by_index = |name: &str| {
        name.parse().ok().filter(|&id: &u32| ids.is_empty() && (id as usize) < dataset.nodes())
    };
    let transition = |(at, name, joins, line): &(_, String, bool, usize)| {
        let node = ids.get(name.as_str()).copied().or_else(|| by_index(name)).ok_or_else(|| {
            Error::input(format!("{} has no node {}", dataset.about.name, quoted(name)))
                .at(Place::named(format!("{file}:{line}")))
                .help("use the dataset's node names; nodes without names are numbered from 0")
        })?;
        Ok(Transition::new(*at, node, *joins))
    };
    trace.changes.iter().map(transition).collect()
}
