//! `init` and `protocols`: what a user needs to start writing a scenario.

use std::path::PathBuf;

use clap::Args;

use crate::error::{Error, Result};
use crate::methods::Registry;
use crate::scenario::STARTER;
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
    text += "Every protocol also takes label: \"its name in tables\", and rescale: true, with which it\n\
             sees the delays multiplied so that their median is 100 ms.\n";
    console::print(&text)
}
