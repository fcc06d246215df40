//! Builds `datasets.csv` from the statistics in the manifest. Users' scripts rely on its columns,
//! so never rename one.

use super::{Manifest, Sheet, Table};
use sim_base::text::{number, optional_number};

/// The columns of `datasets.csv` that a claim can be about.
pub const DATASET_METRICS: [&str; 6] =
    ["missing_fraction", "median_ms", "tiv_fraction", "sigma10", "min_samples", "max_samples"];

/// The table of `datasets.csv`, like the paper's Table I. It has only the datasets whose statistics
/// were asked for.
pub fn dataset_table(manifest: &Manifest) -> Table {
    let mut table = Sheet::new([
        "dataset",
        "data",
        "nodes",
        "symmetric",
        "tiv_fraction",
        "sigma10",
        "dynamic",
        "paper_name",
        "paper_nodes",
        "paper_symmetric",
        "paper_tiv_fraction",
        "paper_sigma10",
        "paper_dynamic",
        "calibrated",
        "pairs",
        "missing_fraction",
        "median_ms",
        "min_samples",
        "max_samples",
    ]);
    for entry in &manifest.datasets {
        let (about, Some(is)) = (&entry.about, &entry.statistics) else { continue };
        let measured = [
            about.name.clone(),
            about.origin.label().to_owned(),
            is.nodes.to_string(),
            is.symmetric.to_string(),
            number(is.tiv_fraction),
            optional_number(is.singular_values.get(9).copied()),
            is.duration_s.is_some().to_string(),
        ];
        let published = about.published.as_ref().map_or_else(Default::default, |paper| {
            let symmetric = paper.symmetric.map_or(String::new(), |is| is.to_string());
            let (tiv, sigma10) =
                (optional_number(paper.tiv_fraction), optional_number(paper.sigma10));
            [
                paper.name.clone(),
                paper.nodes.to_string(),
                symmetric,
                tiv,
                sigma10,
                paper.dynamic.to_string(),
            ]
        });
        let more =
            [is.missing_fraction, is.median_ms, is.samples_per_pair.min, is.samples_per_pair.max]
                .map(number);
        table.push(
            [
                &measured[..],
                &published,
                &[about.calibrated.to_string(), is.pairs.to_string()],
                &more,
            ]
            .concat(),
        );
    }
    table.to_table().expect("its columns have different names")
}
