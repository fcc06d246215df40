//! Builds `report.html`, a single page that needs no network and no other file.

pub(super) mod paper;
pub(super) mod parts;
pub(super) mod prediction;

use std::path::Path;

use maud::{Markup, html};
use parts::{credits, figures, folded, headed, links, page, paragraphs, table, verdicts, whole};
use sim_core::Lie;
use sim_study::results::{Results, TABLES, dataset_table};

use super::claims;
use super::contents::{Contest, Report};
use super::typeset::BOLD;

/// With more conditions than this, the conclusions and rankings of the rest are folded away.
const OPEN_CONTESTS: usize = 6;
const MAX_CONTESTS: usize = 200;
const CLAIM_METHOD: &str = "A claim holds if the 95% interval over repetitions lies inside its rule's range, and fails if it \
    lies outside. A figure that a stand-in was tuned to is no evidence, and is marked calibrated.";

fn answer(report: &Report) -> Markup {
    let conclusions = report.contests.iter().take(OPEN_CONTESTS).map(|it| &it.ranking.conclusion);
    html! {
        (paragraphs("setting", [&report.setting]))
        @if !report.contests.is_empty() { section.conclusion aria-label="Conclusion" {
            (paragraphs("", report.overall.iter().chain(conclusions)))
            @for (heading, sentences) in &report.target.sentences {
                p { (heading) }
                ul { @for sentence in sentences { li { (sentence) } } }
            }
        } }
    }
}

fn cautions(report: &Report) -> Markup {
    html! {
        (paragraphs("caveat", report.results.caveats()))
        (paragraphs("notice", &report.results.manifest.notices))
    }
}

/// The ranking of each condition. The first `open` are shown unfolded, and without their
/// conclusions, which are at the top of the page.
fn rankings(report: &Report, open: usize) -> Markup {
    let ranking =
        |it: &Contest| html! { h3 { (it.heading) } (table(&it.table.without_empty_columns(0))) };
    let (first, rest) = report.contests.split_at(open.min(report.contests.len()));
    let rest = html! {
        @for contest in rest.iter().take(MAX_CONTESTS) { (ranking(contest)) p { (contest.ranking.conclusion) } }
        @if rest.len() > MAX_CONTESTS { p { "summary.csv has the remaining conditions." } }
    };
    html! {
        @for contest in first { (ranking(contest)) }
        @if open == 0 { (rest) } @else { (folded("The other conditions", rest)) }
        @if !report.contests.is_empty() { p.notice { (report.legend) " " (BOLD) " Select a heading to sort." } }
        (paragraphs("notice", &report.notes))
    }
}

fn chosen_tables(report: &Report, folder: &str) -> Markup {
    let formats = [("LaTeX", "tex"), ("Markdown", "md"), ("CSV", "csv")];
    html! { @for it in &report.tables {
        (table(&it.table))
        p.notice { (it.caption) (links(&format!("{folder}{TABLES}/{}", it.stem), &formats)) }
    } }
}

/// How to run a scenario again. The command knows only the built-in protocols and lies.
fn rerun(results: &Results, folder: &Path) -> Markup {
    let has_own_code = matches!(results.scenario.faults.liars.lie, Lie::Own { .. })
        || results.manifest.protocols.iter().any(|it| it.title.is_none());
    html! {
        h2 { "Run it again" }
        p { "From this folder, with dmfsim " (results.manifest.program_version) ":" }
        @if has_own_code {
            p { "It uses code of your own. Python keeps that in " code { "again.py" } ":" }
            pre { "python again.py" }
            p { "A Rust program that registers it runs it with:" }
            pre { "PROGRAM run scenario.ron --out again" }
        } @else {
            pre { "dmfsim run scenario.ron --out again" }
        }
        (folded("scenario.ron", html! { pre { (results.scenario.to_ron(folder).unwrap_or_default()) } }))
    }
}

pub(super) fn of_scenario(report: &Report, folder: &Path) -> String {
    let Results { scenario, manifest, .. } = &report.results;
    let keys = report.results.configuration_columns().len();
    let (by_group, group_keys) = &report.groups;
    let body = html! {
        (paragraphs("", [&scenario.description]))
        (answer(report))
        (cautions(report))
        (headed("Ranking", rankings(report, OPEN_CONTESTS)))
        @if !by_group.is_empty() {
            @let groups = html! { p.notice { (crate::groups::LEGEND) } (whole(by_group, *group_keys)) };
            (folded("Errors and picks for each two groups", groups))
        }
        (headed("Datasets", whole(&dataset_table(manifest), 1)))
        @if !report.plots.is_empty() {
            h2 { "Figures" }
            p.notice { "Point at a chart for its values. Select a name in its legend to hide that series." }
            (figures(&report.plots, ""))
        }
        (headed("Tables", chosen_tables(report, "")))
        @if !report.claims.is_empty() {
            h2 { "Claims" }
            p { (claims::tally(&report.claims)) " " (CLAIM_METHOD) }
            (verdicts(report.claims.rows()))
        }
        (folded("Every metric, by configuration", whole(&report.summary, keys)))
        (folded("Every run", whole(report.results.runs(), keys + 2)))
        (credits(std::slice::from_ref(report)))
        (rerun(&report.results, folder))
    };
    page(if scenario.title.is_empty() { &scenario.name } else { &scenario.title }, body)
}
