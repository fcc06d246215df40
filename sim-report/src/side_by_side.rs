//! Implements `report --side-by-side`, which compares each of several result folders with the
//! first.

use std::path::{Path, PathBuf};

use crate::html::parts::{figures, page, paragraphs, table};
use crate::interval::Estimate;
use crate::merge::Redrawing;
use crate::summary::{Summaries, Summary};
use crate::typeset::{self, Cell, Tabular};
use crate::{plot, terminal};
use sim_base::destination::Destination;
use sim_base::error::{Error, Result};
use sim_base::terminal::wrapped;
use sim_study::metrics::Metric;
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
    let short: Vec<_> = folders
        .iter()
        .map(|it| it.file_name().unwrap_or(it.as_os_str()).to_string_lossy().into_owned())
        .collect();
    let is_distinct = short.iter().collect::<std::collections::BTreeSet<_>>().len() == short.len();
    if is_distinct { short } else { folders.iter().map(|it| it.display().to_string()).collect() }
}

/// Joins all the runs into one set of results, as if a scenario had swept over the folders.
fn joined(all: &[Results], names: &[String]) -> Result<Results> {
    let mut manifest = Manifest {
        swept: vec!["folder".to_owned()],
        runs: Vec::new(),
        datasets: Vec::new(),
        protocols: Vec::new(),
        ..all[0].manifest.clone()
    };
    for results in all {
        let new: Vec<_> = results
            .manifest
            .swept
            .iter()
            .filter(|it| !manifest.swept.contains(it))
            .cloned()
            .collect();
        manifest.swept.extend(new);
        manifest.protocols.extend(results.manifest.protocols.iter().cloned());
        manifest.datasets.extend(results.manifest.datasets.iter().cloned());
    }
    // The notes say of each folder which version it is from.
    PROGRAM_VERSION.clone_into(&mut manifest.program_version);
    let header = manifest.header(Kind::Runs);
    let mut runs = Sheet::new(header.clone());
    for (run, name) in all
        .iter()
        .zip(names)
        .flat_map(|(results, name)| results.runs().rows().map(move |run| (run, name)))
    {
        runs.push(
            header
                .iter()
                .map(|column| if column == "folder" { name } else { run.text(column) }.to_owned())
                .collect(),
        );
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
    let gap = if is_paired {
        own.minus(&first.runs, metric)
    } else {
        Estimate::unpaired(&values(own), &values(first))
    };
    Some((gap?, is_paired))
}

/// Writes the comparison into `out`, and returns it as text for the terminal.
pub fn side_by_side(folders: &[PathBuf], out: &Path, how: Redrawing<'_>) -> Result<String> {
    let all = folders.iter().map(|folder| Results::open(folder, how.registry));
    let all = all.collect::<Result<Vec<_>>>()?;
    let names = folder_names(folders);
    if all.len() < 2 || (1..names.len()).any(|index| names[..index].contains(&names[index])) {
        return Err(Error::input("--side-by-side needs two or more different folders")
            .help("name each once"));
    }
    if out.join(Manifest::FILE).exists() {
        return Err(Error::input(format!("{} holds other results", out.display()))
            .help("choose another folder with --out"));
    }
    let out = Destination::on_disk(out).for_loose_files(&FILES, NUMBERS)?;
    let results = joined(&all, &names)?;
    let main = how.rank_by.map_or(Ok(METRICS[0]), |it| {
        sim_study::metrics::among(sim_study::metrics::rankable(&[]), it)
    })?;
    let metrics: Vec<Metric> =
        [main].into_iter().chain(METRICS.into_iter().filter(|it| *it != main)).collect();
    // One network measured on different days has a different name each time.
    let has_one_dataset_each = all.iter().all(|it| it.manifest.datasets.len() == 1);
    let (numbers, shown) =
        compared(&Summaries::of(&results)?, &names[0], &metrics, has_one_dataset_each)?;
    let caveats = all.iter().zip(&names).flat_map(|(it, name)| {
        it.caveats().into_iter().map(move |caveat| format!("{name}: {caveat}"))
    });
    let unmatched = numbers
        .rows()
        .all(|row| row.text("diff").is_empty())
        .then(|| "The folders have no configuration in common.".to_owned());
    let data = || results.manifest.datasets.iter().map(|it| &it.about.sha256);
    let differs = has_one_dataset_each && data().min() != data().max();
    let notes: Vec<_> = unmatched
        .into_iter()
        .chain(differs.then(|| "The folders' data is not the same.".to_owned()))
        .chain([METHOD.to_owned()])
        .chain(caveats)
        .chain(typeset::synthetic_note(&results, |_| true))
        .collect();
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
    let drawn = if how.no_plots {
        None
    } else {
        plot::publish(&bars, &results, &out.join("plots"), how.watch)?
    };
    out.join("report.html").write(page(
        &title,
        maud::html! { (table(&shown)) (paragraphs("notice", &notes)) (figures(drawn.as_slice(), "")) },
    ))?;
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
        let mut found = summaries
            .all
            .iter()
            .enumerate()
            .filter(|(_, it)| it.key("folder") == first && agree(own, it));
        found.next().filter(|_| found.next().is_none())
    };
    let mut ordered: Vec<_> = summaries.all.iter().enumerate().collect();
    ordered.sort_by_cached_key(|(index, it)| counterpart(it).map_or(*index, |first| first.0));
    let mut numbers = Sheet::new(keys.iter().copied().chain([
        "metric",
        "repetitions",
        "mean",
        "ci95",
        "diff",
        "diff_ci95",
        "paired",
    ]));
    let mut rows = Vec::new();
    for (_, own) in ordered {
        let settings = keys[3..]
            .iter()
            .filter(|key| !own.key(key).is_empty())
            .map(|key| format!("{key} = {}", own.key(key)));
        let name = [own.label(), own.dataset()]
            .map(String::from)
            .into_iter()
            .chain(settings)
            .collect::<Vec<_>>()
            .join(", ");
        let mut row = vec![name, own.key("folder").to_owned()];
        for &metric in metrics {
            let (estimate, gap) = (
                own.estimate(metric),
                counterpart(own)
                    .filter(|_| own.key("folder") != first)
                    .and_then(|it| difference(own, it.1, metric)),
            );
            let figures = [estimate, gap.map(|it| it.0)].map(Estimate::cells).concat();
            let paired = gap.map_or(String::new(), |it| it.1.to_string());
            numbers.push(
                [
                    own.row.texts(&keys),
                    vec![metric.to_string(), own.runs.len().to_string()],
                    figures,
                    vec![paired],
                ]
                .concat(),
            );
            row.extend([own.cell(metric), gap.map_or(String::new(), |it| it.0.short())]);
            row.extend(
                (metric == metrics[0]).then(|| {
                    gap.map_or("", |it| if it.1 { "paired" } else { "unpaired" }).to_owned()
                }),
            );
        }
        rows.push(row.into_iter().map(Cell::plain).collect());
    }
    let mut head: Vec<_> = ["configuration", "folder"]
        .map(String::from)
        .into_iter()
        .chain(metrics.iter().flat_map(|it| [it.to_string(), format!("Δ {it}")]))
        .collect();
    head.insert(4, "test".to_owned());
    Ok((numbers.to_table()?, Tabular::plain(head, rows, 2).without_empty_columns(0)))
}
