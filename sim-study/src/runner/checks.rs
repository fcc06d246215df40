//! Checks what parsing a scenario cannot, such as whether its protocols can run on its data.

use sim_core::{Active, Incident, Probing, Seed, Stop, require};
use sim_data::Sampling;

use super::setup::Setup;
use crate::methods::{Method, Registry};
use crate::scenario::{Draft, Listed, ProtocolEntry};
use sim_base::error::{Error, Result};
use sim_base::{limits, text};

pub(super) fn outline(draft: &Draft) -> Result<()> {
    let scenario = &draft.scenario;
    let has_work = !scenario.protocols.is_empty() || scenario.wants_statistics();
    let some_data = "must list a dataset that is on this machine, such as Internet(nodes: 200)";
    require::that(scenario.version == crate::scenario::VERSION, "version", "must be 1")
        .and(require::that(!scenario.name.trim().is_empty(), "name", "must not be empty"))
        .and(require::within("repetitions", scenario.repetitions as usize, 1..=limits::RUNS))
        .and(require::that(!scenario.datasets.is_empty(), "datasets", some_data))
        .and(require::that(has_work, "protocols", "must list a protocol, such as Dmfsgd()"))
        .map_err(|invalid| draft.refuse(&invalid))
}

/// Describes the protocols, or fails if two have the same label.
pub(super) fn protocols(draft: &Draft, registry: &Registry) -> Result<Vec<ProtocolEntry>> {
    let mut entries: Vec<ProtocolEntry> = Vec::new();
    for (_, entry) in Listed::with_entries(&draft.scenario.protocols, registry)? {
        if entry.label.is_empty() || entries.iter().any(|earlier| earlier.label == entry.label) {
            let message = format!("the protocol `{}` needs a name of its own", entry.label);
            let error = Error::input(message).help("list it once, or add label: \"other\"");
            return Err(draft.locate(error, &format!("protocols.{}", entries.len())));
        }
        entries.push(entry);
    }
    Ok(entries)
}

/// Validates one setup. Returns warnings about settings that will not have the effect that they
/// seem to ask for.
pub(super) fn setup(draft: &Draft, setup: &Setup) -> Result<Vec<String>> {
    let (experiment, name) = (setup.experiment(Seed::default()), &setup.dataset.about.name);
    experiment.validate().map_err(|invalid| draft.refuse(&invalid))?;
    let (nodes, mut warnings) = (setup.dataset.nodes(), Vec::new());
    if let Probing::Active(Active { neighbors, take_newcomers, rotate_every, .. }) =
        experiment.probing
    {
        let peers = nodes - 1;
        if neighbors > peers && setup.scenario.fit_probing != Some(true) {
            warnings.push(format!(
                "{neighbors} neighbors are asked for, but a node of {name} has only {peers} peers; each takes all it has"));
        }
        let has_join = experiment.incidents.iter().any(|it| matches!(it, Incident::Join { .. }));
        if neighbors < peers && !take_newcomers && rotate_every.is_none() && has_join {
            let advice = "old nodes keep their neighbours after a Join, so they never probe a newcomer; \
                          take_newcomers: true in `probing` changes that";
            warnings.push(advice.to_owned());
        }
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
    if let Some(whole) = setup.dataset.series_duration()
        && end < whole
        && !matches!(experiment.stop, Stop::After(_))
    {
        warnings.push(format!(
            "a run on {name} ends after about {} s of the series' {} s; stop: After(\"{whole}\") \
             plays all of it",
            text::significant(end.secs(), 4),
            text::significant(whole.secs(), 4)
        ));
    }
    warnings.extend(
        Sampling::of(&setup.dataset).and_then(|it| of_trace(it, experiment.probing, setup)),
    );
    Ok(warnings)
}

fn of_trace(sampling: Sampling, probing: Probing, setup: &Setup) -> Option<String> {
    let name = &setup.dataset.about.name;
    let thinness = format!(
        "a node takes about {:.0} samples, and {:.0}% of the nodes never send",
        sampling.samples_per_sender,
        100.0 * sampling.silent_share
    );
    match probing {
        Probing::Passive(_) if !sampling.is_replayable() => Some(format!(
            "in {name}, {thinness}, so the errors of a replay say more of the trace than of the protocols"
        )),
        Probing::Passive(passive) => sampling.better_window(passive.window).map(|better| {
            format!(
                "{name} has a sample of a pair about every {} min, so within a window of {} nodes \
             forget their peers; set window and filter to \"{better}\"",
                text::significant(sampling.gap_s / 60.0, 2),
                passive.window
            )
        }),
        _ => (!setup.scenario.takes_as_trace(&setup.dataset)).then(|| {
            format!("{name} is too thin to replay, so nodes probe its median delays: {thinness}")
        }),
    }
}

pub(super) fn suitability(setup: &Setup, label: &str, method: &dyn Method) -> Result<()> {
    method.accept(&setup.dataset)?;
    match method.needs().and_then(|needs| setup.experiment(Seed::default()).probing.obstacle(needs)) {
        None => Ok(()),
        Some(reason) => Err(Error::input(format!("{label} cannot run on {}: {reason}", setup.dataset.about.name))
            .help("leave it out, let nodes probe fixed neighbours (probing: Active(), or --active in `compare`), or set skip_unsupported: true")),
    }
}
