//! `compare`: builds a scenario from flags, and runs it.

use clap::Args;
use sim_core::Stop;

use super::dataset::Data;
use super::options::Output;
use crate::dataset::Library;
use crate::error::{Error, Result};
use crate::methods::Registry;
use crate::runner::Plan;
use crate::scenario::{Draft, Listed, Neighbors, Probing};

const USUAL_PROTOCOLS: [&str; 4] = ["dmfsgd", "dmfsgd-landmark", "als", "vivaldi"];

#[derive(Args)]
pub(super) struct Compare {
    /// Names from `dmfsim protocols`, with commas between [default: dmfsgd,dmfsgd-landmark,als,vivaldi]
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    protocols: Vec<String>,
    /// How many neighbours each node probes, or `all` [default: 32]
    #[arg(long, visible_alias = "neighbours", value_name = "K", conflicts_with = "passive")]
    neighbors: Option<Neighbors>,
    /// Probes per node [default: 640; a trace or a series runs to its end]
    #[arg(long, value_name = "N", value_parser = super::at_least_one)]
    probes: Option<usize>,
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
    data: Data,
}

impl Compare {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let named: Vec<&str> = self.protocols.iter().map(|name| name.trim()).collect();
        let names = if named.is_empty() { &USUAL_PROTOCOLS[..] } else { &named };
        let protocols = names
            .iter()
            .map(|name| registry.find(name)?.defaults.clone())
            .collect::<Result<Vec<_>>>()?;
        let (spec, mut library) = (self.data.spec()?, Library::default());
        let mut draft = Draft::on_dataset(spec)?;
        let dataset = library.get(&draft.scenario.datasets[0])?;
        if dataset.trace.is_some() && self.neighbors.is_some() && !self.active {
            return Err(Error::input(
                "a trace is replayed passively, and nodes then cannot choose neighbours",
            )
            .help("leave --neighbors out, or add --active to probe the trace's per-pair medians"));
        }
        let protocols = Listed::suited_to(&dataset, &protocols, registry, !self.no_rescale)?;
        let protocols = protocols.into_iter().map(|protocol| protocol.tree).collect();
        let scenario = &mut draft.scenario;
        scenario.name = format!("compare-{}", dataset.about.name);
        (scenario.protocols, scenario.skip_unsupported) = (protocols, named.is_empty());
        (scenario.seed, scenario.repetitions) = (self.seed, self.repetitions);
        scenario.stop = self
            .probes
            .map(|probes| Stop::ProbesPerNode(probes as u64))
            .or(dataset.series_duration().map(Stop::After));
        scenario.probing = match (self.neighbors, self.active) {
            _ if self.passive => Some(Probing::passive()),
            (Some(neighbors), _) => Some(Probing::active(neighbors)),
            (None, active) => active.then(Probing::default),
        };
        let plan = Plan::new(draft, &self.set, registry, &mut library)?;
        self.output.run_and_print(&plan, &self.output.execution())
    }
}
