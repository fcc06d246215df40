//! Writes the notes under a ranking, which explain numbers that would otherwise mislead or puzzle.

use itertools::Itertools;
use sim_base::text::{listed, significant};
use sim_core::Stop;
use sim_study::metrics::Metric;
use sim_study::results::{Kind, Results, Row};
use sim_study::scenario::{Neighbors, Probing};

use crate::ranking::heading;
use crate::standings::Standings;
use crate::summary::{Summaries, Summary};

/// Sentences to print under the ranking.
pub(crate) fn explanations(summaries: &Summaries<'_>, standings: &Standings<'_>) -> Vec<String> {
    let results = summaries.results;
    let runs = results.each_run();
    let has = |metric| runs.iter().any(|run| run.number(metric).is_some());
    let scoring = results.scenario.metrics;
    let mut notes = Vec::new();
    if has(Metric::NewcomerS) {
        notes.push(format!(
            "Newcomer s is the median time from joining to a median relative error of {}; \
             \"never\" means that over half did not get there while online.",
            scoring.converged_ree
        ));
    }
    if has(Metric::RecoveryS) {
        notes.push(format!(
            "Recovery s is for the slowest event (events.csv has each): the time until the \
             median relative error stays within {} times what it was before. 0 means that it \
             never rose that far, and \"never\" that it was not back by the next event or the end.",
            scoring.recovered_factor
        ));
    }
    notes.extend(unspent_budget(summaries));
    notes.extend(partial_means(standings));
    notes.extend(landmark_budget(results));
    notes.extend(own_probing(results));
    notes.extend(given_neighbors(results));
    notes.extend(divergences(results));
    notes.extend(rescalings(results));
    notes.extend(failures(summaries));
    notes
}

/// A run is given up if its probes take far too long, as when most nodes are offline.
fn unspent_budget(summaries: &Summaries<'_>) -> Option<String> {
    const LEAST_SHARE: f64 = 0.8;
    let Results { scenario, manifest, .. } = summaries.results;
    let varies = manifest.sweeps("stop");
    let Some(Stop::ProbesPerNode(budget)) = scenario.stop else { return None };
    let spent =
        summaries.results.each_run().iter().filter_map(|it| it.number(Metric::ProbesPerNode));
    let fewest = spent.reduce(f64::min).filter(|_| !varies && scenario.traces.is_none())?;
    (fewest < LEAST_SHARE * budget as f64).then(|| {
        format!(
            "Some runs ended after as few as {} of their {budget} probes a node, because the data or \
             the time ran out; see probes_per_node.",
            significant(fewest, 3)
        )
    })
}

fn partial_means(standings: &Standings<'_>) -> Option<String> {
    let is_partial = |metric: &Metric| {
        standings.summaries().any(|summary| {
            let lacking = summary.count(|run| run.number(*metric).is_none());
            lacking > 0 && summary.mean(*metric).is_some()
        })
    };
    let partial = standings.shown(&[]).into_iter().filter(is_partial).map(heading).join(", ");
    (!partial.is_empty()).then(|| {
        format!("Some repetitions have no value of {partial}; each mean is over the others.")
    })
}

/// Points out that a landmark protocol probes a different number of peers than the others do.
fn landmark_budget(results: &Results) -> Option<String> {
    let Some(Probing::Active(active)) = &results.scenario.probing else { return None };
    let mut landmarks = results.manifest.protocols.iter().filter_map(|it| it.landmarks());
    let other = landmarks.find(|&count| {
        results.manifest.sweeps("neighbors") || active.neighbors != Neighbors::Count(count)
    })?;
    (!results.manifest.sweeps("landmarks")).then(|| {
        format!(
            "A protocol with {other} landmarks probes those, whatever the number of neighbours is."
        )
    })
}

fn own_probing(results: &Results) -> Option<String> {
    let runs = results.manifest.runs.iter().filter(|run| run.on_memberlist);
    let labels = Vec::from_iter(runs.map(|run| run.protocol.clone()).unique());
    (!labels.is_empty()).then(|| {
        format!(
            "{} probed every member in turn and dropped late answers, as in a real cluster.",
            listed(&labels)
        )
    })
}

fn given_neighbors(results: &Results) -> Option<String> {
    let is_given =
        matches!(&results.scenario.probing, Some(Probing::Active(active)) if active.near > 0.0);
    (is_given || results.manifest.sweeps( "near")).then(|| {
        "Near neighbours are a gift: they come from the true delays, which a real node would have to measure.".to_owned()
    })
}

/// Says where each protocol's earliest divergence began.
fn divergences(results: &Results) -> impl Iterator<Item = String> {
    let time_s = |row: &Row<'_>| row.number("time_s").unwrap_or(0.0);
    let in_order =
        results.table(Kind::Divergences).rows().sorted_by(|a, b| time_s(a).total_cmp(&time_s(b)));
    in_order.unique_by(|row| row.text("protocol")).map(move |row| {
        format!(
            "{} first diverged at node {} of {}, after {} s of repetition {}; divergences.csv has every such run.",
            row.text("protocol"),
            row.text("node"),
            row.text("dataset"),
            significant(time_s(&row), 4),
            row.text("repetition"),
        )
    })
}

/// Lists the protocols of which each remark is made, in order of first appearance.
fn grouped(remarks: Vec<(String, String)>) -> Vec<(String, String)> {
    let of_remark = |remark: &String| {
        let made = remarks.iter().filter(|(made, _)| made == remark);
        (remark.clone(), made.map(|(_, protocol)| protocol).join(", "))
    };
    remarks.iter().map(|(remark, _)| remark).unique().map(of_remark).collect()
}

fn rescalings(results: &Results) -> impl Iterator<Item = String> {
    let remarks = results.manifest.runs.iter().filter(|run| run.rescaled).filter_map(|run| {
        let factor = significant(run.typical?.rescaling_factor(), 3);
        Some((format!("the delays of {} times {factor}", run.dataset), run.protocol.clone()))
    });
    grouped(remarks.unique().collect()).into_iter().map(|(delays, protocols)| {
        format!("Rescaled: {protocols} saw {delays}. The results are in real units.")
    })
}

fn remedy(summary: &Summary<'_>) -> Option<String> {
    let typical = summary.typical()?;
    let is_off_scale = !typical.is_internet_like() && !summary.planned?.rescaled;
    let remedy = match summary.protocol.filter(|protocol| protocol.has_fixed_scale) {
        Some(protocol) if is_off_scale => &format!(
            "{}'s constants assume Internet delays, and the real one cannot be rescaled. \
             `rescale: true` shows what one with other constants would do.",
            protocol.title.as_ref().unwrap_or(&protocol.kind)
        ),
        _ if is_off_scale => {
            "The protocols' constants assume a median of about 100 ms, and rescaling was turned off."
        }
        _ if typical.guess_ree_p50 < 0.15 => {
            "Most of these delays are so alike that there is little to predict."
        }
        _ => "Try more probes or neighbours, the default parameters, or milder faults.",
    };
    Some(format!(
        "Predicting the median delay of {} ({} ms) for every pair has a median relative error of {}. \
         {remedy}",
        summary.dataset(),
        significant(typical.median_ms, 3),
        significant(typical.guess_ree_p50, 3),
    ))
}

fn failures(summaries: &Summaries<'_>) -> impl Iterator<Item = String> {
    let alike = summaries.all.iter().into_group_map_by(|it| (it.dataset(), it.label()));
    let failed = summaries.all.iter().filter(|summary| summary.no_better() > 0);
    let remark = |summary: &Summary<'_>| {
        let alike = &alike[&(summary.dataset(), summary.label())];
        let failed: usize = alike.iter().map(|it| it.no_better()).sum();
        let all: usize = alike.iter().map(|it| it.runs.len()).sum();
        let extent =
            if failed < all { format!(" (in {failed} of {all} runs)") } else { String::new() };
        Some((remedy(summary)?, format!("{}{extent}", summary.label())))
    };
    let remarks = failed.unique_by(|it| (it.dataset(), it.label(), remedy(it))).filter_map(remark);
    let groups = grouped(remarks.collect()).into_iter();
    groups.map(|(remedy, protocols)| format!("No better than the median: {protocols}. {remedy}"))
}
