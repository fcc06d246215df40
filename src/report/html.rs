//! `report.html`: one page that needs no network and no other file.

use super::Report;
use super::plot::PredictionPictures;
use super::remarks::explanations;
use crate::error::Result;
use crate::results::{Table, dataset_table};
use crate::text::markup;

/// Beyond this, a table is for a spreadsheet and not for a page.
const MAX_ROWS: usize = 1000;

fn page(title: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <link rel=\"icon\" href=\"data:,\">\n<title>{title}</title>\n<style>\n{}</style>\n</head>\n\
         <body>\n<h1>{title}</h1>\n{body}<script>\n{}</script>\n</body>\n</html>\n",
        include_str!("report.css"),
        include_str!("report.js"),
        title = markup(title),
    )
}

fn paragraphs(class: &str, texts: &[String]) -> String {
    let texts = texts.iter().filter(|text| !text.is_empty());
    texts.map(|text| format!("<p class=\"{class}\">{}</p>\n", markup(text))).collect()
}

fn table(table: &Table) -> String {
    let heading = |name: &String| {
        format!("<th scope=\"col\"><button type=\"button\">{}</button></th>", markup(name))
    };
    let cell = |(name, text): (&String, &String)| match name.as_str() {
        "verdict" => format!("<td class=\"{0}\">{0}</td>", markup(text)),
        "claim" | "rule" | "paper" => format!("<td class=\"prose\">{}</td>", markup(text)),
        _ => format!("<td>{}</td>", markup(text)),
    };
    let rows = table.rows().take(MAX_ROWS).map(|row| {
        format!(
            "<tr>{}</tr>\n",
            table.columns().iter().zip(row.cells()).map(cell).collect::<String>()
        )
    });
    let (head, body): (String, String) =
        (table.columns().iter().map(heading).collect(), rows.collect());
    let cut = (table.len() > MAX_ROWS).then(|| {
        format!("The first {MAX_ROWS} of {} rows; the CSV files have them all.", table.len())
    });
    format!(
        "<div class=\"wide\"><table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody></table></div>\n{}",
        paragraphs("", cut.as_slice())
    )
}

fn section(title: &str, content: &Table) -> String {
    if content.len() == 0 { String::new() } else { format!("<h2>{title}</h2>\n{}", table(content)) }
}

fn folded(title: &str, content: &Table) -> String {
    if content.len() == 0 {
        String::new()
    } else {
        format!("<details><summary>{title}</summary>\n{}</details>\n", table(content))
    }
}

fn figures(report: &Report) -> String {
    let figure = |plot: &super::plot::Drawn| {
        let (svg, caption, stem) = (&plot.svg, markup(&plot.caption), markup(&plot.stem));
        format!(
            "<figure><div class=\"wide\">{svg}</div><figcaption>{caption} <code>plots/{stem}</code></figcaption></figure>\n"
        )
    };
    format!(
        "<div class=\"figures\">\n{}</div>\n",
        report.plots.iter().map(figure).collect::<String>()
    )
}

fn introduction(report: &Report) -> String {
    let results = &report.results;
    paragraphs("", std::slice::from_ref(&results.scenario.description))
        + &paragraphs("caveat", &results.caveats())
        + &paragraphs("notice", &results.manifest.notices)
}

fn credits(reports: &[Report]) -> String {
    let mut lines = Vec::new();
    for about in reports
        .iter()
        .flat_map(|report| &report.results.manifest.datasets)
        .map(|entry| &entry.about)
    {
        let parts =
            [about.origin.label(), &about.credit].into_iter().filter(|part| !part.is_empty());
        let (name, credit) = (markup(&about.name), markup(&parts.collect::<Vec<_>>().join(". ")));
        let line = format!(
            "<li><b>{name}</b>: {credit}. <small>sha256 <code>{}</code></small></li>\n",
            markup(&about.sha256)
        );
        lines.extend((!lines.contains(&line)).then_some(line));
    }
    format!("<h2>Data</h2>\n<ul>\n{}</ul>\n", lines.concat())
}

/// The page of `predict --report`.
pub(crate) struct PredictionPage {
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
            self.tables
                .iter()
                .map(|(heading, content)| section(&markup(heading), content))
                .collect(),
        ];
        Ok(page(&format!("Predicted delays of {}", self.dataset), &parts.concat()))
    }
}

pub(super) fn of_scenario(report: &Report) -> String {
    let results = &report.results;
    let method = "<p>Means over repetitions, with 95% intervals. MAE is the median absolute error, and ΔMAE its paired \
                  difference from the first protocol. Select a heading to sort.</p>\n";
    let rerun = format!(
        "<h2>Run it again</h2>\n<p>From this folder, with dmfsim {}:</p>\n<pre>dmfsim run scenario.ron --out again</pre>\n\
         <details><summary>scenario.ron</summary><pre>{}</pre></details>\n",
        markup(&results.manifest.program_version),
        markup(&results.scenario.to_ron().unwrap_or_default()),
    );
    let parts = [
        introduction(report),
        section("Ranking", &report.ranking) + if report.ranking.len() > 0 { method } else { "" },
        paragraphs("notice", &explanations(results)),
        section("Datasets", &dataset_table(&results.manifest)),
        figures(report),
        section("Claims", &report.claims),
        folded("Every metric, by configuration", &report.summary),
        folded("Every run", results.runs()),
        credits(std::slice::from_ref(report)),
        rerun,
    ];
    page(&results.scenario.name, &parts.concat())
}

pub(super) fn of_paper(reports: &[Report], claims: &Table, tally: &str, reduced: bool) -> String {
    let name = |report: &Report| markup(&report.results.scenario.name);
    let links: String =
        reports.iter().map(|report| format!("<a href=\"#{0}\">{0}</a> ", name(report))).collect();
    let item = |report: &Report| {
        let tables = folded("Ranking", &report.ranking)
            + &paragraphs("notice", &explanations(&report.results))
            + &Some(dataset_table(&report.results.manifest))
                .filter(|t| t.len() > 0)
                .map_or(String::new(), |t| table(&t));
        format!(
            "<h2 id=\"{0}\">{0}</h2>\n{1}{2}{tables}",
            name(report),
            introduction(report),
            figures(report)
        )
    };
    let body = format!(
        "<p>Liao, Du, Geurts and Leduc, <i>DMFSGD: A Decentralized Matrix Factorization Algorithm for Network Distance \
         Prediction</i> (arXiv 1201.1174), rerun with dmfsim.</p>\n<nav>{links}<a href=\"#claims\">claims</a></nav>\n{}\
         <h2 id=\"claims\">Claims</h2>\n<p>{tally} A claim holds if the 95% interval over repetitions lies inside its rule's \
         range, and fails if it lies outside. A figure that a stand-in was tuned to is no evidence, and is marked calibrated.</p>\n\
         {}{}<h2>Run it again</h2>\n<pre>dmfsim paper{} --out again</pre>\n",
        reports.iter().map(item).collect::<String>(),
        table(claims),
        credits(reports),
        if reduced { " --quick" } else { "" },
    );
    page(if reduced { "DMFSGD, reproduced (reduced run)" } else { "DMFSGD, reproduced" }, &body)
}
