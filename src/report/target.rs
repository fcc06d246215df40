//! Finds each protocol's cheapest setting that meets the scenario's `target`.

use super::standings::Standings;
use super::summary::{Summaries, Summary};
use crate::results::{Table, sign_of};
use crate::text::{listed, optional_number, significant};

/// Swept parameters that a user chooses and pays for. Any other is a condition to be met.
const OF_THE_BUDGET: [&str; 4] = ["neighbors", "stop", "interval", "rotate_every"];

#[derive(Default)]
pub(super) struct Answers {
    /// For each dataset and condition, a heading and then a sentence for each protocol.
    pub sentences: Vec<(String, Vec<String>)>,
    pub table: Table,
}

/// By what share the worst metric misses its target; zero or less means that all are met. With
/// `surely`, the worse end of each interval is used instead of the mean.
fn excess(summary: &Summary<'_>, standings: &Standings<'_>, surely: bool) -> f64 {
    let of_metric = |(metric, target): (&String, &f64)| {
        let (estimate, sign) =
            summary.estimate(metric).zip(sign_of(metric)).filter(|_| summary.diverged() == 0)?;
        let margin = estimate.margin.filter(|_| surely).unwrap_or(0.0);
        Some((sign * (estimate.mean - target) + margin) / target.max(1e-30))
    };
    standings
        .results
        .scenario
        .target
        .iter()
        .map(|it| of_metric(it).unwrap_or(f64::INFINITY))
        .fold(f64::MIN, f64::max)
}

/// The cost per node, in order of importance: probes, peers and kilobytes. Each is rounded, so that
/// small random differences do not decide the order.
fn cost(summary: &Summary<'_>) -> [f64; 3] {
    let (mean, rounded) = (
        |metric| summary.mean(metric).unwrap_or(0.0),
        |value, digits| significant(value, digits).parse().unwrap_or(value),
    );
    [
        rounded(mean("probes_per_node"), 3),
        rounded(mean("measured_pairs") / mean("nodes"), 2),
        rounded(mean("bytes_per_node") / 1e3, 3),
    ]
}

pub(super) fn answers<'a>(summaries: &'a Summaries<'a>, standings: &Standings<'a>) -> Answers {
    let (results, target) = (standings.results, &standings.results.scenario.target);
    let is_chosen = |column: &&str| {
        standings.variant_columns.contains(column)
            || column.split('.').any(|step| OF_THE_BUDGET.contains(&step))
    };
    let (chosen, given): (Vec<_>, Vec<_>) =
        results.manifest.swept.iter().map(String::as_str).partition(is_chosen);
    let (given, keys) = ([&["dataset"], &given[..]].concat(), results.configuration_columns());
    let figures = ["meets_target", "probes_per_node", "peers_per_node", "kb_per_node"].into_iter();
    let more = target.keys().map(String::as_str);
    let mut answers = Answers {
        table: Table::new(keys.iter().copied().chain(figures).chain(more)),
        ..Answers::default()
    };
    let wanted: Vec<_> = target
        .iter()
        .map(|(metric, value)| {
            format!("{metric} {} {value}", if sign_of(metric) == Some(1.0) { "≤" } else { "≥" })
        })
        .collect();
    let mut remaining: Vec<_> = summaries
        .all
        .iter()
        .filter(|it| !target.is_empty() && it.text("sees_whole_matrix") != "true")
        .collect();
    while let Some(&first) = remaining.first() {
        let mut here: Vec<_> = remaining
            .extract_if(.., |it| it.runs[0].texts(&given) == first.runs[0].texts(&given))
            .collect();
        let meets = |it: &Summary<'_>| excess(it, standings, false) <= 0.0;
        // Settings that meet the target come first, by cost. The rest follow by how near they are.
        let order = |it: &Summary<'_>| (excess(it, standings, false).max(0.0), cost(it));
        here.sort_by(|a, b| order(a).partial_cmp(&order(b)).unwrap_or(std::cmp::Ordering::Equal));
        let (mut sentences, mut seen) = (Vec::new(), std::collections::BTreeSet::new());
        for best in here.into_iter().filter(|it| seen.insert(it.text("protocol"))) {
            let (protocol, [probes, peers, kilobytes]) = (best.text("protocol"), cost(best));
            let matters = |column: &&&str| {
                !(column.ends_with("neighbors") && standings.names.has_landmarks(protocol))
            };
            let setting = standings.names.settings_of(
                protocol,
                chosen.iter().filter(matters).map(|it| (*it, best.text(it))),
            );
            let setting = if setting.is_empty() {
                "the one setting".to_owned()
            } else {
                super::names::listed_lower(&setting)
            };
            let values = listed(
                &target
                    .keys()
                    .map(|metric| format!("{metric} {}", best.cell(metric)))
                    .collect::<Vec<_>>(),
            );
            let doubt = if excess(best, standings, true) > 0.0 {
                " Its interval reaches past the target."
            } else {
                ""
            };
            sentences.push(match protocol {
                name if meets(best) => format!("{name}: {setting} gives {values}, for {probes} probes, {peers} peers and {kilobytes} kB a node.{doubt}"),
                name if excess(best, standings, false).is_infinite() => format!("{name}: none meets it, or gives a usable value."),
                name => format!("{name}: none meets it; the nearest is {values}, with {setting}."),
            });
            let numbers = cost(best)
                .map(Some)
                .into_iter()
                .chain(target.keys().map(|metric| best.mean(metric)))
                .map(optional_number);
            answers.table.push(
                best.runs[0]
                    .texts(&keys)
                    .into_iter()
                    .chain([meets(best).to_string()])
                    .chain(numbers)
                    .collect(),
            );
        }
        let place = [
            vec![results.manifest.title_of(first.text("dataset"))],
            standings.names.settings(given[1..].iter().map(|it| (*it, first.text(it)))),
        ];
        let heading = format!(
            "The cheapest setting with {} on {}, by probes and then peers:",
            listed(&wanted),
            place.concat().join(", ")
        );
        answers.sentences.push((heading, sentences));
    }
    answers
}
