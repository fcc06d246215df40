//! Derives one dataset from another, by sampling or growing it, or by making it symmetric or complete.

use serde::{Deserialize, Serialize};
use sim_core::{Matrix, Measurement, Network, NodeId, Purpose, Seed, Series, Time, Trace, require};

use crate::data::{Dataset, Delays};
use crate::directions::{Symmetric, mean_of_known, merge_directions};
use crate::grow::grow;
use crate::read::Failure;
use sim_base::error::{Error, Result};
use sim_base::watch::Watch;
use sim_base::{files, limits, syntax};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Transform {
    /// Keeps this many random nodes, or all if there are no more.
    Sample {
        nodes: usize,
        #[serde(default = "first_seed")]
        seed: u64,
    },
    /// Gives both directions their mean, or the one that is known.
    #[serde(alias = "Symmetrise")]
    Symmetrize,
    /// Keeps a large set of nodes between which every delay is known; at most `nodes` of them.
    CompleteSubmatrix { nodes: Option<usize> },
    /// Makes a synthetic network of so many nodes that is like this one.
    Grow {
        nodes: usize,
        #[serde(default = "first_seed")]
        seed: u64,
    },
}

pub(crate) fn first_seed() -> u64 {
    1
}

impl Transform {
    pub(crate) fn apply(&self, dataset: Dataset, watch: &Watch) -> Result<Dataset> {
        let (result, suffix) = match *self {
            Self::Sample { nodes, .. } if nodes >= dataset.nodes() => {
                if nodes > dataset.nodes() {
                    watch.warn(format!(
                        "{} has only {} nodes, so a sample of {nodes} is all of it; Grow(nodes: \
                         {nodes}) makes a larger network like it",
                        dataset.about.name,
                        dataset.nodes()
                    ));
                }
                return Ok(dataset);
            }
            Self::Grow { nodes, seed } => return Self::grow_shared(&dataset, nodes, seed, watch),
            Self::Sample { nodes, seed } => {
                require::within("nodes", nodes, 2..=limits::DENSE_NODES).map_err(Error::input)?;
                let kept = sample(dataset.nodes(), nodes, seed);
                (restricted(dataset, &kept)?, format!("sample{nodes}"))
            }
            Self::Symmetrize => (symmetrized(dataset)?, "symmetric".to_owned()),
            Self::CompleteSubmatrix { nodes } => {
                let kept = complete_subset(&dataset, nodes, watch)?;
                (restricted(dataset, &kept)?, "complete".to_owned())
            }
        };
        self.named(result, &suffix)
    }

    /// Grows a dataset that is shared, and so cannot be given up.
    pub(crate) fn grow_shared(
        dataset: &Dataset,
        nodes: usize,
        seed: u64,
        watch: &Watch,
    ) -> Result<Dataset> {
        Self::Grow { nodes, seed }
            .named(grow(dataset, nodes, seed, watch)?, &format!("grown{nodes}"))
    }

    fn named(&self, mut result: Dataset, suffix: &str) -> Result<Dataset> {
        let about = &mut result.about;
        about.name = format!("{}-{suffix}", about.name);
        about.sha256 = files::sha256(format!("{} {}", about.sha256, syntax::to_text(self)?));
        Ok(result)
    }
}

/// Draws `count` of the nodes at random, and returns them sorted.
pub(crate) fn sample(nodes: usize, count: usize, seed: u64) -> Vec<NodeId> {
    let mut kept = Seed::new(seed, 2).stream(Purpose::Data).permutation(nodes);
    kept.truncate(count);
    kept.sort_unstable();
    kept
}

pub(crate) fn submatrix(network: &dyn Network, kept: &[NodeId]) -> Matrix {
    Matrix::from_fn(kept.len(), |from, to| {
        network.rtt_ms(kept[from as usize], kept[to as usize], Time::ZERO)
    })
}

fn each_slice(delays: &Delays, change: impl Fn(&dyn Network) -> Matrix) -> Result<Delays> {
    Ok(match delays {
        Delays::Stored(matrix) => Delays::Stored(change(&**matrix).into()),
        Delays::OnDemand(network) => Delays::Stored(change(&**network).into()),
        Delays::Series(series) => {
            let slices = series.slices().iter().map(|slice| change(slice)).collect();
            Delays::Series(Series::new(slices, series.interval()).map_err(Error::input)?)
        }
    })
}

fn restricted(dataset: Dataset, kept: &[NodeId]) -> Result<Dataset> {
    let delays = each_slice(&dataset.delays, |slice| submatrix(slice, kept))?;
    let place = |node| kept.binary_search(&node).ok().map(|place| place as NodeId);
    let renumbered =
        |m: &Measurement| Some(Measurement::new(m.at, place(m.from)?, place(m.to)?, m.rtt_ms));
    let kept_of =
        |all: &Trace| Trace::new(all.measurements().iter().filter_map(renumbered).collect());
    let trace = dataset.trace.as_ref().map(kept_of);
    let counts = |trace: &Trace| Matrix::of_medians(kept.len(), trace.measurements()).1;
    let samples = trace.as_ref().map_or(Vec::new(), counts);
    let names = kept.iter().map(|&node| dataset.node_name(node).into_owned()).collect();
    let kept_failure =
        |it: &Failure| Some(Failure { from: place(it.from)?, to: place(it.to)?, ..*it });
    let failures = dataset.failures.iter().filter_map(kept_failure).collect();
    let grouping =
        dataset.grouping.as_ref().map(|all| kept.iter().map(|&node| all.group_of(node)).collect());
    Ok(Dataset { names, grouping, trace, samples, failures, ..Dataset::new(dataset.about, delays) })
}

/// A trace keeps its measurements; only the truth that they are scored against changes.
fn symmetrized(dataset: Dataset) -> Result<Dataset> {
    if let Delays::OnDemand(network) = &dataset.delays {
        let delays = Delays::OnDemand(std::sync::Arc::new(Symmetric(network.clone())));
        return Ok(Dataset { delays, ..dataset });
    }
    let delays = each_slice(&dataset.delays, |slice| merge_directions(slice, mean_of_known))?;
    let Dataset { about, names, grouping, trace, samples, gaps, failures, .. } = dataset;
    Ok(Dataset { names, grouping, trace, samples, gaps, failures, ..Dataset::new(about, delays) })
}

/// Finds a large set of nodes among which every delay is known; the largest is NP-hard to find. It
/// drops the node with the most gaps until none has any, then takes back each dropped node that
/// fits.
fn complete_subset(dataset: &Dataset, wanted: Option<usize>, watch: &Watch) -> Result<Vec<NodeId>> {
    dataset.require_dense("CompleteSubmatrix")?;
    require::within("nodes", wanted.unwrap_or(2), 2..=limits::DENSE_NODES).map_err(Error::input)?;
    let known = |from, to| dataset.network().rtt_ms(from, to, Time::ZERO).is_some();
    let has_gap = |a: NodeId, b: NodeId| a != b && !(known(a, b) && known(b, a));
    let all = 0..dataset.nodes() as NodeId;
    let mut gaps: Vec<(usize, NodeId)> =
        all.clone().map(|a| (all.clone().filter(|&b| has_gap(a, b)).count(), a)).collect();
    let mut dropped = Vec::new();
    while let Some(worst) =
        (0..gaps.len()).max_by_key(|&index| gaps[index]).filter(|&index| gaps[index].0 > 0)
    {
        let (_, node) = gaps.remove(worst);
        gaps.iter_mut().for_each(|(count, other)| *count -= usize::from(has_gap(node, *other)));
        dropped.push(node);
    }
    let mut kept: Vec<NodeId> = gaps.into_iter().map(|entry| entry.1).collect();
    for node in dropped.into_iter().rev() {
        kept.extend(kept.iter().all(|&other| !has_gap(node, other)).then_some(node));
    }
    kept.sort_unstable();
    let name = &dataset.about.name;
    if kept.len() < 2 {
        return Err(Error::input(format!("no pair of {name} is known in both directions"))
            .help("put Symmetrize before CompleteSubmatrix"));
    }
    if let Some(wanted) = wanted.filter(|&wanted| wanted > kept.len()) {
        watch.warn(format!(
            "the complete submatrix found in {name} has {} nodes, not {wanted}",
            kept.len()
        ));
    }
    let places = sample(kept.len(), wanted.unwrap_or(usize::MAX), 1);
    Ok(places.into_iter().map(|place| kept[place as usize]).collect())
}
