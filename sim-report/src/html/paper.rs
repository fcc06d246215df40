//! Builds the one page that shows every item of `dmfsim paper`: each figure, and then its verdicts.

use itertools::Itertools;
use maud::{Markup, html};
use sim_base::files::safe_name;
use sim_data::Origin;
use sim_study::results::{DatasetEntry, Row, dataset_table};

use super::parts::{credits, figures, folded, page, paragraphs, verdicts, whole};
use super::{CLAIM_METHOD, cautions, chosen_tables, rankings};
use crate::claims::is_on_a_stand_in;
use crate::contents::Report;
use crate::names;

fn heading(report: &Report) -> String {
    let scenario = &report.results.scenario;
    match scenario.title.is_empty() {
        true => names::words(&scenario.name).replace("Fig", "Figure ").replace("Table", "Table "),
        false => scenario.title.clone(),
    }
}

fn anchor(report: &Report) -> String {
    safe_name(&report.results.scenario.name)
}

/// Says what became of one of the paper's datasets.
fn fate(entry: &DatasetEntry) -> Option<String> {
    let (about, published) = (&entry.about, entry.about.published.as_ref()?);
    let (original, name) = (&published.name, about.title());
    Some(match about.origin {
        Origin::Synthetic | Origin::Replay if about.calibrated => {
            format!("{original} was replaced by {name}.")
        }
        Origin::Synthetic | Origin::Replay => {
            format!("{original} was generated as the paper describes it.")
        }
        _ if published.dynamic && entry.sampling.is_none() => {
            format!("{name} is believed to be the static medians of {original}.")
        }
        _ => format!("{original} was used."),
    })
}

fn datasets(reports: &[Report]) -> Markup {
    let all = reports.iter().flat_map(|report| &report.results.manifest.datasets);
    let fates = Vec::from_iter(all.filter_map(fate).unique());
    html! {
        @if fates.is_empty() {
            p { "None of the paper's datasets was used." }
        } @else {
            p { "Of the paper's datasets: " (fates.join(" ")) }
            p { "A verdict on a replacement says nothing about the original." }
        }
    }
}

fn is_the_papers(claim: &Row<'_>) -> bool {
    !claim.text("section").is_empty()
}

fn entry_of_contents(report: &Report) -> Markup {
    let counts = report
        .claims
        .rows()
        .filter(|it| is_the_papers(it) && !is_on_a_stand_in(it))
        .counts_by(|row| row.text("verdict"));
    html! { li {
        a href={ "#" (anchor(report)) } { (heading(report)) }
        @for verdict in ["holds", "fails", "inconclusive"] {
            @if let Some(count) = counts.get(verdict) { " " small class=(verdict) { (count) "\u{a0}" (verdict) } }
        }
    } }
}

fn item(report: &Report) -> Markup {
    let folder = format!("{}/", anchor(report));
    let (main, more) = report
        .plots
        .split_at(report.plots.iter().take(2).filter(|it| it.stem != "overall").count());
    let own_questions = verdicts(report.claims.rows().filter(|it| !is_the_papers(it)));
    html! {
        h2 id=(anchor(report)) { (heading(report)) }
        (figures(main, &folder))
        (whole(&dataset_table(&report.results.manifest), 1))
        (paragraphs("", [&report.results.scenario.description]))
        (verdicts(report.claims.rows().filter(is_the_papers)))
        @if !own_questions.0.is_empty() { h3 { "Our own questions" } (own_questions) }
        (paragraphs("", &report.overall))
        (cautions(report))
        (folded("More figures", figures(more, &folder)))
        (chosen_tables(report, &folder))
        (folded("Rankings", rankings(report, 0)))
    }
}

pub(crate) fn of_paper(reports: &[Report], tally: &str, reduced: bool) -> String {
    let (figures, others): (Vec<_>, Vec<_>) =
        reports.iter().partition(|it| anchor(it).starts_with("fig"));
    let in_order = [figures, others].concat();
    let contents = html! { nav { ul {
        @for report in &in_order { (entry_of_contents(report)) }
        li { a href="#data" { "Data" } }
    } } };
    let body = html! {
        p {
            "Liao, Du, Geurts and Leduc, "
            i { "DMFSGD: A Decentralized Matrix Factorization Algorithm for Network Distance Prediction" }
            " (arXiv 1201.1174), rerun with dmfsim. " (CLAIM_METHOD)
        }
        section.conclusion { (datasets(reports)) (paragraphs("", tally.lines())) }
        (folded("Contents", contents))
        @for report in &in_order { (item(report)) }
        (credits(reports))
        h2 { "Run it again" }
        pre { "dmfsim paper" @if reduced { " --quick" } " --out again" }
    };
    page(if reduced { "DMFSGD, reproduced (reduced run)" } else { "DMFSGD, reproduced" }, body)
}
