//! Builds the pieces that every page is made of.

use itertools::Itertools;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use sim_base::text::markup;
use sim_study::results::{Row, Table};

use crate::alignment::with_blanks;
use crate::claims::is_on_a_stand_in;
use crate::contents::Report;
use crate::plot::Drawn;
use crate::typeset::{Cell, Tabular, blocks};

/// A page shows at most this many rows of a table. The CSV files have the rest.
const MAX_ROWS: usize = 1000;
/// The characters that fit across a window of 1,280 pixels.
const ROOM: usize = 142;
/// A cell with more characters than this may wrap. Headings always may.
const UNBROKEN: usize = 24;

/// They are empty, so that sorting and copying see only the number.
const BLANKS: [&str; 3] = ["<i class=d></i>", "<i class=p></i>", "<i class=s></i>"];

pub fn page(title: &str, body: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                link rel="icon" href="data:,";
                title { (title) }
                style { (PreEscaped(include_str!("report.css"))) }
            }
            body { h1 { (title) } (body) script { (PreEscaped(include_str!("report.js"))) } }
        }
    };
    page.into_string() + "\n"
}

pub fn paragraphs<T: AsRef<str>>(class: &str, texts: impl IntoIterator<Item = T>) -> Markup {
    let texts = texts.into_iter().filter(|text| !text.as_ref().is_empty());
    html! { @for text in texts { p class=(class) { (text.as_ref()) } "\n" } }
}

/// Renders a table. Columns that do not fit continue in another table underneath.
pub fn table(table: &Tabular) -> Markup {
    let longest_word =
        |text: &str| text.split(' ').map(|word| word.chars().count()).max().unwrap_or(0) + 1;
    let table = Tabular { head: table.flat_head(), spans: Vec::new(), ..table.aligned() };
    let widths: Vec<usize> =
        table.widths(longest_word).into_iter().map(|width| width.min(UNBROKEN + 8)).collect();
    let rows = table.rows().count();
    html! {
        @for columns in blocks(&widths, table.keys, ROOM) { (block(&table.with_columns(&columns))) }
        @if rows > MAX_ROWS {
            p { "The first " (MAX_ROWS) " of " (rows) " rows; the CSV files have them all." }
        }
    }
}

fn block(table: &Tabular) -> Markup {
    let class = |Cell { text, is_best }: &Cell| {
        let is_prose = text.chars().count() > UNBROKEN
            || (text.contains(' ') && text.starts_with(char::is_alphabetic));
        is_best.then_some("best").or(is_prose.then_some("prose"))
    };
    let content = |cell: &Cell| PreEscaped(with_blanks(&markup(&cell.text), BLANKS));
    html! {
        div.wide { table {
            thead { tr { @for name in &table.head {
                @if name.is_empty() { th scope="col" aria-label="remarks" {} }
                @else { th scope="col" { button type="button" { (name) } } }
            } } }
            tbody { @for row in table.rows().take(MAX_ROWS) {
                tr { @for cell in row { td class=[class(cell)] { (content(cell)) } } } "\n"
            } }
        } }
    }
}

/// The columns of `content` that have any value, of which the first `keys` name the rows.
pub(super) fn whole(content: &Table, keys: usize) -> Markup {
    html! { @if !content.is_empty() { (table(&Tabular::of(content, keys).without_empty_columns(0))) } }
}

pub(super) fn headed(title: &str, body: Markup) -> Markup {
    html! { @if !body.0.is_empty() { h2 { (title) } (body) } }
}

pub(super) fn folded(title: &str, body: Markup) -> Markup {
    html! { @if !body.0.is_empty() { details { summary { (title) } (body) } } }
}

/// Links to a file in several formats.
pub(super) fn links(path: &str, formats: &[(&str, &str)]) -> Markup {
    html! { span.files { @for (name, end) in formats { " " a href={ (path) "." (end) } { (name) } } } }
}

/// Renders plots with their captions. `folder` is the path from the page to the result folder.
pub fn figures(plots: &[Drawn], folder: &str) -> Markup {
    let formats =
        [("PDF", "pdf"), ("CSV", "csv"), ("SVG", "svg"), ("PNG", "png"), ("LaTeX", "caption.tex")];
    html! { @if !plots.is_empty() { div.figures { @for plot in plots {
        figure data-tips=(plot.tips) {
            div.wide { (PreEscaped(&plot.svg)) }
            figcaption {
                (plot.caption) " " (plot.notes.join(" "))
                (links(&format!("{folder}plots/{}", plot.stem), &formats))
            }
        }
    } } } }
}

/// One row for each claim, with its verdict on each dataset.
pub(super) fn verdicts<'a>(claims: impl Iterator<Item = Row<'a>>) -> Markup {
    let rows: Vec<_> = claims.collect();
    html! { @for rows in rows.chunk_by(|a, b| a.cells().take(2).eq(b.cells().take(2))) {
        @let [claim, rule, section, words] = ["claim", "rule", "section", "paper"].map(|it| rows[0].text(it));
        div.claim {
            div { (claim) br; small {
                "Rule: " (rule) "."
                @if !words.is_empty() { " The paper" @if !section.is_empty() { ", " (section) } ": " (words) "." }
            } }
            ul { @for row in rows { li {
                @if is_on_a_stand_in(row) {
                                "On the stand-in " (row.text("dataset")) ", which is not the paper's data: "
                                (row.text("measured")) " (" (row.text("verdict")) ")"
                            } @else {
                                b class=(row.text("verdict")) { (row.text("verdict")) }
                                " on " (row.text("dataset")) ": " (row.text("measured"))
                            }
            } } }
        } "\n"
    } }
}

pub(super) fn credits(reports: &[Report]) -> Markup {
    let datasets = reports.iter().flat_map(|report| &report.results.manifest.datasets);
    let abouts = datasets.map(|entry| &entry.about).unique_by(|it| (&it.name, &it.sha256));
    html! {
        h2 #data { "Data" }
        ul { @for about in abouts { li {
            b { (about.name) } ": " (about.origin.label()) ". "
            @if !about.credit.is_empty() { (about.credit) ". " }
            small { "sha256 " code { (about.sha256) } }
        } } }
    }
}
