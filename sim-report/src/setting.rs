//! Writes the report's first sentence, which says what ran on what.

use itertools::Itertools;
use sim_base::text::{counted, listed, those_that_hold};
use sim_core::{Faults, Stop};
use sim_study::results::Results;
use sim_study::scenario::{Neighbors, Probing};

use crate::names::lowered;
use crate::standings::Standings;

const NAMED_DATASETS: usize = 3;

impl Standings<'_> {
    pub fn setting(&self) -> String {
        let Results { scenario, manifest, .. } = self.results;
        let Some(first) = manifest.runs.first() else { return String::new() };
        let who = match manifest.runs.iter().map(|run| &run.protocol).unique().count() {
            1 => self.names.protocol(&first.protocol),
            count => counted(count, "protocol"),
        };
        let generated =
            manifest.datasets.iter().filter(|it| it.about.origin.is_generated()).count();
        let named =
            manifest.datasets.iter().map(|it| format!("{} ({} nodes)", it.about.title(), it.nodes));
        let data = match manifest.datasets.len() {
            ..=NAMED_DATASETS => listed(&named.collect_vec()),
            many if generated > 0 => format!("{many} datasets ({generated} synthetic)"),
            many => counted(many, "dataset"),
        };
        let troubles = those_that_hold([
            (scenario.churn.is_some(), "churn"),
            (scenario.faults != Faults::default(), "faults"),
            (!scenario.events.is_empty(), &counted(scenario.events.len(), "event")),
        ]);
        let swept = self.names.columns(&manifest.swept).iter().map(|it| lowered(it)).collect_vec();
        let parts = [
            Some(format!("{who} ran on {data}")),
            self.arrival(),
            (!troubles.is_empty()).then(|| format!("under {}", listed(&troubles))),
            (!swept.is_empty()).then(|| format!("sweeping {}", listed(&swept))),
            Some(self.extent()),
        ];
        parts.into_iter().flatten().join(", ")
    }

    /// Says how many repetitions there are, which is fewer than planned if runs are missing.
    fn extent(&self) -> String {
        let planned = &self.results.manifest.runs;
        let most = planned.iter().map(|run| run.repetition).max().unwrap_or(1);
        let repetitions = counted(most as usize, "repetition");
        match self.results.each_run().len() {
            done if done < planned.len() => {
                format!("in only {done} of the {} runs that were planned.", planned.len())
            }
            _ => format!("in {repetitions}."),
        }
    }

    /// Describes how the nodes measured, and for how long. A swept setting is left out, since the
    /// scenario's own value for it was never used.
    fn arrival(&self) -> Option<String> {
        let scenario = &self.results.scenario;
        let is_swept = |step: &str| self.results.manifest.sweeps(step);
        let how = match scenario.probing.clone().unwrap_or_default() {
            _ if self.results.manifest.swept.iter().any(|it| it == "probing") => "",
            Probing::Passive(_) => "measuring passively",
            Probing::Memberlist(_) => "probing every member in turn as memberlist does",
            Probing::Active(_) if is_swept("neighbors") => "probing actively",
            Probing::Active(active) => &match active.neighbors {
                Neighbors::Count(count) => format!("probing up to {}", counted(count, "neighbour")),
                Neighbors::All => "probing every peer".to_owned(),
                Neighbors::RankLogN(rank) => format!("probing {rank}·ln n neighbours"),
            },
        };
        let until = match scenario.stop.unwrap_or_default() {
            _ if is_swept("stop") => String::new(),
            _ if scenario.stop.is_none() => "to the end of each series".to_owned(),
            Stop::ProbesPerNode(probes) => {
                format!("for {} a node", counted(probes as usize, "probe"))
            }
            Stop::After(time) => format!("for {time}"),
            _ => "to the end of the trace".to_owned(),
        };
        let traces = if scenario.traces.is_some() { "(traces are replayed instead)" } else { "" };
        let parts: Vec<&str> =
            [how, &until, traces].into_iter().filter(|it| !it.is_empty()).collect();
        let is_simulated = self.results.each_run().iter().any(|run| !run.sees_whole_matrix);
        (is_simulated && !parts.is_empty()).then(|| parts.join(" "))
    }
}
