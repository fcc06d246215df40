//! Parses the command line and hands it to a command. Doc comments on the arguments are the text of
//! `--help`.

mod check;
mod compare;
mod dataset;
mod describe;
mod interrupt;
mod options;
mod paper;
mod predict;
mod report;
mod run;
mod submit;
mod tune;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use crate::console;
use crate::error::{Error, Result};
use crate::methods::Registry;

/// A deterministic simulator of network latency prediction: DMFSGD, Vivaldi and their rivals
#[derive(Parser)]
#[command(name = "dmfsim", version, max_term_width = 100)]
#[command(
    after_help = "Examples:\n  dmfsim run quickstart\n  dmfsim compare my-rtts.csv\n  dmfsim paper --quick"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a scenario file, or a built-in scenario
    #[command(
        after_help = "Examples:\n  dmfsim run quickstart\n  dmfsim run my.ron --set rank=20 --out results/rank20"
    )]
    Run(run::Run),
    /// Compare protocols on one dataset, without writing a scenario
    #[command(
        after_help = "Examples:\n  dmfsim compare planetlab490 --neighbors 32 --probes 640\n  dmfsim compare rtts.csv --unit us --protocols dmfsgd,hybrid,serf\n  dmfsim compare rtts.csv --protocols all --neighbors 8,32 --probes 40,160 --target ree_p50=0.1"
    )]
    Compare(compare::Compare),
    /// Give every protocol of a scenario the same number of trials, and keep the winners
    #[command(
        after_help = "Examples:\n  dmfsim tune quickstart --trials 20\n  dmfsim tune my.ron --select-on planetlab490 --range Dmfsgd.rank=5..40"
    )]
    Tune(tune::Tune),
    /// Validate a scenario, list its runs and estimate their memory
    #[command(after_help = "Example:\n  dmfsim check my.ron")]
    Check(check::Check),
    /// Reproduce the figures and claims of the DMFSGD paper
    #[command(
        after_help = "Examples:\n  dmfsim paper --quick\n  dmfsim paper fig7 fig8 --out my-paper"
    )]
    Paper(paper::Paper),
    /// Fill in the pairs that were not measured
    #[command(
        after_help = "Examples:\n  dmfsim predict rtts.csv --out all-pairs.csv\n  dmfsim predict rtts.csv --nearest paris"
    )]
    Predict(predict::Predict),
    /// Find, inspect, download and convert data
    #[command(
        subcommand,
        after_help = "Examples:\n  dmfsim dataset list\n  dmfsim dataset info rtts.csv"
    )]
    Dataset(dataset::Command),
    /// Merge shards, or redraw the plots and the report from saved tables
    #[command(
        after_help = "Examples:\n  dmfsim report results/quickstart\n  dmfsim report part1 part2 part3 --out merged\n  dmfsim report monday tuesday --side-by-side"
    )]
    Report(report::Redraw),
    /// Run a scenario as a Slurm job array
    #[command(
        after_help = "Example:\n  dmfsim submit my.ron --tasks 20 --partition batch --time 1:00:00 --mem 4G"
    )]
    Submit(submit::Submit),
    /// Print a commented starter scenario, or write it to a file
    #[command(after_help = "Example:\n  dmfsim init my.ron")]
    Init(describe::Init),
    /// List the built-in scenarios
    #[command(after_help = "Example:\n  dmfsim scenarios")]
    Scenarios,
    /// List the protocols, with their parameters and defaults
    #[command(after_help = "Example:\n  dmfsim protocols vivaldi")]
    Protocols {
        /// Only this one, with what each parameter means
        name: Option<String>,
    },
    /// Print a shell completion script
    #[command(
        after_help = "Example:\n  dmfsim completions bash > ~/.local/share/bash-completion/completions/dmfsim"
    )]
    Completions { shell: clap_complete::Shell },
}

pub(crate) fn main(registry: &Registry, arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = Arguments::parse_from(arguments).command;
    if matches!(
        command,
        Command::Run(_) | Command::Compare(_) | Command::Tune(_) | Command::Paper(_)
    ) {
        interrupt::explain();
    }
    match execute(command, registry) {
        Ok(()) => 0,
        Err(error) => {
            console::tell("error", &error);
            error.exit_status()
        }
    }
}

/// Like [`main`], but it neither ends the process nor touches its signals.
pub(crate) fn embedded(
    registry: &Registry,
    arguments: impl IntoIterator<Item = OsString>,
) -> Result<()> {
    match Arguments::try_parse_from(["dmfsim".into()].into_iter().chain(arguments)) {
        Ok(parsed) => execute(parsed.command, registry),
        Err(help) if !help.use_stderr() => console::print(&help.to_string()),
        Err(refusal) => {
            Err(Error::input(refusal.to_string().trim_start_matches("error: ").trim_end()))
        }
    }
}

fn execute(command: Command, registry: &Registry) -> Result<()> {
    if let Ok(asked) = std::env::var("DMFSIM_SIMD")
        && !asked.is_empty()
        && !asked.eq_ignore_ascii_case(sim_protocols::simd_level())
    {
        console::warn(format!(
            "DMFSIM_SIMD={asked} is not available here; using {}",
            sim_protocols::simd_level()
        ));
    }
    match command {
        Command::Tune(command) => command.execute(registry),
        Command::Scenarios => describe::scenarios(),
        Command::Run(command) => command.execute(registry),
        Command::Compare(command) => command.execute(registry),
        Command::Check(command) => command.execute(registry),
        Command::Paper(command) => command.execute(registry),
        Command::Predict(command) => command.execute(registry),
        Command::Dataset(command) => command.execute(),
        Command::Report(command) => command.execute(),
        Command::Submit(command) => command.execute(registry),
        Command::Init(command) => command.execute(),
        Command::Protocols { name } => describe::protocols(registry, name.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "dmfsim", &mut script);
            console::print(&String::from_utf8_lossy(&script))
        }
    }
}
