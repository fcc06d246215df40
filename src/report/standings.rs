//! Ranks the configurations. Only those that ran under the same conditions are compared.

use std::collections::BTreeMap;

use super::names::{self, Names};
use super::summary::{Summaries, Summary};
use crate::methods::CENTRALIZED;
use crate::results::{Results, sign_of};

/// A group of configurations that can be compared fairly: they share the dataset and every swept
/// value, except the protocols' own parameters.
pub(super) struct Condition<'a> {
    pub dataset: &'a str,
    pub cells: Vec<(&'a str, &'a str)>,
    /// The configurations, best first.
    pub ranked: Vec<&'a Summary<'a>>,
}

pub(super) struct Standings<'a> {
    pub results: &'a Results,
    pub names: Names<'a>,
    pub metric: &'a str,
    /// The swept columns that only set protocols.
    pub variant_columns: Vec<&'a str>,
    pub conditions: Vec<Condition<'a>>,
}

/// The sort key, where less is better. A configuration that diverged or has no value comes last.
fn badness(summary: &Summary<'_>, metric: &str) -> f64 {
    let value = summary.mean(metric).zip(sign_of(metric)).map(|(mean, sign)| mean * sign);
    value.filter(|_| summary.diverged() == 0).unwrap_or(f64::INFINITY)
}

pub(super) fn is_sound(summary: &Summary<'_>, metric: &str) -> bool {
    badness(summary, metric).is_finite()
}

impl<'a> Standings<'a> {
    pub fn of(summaries: &'a Summaries<'a>) -> Self {
        let (results, names) = (summaries.results, Names::of(&summaries.results.scenario));
        let (metric, swept) =
            (results.scenario.ranked_by(), results.manifest.swept.iter().map(String::as_str));
        let (variant_columns, condition_columns): (Vec<_>, Vec<_>) =
            swept.partition(|it| names.is_of_protocols(it));
        let (mut conditions, mut places) = (Vec::new(), BTreeMap::new());
        for summary in &summaries.all {
            let cells: Vec<_> = condition_columns
                .iter()
                .map(|it| (*it, summary.text(it)))
                .filter(|it| !it.1.is_empty())
                .collect();
            let dataset = summary.text("dataset");
            let place = *places.entry((dataset, cells.clone())).or_insert_with(|| {
                conditions.push(Condition { dataset, cells, ranked: Vec::new() });
                conditions.len() - 1
            });
            conditions[place].ranked.push(summary);
        }
        conditions.sort_by_cached_key(|it| {
            results.manifest.datasets.iter().position(|entry| entry.about.name == it.dataset)
        });
        for condition in &mut conditions {
            condition.ranked.sort_by(|a, b| badness(a, metric).total_cmp(&badness(b, metric)));
        }
        Self { results, names, metric, variant_columns, conditions }
    }

    /// For each of the summaries, its place within its condition.
    pub fn ranks(&self, summaries: &Summaries<'a>) -> Vec<usize> {
        let ranked = self
            .conditions
            .iter()
            .flat_map(|it| it.ranked.iter().map(|it| std::ptr::from_ref(*it)).zip(1..));
        let ranks: BTreeMap<_, _> = ranked.collect();
        summaries.all.iter().map(|summary| ranks[&std::ptr::from_ref(summary)]).collect()
    }

    /// The configurations that can win. A centralised reference can only if there is no protocol.
    pub fn contenders(&self, condition: &Condition<'a>) -> Vec<&'a Summary<'a>> {
        let is_protocol = |it: &&Summary<'_>| {
            let kind = self.names.kind(it.text("protocol")).map(|place| names::PROTOCOLS[place].0);
            it.text("sees_whole_matrix") != "true" && kind != Some(CENTRALIZED)
        };
        let protocols: Vec<_> = condition.ranked.iter().copied().filter(is_protocol).collect();
        if protocols.is_empty() { condition.ranked.clone() } else { protocols }
    }

    /// The best of `rivals`, then those that a paired test cannot tell from it.
    pub fn leaders(rivals: &[&'a Summary<'a>], metric: &str) -> Vec<&'a Summary<'a>> {
        let mut sound: Vec<_> =
            rivals.iter().copied().filter(|it| is_sound(it, metric) && rivals.len() > 1).collect();
        sound.sort_by(|a, b| badness(a, metric).total_cmp(&badness(b, metric)));
        let is_level = |other: &&Summary<'_>| {
            other
                .minus(&sound[0].runs, metric)
                .is_some_and(|gap| gap.mean == 0.0 || gap.is_real() == Some(false))
        };
        sound.iter().copied().filter(is_level).collect()
    }

    /// The protocol, with the values of what is swept in it.
    pub fn name_of(&self, summary: &Summary<'a>) -> String {
        let settings = self.names.settings_of(
            summary.text("protocol"),
            self.variant_columns.iter().map(|it| (*it, summary.text(it))),
        );
        let name = self.names.protocol(summary.text("protocol"));
        if settings.is_empty() {
            name
        } else {
            format!("{name} ({})", names::listed_lower(&settings))
        }
    }

    pub fn title_of(&self, condition: &Condition<'a>) -> String {
        let (dataset, settings) = (
            self.results.manifest.title_of(condition.dataset),
            self.names.settings(condition.cells.iter().copied()),
        );
        if settings.is_empty() {
            dataset
        } else {
            format!("{dataset} ({})", names::listed_lower(&settings))
        }
    }
}
