//! Writes the report's sentences: the setting, and who is best, by how much and at what cost.

use sim_core::{Faults, Stop};

use super::interval::Estimate;
use super::names::{self, lowered};
use super::standings::{Condition, Standings, is_sound};
use super::summary::Summary;
use crate::scenario::{Neighbors, Probing};
use crate::text::{counted, listed, significant};

const NAMED_DATASETS: usize = 3;

impl<'a> Standings<'a> {
    pub fn setting(&self) -> String {
        let (scenario, manifest) = (&self.results.scenario, &self.results.manifest);
        let Some(first) = manifest.runs.first() else { return String::new() };
        let mut protocols: Vec<_> = manifest.runs.iter().map(|run| &run.protocol).collect();
        protocols.sort();
        protocols.dedup();
        let who = if protocols.len() == 1 {
            self.names.protocol(&first.protocol)
        } else {
            counted(protocols.len(), "protocol")
        };
        let generated =
            manifest.datasets.iter().filter(|it| it.about.origin.is_generated()).count();
        let data = match &manifest.datasets[..] {
            few if few.len() <= NAMED_DATASETS => listed(
                &few.iter()
                    .map(|it| format!("{} ({} nodes)", it.about.title(), it.nodes))
                    .collect::<Vec<_>>(),
            ),
            many if generated > 0 => format!("{} datasets ({generated} synthetic)", many.len()),
            many => counted(many.len(), "dataset"),
        };
        let troubles = [
            scenario.churn.is_some().then(|| "churn".to_owned()),
            (scenario.faults != Faults::default()).then(|| "faults".to_owned()),
            (!scenario.events.is_empty()).then(|| counted(scenario.events.len(), "event")),
        ];
        let troubles: Vec<_> = troubles.into_iter().flatten().collect();
        let swept: Vec<_> =
            self.names.columns(&manifest.swept).iter().map(|it| lowered(it)).collect();
        let repetitions = manifest.runs.iter().map(|run| run.repetition).max().unwrap_or(1);
        let parts = [
            Some(format!("{who} ran on {data}")),
            self.arrival(),
            (!troubles.is_empty()).then(|| format!("under {}", listed(&troubles))),
            (!swept.is_empty()).then(|| format!("sweeping {}", listed(&swept))),
            Some(format!("in {}.", counted(repetitions as usize, "repetition"))),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    /// Describes how the nodes measured, and for how long. A swept setting is left out, since the
    /// scenario's own value for it was never used.
    fn arrival(&self) -> Option<String> {
        let (scenario, runs) = (&self.results.scenario, self.results.runs());
        let is_swept = |step: &str| {
            self.results.manifest.swept.iter().any(|path| path.split('.').any(|it| it == step))
        };
        let (probing, stop) = scenario.arrival(false);
        let how = match probing {
            _ if self.results.manifest.swept.iter().any(|it| it == "probing") => "",
            Probing::Passive(_) => "measuring passively",
            Probing::Active(_) if is_swept("neighbors") => "probing actively",
            Probing::Active(active) => &match active.neighbors {
                Neighbors::Count(count) => format!("probing up to {}", counted(count, "neighbour")),
                Neighbors::All => "probing every peer".to_owned(),
                Neighbors::RankLogN(rank) => format!("probing {rank}·ln n neighbours"),
            },
        };
        let until = match stop {
            _ if is_swept("stop") => String::new(),
            Stop::ProbesPerNode(probes) => {
                format!("for {} a node", counted(probes as usize, "probe"))
            }
            Stop::After(time) => format!("for {time}"),
            _ => "to the end of the trace".to_owned(),
        };
        let traces = if scenario.traces.is_some() { "(traces are replayed instead)" } else { "" };
        let parts: Vec<&str> =
            [how, &until, traces].into_iter().filter(|it| !it.is_empty()).collect();
        let is_simulated = runs.rows().any(|run| run.text("sees_whole_matrix") != "true");
        (is_simulated && !parts.is_empty()).then(|| parts.join(" "))
    }

    /// Says how often each protocol is best, if there are several conditions to compare them in.
    pub fn overall(&self) -> Option<String> {
        let (mut wins, mut contested) = (Vec::<(&str, usize, usize)>::new(), 0);
        for condition in &self.conditions {
            let rivals = self.contenders(condition);
            let (leaders, has_rivals) = (
                Self::leaders(&rivals, self.metric),
                rivals.iter().any(|it| it.text("protocol") != rivals[0].text("protocol")),
            );
            let Some(best) = leaders.first().filter(|_| has_rivals) else { continue };
            let protocol = best.text("protocol");
            let is_clear =
                best.runs.len() > 1 && leaders.iter().all(|it| it.text("protocol") == protocol);
            match wins.iter_mut().find(|it| it.0 == protocol) {
                Some(win) => (win.1, win.2) = (win.1 + 1, win.2 + usize::from(is_clear)),
                None => wins.push((protocol, 1, usize::from(is_clear))),
            }
            contested += 1;
        }
        wins.sort_by_key(|win| std::cmp::Reverse(win.1));
        let is_tested = self.results.runs().rows().any(|run| run.text("repetition") != "1");
        let win = |&(protocol, all, clear): &(&str, usize, usize)| {
            let real =
                if is_tested { format!(" ({clear} with a real lead)") } else { String::new() };
            format!("{} in {all}{real}", self.names.protocol(protocol))
        };
        let (metric, wins) = (
            lowered(&names::name_and_unit(self.metric).0),
            wins.iter().map(win).collect::<Vec<_>>(),
        );
        (contested > 1).then(|| {
            format!("Of {contested} conditions, the best by {metric} is {}.", listed(&wins))
        })
    }

    pub fn conclusion(&self, condition: &Condition<'a>) -> String {
        let (rivals, place) = (self.contenders(condition), self.title_of(condition));
        let (metric, unit) = names::name_and_unit(self.metric);
        let (metric, with_unit) =
            (lowered(&metric), |text: String| format!("{text} {unit}").trim_end().to_owned());
        let sound: Vec<_> = rivals.iter().copied().filter(|it| is_sound(it, self.metric)).collect();
        let Some(&best) = sound.first() else {
            return format!("On {place}, no protocol has a usable {metric}.");
        };
        let (name, value) = (self.name_of(best), with_unit(best.cell(self.metric)));
        let aside = if rivals.len() < condition.ranked.len() { ", references aside" } else { "" };
        let mut sentences = Vec::new();
        match sound.get(1).and_then(|&next| {
            Some((next, next.minus(&best.runs, self.metric)?, next.mean(self.metric)?))
        }) {
            None if rivals.len() > 1 => sentences
                .push(format!("On {place}, only {name} has a usable {metric}{aside}: {value}.")),
            None => sentences.push(format!("On {place}, the {metric} of {name} is {value}.")),
            Some((next, gap, _)) if gap.mean == 0.0 => {
                sentences.push(format!(
                    "On {place}, {name} and {} are level{aside}: the {metric} of both is {value}.",
                    self.name_of(next)
                ));
            }
            Some((next, gap, theirs)) => {
                let verb = if gap.is_real() == Some(true) { "is best" } else { "leads" };
                let by = if theirs == 0.0 {
                    String::new()
                } else {
                    format!("{}% ", significant(100.0 * (gap.mean / theirs).abs(), 2))
                };
                sentences.push(format!(
                    "On {place}, {name} {verb}{aside}: its {metric} is {value}, {by}{} than that of {} ({}).",
                    if gap.mean > 0.0 { "lower" } else { "higher" },
                    self.name_of(next),
                    with_unit(next.cell(self.metric)),
                ));
                let size = with_unit(Estimate { mean: gap.mean.abs(), ..gap }.short());
                sentences.push(match gap.is_real() {
                    Some(true) => format!("The gap is real: the paired difference is {size}."),
                    Some(false) => {
                        format!("The gap may be chance: the paired difference is {size}.")
                    }
                    None if best.text("sees_whole_matrix") == "true" => String::new(),
                    None => "One repetition cannot show whether the gap is real.".to_owned(),
                });
                let level = Self::leaders(&rivals, self.metric)
                    .into_iter()
                    .filter(|it| ![best, next].iter().any(|known| std::ptr::eq(*known, *it)));
                let level: Vec<_> = level.map(|it| self.name_of(it)).collect();
                sentences.extend(
                    (!level.is_empty())
                        .then(|| format!("It cannot be told from {}.", listed(&level))),
                );
            }
        }
        sentences.extend(self.cost(best, sound.get(1).copied()));
        sentences.extend(
            (best.no_better > 0)
                .then(|| "Even so, it does no better than guessing the median delay.".to_owned()),
        );
        sentences.retain(|it| !it.is_empty());
        sentences.join(" ")
    }

    fn cost(&self, best: &Summary<'a>, next: Option<&Summary<'a>>) -> Option<String> {
        let bytes = best.mean("bytes_per_node")?;
        let against = next
            .and_then(|next| Some((next, next.mean("bytes_per_node").filter(|it| *it > 0.0)?)))
            .map(|(next, theirs)| match significant(bytes / theirs, 2).as_str() {
                "1" => format!(", about as much as {}", self.name_of(next)),
                ratio => format!(", {ratio} times as much as {}", self.name_of(next)),
            });
        Some(format!(
            "It costs {} kB a node{}.",
            significant(bytes / 1e3, 3),
            against.unwrap_or_default()
        ))
    }
}
