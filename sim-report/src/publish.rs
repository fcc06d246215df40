//! Derives a scenario's report from its tables, and writes the report's files.

use sim_base::destination::Destination;
use sim_base::error::Result;
use sim_base::pool::in_parallel;
use sim_base::text;
use sim_base::watch::Watch;
use sim_study::metrics::Metric;
use sim_study::results::{Results, TABLES, dataset_table};

use crate::contents::{Contest, Report};
use crate::rankings::Ranking;
use crate::standings::{Condition, Standings};
use crate::summary::{Summaries, Summary};
use crate::{claims, html, pivot, plot, ranking, remarks, target, typeset};

/// A sweep can have many. The table has them all.
const SHOWN_POOLS: usize = 4;

/// Where and how a report is written.
#[derive(Clone, Copy)]
pub struct Publishing<'a> {
    pub folder: &'a Destination,
    pub has_plots: bool,
    pub jobs: Option<usize>,
    pub watch: &'a Watch,
}

fn with_settings(start: String, settings: &str) -> String {
    if settings.is_empty() { start } else { format!("{start}, {settings}") }
}

impl Contest {
    fn of<'a>(condition: &Condition<'a>, standings: &Standings<'a>, shown: [&[Metric]; 2]) -> Self {
        let [on_page, printed] = shown;
        let settings = standings.settings_of(condition);
        let dataset = standings.results.manifest.title_of(condition.dataset);
        let nodes = condition.ranked[0].runs[0].number(Metric::Nodes).unwrap_or(0.0);
        let typed =
            |it: &Summary<'a>| with_settings(it.label().to_owned(), &standings.variant_of(it));
        Self {
            ranking: Ranking::of(condition, standings),
            heading: with_settings(format!("{dataset}, {nodes} nodes"), &settings),
            table: standings.tabular(condition, on_page, |it| standings.name_of(it)),
            printed: standings.tabular(condition, printed, typed),
        }
    }
}

impl Report {
    /// Derives all but the plots, and writes nothing to disk.
    pub fn of(results: Results) -> Result<Self> {
        let folder = &Destination::in_memory();
        let watch = &Watch::default();
        Self::publish(results, Publishing { folder, has_plots: false, jobs: None, watch })
    }

    pub fn publish(results: Results, how: Publishing<'_>) -> Result<Self> {
        let folder = how.folder;
        let summaries = Summaries::of(&results)?;
        let standings = Standings::of(&summaries)?;
        let summary = summaries.full().to_table()?;
        summary.write_csv(&folder.join("summary.csv"))?;
        let notes = remarks::explanations(&summaries, &standings);
        write_ranking(&standings, &notes, folder)?;
        let claims = claims::check(&results)?;
        let target = target::answers(&summaries, &standings)?;
        let pools = standings.pools();
        let across =
            Vec::from_iter(pools.iter().filter(|it| it.is_across_datasets()).take(SHOWN_POOLS));
        let overall = standings.overall_table(&Vec::from_iter(&pools)).to_table()?;
        let optional = [
            (&overall, "overall.csv"),
            (&claims, "claims.csv"),
            (&dataset_table(&results.manifest), "datasets.csv"),
            (&target.table, "target.csv"),
        ];
        for (table, file) in optional.iter().filter(|(table, _)| !table.is_empty()) {
            table.write_csv(&folder.join(file))?;
        }
        let mut tables = Vec::new();
        for pivot in results.scenario.pivots() {
            tables.extend(pivot::publish(pivot, &summaries, &standings, &folder.join(TABLES))?);
        }
        let wanted = if how.has_plots { results.scenario.plots() } else { &[] };
        let mut drawn =
            in_parallel(wanted, how.jobs, how.watch, |it| plot::publish(it, &results, how))?;
        let is_taken = results.manifest.plots.iter().any(|it| it == "overall");
        if !wanted.is_empty() && !across.is_empty() && !is_taken {
            drawn.push(plot::publish_overall(&across, &standings, how)?);
        }
        let sentences = across.iter().map(|it| it.sentence(&standings));
        let is_thin = across.is_empty() && pools.len() == 2;
        let too_few = is_thin.then(|| {
            "Measured and synthetic data are not pooled, which leaves too few datasets to tell."
                .to_owned()
        });
        let [on_page, printed] = [&ranking::OF_NEAREST[..], &[]].map(|more| standings.shown(more));
        let contests =
            standings.conditions.iter().map(|it| Contest::of(it, &standings, [&on_page, &printed]));
        let report = Self {
            setting: standings.setting(),
            overall: standings.overall().into_iter().chain(sentences).chain(too_few).collect(),
            metric: standings.metric,
            contests: contests.collect(),
            legend: standings.legend(&on_page),
            ranks: standings.ranks(),
            plots: drawn.into_iter().flatten().collect(),
            groups: crate::groups::means(&results)?,
            notes,
            summary,
            target,
            claims,
            tables,
            results,
        };
        folder.join("report.html").write(html::of_scenario(&report, folder.path()))?;
        Ok(report)
    }
}

/// `summary.md` and `summary.tex`.
fn write_ranking(
    standings: &Standings<'_>,
    explanations: &[String],
    folder: &Destination,
) -> Result<()> {
    let results = standings.results;
    let name = &results.scenario.name;
    let metrics = standings.shown(&[]);
    let notes = [&[standings.legend(&metrics)], explanations, &results.caveats()].concat();
    let escaped = |row: &Vec<String>| row.iter().map(|cell| text::markdown(cell)).collect();
    let table = typeset::pipes(standings.ranking().lines().iter().map(escaped).collect());
    folder.join("summary.md").write(typeset::markdown_page(name, &table, &notes))?;
    let mut caption = [vec![standings.setting()], notes].concat();
    caption.push(typeset::BOLD.to_owned());
    caption.extend(typeset::synthetic_note(results, |_| true));
    let table = standings.whole_tabular(&metrics);
    folder.join("summary.tex").write(table.latex(name, &caption.join(" "), None))
}
