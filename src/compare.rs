//! Builds a scenario from a few choices, and runs it.

use std::path::PathBuf;
use std::str::FromStr;

use clap::{Args, ValueEnum};
use serde::{Deserialize, Deserializer, Serialize};
use sim_base::error::{Error, Result};
use sim_base::syntax::{self, Tree};
use sim_core::{Lifetime, Memberlist, Profile, Stop, Time};
use sim_data::Sampling;
use sim_study::methods::Role;
use sim_study::metrics::Metric;
use sim_study::scenario::{self, Listed, Neighbors, Probing};

use crate::execution::{at_least_one, require_some};
use crate::{Dataset, Execution, Results, Scenario, Simulator, keywords};

const USUAL_PROTOCOLS: [&str; 5] = ["dmfsgd", "dmfsgd-landmark", "als", "vivaldi", "adaptive"];

/// What [`Simulator::compare`] runs. Each field is a flag of `dmfsim compare`.
#[derive(Args, Clone, Debug, Deserialize)]
#[serde(default)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct Comparison {
    /// Names from `dmfsim protocols`, RON such as 'Dmfsgd(rank: 20)', or `all`, with commas between
    /// [default: dmfsgd,dmfsgd-landmark,als,vivaldi,adaptive]
    #[arg(long, value_name = "A,B")]
    pub protocols: Vec<String>,
    /// How many neighbours each node probes, or `all`; several are each tried [default: 32]
    #[arg(
        long,
        visible_alias = "neighbours",
        value_delimiter = ',',
        value_name = "K,K",
        conflicts_with = "passive"
    )]
    #[serde(alias = "neighbours", deserialize_with = "keywords::each")]
    pub neighbors: Vec<Neighbors>,
    /// Probes per node; several are each tried [default: 640; a trace or a series runs to its end]
    #[arg(long, value_delimiter = ',', value_name = "N,N", value_parser = at_least_one)]
    #[serde(deserialize_with = "keywords::each")]
    pub probes: Vec<usize>,
    /// Let nodes come and go; --churn=1h/10min sets the mean times online and away [default:
    /// 20min/5min]
    #[arg(long, value_name = "ON/OFF", num_args = 0..=1, require_equals = true, default_missing_value = "20min/5min")]
    #[serde(deserialize_with = "churn")]
    pub churn: Option<Churn>,
    /// Find each protocol's cheapest setting that meets this, such as ree_p50=0.1; may be repeated
    #[arg(long, value_name = "METRIC=VALUE", value_parser = target)]
    #[serde(deserialize_with = "targets")]
    pub target: Vec<(Metric, f64)>,
    /// How many times to repeat each run, for confidence intervals
    #[arg(long, default_value_t = 3, value_name = "N")]
    pub repetitions: u32,
    /// The seed of all randomness
    #[arg(long, default_value_t = 1, value_name = "N")]
    pub seed: u64,
    /// Probe actively, even if the data is a trace
    #[arg(long, conflicts_with = "passive")]
    pub active: bool,
    /// Let measurements arrive passively, even if the data is a matrix
    #[arg(long)]
    pub passive: bool,
    /// Probe every member in turn, as Serf and Consul do, with their LAN or WAN timing
    #[arg(long, value_name = "HOW", conflicts_with_all = ["active", "passive", "neighbors"])]
    pub probing: Option<Membership>,
    /// Also score by the groups in this table of node,group
    #[arg(long, value_name = "FILE")]
    pub groups: Option<PathBuf>,
    /// Its column of groups [default: group]
    #[arg(long, value_name = "NAME", requires = "groups")]
    pub group_column: Option<String>,
    /// Also score the choice of one of the servers in this file, which has one on each line
    #[arg(long, value_name = "FILE")]
    pub among: Option<PathBuf>,
    /// Show protocols the delays as they are, even if their median is under 10 ms or over 1,000
    #[arg(long)]
    pub no_rescale: bool,
    /// Change any parameter, such as Dmfsgd.rank=20; may be repeated
    #[arg(long, value_name = "PATH=VALUE")]
    pub set: Vec<String>,
    /// The metric to rank by, in place of the MAE.
    #[arg(skip)]
    #[serde(deserialize_with = "keywords::one")]
    pub rank_by: Option<Metric>,
}

impl Default for Comparison {
    fn default() -> Self {
        keywords::defaults()
    }
}

/// A real system's way of probing, for [`Comparison::probing`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Deserialize)]
#[non_exhaustive]
pub enum Membership {
    /// A probe every second, and no sample over 500 ms
    #[value(alias = "memberlist-lan")]
    #[serde(alias = "memberlist-lan")]
    Memberlist,
    /// A probe every 5 seconds, and no sample over 3 s
    MemberlistWan,
}

impl Membership {
    fn probing(self) -> Probing {
        let mut memberlist = Memberlist::default();
        memberlist.profile = match self {
            Self::Memberlist => Profile::Lan,
            Self::MemberlistWan => Profile::Wan,
        };
        Probing::Memberlist(memberlist)
    }
}

/// The mean times for which nodes are online and away. As text it is `20min/5min`, the default.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Churn {
    /// The mean time online.
    pub online: Time,
    /// The mean time away.
    pub offline: Time,
}

impl Default for Churn {
    fn default() -> Self {
        Self { online: Time::from_secs(20 * 60), offline: Time::from_secs(5 * 60) }
    }
}

impl FromStr for Churn {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const ADVICE: &str = "write the mean times online and away, such as 20min/5min";
        let (online, offline) = text.split_once('/').ok_or(ADVICE)?;
        let time = |text: &str| text.trim().parse().or(Err(ADVICE));
        Ok(Self { online: time(online)?, offline: time(offline)? })
    }
}

fn target(text: &str) -> Result<(Metric, f64), String> {
    const ADVICE: &str = "write a metric and a number, such as ree_p50=0.1";
    let (metric, value) = text.split_once('=').ok_or(ADVICE)?;
    Ok((metric.trim().parse()?, value.trim().parse().or(Err(ADVICE))?))
}

fn targets<'de, D: Deserializer<'de>>(value: D) -> Result<Vec<(Metric, f64)>, D::Error> {
    keywords::each_by(value, target)
}

fn churn<'de, D: Deserializer<'de>>(value: D) -> Result<Option<Churn>, D::Error> {
    Ok(Some(keywords::one(value)?.unwrap_or_default()))
}

/// Makes a sweep axis that sets `path` to each of `values`, unless there are fewer than two.
fn axis(path: &str, values: &[impl Serialize]) -> Result<Option<Tree>> {
    let written = format!("{{\"{path}\": {}}}", syntax::to_text(&values)?);
    (values.len() > 1).then(|| Tree::from_text(path, &written)).transpose()
}

impl Simulator {
    /// Runs protocols side by side on one dataset, as `dmfsim compare` does.
    pub fn compare(
        &self,
        data: &Dataset,
        comparison: &Comparison,
        execution: &Execution,
    ) -> Result<Results> {
        self.compare_across(std::slice::from_ref(data), comparison, execution)
    }

    /// The same on several datasets, with a verdict across them.
    pub fn compare_across(
        &self,
        data: &[Dataset],
        comparison: &Comparison,
        execution: &Execution,
    ) -> Result<Results> {
        self.simulate(&self.scenario_of(data, comparison)?, execution)
    }

    fn scenario_of(&self, data: &[Dataset], wish: &Comparison) -> Result<Scenario> {
        let datasets = || data.iter().map(|it| &*it.loaded);
        wish.probes.iter().try_for_each(|&probes| require_some("probes", Some(probes)))?;
        if wish.passive && (wish.active || !wish.neighbors.is_empty()) {
            return Err(Error::input("passive measurements leave nodes no neighbours to probe")
                .help("leave out `passive`, or `active` and `neighbors`"));
        }
        if wish.probing.is_some() && (wish.passive || wish.active || !wish.neighbors.is_empty()) {
            return Err(Error::input("under memberlist, nodes probe every member")
                .help("leave out `probing`, or `passive`, `active` and `neighbors`"));
        }
        if datasets().filter_map(Sampling::of).any(Sampling::is_replayable)
            && !wish.neighbors.is_empty()
            && !wish.active
        {
            return Err(Error::input(
                "a trace is replayed passively, and nodes then cannot choose neighbours",
            )
            .help("leave --neighbors out, or add --active to probe the trace's per-pair medians"));
        }
        let (written, may_skip) = self.protocols_named(&wish.protocols)?;
        let filled_in = |tree: &Tree| {
            let listed = Listed::new(tree, &self.registry, None)?;
            Ok(if wish.no_rescale { listed.without_rescaling()? } else { listed }.tree)
        };
        let stops: Vec<_> = wish.probes.iter().map(|&it| Stop::ProbesPerNode(it as u64)).collect();
        let axes = [axis("stop", &stops)?, axis("probing.neighbors", &wish.neighbors)?];
        let name = match data {
            [first, _, ..] => format!("compare-{}-and-{}-more", first.name(), data.len() - 1),
            _ => format!("compare-{}", data.first().map_or("", Dataset::name)),
        };
        let mut built = data.iter().fold(Scenario::new(&name), Scenario::dataset);
        built.assignments = wish.set.clone();
        let fields = &mut built.draft.scenario;
        fields.protocols = written.iter().map(filled_in).collect::<Result<_>>()?;
        fields.skip_unsupported = may_skip;
        fields.groups = wish.groups.clone();
        fields.among = wish.among.clone();
        fields.group_column = wish.group_column.clone();
        fields.seed = wish.seed;
        fields.repetitions = wish.repetitions;
        fields.stop = stops.first().copied();
        fields.sweep = axes.into_iter().flatten().collect();
        fields.churn = wish.churn.map(|churn| scenario::Churn::OnOff {
            online: Lifetime::Exponential { mean: churn.online },
            offline: Lifetime::Exponential { mean: churn.offline },
        });
        fields.target =
            wish.target.iter().map(|(metric, value)| (metric.to_string(), *value)).collect();
        fields.rank_by = wish.rank_by.map(|metric| metric.to_string());
        fields.probing = match (wish.probing, wish.neighbors.first()) {
            (Some(membership), _) => Some(membership.probing()),
            (_, Some(&neighbors)) => Some(Probing::active(neighbors)),
            _ if wish.active => Some(Probing::default()),
            _ if wish.passive => Some(datasets().fold(Probing::passive(), Probing::fitted_to)),
            _ => None,
        };
        Ok(built)
    }

    /// Returns the protocols in `lists`, and whether any that cannot run may be skipped. That is so
    /// when the user asked for `all` or named none.
    fn protocols_named(&self, lists: &[String]) -> Result<(Vec<Tree>, bool)> {
        let mut all = Vec::new();
        for entry in self.registry.all() {
            let listed = Listed::new(&entry.defaults.clone()?, &self.registry, None);
            if listed.is_ok_and(|it| it.method.role() == Role::Protocol) {
                all.push(entry.about.name.as_str());
            }
        }
        let defaults = |name: &&str| self.registry.find(name)?.defaults.clone();
        if lists.is_empty() {
            all.retain(|name| !USUAL_PROTOCOLS.contains(name));
            self.watch.note(format!("left out {}; --protocols all includes them", all.join(", ")));
            return Ok((USUAL_PROTOCOLS.iter().map(defaults).collect::<Result<_>>()?, true));
        }
        let mut trees = Vec::new();
        let mut has_all = false;
        for list in lists {
            for tree in entries_of(list)? {
                has_all |= tree.head == "all";
                match tree.head.as_str() {
                    "all" => trees.extend(all.iter().map(defaults)),
                    name if tree.bracket.is_none() => trees.push(defaults(&name)),
                    _ => trees.push(Ok(tree)),
                }
            }
        }
        Ok((trees.into_iter().collect::<Result<_>>()?, has_all))
    }
}

/// Splits `dmfsgd,vivaldi` or `Dmfsgd(rank: 3), Vivaldi()`.
fn entries_of(list: &str) -> Result<Vec<Tree>> {
    if !list.contains('(') {
        return Ok(list.split(',').map(|name| Tree::default().named(name.trim())).collect());
    }
    Tree::list("--protocols", &format!("[{list}]"))
}
