//! The `dataset` commands list, describe, download and convert data.

use std::path::{Path, PathBuf};

use super::Shell;
use super::choice::Data;
use clap::Subcommand;
use itertools::Itertools;
use sim_base::destination::Destination;
use sim_base::terminal::columns;

use sim_base::error::{Error, Result};
use sim_base::overwrite;
use sim_base::text::{counted, significant};
use sim_data::{Dataset, Entry, Layout, Source, Spread, Statistics};

#[derive(Subcommand)]
pub(super) enum Command {
    /// List the named datasets, and whether each is on this machine
    #[command(after_help = "Example:\n  dmfsim dataset list")]
    List,
    /// Describe a dataset: size, symmetry, triangle inequality violations, singular values
    #[command(
        after_help = "Examples:\n  dmfsim dataset info planetlab490\n  dmfsim dataset info rtts.csv --unit us --json"
    )]
    Info {
        /// Print JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        data: Data,
    },
    /// Download named datasets into the cache folder
    #[command(after_help = "Example:\n  dmfsim dataset fetch harvard226 planetlab490")]
    Fetch {
        /// Names from `dmfsim dataset list`
        #[arg(required = true, value_name = "NAME")]
        names: Vec<String>,
        /// A server that has the files as URL/<name>/<file> [default: DMFSIM_MIRROR, else the
        /// source]
        #[arg(long, value_name = "URL")]
        mirror: Option<String>,
    },
    /// Write any dataset as a list of `source,destination,rtt_ms`, as a matrix, or as Shadow's GML
    #[command(
        after_help = "Examples:\n  dmfsim dataset convert atlas.json.gz pings.parquet\n  dmfsim dataset convert rtts.csv - --matrix\n  dmfsim dataset convert all-pairs.csv network.gml"
    )]
    Convert {
        /// Write a row for each source and a column for each destination
        #[arg(long)]
        matrix: bool,
        #[command(flatten)]
        data: Data,
        /// A name that ends in .csv, .csv.gz, .parquet or .gml, or - for standard output
        #[arg(help_heading = None)]
        out: PathBuf,
    },
}

impl Command {
    pub fn execute(self, shell: &Shell) -> Result<()> {
        match self {
            Self::List => shell.print(&list()),
            Self::Info { json, data } => info(&data.open(shell)?.loaded, json, shell),
            Self::Fetch { names, mirror } => {
                let mirror = mirror.or_else(|| std::env::var("DMFSIM_MIRROR").ok());
                let entries =
                    names.iter().map(|name| Entry::find(name)).collect::<Result<Vec<_>>>()?;
                entries.into_iter().try_for_each(|entry| fetch(entry, mirror.as_deref(), shell))
            }
            Self::Convert { data, out, matrix } => convert(&data, &out, matrix, shell),
        }
    }
}

fn convert(data: &Data, out: &Path, as_matrix: bool, shell: &Shell) -> Result<()> {
    let layout = Layout::for_file(out, as_matrix)?;
    let opened = data.open(shell)?;
    opened.spec.inputs().iter().try_for_each(|input| overwrite::refuse_same(input, out))?;
    let dataset = &opened.loaded;
    if layout != Layout::List && dataset.is_timed() {
        shell.simulator.watch.note("this form has no times, so each pair gets one delay");
    }
    let count =
        sim_data::convert(dataset, layout, &Destination::on_disk(out), &shell.simulator.watch)?;
    let count = counted(count, "delay");
    shell.print(&format!("Wrote {count} of {} to {}\n", dataset.about.title(), out.display()))?;
    if layout == Layout::ShadowGraph {
        shell.print(&sim_data::shadow_configuration(out))?;
    }
    Ok(())
}

fn list() -> String {
    let row = |entry: &Entry| {
        let state = match (&entry.source, entry.missing()) {
            (Source::Download { .. } | Source::Manual { copy: Some(_), .. }, Some(_)) => {
                "to fetch".to_owned()
            }
            (Source::Manual { .. }, Some(_)) => "get it yourself".to_owned(),
            (Source::Derived(_), Some(needed)) => format!("needs {needed}"),
            (_, None) => "ready".to_owned(),
        };
        vec![entry.name.clone(), state, entry.summary.clone()]
    };
    let generated = [
        ["backbone:N", "ready", "A synthetic Internet of N nodes, whose providers meet at hubs"],
        ["internet:N", "ready", "A synthetic Internet of N nodes"],
        ["sites:N,N,…", "ready", "Synthetic data centres, with so many hosts each"],
    ];
    let generated = generated.map(|cells| cells.map(String::from).to_vec());
    let rows: Vec<_> = sim_data::catalogue().iter().map(row).chain(generated).collect();
    columns(&rows, 3) + "\n`dmfsim dataset fetch NAME` downloads one, or says where to get it.\n"
}

fn fetch(entry: &Entry, mirror: Option<&str>, shell: &Shell) -> Result<()> {
    let place = sim_data::fetch(entry, mirror, &shell.simulator.watch)?
        .map_or(String::new(), |folder| format!(" in {}", folder.display()));
    let licence = match &entry.source {
        Source::Download { licence, .. } => &format!(" Licence: {licence}."),
        _ => "",
    };
    shell.print(&format!("{} is ready{place}.\nCredit: {}.{licence}\n", entry.name, entry.credit))
}

fn info(dataset: &Dataset, as_json: bool, shell: &Shell) -> Result<()> {
    let (about, is) = (&dataset.about, Statistics::of(dataset)?);
    if as_json {
        let mut json = serde_json::to_value(&is).map_err(Error::failure)?;
        let more = serde_json::json!({ "name": about.name, "data": about.origin, "format": about.format, "sha256": about.sha256, "dropped": dataset.gaps });
        more.as_object().into_iter().flatten().for_each(|(key, value)| json[key] = value.clone());
        return shell.print(&format!("{json:#}\n"));
    }
    let percent = |share: f64| format!("{}%", significant(100.0 * share, 4));
    let Spread { min, median, max } = is.samples_per_pair;
    let mut singular_values = is.singular_values.iter().take(10).map(|it| significant(*it, 3));
    let slices =
        (is.slices > 1).then(|| format!("{} (the figures are the first one's)", is.slices));
    let duration = is.duration_s.map(|seconds| format!("{} s", significant(seconds, 6)));
    let sampled =
        |nodes| format!("the TIV share and singular values are those of {nodes} random nodes");
    let lines = [
        ("dataset", about.title()),
        ("format", about.format.clone()),
        ("credit", about.credit.clone()),
        ("nodes", format!("{} ({} isolated)", is.nodes, is.isolated_nodes)),
        ("known pairs", format!("{} ({} missing)", is.pairs, percent(is.missing_fraction))),
        ("dropped", sim_data::describe_gaps(&dataset.gaps)),
        ("median", format!("{} ms", significant(is.median_ms, 6))),
        ("symmetric", if is.symmetric { "yes" } else { "no" }.to_owned()),
        ("TIV share", percent(is.tiv_fraction)),
        ("singular values", singular_values.join(" ")),
        ("samples per pair", format!("{min} to {max}, median {median}")),
        ("slices", slices.unwrap_or_default()),
        ("duration", duration.unwrap_or_default()),
        ("sampled", is.sampled_nodes.map(sampled).unwrap_or_default()),
    ];
    let filled = lines.into_iter().filter(|(_, value)| !value.is_empty());
    shell
        .print(&columns(&filled.map(|(name, value)| vec![name.to_owned(), value]).collect_vec(), 2))
}
