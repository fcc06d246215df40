//! The `init`, `scenarios` and `protocols` commands help a user to start writing a scenario.

use std::path::PathBuf;

use clap::Args;

use crate::error::{Error, Result};
use crate::methods::Registry;
use crate::scenario::{Listed, STARTER, builtin_summaries};
use crate::{console, files};

#[derive(Args)]
pub(super) struct Init {
    /// A file that does not exist yet [default: standard output]
    file: Option<PathBuf>,
}

impl Init {
    pub fn execute(self) -> Result<()> {
        let Some(path) = self.file else { return console::print(STARTER) };
        if path.exists() {
            return Err(Error::input(format!("{} already exists", path.display()))
                .help("choose another name"));
        }
        files::write(&path, STARTER)?;
        console::print(&format!("Wrote {0}. Edit it, then: dmfsim run {0}\n", path.display()))
    }
}

pub(super) fn scenarios() -> Result<()> {
    let rows: Vec<_> = builtin_summaries()
        .into_iter()
        .map(|(name, summary)| vec![name.to_owned(), summary])
        .collect();
    console::print(
        &(console::columns(&rows, 2)
            + "\nRun one with `dmfsim run NAME`. Its result folder has a scenario.ron to copy.\n"),
    )
}

pub(super) fn protocols(registry: &Registry, only: Option<&str>) -> Result<()> {
    let entries =
        only.map_or(Ok(registry.all()), |name| registry.find(name).map(std::slice::from_ref))?;
    let mut text = String::new();
    for entry in entries {
        text += &format!(
            "{}: {}\n    {}\n\n",
            entry.name,
            entry.summary,
            entry.defaults.clone()?.pretty(4, 0)
        );
    }
    if let (Some(_), [entry]) = (only, entries) {
        for parameter in Listed::new(&entry.defaults.clone()?, registry, None)?.method.parameters()
        {
            let range =
                parameter.range.map_or(String::new(), |range| format!(" `tune` tries {range}."));
            text +=
                &console::indented(&format!("{}: {}{range}", parameter.name, parameter.meaning));
        }
        text += "\n";
    } else {
        text += "`dmfsim protocols NAME` explains the parameters of one.\n";
    }
    text += "Every protocol also takes label: \"its name in tables\", and rescale: true, with which it\n\
             sees the delays multiplied so that their median is 100 ms.\n";
    console::print(&text)
}
