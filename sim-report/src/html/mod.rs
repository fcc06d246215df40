//! Builds `report.html`, a single page that needs no network and no other file.

pub(super) mod paper;
pub(super) mod parts;

use std::path::Path;

use parts::{credits, figures, folded, links, page, paragraphs, section, table, verdicts};

use super::claims;
use super::contents::{Contest, Report};
use super::plot::PredictionPictures;
use super::typeset::{BOLD, Tabular};
use sim_base::error::Result;
use sim_base::text::markup;
use sim_core::Lie;
use sim_study::results::{Results, TABLES, Table, dataset_table};

/// With more conditions than this, the conclusions and rankings of the rest are folded away.
const OPEN_CONTESTS: usize = 6;
const MAX_CONTESTS: usize = 200;
const CLAIM_METHOD: &str = "A claim holds if the 95% interval over repetitions lies inside its rule's range, and fails if it \
    lies outside. A figure that a stand-in was tuned to is no evidence, and is marked calibrated.";

fn answer(report: &Report) -> String {
    let conclusions =
        report.contests.iter().take(OPEN_CONTESTS).map(|it| it.ranking.conclusion.clone());
    let targets = report.target.sentences.iter().map(|(heading, sentences)| {
        format!(
            "<p>{}</p>\n<ul>{}</ul>\n",
            markup(heading),
            sentences.iter().map(|it| format!("<li>{}</li>", markup(it))).collect::<String>()
        )
    });
    let body =
        paragraphs("", &report.overall.iter().cloned().chain(conclusions).collect::<Vec<_>>())
            + &targets.collect::<String>();
    let body = if body.is_empty() {
        body
    } else {
        format!("<section class=\"conclusion\" aria-label=\"Conclusion\">\n{body}</section>\n")
    };
    paragraphs("setting", std::slice::from_ref(&report.setting)) + &body
}

fn cautions(report: &Report) -> String {
    paragraphs("caveat", &report.results.caveats())
        + &paragraphs("notice", &report.results.manifest.notices)
}

/// The ranking of each condition. The first `open` are shown unfolded, and without their
/// conclusions, which are at the top of the page.
fn rankings(report: &Report, open: usize) -> String {
    let ranking = |it: &Contest| {
        format!("<h3>{}</h3>\n{}", markup(&it.heading), table(&it.table.without_empty_columns(0)))
    };
    let concluded =
        |it: &Contest| ranking(it) + &paragraphs("", std::slice::from_ref(&it.ranking.conclusion));
    let (first, rest) = report.contests.split_at(open.min(report.contests.len()));
    let cut =
        rest.get(MAX_CONTESTS).map(|_| "summary.csv has the remaining conditions.".to_owned());
    let rest = rest.iter().take(MAX_CONTESTS).map(concluded).collect::<String>()
        + &paragraphs("", cut.as_slice());
    let method = (!report.contests.is_empty())
        .then(|| format!("{} {BOLD} Select a heading to sort.", report.legend));
    first.iter().map(ranking).collect::<String>()
        + &if open == 0 { rest } else { folded("The other conditions", &rest) }
        + &paragraphs("notice", &[method.as_slice(), &report.notes].concat())
}

fn chosen_tables(report: &Report, folder: &str) -> String {
    let one = |it: &super::pivot::Typeset| {
        let files = links(
            &format!("{folder}{TABLES}/{}", it.stem),
            &[("LaTeX", "tex"), ("Markdown", "md"), ("CSV", "csv")],
        );
        format!("{}<p class=\"notice\">{} {files}</p>\n", table(&it.table), markup(&it.caption))
    };
    report.tables.iter().map(one).collect()
}

fn headed(title: &str, html: String) -> String {
    if html.is_empty() { html } else { format!("<h2>{title}</h2>\n{html}") }
}

fn whole(content: &Table, keys: usize) -> String {
    if content.is_empty() {
        String::new()
    } else {
        table(&Tabular::of(content, keys).without_empty_columns(0))
    }
}

fn groups(report: &Report) -> String {
    let (means, keys) = &report.groups;
    let legend = (!means.is_empty()).then(|| crate::groups::LEGEND.to_owned());
    folded(
        "Errors and picks for each two groups",
        &(paragraphs("notice", legend.as_slice()) + &whole(means, *keys)),
    )
}

/// How to run a scenario again. The command knows only the built-in protocols and lies.
fn rerun(results: &Results, folder: &Path) -> String {
    let has_own_code = matches!(results.scenario.faults.liars.lie, Lie::Own { .. })
        || results.manifest.protocols.iter().any(|it| it.title.is_none());
    let how = match has_own_code {
        true => {
            "<p>It uses code of your own. Python keeps that in <code>again.py</code>:</p>\n\
            <pre>python again.py</pre>\n<p>A Rust program that registers it runs it with:</p>\n\
            <pre>PROGRAM run scenario.ron --out again</pre>"
        }
        false => "<pre>dmfsim run scenario.ron --out again</pre>",
    };
    let ron = results.scenario.to_ron(folder).unwrap_or_default();
    let scenario = format!("<pre>{}</pre>", ron.lines().map(markup).collect::<Vec<_>>().join("\n"));
    format!(
        "<h2>Run it again</h2>\n<p>From this folder, with dmfsim {}:</p>\n{how}\n{}",
        markup(&results.manifest.program_version),
        folded("scenario.ron", &scenario),
    )
}

/// The page of `predict --report`.
pub struct PredictionPage {
    pub dataset: String,
    pub findings: Vec<String>,
    pub warnings: Vec<String>,
    /// Each with its heading.
    pub tables: Vec<(String, Table)>,
    pub pictures: PredictionPictures,
}

impl PredictionPage {
    pub fn html(&self) -> Result<String> {
        let figure = |(caption, svg): (String, String)| {
            format!(
                "<figure><div class=\"wide\">{svg}</div><figcaption>{}</figcaption></figure>\n",
                markup(&caption)
            )
        };
        let parts = [
            paragraphs("", &self.findings),
            paragraphs("notice", &self.warnings),
            format!(
                "<div class=\"figures\">\n{}</div>\n",
                self.pictures.draw()?.into_iter().map(figure).collect::<String>()
            ),
            self.tables.iter().map(|(heading, content)| section(heading, content, 1)).collect(),
        ];
        Ok(page(&format!("Predicted delays of {}", self.dataset), &parts.concat()))
    }
}

pub(super) fn of_scenario(report: &Report, folder: &Path) -> String {
    let (results, scenario) = (&report.results, &report.results.scenario);
    let keys = results.configuration_columns().len();
    let hint = "Point at a chart for its values. Select a name in its legend to hide that series."
        .to_owned();
    let judged = (!report.claims.is_empty())
        .then(|| format!("{} {CLAIM_METHOD}", claims::tally(&report.claims)));
    let parts = [
        paragraphs("", std::slice::from_ref(&scenario.description)),
        answer(report),
        cautions(report),
        headed("Ranking", rankings(report, OPEN_CONTESTS)),
        groups(report),
        headed("Datasets", whole(&dataset_table(&results.manifest), 1)),
        headed(
            "Figures",
            paragraphs("notice", (!report.plots.is_empty()).then_some(hint).as_slice())
                + &figures(&report.plots, ""),
        ),
        headed("Tables", chosen_tables(report, "")),
        headed(
            "Claims",
            paragraphs("", judged.as_slice()) + &verdicts(report.claims.rows(), |_| String::new()),
        ),
        folded("Every metric, by configuration", &whole(&report.summary, keys)),
        folded("Every run", &whole(results.runs(), keys + 2)),
        credits(std::slice::from_ref(report)),
        rerun(results, folder),
    ];
    page(if scenario.title.is_empty() { &scenario.name } else { &scenario.title }, &parts.concat())
}
