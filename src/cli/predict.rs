//! `predict`.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use sim_core::NodeId;

use super::dataset::Data;
use crate::dataset::read::read_pairs;
use crate::error::{Error, Result};
use crate::methods::Registry;
use crate::predict::{CANDIDATES, Prediction};
use crate::scenario::Listed;
use crate::syntax::Tree;
use crate::text::significant;
use crate::{console, files};

#[derive(Args)]
#[command(group(ArgGroup::new("wanted").args(["out", "nearest", "coordinates"]).required(true).multiple(true)))]
pub(super) struct Predict {
    /// Write `source,destination,rtt_ms,origin` for every pair to this CSV file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// A protocol, by name or in RON such as 'Dmfsgd(rank: 20)' [default: the best on held-out pairs]
    #[arg(long)]
    protocol: Option<String>,
    /// Write only the pairs in this file: a source and a destination on each line
    #[arg(long, value_name = "FILE", requires = "out")]
    pairs: Option<PathBuf>,
    /// List this node's nearest peers
    #[arg(long, value_name = "NODE")]
    nearest: Option<String>,
    /// How many nearest peers
    #[arg(long, default_value_t = 10, value_name = "N", requires = "nearest")]
    count: usize,
    /// Export every node's coordinates, as JSON if the name ends in .json and else as CSV
    #[arg(long, value_name = "FILE")]
    coordinates: Option<PathBuf>,
    /// Show protocols the delays as they are, even if their median is under 10 ms or over 1,000
    #[arg(long)]
    no_rescale: bool,
    /// The seed of all randomness
    #[arg(long, default_value_t = 1, value_name = "N")]
    seed: u64,
    /// How many protocols to try at a time [default: one for each core]
    #[arg(long, value_parser = super::at_least_one)]
    jobs: Option<usize>,
    #[command(flatten)]
    data: Data,
}

impl Predict {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let written =
            self.protocol.as_deref().map_or(CANDIDATES.to_vec(), |protocol| vec![protocol]);
        let written = written.iter().map(|text| Tree::from_text("--protocol", text));
        let written = written.collect::<Result<Vec<_>>>()?;
        // A mistake in the protocol should not have to wait for the data.
        written.iter().try_for_each(|tree| Listed::new(tree, registry, None).map(drop))?;
        self.protect_inputs()?;
        let dataset = self.data.load()?;
        let protocols = Listed::suited_to(&dataset, &written, registry, !self.no_rescale)?;
        let matrix = dataset.matrix("predicting")?;
        let mut names: Vec<String> = (0..dataset.nodes() as NodeId)
            .map(|node| dataset.node_name(node).into_owned())
            .collect();
        let nearest = self.nearest.as_ref().map(|name| {
            let unknown = || {
                Error::input(format!("the data has no node `{name}`"))
                    .help(format!("its names are like `{}`", names[0]))
            };
            names.iter().position(|known| known == name).ok_or_else(unknown)
        });
        let (nearest, mut strangers) = (nearest.transpose()?, Vec::new());
        let pairs =
            self.pairs.as_ref().map(|path| read_pairs(path, &names, &mut strangers)).transpose()?;
        if self.out.is_some() && pairs.is_none() {
            dataset
                .require_dense("writing every pair")
                .map_err(|error| error.help("list the pairs that you need with --pairs"))?;
        }
        if let Some(first) = strangers.first() {
            console::warn(format!(
                "{} names in the list of pairs, such as `{first}`, are not in the data; their pairs are left empty",
                strangers.len()
            ));
        }
        names.extend(strangers);

        let prediction = Prediction::fit(&dataset, &matrix, &protocols, self.seed, self.jobs)?;
        prediction.warnings().iter().for_each(console::warn);
        let mut text = expected_error(&prediction);
        if let Some(path) = &self.out {
            let nodes = 0..dataset.nodes() as NodeId;
            let all = nodes.clone().flat_map(|from| {
                nodes.clone().filter(move |&to| to != from).map(move |to| (from, to))
            });
            let [measured, predicted, empty] = match pairs {
                Some(pairs) => prediction.write_pairs(path, &names, pairs.into_iter())?,
                None => prediction.write_pairs(path, &names, all)?,
            };
            text += &format!(
                "Wrote {}: {measured} pairs measured, {predicted} predicted, {empty} left empty.\n",
                path.display()
            );
        }
        if let Some(path) = &self.coordinates {
            prediction.write_coordinates(path)?;
            text += &format!(
                "Wrote the {} coordinates to {}.\n",
                prediction.protocol(),
                path.display()
            );
        }
        text.extend(
            nearest.map(|node| format!("\n{}", prediction.nearest(node as NodeId, self.count))),
        );
        console::print(&text)
    }

    fn protect_inputs(&self) -> Result<()> {
        if self.out.is_some() && self.out == self.coordinates {
            return Err(Error::input("--out and --coordinates name the same file")
                .help("give each its own"));
        }
        self.out.iter().chain(&self.coordinates).try_for_each(|output| {
            if output
                .extension()
                .is_some_and(|extension| extension == "parquet" || extension == "gz")
            {
                return Err(Error::input(format!(
                    "`predict` writes plain text, so it cannot write {}",
                    output.display()
                ))
                .help("write a .csv file; `dmfsim dataset convert` can pack it"));
            }
            self.pairs.iter().try_for_each(|pairs| files::refuse_same(pairs, output))?;
            self.data.keep_safe_from(output)
        })
    }
}

fn expected_error(prediction: &Prediction<'_>) -> String {
    let Some(best) = prediction.trials.first() else {
        return format!(
            "Using {}. There are too few measurements to hold any out, so the error is unknown.\n",
            prediction.protocol()
        );
    };
    let mut rows = vec![["protocol", "REE p50", "REE p90", "MAE ms"].map(String::from).to_vec()];
    for trial in &prediction.trials {
        rows.push(
            [
                vec![trial.protocol.clone()],
                [trial.ree_p50, trial.ree_p90, trial.mae_ms].map(|v| significant(v, 3)).to_vec(),
            ]
            .concat(),
        );
    }
    format!(
        "Expected median relative error: {} (with {}, on {} held-out pairs)\n\n{}\n",
        significant(best.ree_p50, 3),
        best.protocol,
        best.pairs,
        console::columns(&rows, 1),
    )
}
