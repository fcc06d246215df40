//! Builds `datasets.csv` from the statistics in the manifest. Users' scripts rely on its columns,
//! so never rename one.

use sim_base::text::{number, optional_number};
use sim_data::{About, Statistics};

use super::{Manifest, Sheet, Table};

/// The columns of `datasets.csv` that a claim can be about.
pub const DATASET_METRICS: [&str; 6] =
    ["missing_fraction", "median_ms", "tiv_fraction", "sigma10", "min_samples", "max_samples"];

fn cells(about: &About, is: &Statistics) -> [(&'static str, String); 19] {
    let paper = about.published.as_ref();
    let spelt = |value: Option<bool>| value.map_or(String::new(), |it| it.to_string());
    [
        ("dataset", about.name.clone()),
        ("data", about.origin.label().to_owned()),
        ("nodes", is.nodes.to_string()),
        ("symmetric", is.symmetric.to_string()),
        ("tiv_fraction", number(is.tiv_fraction)),
        ("sigma10", optional_number(is.singular_values.get(9).copied())),
        ("dynamic", is.duration_s.is_some().to_string()),
        ("paper_name", paper.map_or(String::new(), |it| it.name.clone())),
        ("paper_nodes", paper.map_or(String::new(), |it| it.nodes.to_string())),
        ("paper_symmetric", spelt(paper.and_then(|it| it.symmetric))),
        ("paper_tiv_fraction", optional_number(paper.and_then(|it| it.tiv_fraction))),
        ("paper_sigma10", optional_number(paper.and_then(|it| it.sigma10))),
        ("paper_dynamic", spelt(paper.map(|it| it.dynamic))),
        ("calibrated", about.calibrated.to_string()),
        ("pairs", is.pairs.to_string()),
        ("missing_fraction", number(is.missing_fraction)),
        ("median_ms", number(is.median_ms)),
        ("min_samples", number(is.samples_per_pair.min)),
        ("max_samples", number(is.samples_per_pair.max)),
    ]
}

/// The table of `datasets.csv`, like the paper's Table I. It has only the datasets whose statistics
/// were asked for.
pub fn dataset_table(manifest: &Manifest) -> Table {
    let mut table = Sheet::new(cells(&About::default(), &Statistics::default()).map(|it| it.0));
    for entry in &manifest.datasets {
        let Some(statistics) = &entry.statistics else { continue };
        table.push(cells(&entry.about, statistics).map(|it| it.1).into());
    }
    table.to_table().expect("its columns have different names")
}
