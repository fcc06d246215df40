//! Defines what can be asked of `predict`, and checks it before the long work of fitting starts.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use itertools::Itertools;
use sim_base::error::{Error, Result};
use sim_base::files;
use sim_base::overwrite;
use sim_base::watch::Watch;
use sim_core::{NodeId, Time};
use sim_data::Dataset;
use sim_data::read::{read_nodes, read_pairs};
use sim_data::sink;

use crate::execution::at_least_one;
use crate::keywords;

/// How [`Simulator::predict`](crate::Simulator::predict) fits, and which files it writes. Each field
/// is a flag of `dmfsim predict`.
#[derive(Args, Clone, Debug, serde::Deserialize)]
#[serde(default)]
#[command(about = None, long_about = None)]
#[command(group(ArgGroup::new("ranking").args(["nearest", "among"]).multiple(true)))]
#[command(group(ArgGroup::new("listing").args(["out", "suggest"]).multiple(true)))]
#[non_exhaustive]
pub struct Question {
    /// Write every pair with its delay, origin and 90% interval, as CSV, .csv.gz or .parquet
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Write the delays as a matrix, in the same formats
    #[arg(long, value_name = "FILE")]
    pub matrix: Option<PathBuf>,
    /// Write a page with a heat map, a map of the nodes, and predicted against held-out delays
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// A protocol, by name or in RON such as 'Dmfsgd(rank: 20)' [default: the centralised estimator, and
    /// hybrid for --coordinates]
    #[arg(long)]
    pub protocol: Option<String>,
    /// Write or suggest only the pairs in this file: a source and a destination on each line
    #[arg(long, value_name = "FILE", requires = "listing")]
    pub pairs: Option<PathBuf>,
    /// List this node's nearest peers; without a node, or with `all`, every client's
    #[arg(long, value_name = "NODE", num_args = 0..=1)]
    pub nearest: Option<Option<String>>,
    /// List only the servers in this file, which has one on each line. The other nodes are clients
    #[arg(long, value_name = "FILE")]
    pub among: Option<PathBuf>,
    /// Write the nearest peers to this file instead of printing them
    #[arg(long, value_name = "FILE", requires = "ranking")]
    pub nearest_out: Option<PathBuf>,
    /// How many nearest peers [default: 10; with --among or for every client 3; with --within all]
    #[arg(long, value_name = "N", requires = "ranking")]
    pub count: Option<usize>,
    /// List only the peers within this many milliseconds
    #[arg(long, value_name = "MS", requires = "ranking", value_parser = milliseconds)]
    #[serde(deserialize_with = "within")]
    pub within: Option<f64>,
    /// Write the N pairs whose measurement would help most
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    pub suggest: Option<usize>,
    /// Suggest only pairs that start at these nodes
    #[arg(long, value_name = "NODE,…", value_delimiter = ',', requires = "suggest")]
    #[serde(deserialize_with = "keywords::each")]
    pub suggest_from: Vec<String>,
    /// The file for the suggested pairs
    #[arg(long, value_name = "FILE", default_value = "suggested-pairs.csv", requires = "suggest")]
    pub suggest_out: PathBuf,
    /// Export every node's coordinates, as JSON if the name ends in .json and else as CSV
    #[arg(long, value_name = "FILE")]
    pub coordinates: Option<PathBuf>,
    /// A table of node,group. Nodes of one group are taken to share a site or a region
    #[arg(long, value_name = "FILE")]
    pub groups: Option<PathBuf>,
    /// Its column of groups [default: group]
    #[arg(long, value_name = "NAME", requires = "groups")]
    pub group_column: Option<String>,
    /// Use only the end of a trace, such as 12h
    #[arg(long, value_name = "DURATION")]
    pub last: Option<Time>,
    /// Show protocols the delays as they are, even if their median is under 10 ms or over 1,000
    #[arg(long)]
    pub no_rescale: bool,
    /// The seed of all randomness
    #[arg(long, default_value_t = 1, value_name = "N")]
    pub seed: u64,
    /// How many models to fit at a time [default: one for each core]
    #[arg(long, value_parser = at_least_one)]
    pub jobs: Option<usize>,
}

impl Default for Question {
    fn default() -> Self {
        keywords::defaults()
    }
}

fn within<'de, D: serde::Deserializer<'de>>(value: D) -> Result<Option<f64>, D::Error> {
    keywords::one_by(value, milliseconds)
}

fn milliseconds(text: &str) -> Result<f64, &'static str> {
    let ms = text.trim_end_matches("ms").trim().parse().ok();
    ms.filter(|ms| *ms > 0.0).ok_or("write a positive number of milliseconds")
}

/// The nodes and pairs that the options name, resolved to node ids.
pub(crate) struct Request {
    /// The dataset's node names, followed by any unknown names from the `--pairs` file.
    pub names: Vec<String>,
    /// The nodes whose nearest peers are wanted, and those that they choose among.
    pub clients: Vec<NodeId>,
    pub servers: Vec<NodeId>,
    pub sources: Vec<NodeId>,
    pub pairs: Option<Vec<(NodeId, NodeId)>>,
}

impl Question {
    pub(crate) fn require_every_pair(dataset: &Dataset) -> Result<()> {
        let advice = "use --out, and list the pairs that you need with --pairs";
        dataset.require_dense("writing every pair").map_err(|error| error.help(advice))
    }

    /// `known_servers` are those that the shape of the data shows, if it does.
    pub(crate) fn request(
        &self,
        dataset: &Dataset,
        known_servers: &[NodeId],
        watch: &Watch,
    ) -> Result<Request> {
        let all = 0..dataset.nodes() as NodeId;
        let mut names = dataset.node_names();
        let find = |name: &String| {
            let node = names.iter().position(|known| known == name).map(|node| node as NodeId);
            let unknown = Error::input(format!("the data has no node `{name}`"));
            node.ok_or_else(|| unknown.help(format!("its names are like `{}`", names[0])))
        };
        let servers = match &self.among {
            Some(path) => read_nodes(path, &names)?,
            None if known_servers.is_empty() => all.clone().collect(),
            None => known_servers.to_vec(),
        };
        let is_client =
            |node: &NodeId| servers.len() == names.len() || servers.binary_search(node).is_err();
        let clients = match &self.nearest {
            Some(Some(name)) if name != "all" || names.contains(name) => vec![find(name)?],
            None if self.among.is_none() => Vec::new(),
            _ => all.clone().filter(is_client).collect(),
        };
        let sources = match &self.suggest_from[..] {
            [] => all.collect(),
            named => named.iter().map(find).try_collect()?,
        };
        let listed = self.pairs.as_ref().map(|path| read_pairs(path, &names));
        let (mut pairs, strangers) = listed.transpose()?.unzip();
        if pairs.is_none()
            && !known_servers.is_empty()
            && Self::require_every_pair(dataset).is_err()
        {
            let clients =
                (0..dataset.nodes() as NodeId).filter(|node| !known_servers.contains(node));
            pairs = Some(clients.cartesian_product(known_servers.iter().copied()).collect());
        }
        let strangers: Vec<String> = strangers.unwrap_or_default();
        if self.matrix.is_some() || self.out.is_some() && pairs.is_none() {
            Self::require_every_pair(dataset)?;
        }
        if let Some(first) = strangers.first() {
            watch.warn(format!(
                "{} names in the list of pairs, such as `{first}`, are not in the data; their pairs are left empty",
                strangers.len()
            ));
        }
        names.extend(strangers);
        Ok(Request { names, clients, servers, sources, pairs })
    }

    /// Refuses an output that would destroy a file, or whose name promises another format.
    pub(crate) fn check_outputs(&self, data: &[PathBuf]) -> Result<()> {
        let suggestions = self.suggest.map(|_| self.suggest_out.clone());
        let coordinate_formats = [sink::FORMATS, &["json"]].concat();
        let mut outputs: Vec<&Path> = Vec::new();
        for (output, formats) in [
            (&self.out, sink::FORMATS),
            (&self.matrix, sink::FORMATS),
            (&self.coordinates, &coordinate_formats[..]),
            (&self.report, &["html", "htm"]),
            (&self.nearest_out, sink::FORMATS),
            (&suggestions, sink::FORMATS),
        ] {
            let Some(output) = output else { continue };
            files::require_format(output, formats)?;
            for input in self.pairs.iter().chain(&self.among).chain(&self.groups).chain(data) {
                overwrite::refuse_same(input, output)?;
            }
            outputs.push(output);
        }
        overwrite::refuse_twice(&outputs)
    }
}
