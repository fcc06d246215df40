//! A deterministic discrete-event simulator for network latency prediction.
//!
//! It compares network coordinate protocols, in which nodes measure the round trips to a few peers
//! and predict the rest. A *scenario* is a text in RON (Rusty Object Notation) that names datasets,
//! protocols and network conditions. Each combination of them is one *run*. The tables, plots and
//! report of all the runs go into a *result folder*, whose tables [`Results`] reads.
//!
//! [`Simulator`] is the entry point: it runs scenarios, and it provides the command line. Register
//! a [`Protocol`](sim_core::Protocol) of your own with it, and scenarios, sweeps, plots and reports
//! work for that too. For a simulation without files, use [`sim_core`] and [`sim_protocols`].
//!
//! ```
//! let scenario = r#"Scenario(
//!     version: 1,
//!     name: "example",
//!     datasets: [Internet(nodes: 60)],
//!     protocols: [Dmfsgd(), Vivaldi()],
//!     plots: [],
//! )"#;
//! let folder = tempfile::tempdir()?;
//! let results = dmfsim::Simulator::new().run(scenario, folder.path())?;
//! for run in results.runs().rows() {
//!     assert!(run.number("ree_p50").is_some_and(|error| error < 0.3));
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![warn(missing_docs)]

mod cli;
mod console;
mod dataset;
mod error;
mod estimator;
mod files;
#[cfg(fuzzing)]
pub mod fuzzing;
mod host;
mod limits;
mod linalg;
mod methods;
mod panics;
mod predict;
mod report;
mod results;
mod runner;
mod scenario;
mod sink;
mod syntax;
mod text;
mod tune;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

pub use error::{Error, Result};
pub use host::Host;
use panics::quiet_panics;
pub use results::{Results, Row, Table};
use scenario::Draft;
use serde::Serialize;
use serde::de::DeserializeOwned;
pub use {sim_core, sim_protocols};

/// Runs scenarios and commands, with the built-in protocols and any that are registered with it.
#[derive(Clone, Default)]
pub struct Simulator {
    registry: methods::Registry,
}

// A command only reads the simulator, so a panic cannot leave it half changed. The compiler does not
// see that through the registry's boxed functions.
impl std::panic::UnwindSafe for Simulator {}
impl std::panic::RefUnwindSafe for Simulator {}

impl Simulator {
    /// Creates a simulator that knows the built-in protocols.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a protocol, replacing any that has the same name.
    ///
    /// `name` is used in flags and tables; in RON, `my-protocol` is written `MyProtocol(…)`.
    /// `summary` is its one-line description in `dmfsim protocols`. `defaults` must be a struct
    /// with named fields, which become the protocol's parameters and their default values.
    ///
    /// Finished runs are recognised by name and parameters, not by code: after changing the code,
    /// rerun with `--force` or into a new folder.
    #[must_use]
    pub fn register<P>(mut self, name: &str, summary: &str, defaults: P) -> Self
    where
        P: sim_core::Protocol + Serialize + DeserializeOwned + Send + 'static,
    {
        self.registry.protocol(name, summary, &defaults);
        self
    }

    /// Adds a protocol whose parameters are known only at run time, such as one written in Python.
    ///
    /// `defaults` is a JSON object with each parameter's default value. `build` receives such an
    /// object with the values for a run, and returns the protocol or a message for the user. Change
    /// `version` whenever the protocol's code changes, so that old runs are not reused.
    pub fn register_dynamic<P>(
        mut self,
        name: &str,
        version: &str,
        defaults: &str,
        build: impl Fn(&str) -> Result<P, String> + Send + Sync + 'static,
    ) -> Result<Self>
    where
        P: sim_core::Protocol + Send + 'static,
    {
        self.registry.dynamic(name, version, defaults, build)?;
        Ok(self)
    }

    /// Runs the command line with this process's arguments, and returns its exit status.
    pub fn main(&self) -> ExitCode {
        cli::main(&self.registry, std::env::args_os()).into()
    }

    /// Like [`Simulator::main`], for a program that an interpreter runs from the file `script`.
    /// `arguments` leaves out the program's name. Slurm jobs that it submits call `script`.
    pub fn main_of_script(&self, script: &Path, arguments: Vec<OsString>) -> u8 {
        runner::LAUNCHER.get_or_init(|| script.to_owned());
        cli::main(&self.registry, ["dmfsim".into()].into_iter().chain(arguments))
    }

    /// Runs one command, such as `["compare", "rtts.csv"]`, and sends its output and progress to
    /// `host` instead of the terminal. It never ends the process or handles its signals.
    pub fn command(&self, arguments: Vec<OsString>, host: Arc<dyn Host>) -> Result<()> {
        let work = std::panic::AssertUnwindSafe(|| cli::embedded(&self.registry, arguments));
        host::with(Some(host), || quiet_panics(work))
            .unwrap_or_else(|cause| Err(Error::failure(cause)))
    }

    /// Runs the scenario whose RON text is `scenario`, and writes the result folder `out`.
    ///
    /// Runs that are already finished in `out` are not repeated. Paths in the scenario are relative
    /// to the working directory. Warnings go to standard error.
    pub fn run(&self, scenario: &str, out: impl AsRef<Path>) -> Result<Results> {
        let document = syntax::Document { name: "scenario".to_owned(), text: scenario.to_owned() };
        self.run_draft(Draft::parse(document, Path::new("."))?, out.as_ref())
    }

    /// Like [`Simulator::run`], but takes the path of a scenario file, or the name of a built-in
    /// scenario. Paths in a file are relative to that file's folder.
    pub fn run_file(&self, scenario: impl AsRef<Path>, out: impl AsRef<Path>) -> Result<Results> {
        self.run_draft(Draft::open(scenario.as_ref())?, out.as_ref())
    }

    fn run_draft(&self, draft: Draft, out: &Path) -> Result<Results> {
        let plan = runner::Plan::new(draft, &[], &self.registry, &mut dataset::Library::default())?;
        plan.absences.iter().for_each(console::note);
        let (_lock, results) = plan.execute(out, &runner::Execution::default())?;
        Ok(report::Report::publish(results, out, true, None)?.into_results())
    }
}
