//! Reports what `tune` found, by comparing each protocol before and after tuning.

use std::path::Path;

use super::interval::Estimate;
use super::standings::Standings;
use super::summary::Summaries;
use super::terminal;
use super::typeset::{Cell, Tabular};
use crate::console;
use crate::error::Result;
use crate::results::{Results, Table};
use crate::text::counted;

/// Writes `tuning.csv`, and returns the comparison as text. Both results have the same runs.
pub(crate) fn publish_tuning(
    untuned: &Results,
    tuned: &Results,
    changes: &[(String, String)],
    folder: &Path,
) -> Result<String> {
    let (before, after) = (Summaries::of(untuned)?, Summaries::of(tuned)?);
    let (old, new) = (Standings::of(&before), Standings::of(&after));
    let (keys, metric) = (tuned.configuration_columns(), new.metric);
    let figures = [
        "metric",
        "untuned",
        "untuned_ci95",
        "tuned",
        "tuned_ci95",
        "diff",
        "diff_ci95",
        "untuned_rank",
        "tuned_rank",
        "changes",
    ];
    let (mut table, mut text, mut kept) =
        (Table::new(keys.iter().copied().chain(figures)), String::new(), [0; 2]);
    for (was, is) in old.conditions.iter().zip(&new.conditions) {
        let mut rows = Vec::new();
        for (rank, own) in (1..).zip(&is.ranked) {
            let protocol = own.text("protocol");
            let Some((old_rank, written)) =
                (1..).zip(&was.ranked).find(|it| it.1.text("protocol") == protocol)
            else {
                continue;
            };
            let estimates =
                [written.estimate(metric), own.estimate(metric), own.minus(&written.runs, metric)];
            let numbers = estimates.map(Estimate::cells).concat();
            let changed =
                changes.iter().find(|it| it.0 == protocol).map_or(String::new(), |it| it.1.clone());
            table.push(
                [
                    own.runs[0].texts(&keys),
                    vec![metric.to_owned()],
                    numbers,
                    vec![format!("{old_rank}"), format!("{rank}"), changed],
                ]
                .concat(),
            );
            let shown = estimates.map(|it| it.map_or(String::new(), Estimate::short));
            rows.push(
                [format!("{rank}"), protocol.to_owned(), format!("{old_rank}")]
                    .into_iter()
                    .chain(shown)
                    .map(Cell::plain)
                    .collect(),
            );
        }
        let same = was
            .ranked
            .iter()
            .zip(&is.ranked)
            .take_while(|(a, b)| a.text("protocol") == b.text("protocol"))
            .count();
        kept = [kept[0] + usize::from(same > 0), kept[1] + usize::from(same == is.ranked.len())];
        let head = ["#", "protocol", "was #", "as written", "tuned", "difference"]
            .map(String::from)
            .into();
        let shown =
            Tabular { spans: Vec::new(), head, groups: vec![(String::new(), rows)], keys: 2 };
        text += &format!(
            "{}{}\n",
            console::wrapped(&format!("{}: {metric}", new.title_of(is))),
            terminal::narrow(&shown)
        );
    }
    table.write_csv(&folder.join("tuning.csv"))?;
    text += "The winning trials:\n";
    text.extend(changes.iter().map(|(name, changed)| {
        console::indented(&format!(
            "{name}: {}",
            if changed.is_empty() { "as written" } else { changed }
        ))
    }));
    let conditions = counted(new.conditions.len(), "condition");
    Ok(text
        + "\n"
        + &console::wrapped(&format!(
            "Of {conditions}, the leader survives tuning in {}, and the whole ranking in {}.",
            kept[0], kept[1]
        )))
}
