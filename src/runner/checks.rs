//! What a scenario must satisfy beyond its types.

use std::collections::BTreeSet;

use sim_core::{Incident, Probing, Seed, require};

use super::setup::Setup;
use crate::error::{Error, Result};
use crate::methods::{Method, Registry};
use crate::results::{DATASET_METRICS, Kind, Manifest};
use crate::scenario::{Claim, Draft, Expectation, Lines, Listed, Plot, Selection};
use crate::{console, limits, text};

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

/// The protocols' names in tables, which have to differ.
pub(super) fn labels(draft: &Draft, registry: &Registry) -> Result<Vec<String>> {
    let listed = draft
        .scenario
        .protocols
        .iter()
        .map(|tree| Listed::new(tree, registry, None))
        .collect::<Result<Vec<_>>>()?;
    let labels =
        listed.iter().map(|one| one.label(&listed, registry)).collect::<Result<Vec<_>>>()?;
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

/// Returns warnings of settings that will not have the effect that they seem to ask for.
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

fn one_of(found: &str, valid: &[impl AsRef<str>]) -> Result<()> {
    if valid.iter().any(|name| name.as_ref() == found) {
        return Ok(());
    }
    Err(Error::input(format!("`{found}` is not a column that can be used here"))
        .suggest(found, valid))
}

fn selection(only: &Selection, manifest: &Manifest) -> Result<()> {
    only.keys().try_for_each(|column| one_of(column, &manifest.key_columns()))
}

fn lines(plot: &Lines, manifest: &Manifest) -> Result<()> {
    require::that(
        !plot.rows.is_empty(),
        "rows",
        "must list a pair of axes, such as (x: \"time_s\", y: \"mae_ms\")",
    )
    .map_err(Error::input)?;
    plot.split.iter().try_for_each(|column| one_of(column, &manifest.swept))?;
    let swept = manifest.swept.iter().map(String::as_str);
    let across: Vec<&str> =
        ["probes_per_node", "time_s", "bytes_per_node", "messages", "bytes", "ree"]
            .into_iter()
            .chain(swept)
            .collect();
    plot.rows.iter().try_for_each(|axes| {
        one_of(&axes.x, &across)?;
        one_of(&axes.y, &Kind::with_axis(&axes.x, &manifest.swept).numeric_columns())
    })
}

fn claim(claim: &Claim, draft: &Draft, manifest: &Manifest) -> Result<()> {
    let (Expectation::Below(low) | Expectation::Above(low) | Expectation::Between(low, _)) =
        claim.expect;
    let is_range = !low.is_nan()
        && !matches!(claim.expect, Expectation::Between(_, high) if high.is_nan() || high < low);
    require::that(is_range, "expect", "must be a range of numbers, the lower first")
        .map_err(Error::input)?;
    let is_judged =
        claim.on.is_empty() || manifest.datasets.iter().any(|it| it.is_among(&claim.on));
    // Where datasets are absent, the user has been told that already.
    if !is_judged && draft.absences().is_empty() {
        console::warn(format!(
            "the claim \"{}\" is not judged: no dataset has the name or tag {}",
            claim.text,
            claim.on.join(" or ")
        ));
    }
    std::iter::once(&claim.value).chain(&claim.over).try_for_each(|quantity| {
        let mut metrics =
            if quantity.at_probes.is_some() { Kind::Series } else { Kind::Runs }.numeric_columns();
        metrics.extend(DATASET_METRICS.iter().filter(|_| draft.scenario.wants_statistics()));
        one_of(&quantity.metric, &metrics).and(selection(&quantity.only, manifest))
    })
}

pub(super) fn outputs(draft: &Draft, manifest: &Manifest) -> Result<()> {
    if manifest.runs.is_empty() && !draft.scenario.protocols.is_empty() {
        return Err(
            Error::input("none of the protocols can run here").help("see the warnings above")
        );
    }
    let mut stems = BTreeSet::new();
    for (index, plot) in draft.scenario.plots().iter().enumerate() {
        let shape = if let Plot::Lines(plot) = plot { lines(plot, manifest) } else { Ok(()) };
        let named = require::that(
            stems.insert(plot.file_stem()),
            "name",
            "must differ from that of every other plot",
        )
        .map_err(Error::input);
        let checked = shape.and(selection(plot.caption_and_selection().1, manifest)).and(named);
        checked.map_err(|error| draft.locate(error, &format!("plots.{index}")))?;
    }
    let mut claims = draft.scenario.claims.iter().enumerate();
    claims.try_for_each(|(index, one)| {
        claim(one, draft, manifest).map_err(|e| draft.locate(e, &format!("claims.{index}")))
    })
}
