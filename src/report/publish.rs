//! Derives a scenario's report from its tables, and writes the report's files.

use std::path::Path;

use super::contents::{Contest, Report};
use super::standings::{Condition, Standings};
use super::summary::{Summaries, Summary};
use super::{claims, html, names, pivot, plot, ranking, remarks, target, typeset};
use crate::error::Result;
use crate::results::{Results, TABLES, dataset_table};
use crate::runner::in_parallel;
use crate::{files, text};

impl Contest {
    fn of<'a>(
        condition: &Condition<'a>,
        standings: &Standings<'a>,
        [on_page, printed]: &[Vec<&str>; 2],
    ) -> Self {
        let manifest = &standings.results.manifest;
        let (nodes, settings) = (
            condition.ranked[0].text("nodes"),
            standings.names.settings(condition.cells.iter().copied()),
        );
        let heading = format!(
            "{}, {nodes} nodes, {}",
            manifest.title_of(condition.dataset),
            names::listed_lower(&settings)
        );
        let typed = |summary: &Summary<'a>| {
            let settings = standings.names.settings_of(
                summary.text("protocol"),
                standings.variant_columns.iter().map(|it| (*it, summary.text(it))),
            );
            format!("{}, {}", summary.text("protocol"), names::listed_lower(&settings))
                .trim_end_matches(", ")
                .to_owned()
        };
        Self {
            dataset: condition.dataset.to_owned(),
            heading: heading.trim_end_matches(", ").to_owned(),
            conclusion: standings.conclusion(condition),
            table: standings.tabular(condition, on_page, |it| standings.name_of(it)),
            printed: standings.tabular(condition, printed, typed),
        }
    }
}

impl Report {
    /// Writes everything into `folder`; without `plots`, only the tables.
    pub fn publish(
        results: Results,
        folder: &Path,
        plots: bool,
        jobs: Option<usize>,
    ) -> Result<Self> {
        let summaries = Summaries::of(&results)?;
        let (standings, summary, notes) =
            (Standings::of(&summaries), summaries.full(), remarks::explanations(&results));
        summary.write_csv(&folder.join("summary.csv"))?;
        write_ranking(&standings, &notes, folder)?;
        let (claims, target) = (claims::check(&results)?, target::answers(&summaries, &standings));
        let optional = [
            (&claims, "claims.csv"),
            (&dataset_table(&results.manifest), "datasets.csv"),
            (&target.table, "target.csv"),
        ];
        optional
            .iter()
            .filter(|it| it.0.len() > 0)
            .try_for_each(|(table, file)| table.write_csv(&folder.join(file)))?;
        let tables = results
            .scenario
            .pivots()
            .map(|it| pivot::publish(it, &summaries, &standings, &folder.join(TABLES)));
        let tables = tables.filter_map(Result::transpose).collect::<Result<_>>()?;
        let wanted = if plots { results.scenario.plots() } else { &[] };
        let drawn =
            in_parallel(wanted, jobs, |spec| plot::publish(spec, &results, &folder.join("plots")))?;
        let metrics = [standings.shown(&ranking::OF_NEAREST), standings.shown(&[])];
        let report = Self {
            setting: standings.setting(),
            overall: standings.overall(),
            contests: standings
                .conditions
                .iter()
                .map(|it| Contest::of(it, &standings, &metrics))
                .collect(),
            legend: standings.legend(&metrics[0]),
            printed_legend: standings.legend(&metrics[1]),
            ranks: standings.ranks(&summaries),
            plots: drawn.into_iter().flatten().collect(),
            notes,
            summary,
            target,
            claims,
            tables,
            results,
        };
        files::write(&folder.join("report.html"), html::of_scenario(&report))?;
        Ok(report)
    }
}

/// `summary.md` and `summary.tex`.
fn write_ranking(standings: &Standings<'_>, explanations: &[String], folder: &Path) -> Result<()> {
    let (results, metrics) = (standings.results, standings.shown(&[]));
    let notes = [&[standings.legend(&metrics)], explanations, &results.caveats()].concat();
    let lines = standings
        .ranking()
        .lines()
        .iter()
        .map(|row| row.iter().map(|cell| text::markdown(cell)).collect())
        .collect();
    files::write(
        &folder.join("summary.md"),
        typeset::markdown_page(&results.scenario.name, &typeset::pipes(lines), &notes),
    )?;
    let remarks =
        [typeset::BOLD.to_owned()].into_iter().chain(typeset::synthetic_note(results, |_| true));
    let caption =
        [standings.setting()].into_iter().chain(notes).chain(remarks).collect::<Vec<_>>().join(" ");
    files::write(
        &folder.join("summary.tex"),
        standings.whole_tabular(&metrics).latex(&results.scenario.name, &caption, None),
    )
}
