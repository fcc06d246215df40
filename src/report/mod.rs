//! From the saved tables to summaries, claims, plots and the report. Nothing here simulates.

mod claims;
mod html;
mod interval;
mod merge;
mod paper;
mod plot;
mod remarks;
mod summary;
mod typeset;

use std::path::Path;

pub(crate) use html::PredictionPage;
pub(crate) use merge::merge;
pub(crate) use paper::{PaperIndex, publish_paper};
pub(crate) use plot::PredictionPictures;

use crate::error::Result;
use crate::results::{Results, Table, dataset_table};
use crate::runner::in_parallel;
use crate::{console, files};

/// All that is derived from one scenario's tables.
pub(crate) struct Report {
    results: Results,
    ranking: Table,
    summary: Table,
    claims: Table,
    plots: Vec<plot::Drawn>,
}

impl Report {
    /// Writes everything into `folder`; without `plots`, only the tables.
    pub fn publish(
        results: Results,
        folder: &Path,
        plots: bool,
        jobs: Option<usize>,
    ) -> Result<Self> {
        let summaries = summary::Summaries::of(&results)?;
        let (ranking, summary) = (summaries.ranking(), summaries.full());
        summary.write_csv(&folder.join("summary.csv"))?;
        files::write(&folder.join("summary.md"), typeset::markdown(&ranking, &results))?;
        files::write(&folder.join("summary.tex"), typeset::latex(&ranking, &results))?;
        let claims = claims::check(&results)?;
        for (table, file) in
            [(&claims, "claims.csv"), (&dataset_table(&results.manifest), "datasets.csv")]
        {
            if table.len() > 0 {
                table.write_csv(&folder.join(file))?;
            }
        }
        let wanted = if plots { results.scenario.plots() } else { &[] };
        let drawn =
            in_parallel(wanted, jobs, |spec| plot::publish(spec, &results, &folder.join("plots")))?;
        let report = Self {
            results,
            ranking,
            summary,
            claims,
            plots: drawn.into_iter().flatten().collect(),
        };
        files::write(&folder.join("report.html"), html::of_scenario(&report))?;
        Ok(report)
    }

    pub fn into_results(self) -> Results {
        self.results
    }

    /// For the terminal: the protocols ranked on each dataset, then the claims.
    pub fn text(&self) -> String {
        let (mut text, lines) = (String::new(), self.ranking.lines());
        let text_columns = 2 + self.results.manifest.swept.len();
        for rows in lines[1..].chunk_by(|a, b| a[0] == b[0]) {
            let nodes = self
                .results
                .manifest
                .datasets
                .iter()
                .filter(|entry| entry.about.title() == rows[0][0])
                .map(|entry| entry.nodes.to_string());
            let shown = lines[..1]
                .iter()
                .chain(rows.iter().take(TERMINAL_ROWS))
                .map(|row| row[1..].to_vec());
            text += &format!("{}, {} nodes\n", rows[0][0], nodes.collect::<Vec<_>>().join("/"));
            text += &console::columns(&shown.collect::<Vec<_>>(), text_columns);
            text += &rows.get(TERMINAL_ROWS).map_or(String::new(), |_| {
                format!("… and {} more in summary.csv\n", rows.len() - TERMINAL_ROWS)
            });
            text += "\n";
        }
        let datasets = dataset_table(&self.results.manifest);
        if datasets.len() > 0 {
            let shown: Vec<_> = datasets.lines().into_iter().map(|row| row[..7].to_vec()).collect();
            text += &(console::columns(&shown, 2) + "\n");
        }
        text += &claims::text(&self.claims);
        if self.claims.len() > 0 {
            text += &format!("{}\n\n", claims::tally(&self.claims));
        }
        let notes = remarks::explanations(&self.results).into_iter().chain(self.results.caveats());
        text.extend(notes.map(|note| note + "\n"));
        text
    }
}

const TERMINAL_ROWS: usize = 50;
