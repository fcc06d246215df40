//! Checks that a scenario's plots, tables and claims refer to things that its runs will produce.

use std::collections::BTreeSet;

use itertools::Itertools;
use sim_core::require;

use crate::results::{DATASET_METRICS, Kind, Manifest};
use crate::scenario::{
    Axes, Claim, Draft, Expectation, Pivot, Plot, Selection, Style, TableSpec, validate_range,
};
use sim_base::error::{Error, Result};
use sim_base::files;
use sim_base::watch::Watch;

pub(super) fn all(draft: &Draft, manifest: &Manifest, watch: &Watch) -> Result<()> {
    let scenario = &draft.scenario;
    if manifest.runs.is_empty() && !scenario.protocols.is_empty() {
        return Err(
            Error::input("none of the protocols can run here").help("see the warnings above")
        );
    }
    let at = |path: &str, checked: Result<()>| checked.map_err(|error| draft.locate(error, path));
    at("style", style(&scenario.style, manifest, watch))?;
    at("rank_by", scenario.ranked_by().map(drop))?;
    for (metric, value) in scenario.targets().map_err(|error| draft.locate(error, "target"))? {
        at("target", require::non_negative(metric.column(), value).map_err(Error::input))?;
    }
    let mut stems = BTreeSet::new();
    let mut named = |kind: &str, stem: String| {
        let is_new = stems.insert((kind.to_owned(), stem));
        require::that(is_new, "name", format!("must differ from that of every other {kind}"))
            .map_err(Error::input)
    };
    for (index, one) in scenario.plots().iter().enumerate() {
        let checked = plot(one, &one.style(&scenario.style), manifest, watch).and(selection(
            one.common().only,
            draft,
            manifest,
            watch,
        ));
        at(&format!("plots.{index}"), checked.and(named("plot", one.common().stem)))?;
    }
    for (index, one) in scenario.tables.iter().enumerate() {
        let TableSpec::Table(one) = one else { continue };
        let checked = table(one, manifest).and(selection(&one.only, draft, manifest, watch));
        at(&format!("tables.{index}"), checked.and(named("table", files::safe_name(&one.name))))?;
    }
    let mut claims = scenario.claims.iter().enumerate();
    claims.try_for_each(|(index, one)| {
        at(&format!("claims.{index}"), claim(one, draft, manifest, watch))
    })
}

fn one_of(found: &str, valid: &[impl AsRef<str>]) -> Result<()> {
    if valid.iter().any(|name| name.as_ref() == found) {
        return Ok(());
    }
    Err(Error::input(format!("`{found}` is not a column that can be used here"))
        .suggest(found, valid))
}

/// Refuses a selection of a column or a value that no run has, since it would drop rows unseen.
fn selection(only: &Selection, draft: &Draft, manifest: &Manifest, watch: &Watch) -> Result<()> {
    let columns = manifest.key_columns();
    for (column, wanted) in only {
        one_of(column, &columns)?;
        let place = columns.iter().position(|it| it == column).unwrap_or_default();
        let mut valid =
            BTreeSet::from_iter(manifest.runs.iter().map(|run| run.key().swap_remove(place)));
        valid.remove("");
        match column.as_str() {
            // A dataset that this machine lacks has no name yet, and the user has been told of it.
            "dataset" if !draft.absences().is_empty() => continue,
            "dataset" => {
                let abouts = manifest.datasets.iter().map(|entry| &entry.about);
                valid.extend(abouts.flat_map(|it| it.tags.iter().chain([&it.name])).cloned());
            }
            // Some protocols may have been left out as unsupported.
            "protocol" => valid.extend(manifest.protocols.iter().map(|it| it.label.clone())),
            _ => {}
        }
        let is_valid = |value: &&String| {
            let number = value.parse::<f64>().ok();
            valid.iter().any(|it| it == *value || number.is_some() && it.parse().ok() == number)
        };
        if let Some(unknown) = wanted.iter().find(|value| !is_valid(value)) {
            let error =
                Error::input(format!("`only` asks for the {column} `{unknown}`, which no run has"));
            let error = error.suggest(unknown, &Vec::from_iter(valid));
            // The scenario of a result folder may have been saved after such a change.
            let is_saved =
                draft.source.as_ref().is_some_and(|it| it.with_file_name(Manifest::FILE).exists());
            if !draft.is_reshaped && !is_saved {
                return Err(error);
            }
            watch.warn(error);
        }
    }
    Ok(())
}

fn style(style: &Style, manifest: &Manifest, watch: &Watch) -> Result<()> {
    style.validate().map_err(Error::input)?;
    let protocols = manifest.runs.iter().map(|run| &run.protocol);
    let names: BTreeSet<_> =
        protocols.chain(manifest.datasets.iter().map(|it| &it.about.name)).collect();
    // A sweep's curves have names such as "dmfsgd, rank = 3", which are known only when drawing.
    for key in style.series.keys().filter(|key| !names.contains(key) && !key.contains(" = ")) {
        let error = Error::input(format!("no series is called `{key}`, so its style is not used"));
        watch.warn(error.suggest(key, &Vec::from_iter(&names)));
    }
    Ok(())
}

fn plot(plot: &Plot, merged: &Style, manifest: &Manifest, watch: &Watch) -> Result<()> {
    plot.common().style.into_iter().try_for_each(|own| style(own, manifest, watch))?;
    merged.validate().map_err(Error::input)?;
    let Some(panels) = plot.panels() else { return Ok(()) };
    let example = "must list a pair of axes, such as (x: \"time_s\", y: \"mae_ms\")";
    require::that(!panels.rows.is_empty(), "rows", example).map_err(Error::input)?;
    panels
        .split
        .iter()
        .try_for_each(|column| one_of(column, &manifest.configuration_columns()[1..]))?;
    panels.rows.iter().try_for_each(|row| {
        let log_x = row.log_x || merged.log_x == Some(true);
        let log_y = row.log_y || merged.log_y == Some(true);
        validate_range("x_range", row.x_range.or(merged.x_range), log_x).map_err(Error::input)?;
        validate_range("y_range", row.y_range.or(merged.y_range), log_y).map_err(Error::input)?;
        axes(plot, row, manifest)
    })
}

fn axes(plot: &Plot, axes: &Axes, manifest: &Manifest) -> Result<()> {
    let of_runs = Kind::Runs.numeric_columns(&manifest.scores);
    let categories = manifest.configuration_columns();
    let of_series = ["probes_per_node", "time_s", "bytes_per_node", "messages", "bytes"];
    let along = [&of_series[..], &["ree", "true_ms", "shortest_share"]].concat();
    let (across, up) = match plot {
        Plot::Lines(_) if axes.recorded().is_some() => (along[..2].to_vec(), vec![axes.y.as_str()]),
        Plot::Bars(_) => (categories, of_runs),
        Plot::Boxes(_) => (categories, [of_runs, vec!["ree"]].concat()),
        Plot::Points(_) => (of_runs.clone(), of_runs),
        _ => (
            [&along[..], &categories].concat(),
            Kind::with_axis(&axes.x, &manifest.swept).numeric_columns(&manifest.scores),
        ),
    };
    one_of(&axes.x, &across).and(one_of(&axes.y, &up))
}

fn table(table: &Pivot, manifest: &Manifest) -> Result<()> {
    let keys: Vec<_> = table.rows.iter().chain(&table.columns).collect();
    keys.iter().try_for_each(|key| one_of(key, &manifest.configuration_columns()))?;
    let twice = "and `rows` must not name anything twice";
    require::that(keys.iter().all_unique(), "columns", twice).map_err(Error::input)?;
    let is_list = !table.metrics.is_empty() && table.metrics.iter().all_unique();
    require::that(is_list, "metrics", "must list metrics, each once, such as [\"mae_ms\"]")
        .map_err(Error::input)?;
    let valid = Kind::Runs.numeric_columns(&manifest.scores);
    table.metrics.iter().try_for_each(|metric| one_of(metric, &valid))
}

fn claim(claim: &Claim, draft: &Draft, manifest: &Manifest, watch: &Watch) -> Result<()> {
    let (Expectation::Below(low) | Expectation::Above(low) | Expectation::Between(low, _)) =
        claim.expect;
    let is_range = !low.is_nan()
        && !matches!(claim.expect, Expectation::Between(_, high) if high.is_nan() || high < low);
    require::that(is_range, "expect", "must be a range of numbers, the lower first")
        .map_err(Error::input)?;
    let is_judged =
        claim.on.is_empty() || manifest.datasets.iter().any(|it| it.is_among(&claim.on));
    // If datasets are missing from this machine, the user has already been told.
    if !is_judged && draft.absences().is_empty() {
        watch.warn(format!(
            "the claim \"{}\" is not judged: no dataset has the name or tag {}",
            claim.text,
            claim.on.join(" or ")
        ));
    }
    std::iter::once(&claim.value).chain(&claim.over).try_for_each(|quantity| {
        let mut metrics = if quantity.at_probes.is_some() { Kind::Series } else { Kind::Runs }
            .numeric_columns(&manifest.scores);
        metrics.extend(DATASET_METRICS.iter().filter(|_| draft.scenario.wants_statistics()));
        one_of(&quantity.metric, &metrics).and(selection(&quantity.only, draft, manifest, watch))
    })
}
