//! Reports what `tune` found, by comparing each protocol before and after tuning.

use sim_base::destination::Destination;
use sim_base::error::Result;
use sim_base::terminal::{indented, wrapped};
use sim_base::text::counted;
use sim_study::results::{Results, Sheet};

use crate::interval::Estimate;
use crate::standings::Standings;
use crate::summary::Summaries;
use crate::terminal;
use crate::typeset::{Cell, Tabular};

const FIGURES: [&str; 10] = [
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
const HEADINGS: [&str; 6] = ["#", "protocol", "was #", "as written", "tuned", "difference"];

/// Writes `tuning.csv`, and returns the comparison as text. Both results have the same runs, and
/// `changes` has each protocol's label with what tuning changed in it.
pub fn publish_tuning(
    untuned: &Results,
    tuned: &Results,
    changes: &[(String, String)],
    folder: &Destination,
) -> Result<String> {
    let before = Summaries::of(untuned)?;
    let after = Summaries::of(tuned)?;
    let old = Standings::of(&before)?;
    let new = Standings::of(&after)?;
    let keys = tuned.configuration_columns();
    let metric = new.metric;
    let mut sheet = Sheet::new(keys.iter().copied().chain(FIGURES));
    let mut text = String::new();
    let mut leaders_kept = 0;
    let mut rankings_kept = 0;
    for (was, is) in old.conditions.iter().zip(&new.conditions) {
        let mut rows = Vec::new();
        for (rank, own) in (1_usize..).zip(&is.ranked) {
            let as_written = (1_usize..).zip(&was.ranked).find(|(_, it)| it.label() == own.label());
            let Some((old_rank, written)) = as_written else { continue };
            let estimates =
                [written.estimate(metric), own.estimate(metric), own.minus(&written.runs, metric)];
            let changed = changes.iter().find(|(label, _)| label == own.label());
            let mut row = own.row.texts(&keys);
            row.push(metric.to_string());
            row.extend(estimates.into_iter().flat_map(Estimate::cells));
            row.extend([old_rank.to_string(), rank.to_string()]);
            row.push(changed.map_or(String::new(), |(_, changed)| changed.clone()));
            sheet.push(row);
            let mut shown = vec![rank.to_string(), own.label().to_owned(), old_rank.to_string()];
            shown.extend(estimates.map(|it| it.map_or(String::new(), Estimate::short)));
            rows.push(shown.into_iter().map(Cell::plain).collect());
        }
        let in_place =
            was.ranked.iter().zip(&is.ranked).take_while(|(a, b)| a.label() == b.label());
        let in_place = in_place.count();
        leaders_kept += usize::from(in_place > 0);
        rankings_kept += usize::from(in_place == is.ranked.len());
        let shown = Tabular::plain(HEADINGS.map(String::from).into(), rows, 2);
        text += &wrapped(&format!("{}: {metric}", new.title_of(is)));
        text += &(terminal::narrow(&shown) + "\n");
    }
    sheet.write_csv(&folder.join("tuning.csv"))?;
    text += "The winning trials:\n";
    for (label, changed) in changes {
        let changed = if changed.is_empty() { "as written" } else { changed };
        text += &indented(&format!("{label}: {changed}"));
    }
    let conditions = counted(new.conditions.len(), "condition");
    Ok(text
        + "\n"
        + &wrapped(&format!(
            "Of {conditions}, the leader survives tuning in {leaders_kept}, and the whole ranking in \
             {rankings_kept}."
        )))
}
