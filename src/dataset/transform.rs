//! Derives one dataset from another, by sampling its nodes or by making it symmetric or complete.

use serde::{Deserialize, Serialize};
use sim_core::{Matrix, Measurement, Network, NodeId, Purpose, Seed, Series, Time, Trace, require};

use super::data::{Dataset, Delays};
use super::directions::merge_directions;
use crate::error::{Error, Result};
use crate::{console, files, limits, syntax};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Transform {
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
}

pub(super) fn first_seed() -> u64 {
    1
}

impl Transform {
    pub(super) fn apply(&self, dataset: Dataset) -> Result<Dataset> {
        let (mut result, suffix) = match *self {
            Self::Sample { nodes, .. } if nodes >= dataset.nodes() => return Ok(dataset),
            Self::Sample { nodes, seed } => {
                require::within("nodes", nodes, 2..=limits::DENSE_NODES).map_err(Error::input)?;
                let kept = sample(dataset.nodes(), nodes, seed);
                (restricted(dataset, &kept)?, format!("sample{nodes}"))
            }
            Self::Symmetrize => (symmetrized(dataset)?, "symmetric".to_owned()),
            Self::CompleteSubmatrix { nodes } => {
                let kept = complete_subset(&dataset, nodes)?;
                (restricted(dataset, &kept)?, "complete".to_owned())
            }
        };
        let about = &mut result.about;
        about.name = format!("{}-{suffix}", about.name);
        about.sha256 = files::sha256(format!("{} {}", about.sha256, syntax::to_text(self)?));
        Ok(result)
    }
}

/// Draws `count` of the nodes at random, and returns them sorted.
pub(super) fn sample(nodes: usize, count: usize, seed: u64) -> Vec<NodeId> {
    let mut kept = Seed::new(seed, 2).stream(Purpose::Data).permutation(nodes);
    kept.truncate(count);
    kept.sort_unstable();
    kept
}

pub(super) fn submatrix(network: &dyn Network, kept: &[NodeId]) -> Matrix {
    Matrix::from_fn(kept.len(), |from, to| {
        network.rtt_ms(kept[from as usize], kept[to as usize], Time::ZERO)
    })
}

fn each_slice(delays: &Delays, change: impl Fn(&dyn Network) -> Matrix) -> Result<Delays> {
    Ok(match delays {
        Delays::Stored(matrix) => Delays::Stored(change(matrix)),
        Delays::OnDemand(internet) => Delays::Stored(change(internet)),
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
    let trace = dataset
        .trace
        .as_ref()
        .map(|all| Trace::new(all.measurements().iter().filter_map(renumbered).collect()));
    let samples = trace
        .as_ref()
        .map_or(Vec::new(), |trace| Matrix::of_medians(kept.len(), trace.measurements()).1);
    let names = kept.iter().map(|&node| dataset.node_name(node).into_owned()).collect();
    Ok(Dataset { names, trace, samples, ..Dataset::new(dataset.about, delays) })
}

/// A trace keeps its measurements; only the truth that they are scored against changes.
fn symmetrized(dataset: Dataset) -> Result<Dataset> {
    if matches!(dataset.delays, Delays::OnDemand(_)) {
        return Ok(dataset);
    }
    let mean = |out: Option<f64>, back: Option<f64>| Some(out.or(back)?.midpoint(back.or(out)?));
    let delays = each_slice(&dataset.delays, |slice| merge_directions(slice, mean))?;
    let Dataset { about, names, trace, samples, gaps, .. } = dataset;
    Ok(Dataset { names, trace, samples, gaps, ..Dataset::new(about, delays) })
}

/// Finds a large set of nodes among which every delay is known; the largest is NP-hard to find. It
/// drops the node with the most gaps until none has any, then takes back each dropped node that
/// fits.
fn complete_subset(dataset: &Dataset, wanted: Option<usize>) -> Result<Vec<NodeId>> {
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
        console::warn(format!(
            "the complete submatrix found in {name} has {} nodes, not {wanted}",
            kept.len()
        ));
    }
    Ok(sample(kept.len(), wanted.unwrap_or(usize::MAX), 1)
        .into_iter()
        .map(|place| kept[place as usize])
        .collect())
}
