//! Writes the notes under a ranking, which explain numbers that would otherwise mislead or puzzle.

use std::collections::BTreeMap;

use crate::dataset::Typical;
use crate::results::{Results, Row, RunEntry};
use crate::scenario::{Neighbors, Probing};
use crate::text::significant;

/// The mark of a run that has learnt nothing of use.
pub(super) const NO_BETTER: &str = "no better than the median";

/// The planned run behind each row of `runs.csv`.
pub(super) struct Entries<'a> {
    by_key: BTreeMap<Vec<String>, &'a RunEntry>,
    key_columns: Vec<String>,
}

impl<'a> Entries<'a> {
    pub fn of(results: &'a Results) -> Self {
        let by_key = results.manifest.runs.iter().map(|run| (run.key(), run)).collect();
        Self { by_key, key_columns: results.manifest.key_columns() }
    }

    /// Returns the run and its data's typical delay, if the run is no better than predicting the
    /// median delay for every pair.
    pub fn if_no_better(&self, row: Row<'_>) -> Option<(&'a RunEntry, Typical)> {
        let key: Vec<_> = self.key_columns.iter().map(|it| row.text(it).to_owned()).collect();
        let run = *self.by_key.get(&key)?;
        let (typical, error) = (run.typical?, row.number("ree_p50")?);
        // The margin allows for the cell's six digits. An exact prediction is never marked.
        (error > 0.0 && error >= typical.guess_ree_p50 * (1.0 - 1e-5)).then_some((run, typical))
    }
}

/// Sentences to print under the ranking.
pub(super) fn explanations(results: &Results) -> Vec<String> {
    let any = |column: &str, test: fn(&str) -> bool| {
        results.runs().rows().any(|run| test(run.text(column)))
    };
    let metrics = results.scenario.metrics;
    let timings = [
        any("newcomer_s", |cell| !cell.is_empty()).then(|| {
            format!(
                "Newcomer s is the median time from joining to a median relative error of {}; \
                 \"never\" means that over half did not get there while online.",
                metrics.converged_ree
            )
        }),
        any("recovery_s", |cell| !cell.is_empty()).then(|| {
            format!(
                "Recovery s is for the slowest event (events.csv has each): the time until the \
                 median relative error stays within {} times what it was before. 0 means that it \
                 never rose that far, and \"never\" that it was not back by the next event or the end.",
                metrics.recovered_factor
            )
        }),
        any("sampled", |cell| cell == "true").then(|| {
            "Where pairs are sampled, the nearest penalty, recall and rank accuracy are among a \
             node's sampled peers only, and are not comparable with exact ones."
                .to_owned()
        }),
        results.runs().rows().any(lacks_later_metrics).then(|| {
            "Some runs are from a release without nearest_recall and rank_accuracy, so those are \
             empty. Running the scenario with --rank-by nearest_recall simulates them again."
                .to_owned()
        }),
        landmark_budget(results),
    ];
    timings.into_iter().flatten().chain(rescalings(results)).chain(failures(results)).collect()
}

fn lacks_later_metrics(run: Row<'_>) -> bool {
    !run.text("ree_p50").is_empty() && run.text("ree_p75").is_empty()
}

/// Points out that a landmark protocol probes a different number of peers than the others do.
fn landmark_budget(results: &Results) -> Option<String> {
    let Some(Probing::Active(active)) = &results.scenario.probing else { return None };
    let is_swept = |end: &str| results.manifest.swept.iter().any(|column| column.ends_with(end));
    let landmarks = results
        .scenario
        .protocols
        .iter()
        .filter_map(|tree| tree.field("landmarks")?.cell().parse().ok());
    let other = landmarks
        .into_iter()
        .find(|&count| is_swept("neighbors") || active.neighbors != Neighbors::Count(count))?;
    (!is_swept("landmarks")).then(|| {
        format!(
            "A protocol with {other} landmarks probes those, whatever the number of neighbours is."
        )
    })
}

/// Groups protocols by what is said of them, in order of first appearance.
fn grouped<'a>(remarks: impl Iterator<Item = (String, &'a str)>) -> Vec<(String, String)> {
    let mut groups: Vec<(String, Vec<&str>)> = Vec::new();
    for (remark, protocol) in remarks {
        match groups.iter_mut().find(|group| group.0 == remark) {
            Some((_, protocols)) if protocols.contains(&protocol) => {}
            Some((_, protocols)) => protocols.push(protocol),
            None => groups.push((remark, vec![protocol])),
        }
    }
    groups.into_iter().map(|(remark, protocols)| (protocols.join(", "), remark)).collect()
}

fn rescalings(results: &Results) -> impl Iterator<Item = String> {
    let remarks = results.manifest.runs.iter().filter(|run| run.rescaled).filter_map(|run| {
        let factor = significant(run.typical?.rescaling_factor(), 3);
        Some((format!("the delays of {} times {factor}", run.dataset), run.protocol.as_str()))
    });
    grouped(remarks).into_iter().map(|(protocols, delays)| {
        format!("Rescaled: {protocols} saw {delays}. The results are in real units.")
    })
}

fn failures(results: &Results) -> impl Iterator<Item = String> {
    let entries = Entries::of(results);
    let remark = |row| {
        let (run, typical) = entries.if_no_better(row)?;
        let is_off_scale = !typical.is_internet_like() && !run.rescaled;
        let remedy = if is_off_scale && run.protocol == "serf" {
            "Serf's constants assume Internet delays, and the real one cannot be rescaled. \
             `rescale: true` shows what one with other constants would do."
        } else if is_off_scale {
            "The protocols' constants assume a median of about 100 ms, which `rescale: true` gives \
             them (--set rescale=true)."
        } else if typical.guess_ree_p50 < 0.15 {
            "Most of these delays are so alike that there is little to predict."
        } else {
            "Try more probes or neighbours, the default parameters, or milder faults."
        };
        let remark = format!(
            "Predicting the median delay of {} ({} ms) for every pair has a median relative error \
             of {}. {remedy}",
            run.dataset,
            significant(typical.median_ms, 3),
            significant(typical.guess_ree_p50, 3),
        );
        Some((remark, run.protocol.as_str()))
    };
    let groups = grouped(results.runs().rows().filter_map(remark)).into_iter();
    groups.map(|(protocols, remark)| format!("No better than the median: {protocols}. {remark}"))
}
