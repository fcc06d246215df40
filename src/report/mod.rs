//! From the saved tables to summaries, claims, plots and the report. Nothing here simulates.

mod claims;
mod conclusion;
mod html;
mod interval;
mod merge;
mod names;
mod paper;
mod pivot;
mod plot;
mod ranking;
mod remarks;
mod side_by_side;
mod standings;
mod summary;
mod target;
mod terminal;
mod tuning;
mod typeset;

use std::path::Path;

pub(crate) use html::PredictionPage;
pub(crate) use merge::{Redrawing, merge};
pub(crate) use paper::{PaperIndex, publish_paper};
pub(crate) use plot::PredictionPictures;
pub(crate) use side_by_side::side_by_side;
pub(crate) use tuning::publish_tuning;

use crate::error::Result;
use crate::results::{Results, TABLES, Table, dataset_table};
use crate::runner::in_parallel;
use crate::{files, text};
use standings::{Condition, Standings};
use summary::{Summaries, Summary};
use typeset::Tabular;

/// All that is derived from one scenario's tables.
pub(crate) struct Report {
    results: Results,
    setting: String,
    overall: Option<String>,
    contests: Vec<Contest>,
    /// What the columns mean, on the page and in the terminal.
    legend: String,
    printed_legend: String,
    notes: Vec<String>,
    summary: Table,
    /// Of each row of the summary, within its condition.
    ranks: Vec<usize>,
    target: target::Answers,
    claims: Table,
    tables: Vec<pivot::Typeset>,
    plots: Vec<plot::Drawn>,
}

/// The ranking within one condition.
struct Contest {
    dataset: String,
    heading: String,
    conclusion: String,
    /// For the page, with proper names.
    table: Tabular,
    /// For the terminal, with the names that a user types.
    printed: Tabular,
}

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

    pub fn into_results(self) -> Results {
        self.results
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
