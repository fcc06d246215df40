//! Writes the top-level files of `dmfsim paper`: the claims of all its items, and one report.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::{Report, claims, html};
use sim_base::destination::Destination;
use sim_base::error::{Error, Result};
use sim_base::files;
use sim_study::results::{FORMAT_VERSION, Sheet, read_versioned};

/// `paper.json`, which marks a folder as a reproduction.
#[derive(Serialize, Deserialize)]
pub struct PaperIndex {
    format_version: u32,
    /// Whether it was made with `--quick`.
    pub reduced: bool,
    /// The names of its result folders, one for each figure or table.
    pub items: Vec<String>,
}

impl PaperIndex {
    const FILE: &str = "paper.json";

    pub fn read(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(Self::FILE);
        let index: Option<Self> = path.exists().then(|| read_versioned(&path)).transpose()?;
        Ok(index.map(|index| Self {
            items: index.items.iter().map(|item| files::safe_name(item)).collect(),
            ..index
        }))
    }

    /// Takes the top of `folder`, unless someone else's files are in the way.
    pub fn claim(folder: &Path) -> Result<Destination> {
        Destination::on_disk(folder)
            .for_loose_files(&[Self::FILE, "claims.csv", "report.html"], Self::FILE)
    }
}

/// Writes the files, and returns the claims as text for the terminal.
pub fn publish_paper(folder: &Destination, reports: &[Report], reduced: bool) -> Result<String> {
    let items =
        reports.iter().map(|report| files::safe_name(&report.results.scenario.name)).collect();
    let index = PaperIndex { format_version: FORMAT_VERSION, reduced, items };
    let json = serde_json::to_string_pretty(&index).map_err(Error::failure)?;
    folder.join(PaperIndex::FILE).write(json + "\n")?;
    let mut all = Sheet::new(claims::COLUMNS);
    for row in reports.iter().flat_map(|report| report.claims.rows()) {
        all.push(row.texts(&claims::COLUMNS));
    }
    let all = all.to_table()?;
    all.write_csv(&folder.join("claims.csv"))?;
    let tally = claims::tally(&all);
    folder.join("report.html").write(html::paper::of_paper(reports, &tally, reduced))?;
    Ok(format!("{}\n{tally}\n", claims::text(&all)))
}
