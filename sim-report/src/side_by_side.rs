//! Implements `report --side-by-side`, which compares each of several result folders with the
//! first.

use std::path::{Path, PathBuf};

use crate::html::parts::{figures, page, paragraphs, table};
use crate::interval::Estimate;
use crate::merge::Redrawing;
use crate::summary::{Summaries, Summary};
use crate::typeset::{self, Cell, Tabular};
use crate::{plot, terminal};
use itertools::Itertools;
use sim_base::destination::Destination;
use sim_base::error::{Error, Result};
use sim_base::terminal::wrapped;
use sim_base::text::those_that_hold;
use sim_study::metrics::{Metric, among, rankable};
use sim_study::results::{Kind, Manifest, PROGRAM_VERSION, Results, Sheet, Table};
use sim_study::scenario::{Axes, Panels, Plot, Scenario, Style};

const METRICS: [Metric; 7] = [
    Metric::MaeMs,
    Metric::Stress,
    Metric::ReeP50,
    Metric::ReeP90,
    Metric::NearestPenaltyMs,
    Metric::NearestRecall,
    Metric::BytesPerNode,
];
const NUMBERS: &str = "side_by_side.csv";
const FILES: [&str; 8] = [
    NUMBERS,
    "side_by_side.md",
    "report.html",
    "plots/side_by_side.svg",
    "plots/side_by_side.png",
    "plots/side_by_side.pdf",
    "plots/side_by_side.csv",
    "plots/side_by_side.caption.tex",
];
const METHOD: &str = "Each difference is from the same configuration in the first folder, ± its 95% \
    interval. It is paired where both have the same seed and number of nodes, over the repetitions \
    that they share, and by Welch's method otherwise.";

/// The last part of each path, or all of it if that does not tell them apart.
fn folder_names(folders: &[PathBuf]) -> Vec<String> {
    let short = folders.iter().map(|it| it.file_name().unwrap_or(it.as_os_str()));
    let is_distinct = short.clone().all_unique();
    let shown = short
        .zip(folders)
        .map(|(short, whole)| if is_distinct { short } else { whole.as_os_str() });
    shown.map(|it| it.display().to_string()).collect()
}

/// Joins all the runs into one set of results, as if a scenario had swept over the folders.
fn joined(all: &[Results], names: &[String]) -> Result<Results> {
    let manifests = || all.iter().map(|it| &it.manifest);
    let swept = manifests().flat_map(|it| it.swept.clone());
    let mut manifest = Manifest {
        swept: ["folder".to_owned()].into_iter().chain(swept).unique().collect(),
        runs: Vec::new(),
        datasets: manifests().flat_map(|it| it.datasets.clone()).collect(),
        protocols: manifests().flat_map(|it| it.protocols.clone()).collect(),
        ..all[0].manifest.clone()
    };
    // The notes say of each folder which version it is from.
    PROGRAM_VERSION.clone_into(&mut manifest.program_version);
    let header = manifest.header(Kind::Runs);
    let mut runs = Sheet::new(header.clone());
    for (results, name) in all.iter().zip(names) {
        for run in results.runs().rows() {
            let cell = |column: &String| if column == "folder" { name } else { run.text(column) };
            runs.push(header.iter().map(cell).map(String::from).collect());
        }
    }
    let protocols = all.iter().flat_map(|it| it.scenario.protocols.clone()).collect();
    let scenario = Scenario {
        protocols,
        sweep: Vec::new(),
        caveat: String::new(),
        style: Style::default(),
        ..all[0].scenario.bare()
    };
    Results::of_runs(scenario, manifest, runs.to_table()?)
}

/// The difference from `first`, and whether it is paired.
fn difference(own: &Summary<'_>, first: &Summary<'_>, metric: Metric) -> Option<(Estimate, bool)> {
    own.estimate(metric).zip(first.estimate(metric))?;
    let in_common = own.runs.len().min(first.runs.len());
    let is_paired = own.runs[0].seed == first.runs[0].seed
        && own.mean(Metric::Nodes) == first.mean(Metric::Nodes)
        && (in_common > 1 || own.runs.len() == first.runs.len());
    let values =
        |it: &Summary<'_>| it.runs.iter().filter_map(|run| run.number(metric)).collect::<Vec<_>>();
    let gap = match is_paired {
        true => own.minus(&first.runs, metric),
        false => Estimate::unpaired(&values(own), &values(first)),
    };
    Some((gap?, is_paired))
}

/// Writes the comparison into `out`, and returns it as text for the terminal.
pub fn side_by_side(folders: &[PathBuf], out: &Path, how: Redrawing<'_>) -> Result<String> {
    let all = folders.iter().map(|folder| Results::open(folder, how.registry));
    let all = all.collect::<Result<Vec<_>>>()?;
    let names = folder_names(folders);
    if all.len() < 2 || !names.iter().all_unique() {
        return Err(Error::input("--side-by-side needs two or more different folders")
            .help("name each once"));
    }
    if out.join(Manifest::FILE).exists() {
        return Err(Error::input(format!("{} holds other results", out.display()))
            .help("choose another folder with --out"));
    }
    let out = Destination::on_disk(out).for_loose_files(&FILES, NUMBERS)?;
    let results = joined(&all, &names)?;
    let main = how.rank_by.map(|it| among(rankable(&[]), it)).transpose()?;
    let metrics = main.into_iter().chain(METRICS).unique().collect_vec();
    // One network measured on different days has a different name each time.
    let has_one_dataset_each = all.iter().all(|it| it.manifest.datasets.len() == 1);
    let (numbers, shown) =
        compared(&Summaries::of(&results)?, &names[0], &metrics, has_one_dataset_each)?;
    let caveats = all.iter().zip(&names).flat_map(|(it, name)| {
        it.caveats().into_iter().map(move |caveat| format!("{name}: {caveat}"))
    });
    let is_unmatched = numbers.rows().all(|row| row.text("diff").is_empty());
    let is_same_data = results.manifest.datasets.iter().map(|it| &it.about.sha256).all_equal();
    let mut notes = those_that_hold([
        (is_unmatched, "The folders have no configuration in common."),
        (has_one_dataset_each && !is_same_data, "The folders' data is not the same."),
        (true, METHOD),
    ]);
    notes.extend(caveats.chain(typeset::synthetic_note(&results, |_| true)));
    numbers.write_csv(&out.join(NUMBERS))?;
    let title = names.join(" beside ");
    out.join("side_by_side.md").write(typeset::markdown_page(&title, &shown.markdown(), &notes))?;
    let rows = metrics[..2].iter().map(|metric| Axes::new("protocol", metric.column())).collect();
    let bars = Plot::Bars(Panels {
        name: "side_by_side".to_owned(),
        caption: "Error at the end of the run.".to_owned(),
        rows,
        ..Panels::default()
    });
    let drawn = if how.no_plots { None } else { plot::publish(&bars, &results, how.to(&out))? };
    let body = maud::html! { (table(&shown)) (paragraphs("notice", &notes)) (figures(drawn.as_slice(), "")) };
    out.join("report.html").write(page(&title, body))?;
    let brief = shown.with_columns(&Vec::from_iter(0..shown.head.len().min(shown.keys + 3)));
    Ok(terminal::narrow(&brief) + "\n" + &notes.iter().map(|it| wrapped(it)).collect::<String>())
}

/// Returns a table of every number, for the CSV file, and a shorter one for readers.
fn compared(
    summaries: &Summaries<'_>,
    first: &str,
    metrics: &[Metric],
    ignore_dataset: bool,
) -> Result<(Table, Tabular)> {
    let keys = summaries.results.configuration_columns();
    let agree = |a: &Summary<'_>, b: &Summary<'_>| {
        let mut telling =
            keys.iter().filter(|key| **key != "folder" && !(ignore_dataset && **key == "dataset"));
        telling
            .all(|key| a.key(key) == b.key(key) || a.key(key).is_empty() || b.key(key).is_empty())
    };
    // If only the first folder has a sweep, several of its rows match, and none is compared.
    let counterpart = |own: &Summary<'_>| {
        let found = summaries.all.iter().filter(|it| it.key("folder") == first && agree(own, it));
        found.exactly_one().ok()
    };
    let figures = ["metric", "repetitions", "mean", "ci95", "diff", "diff_ci95", "paired"];
    let mut numbers = Sheet::new(keys.iter().copied().chain(figures));
    let mut rows = Vec::new();
    for own in summaries.all.iter().sorted_by_cached_key(|it| counterpart(it).unwrap_or(it).id) {
        let mut name = format!("{}, {}", own.label(), own.dataset());
        for key in keys[3..].iter().filter(|key| !own.key(key).is_empty()) {
            name += &format!(", {key} = {}", own.key(key));
        }
        let mut row = vec![name, own.key("folder").to_owned()];
        let other = counterpart(own).filter(|_| own.key("folder") != first);
        for &metric in metrics {
            let (gap, is_paired) = other.and_then(|it| difference(own, it, metric)).unzip();
            let mut cells = own.row.texts(&keys);
            cells.extend([metric.to_string(), own.runs.len().to_string()]);
            cells.extend([own.estimate(metric), gap].into_iter().flat_map(Estimate::cells));
            cells.push(is_paired.map_or(String::new(), |it| it.to_string()));
            numbers.push(cells);
            row.extend([own.cell(metric), gap.map_or(String::new(), Estimate::short)]);
            let test = is_paired.map_or("", |it| if it { "paired" } else { "unpaired" });
            row.extend((metric == metrics[0]).then(|| test.to_owned()));
        }
        rows.push(row.into_iter().map(Cell::plain).collect());
    }
    let mut head = vec!["configuration".to_owned(), "folder".to_owned()];
    head.extend(metrics.iter().flat_map(|it| [it.to_string(), format!("Δ {it}")]));
    head.insert(4, "test".to_owned());
    Ok((numbers.to_table()?, Tabular::plain(head, rows, 2).without_empty_columns(0)))
}
