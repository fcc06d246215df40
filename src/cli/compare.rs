//! The `compare` command builds a scenario from flags, and runs it.

use clap::Args;
use serde::Serialize;
use sim_core::{Lifetime, Stop, Time};

use super::dataset::Data;
use super::options::{Answer, Output, at_least_one};
use crate::console;
use crate::dataset::Library;
use crate::error::{Error, Result};
use crate::methods::Registry;
use crate::runner::Plan;
use crate::scenario::{Churn, Draft, Listed, Neighbors, Probing};
use crate::syntax::{self, Tree};

const USUAL_PROTOCOLS: [&str; 4] = ["dmfsgd", "dmfsgd-landmark", "als", "vivaldi"];

#[derive(Args)]
pub(super) struct Compare {
    /// Names from `dmfsim protocols`, RON such as 'Dmfsgd(rank: 20)', or `all`, with commas between
    /// [default: dmfsgd,dmfsgd-landmark,als,vivaldi]
    #[arg(long, value_name = "A,B")]
    protocols: Vec<String>,
    /// How many neighbours each node probes, or `all`; several are each tried [default: 32]
    #[arg(
        long,
        visible_alias = "neighbours",
        value_delimiter = ',',
        value_name = "K,K",
        conflicts_with = "passive"
    )]
    neighbors: Vec<Neighbors>,
    /// Probes per node; several are each tried [default: 640; a trace or a series runs to its end]
    #[arg(long, value_delimiter = ',', value_name = "N,N", value_parser = at_least_one)]
    probes: Vec<usize>,
    /// Let nodes come and go; --churn=1h/10min sets the mean times online and away [default:
    /// 20min/5min]
    #[arg(long, value_name = "ON/OFF", num_args = 0..=1, require_equals = true, default_missing_value = "20min/5min", value_parser = churn)]
    churn: Option<Churn>,
    /// Find each protocol's cheapest setting that meets this, such as ree_p50=0.1; may be repeated
    #[arg(long, value_name = "METRIC=VALUE", value_parser = target)]
    target: Vec<(String, f64)>,
    /// How many times to repeat each run, for confidence intervals
    #[arg(long, default_value_t = 1, value_name = "N")]
    repetitions: u32,
    /// The seed of all randomness
    #[arg(long, default_value_t = 1, value_name = "N")]
    seed: u64,
    /// Probe actively, even if the data is a trace
    #[arg(long, conflicts_with = "passive")]
    active: bool,
    /// Let measurements arrive passively, even if the data is a matrix
    #[arg(long)]
    passive: bool,
    /// Show protocols the delays as they are, even if their median is under 10 ms or over 1,000
    #[arg(long)]
    no_rescale: bool,
    /// Change any parameter, such as Dmfsgd.rank=20; may be repeated
    #[arg(long, value_name = "PATH=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    answer: Answer,
    #[command(flatten)]
    data: Data,
}

fn churn(text: &str) -> Result<Churn, &'static str> {
    let lifetime =
        |mean: &str| Some(Lifetime::Exponential { mean: mean.trim().parse::<Time>().ok()? });
    let both =
        text.split_once('/').and_then(|(online, offline)| lifetime(online).zip(lifetime(offline)));
    both.map(|(online, offline)| Churn::OnOff { online, offline })
        .ok_or("write the mean times online and away, such as 20min/5min")
}

fn target(text: &str) -> Result<(String, f64), &'static str> {
    let parsed = text
        .split_once('=')
        .and_then(|(metric, value)| Some((metric.trim().to_owned(), value.trim().parse().ok()?)));
    parsed.ok_or("write a metric and a number, such as ree_p50=0.1")
}

/// Makes a sweep axis that sets `path` to each of `values`, unless there are fewer than two.
fn axis(path: &str, values: &[impl Serialize]) -> Result<Option<Tree>> {
    let written = format!("{{\"{path}\": {}}}", syntax::to_text(&values)?);
    (values.len() > 1).then(|| Tree::from_text(path, &written)).transpose()
}

impl Compare {
    /// Returns the protocols to compare, and whether any that cannot run may be skipped. That is so
    /// when the user asked for `all` or named none.
    fn protocols(&self, registry: &Registry) -> Result<(Vec<Tree>, bool)> {
        let mut decentralised = Vec::new();
        for entry in registry.all().iter().filter(|entry| entry.name != crate::methods::CENTRALIZED)
        {
            let probes = Listed::new(&entry.defaults.clone()?, registry, None)
                .is_ok_and(|it| it.method.needs().is_some());
            decentralised.extend(probes.then_some(entry.name.as_str()));
        }
        let (mut trees, mut is_open) = (Vec::new(), self.protocols.is_empty());
        let named = |name: &&str| registry.find(name.trim())?.defaults.clone();
        for list in &self.protocols {
            let written: Vec<Tree> = match list.contains('(') {
                true => Tree::from_text("--protocols", &format!("[{list}]"))?
                    .items
                    .into_iter()
                    .map(|item| item.value)
                    .collect(),
                false => list.split(',').map(|name| Tree::default().named(name.trim())).collect(),
            };
            for tree in written {
                is_open |= tree.head == "all";
                match tree.head.as_str() {
                    "all" => trees.extend(decentralised.iter().map(named)),
                    name if tree.bracket.is_none() => trees.push(named(&name)),
                    _ => trees.push(Ok(tree)),
                }
            }
        }
        if self.protocols.is_empty() {
            trees.extend(USUAL_PROTOCOLS.iter().map(named));
            decentralised.retain(|name| !USUAL_PROTOCOLS.contains(name));
            console::note(format!(
                "left out {}; --protocols all includes them",
                decentralised.join(", ")
            ));
        }
        Ok((trees.into_iter().collect::<Result<_>>()?, is_open))
    }

    pub fn execute(self, registry: &Registry) -> Result<()> {
        let (spec, mut library) = (self.data.spec()?, Library::default());
        let mut draft = Draft::on_dataset(spec)?;
        let dataset = library.get(&draft.scenario.datasets[0])?;
        if dataset.trace.is_some() && !self.neighbors.is_empty() && !self.active {
            return Err(Error::input(
                "a trace is replayed passively, and nodes then cannot choose neighbours",
            )
            .help("leave --neighbors out, or add --active to probe the trace's per-pair medians"));
        }
        let (protocols, may_skip) = self.protocols(registry)?;
        let protocols = Listed::suited_to(&dataset, &protocols, registry, !self.no_rescale)?;
        let protocols = protocols.into_iter().map(|protocol| protocol.tree).collect();
        let scenario = &mut draft.scenario;
        scenario.name = format!("compare-{}", dataset.about.name);
        (scenario.protocols, scenario.skip_unsupported) = (protocols, may_skip);
        (scenario.seed, scenario.repetitions) = (self.seed, self.repetitions);
        let stops: Vec<_> =
            self.probes.iter().map(|&probes| Stop::ProbesPerNode(probes as u64)).collect();
        scenario.stop = stops.first().copied().or(dataset.series_duration().map(Stop::After));
        scenario.sweep = [axis("stop", &stops)?, axis("probing.neighbors", &self.neighbors)?]
            .into_iter()
            .flatten()
            .collect();
        (scenario.churn, scenario.target) =
            (self.churn.clone(), self.target.iter().cloned().collect());
        scenario.rank_by = self.answer.rank_by.metric.clone();
        scenario.probing = match (self.neighbors.first().copied(), self.active) {
            _ if self.passive => Some(Probing::passive()),
            (Some(neighbors), _) => Some(Probing::active(neighbors)),
            (None, active) => active.then(Probing::default),
        };
        let plan = Plan::new(draft, &self.set, registry, &mut library)?;
        self.output.run_and_print(&plan, &self.output.execution(), &self.answer)
    }
}
