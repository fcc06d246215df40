//! Parses the command line and hands it to a command. Doc comments on the arguments are the text of
//! `--help`.

mod check;
mod choice;
mod console;
mod dataset;
mod describe;
mod paper;
mod process;
mod report;
mod run;
mod submit;

use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use clap::{CommandFactory, Parser, Subcommand};
use console::Console;
use sim_base::error::Result;
use sim_base::terminal::wrapped;

use crate::Simulator;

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
    /// Compare protocols on one dataset or several, without writing a scenario
    #[command(
        after_help = "Examples:\n  dmfsim compare planetlab490 --neighbors 32 --probes 640\n  dmfsim compare rtts.csv --unit us --protocols dmfsgd,hybrid,serf\n  dmfsim compare rtts.csv --protocols all --neighbors 8,32 --probes 40,160 --target ree_p50=0.1"
    )]
    Compare(run::Compare),
    /// Give every protocol of a scenario the same number of trials, and keep the winners
    #[command(
        after_help = "Examples:\n  dmfsim tune quickstart --trials 20\n  dmfsim tune my.ron --select-on planetlab490 --range Dmfsgd.rank=5..40"
    )]
    Tune(run::Tune),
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
    Predict(run::Predict),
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
    /// Run a study again, and check that its stored tables are what the code gives
    #[command(
        after_help = "Examples:\n  dmfsim verify results/quickstart\n  dmfsim verify results/paper --sample 20"
    )]
    Verify(report::Verify),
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

/// What every command works with. The simulator reports to the console.
struct Shell {
    simulator: Simulator,
    console: Arc<Console>,
}

impl Shell {
    fn new(simulator: &Simulator) -> Self {
        let console = Arc::new(Console::default());
        Self { simulator: simulator.clone().observed_by(console.clone()), console }
    }

    fn print(&self, text: &str) -> Result<()> {
        self.console.print(text)
    }

    fn print_report(&self, text: &str, out: &Path) -> Result<()> {
        let whereabouts = format!(
            "Results are in {}; open report.html there, which also explains each column.",
            out.display()
        );
        self.print(&(text.to_owned() + &wrapped(&whereabouts)))
    }
}

impl Simulator {
    /// Runs the command line with this process's arguments, and returns its exit status.
    pub fn main(&self) -> std::process::ExitCode {
        main(self, std::env::args_os()).into()
    }

    /// Like [`Simulator::main`], for a program that an interpreter runs from the file `script`.
    /// `arguments` leaves out the program's name. Slurm jobs that it submits call `script`.
    pub fn main_of_script(&self, script: &Path, arguments: Vec<OsString>) -> u8 {
        sim_study::runner::LAUNCHER.get_or_init(|| script.to_owned());
        main(self, ["dmfsim".into()].into_iter().chain(arguments))
    }
}

fn main(simulator: &Simulator, arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = Arguments::parse_from(arguments).command;
    process::quieten_caught_panics();
    process::tidy_up_when_interrupted(matches!(
        command,
        Command::Run(_) | Command::Compare(_) | Command::Tune(_) | Command::Paper(_)
    ));
    let shell = Shell::new(simulator);
    match execute(command, &shell) {
        Ok(()) => 0,
        Err(error) => {
            shell.console.tell("error", &error);
            error.exit_status()
        }
    }
}

fn execute(command: Command, shell: &Shell) -> Result<()> {
    let used = sim_protocols::simd_level();
    if let Ok(asked) = std::env::var("DMFSIM_SIMD")
        && !asked.is_empty()
        && !asked.eq_ignore_ascii_case(used)
    {
        shell
            .console
            .tell("warning", format!("DMFSIM_SIMD={asked} is not available here; using {used}"));
    }
    match command {
        Command::Run(command) => command.execute(shell),
        Command::Compare(command) => command.execute(shell),
        Command::Tune(command) => command.execute(shell),
        Command::Check(command) => command.execute(shell),
        Command::Paper(command) => command.execute(shell),
        Command::Predict(command) => command.execute(shell),
        Command::Dataset(command) => command.execute(shell),
        Command::Report(command) => command.execute(shell),
        Command::Verify(command) => command.execute(shell),
        Command::Submit(command) => command.execute(shell),
        Command::Init(command) => command.execute(shell),
        Command::Scenarios => shell.print(&describe::scenarios()),
        Command::Protocols { name } => {
            shell.print(&describe::protocols(&shell.simulator.registry, name.as_deref())?)
        }
        Command::Completions { shell: kind } => {
            let mut script = Vec::new();
            clap_complete::generate(kind, &mut Arguments::command(), "dmfsim", &mut script);
            shell.print(&String::from_utf8_lossy(&script))
        }
    }
}
