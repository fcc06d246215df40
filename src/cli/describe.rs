//! The `init`, `scenarios` and `protocols` commands help a user to start writing a scenario.

use std::path::PathBuf;

use super::Shell;
use clap::Args;

use crate::builtin::scenarios::{STARTER, builtin_summaries};
use sim_base::error::{Error, Result};
use sim_base::files;
use sim_base::terminal::{columns, indented};
use sim_study::methods::Registry;
use sim_study::scenario::Listed;

#[derive(Args)]
pub(super) struct Init {
    /// A file that does not exist yet [default: standard output]
    file: Option<PathBuf>,
}

impl Init {
    pub fn execute(self, shell: &Shell) -> Result<()> {
        let Some(path) = self.file else { return shell.print(STARTER) };
        if path.exists() {
            return Err(Error::input(format!("{} already exists", path.display()))
                .help("choose another name"));
        }
        files::write(&path, STARTER)?;
        shell.print(&format!("Wrote {0}. Edit it, then: dmfsim run {0}\n", path.display()))
    }
}

pub(super) fn scenarios() -> String {
    columns(&builtin_summaries(), 2)
        + "\nRun one with `dmfsim run NAME`. Its result folder has a scenario.ron to copy.\n"
}

pub(super) fn protocols(registry: &Registry, only: Option<&str>) -> Result<String> {
    let entries =
        only.map_or(Ok(registry.all()), |name| registry.find(name).map(std::slice::from_ref))?;
    let mut text = String::new();
    for entry in entries {
        let defaults = entry.defaults.clone()?.pretty(4, 0);
        text += &format!("{}: {}\n    {defaults}\n\n", entry.about.name, entry.about.summary);
    }
    if let (Some(_), [entry]) = (only, entries) {
        for parameter in Listed::new(&entry.defaults.clone()?, registry, None)?.method.parameters()
        {
            let range =
                parameter.range.map_or(String::new(), |range| format!(" `tune` tries {range}."));
            text += &indented(&format!("{}: {}{range}", parameter.name, parameter.meaning));
        }
        text += "\n";
    } else {
        text += "`dmfsim protocols NAME` explains the parameters of one.\n";
    }
    text += "Every protocol also takes label: \"its name in tables\", and rescale: true, with which it\n\
             sees the delays multiplied so that their median is 100 ms.\n";
    Ok(text)
}
