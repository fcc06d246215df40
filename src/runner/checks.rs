//! Checks what parsing a scenario cannot, such as whether its protocols can run on its data.

use sim_core::{Incident, Probing, Seed, require};

use super::setup::Setup;
use crate::error::{Error, Result};
use crate::methods::{Method, Registry};
use crate::scenario::{Draft, Listed};
use crate::{limits, text};

pub(super) fn outline(draft: &Draft) -> Result<()> {
    let scenario = &draft.scenario;
    let has_work = !scenario.protocols.is_empty() || scenario.wants_statistics();
    require::that(scenario.version == crate::scenario::VERSION, "version", "must be 1")
        .and(require::that(!scenario.name.trim().is_empty(), "name", "must not be empty"))
        .and(require::within("repetitions", scenario.repetitions as usize, 1..=limits::RUNS))
        .and(require::that(
            !scenario.datasets.is_empty(),
            "datasets",
            "must list a dataset that is on this machine, such as Internet(nodes: 200)",
        ))
        .and(require::that(has_work, "protocols", "must list a protocol, such as Dmfsgd()"))
        .map_err(|invalid| draft.refuse(&invalid))
}

/// Returns the protocols' names in tables, or an error if two are the same.
pub(super) fn labels(draft: &Draft, registry: &Registry) -> Result<Vec<String>> {
    let (_, labels) = Listed::with_labels(&draft.scenario.protocols, registry)?;
    match (0..labels.len())
        .find(|&index| labels[index].is_empty() || labels[..index].contains(&labels[index]))
    {
        None => Ok(labels),
        Some(index) => {
            let error =
                Error::input(format!("the protocol `{}` needs a name of its own", labels[index]));
            Err(draft.locate(
                error.help("list it once, or add label: \"other\""),
                &format!("protocols.{index}"),
            ))
        }
    }
}

/// Validates one setup. Returns warnings about settings that will not have the effect that they
/// seem to ask for.
pub(super) fn setup(draft: &Draft, setup: &Setup) -> Result<Vec<String>> {
    let (experiment, name) = (setup.experiment(Seed::default()), &setup.dataset.about.name);
    experiment.validate().map_err(|invalid| draft.refuse(&invalid))?;
    let (nodes, mut warnings) = (setup.dataset.nodes(), Vec::new());
    if let Probing::Active(active) = experiment.probing
        && active.neighbors >= nodes
    {
        warnings.push(format!(
            "{} neighbors are asked for, but a node of {name} has only {} peers; each takes all it has",
            active.neighbors,
            nodes - 1
        ));
    }
    let share = experiment.faults.liars.share;
    if share > 0.0 && share * (nodes as f64) < 0.5 {
        warnings
            .push(format!("a share of {share} of the {nodes} nodes of {name} is no liar at all"));
    }
    let end = experiment.nominal_duration();
    for at in experiment.incidents.iter().map(Incident::start).filter(|&at| at >= end) {
        warnings.push(format!(
            "the event at {at} may never happen, as a run on {name} takes about {} s; \
             stop: After(…) sets its length",
            text::significant(end.secs(), 3)
        ));
    }
    Ok(warnings)
}

pub(super) fn suitability(setup: &Setup, label: &str, method: &dyn Method) -> Result<()> {
    method.accept(&setup.dataset)?;
    match method.needs().and_then(|needs| setup.experiment(Seed::default()).probing.obstacle(needs)) {
        None => Ok(()),
        Some(reason) => Err(Error::input(format!("{label} cannot run on {}: {reason}", setup.dataset.about.name))
            .help("leave it out, probe actively with fixed neighbours (--active), or set skip_unsupported: true")),
    }
}
