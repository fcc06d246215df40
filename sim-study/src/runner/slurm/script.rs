//! Defines the options of `submit`, and turns them into scripts and arguments for `sbatch`.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::Args;

use sim_base::error::{Error, Result};

/// The script that started this program, if it runs inside an interpreter such as Python.
pub static LAUNCHER: OnceLock<PathBuf> = OnceLock::new();

#[derive(Args, Debug)]
pub struct Cluster {
    /// How many array tasks to split the runs over
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub(super) tasks: u32,
    /// The CPUs of each task, each doing one run at a time
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) cpus: u32,
    /// The partition to submit to
    #[arg(long, value_parser = slurm_word)]
    partition: Option<String>,
    /// Each task's time limit, as Slurm writes it: 30, 2:00:00, 1-12
    #[arg(long, value_parser = slurm_word)]
    time: Option<String>,
    /// Each task's memory, as Slurm writes it: 500M, 4G
    #[arg(long, visible_alias = "memory", value_parser = slurm_word)]
    mem: Option<String>,
    /// The account to charge
    #[arg(long, value_parser = slurm_word)]
    account: Option<String>,
    /// The quality of service to ask for
    #[arg(long, value_parser = slurm_word)]
    qos: Option<String>,
    /// Return only when the results are merged
    #[arg(long)]
    pub(super) wait: bool,
    /// Save the plan and print the array's script, but submit nothing
    #[arg(long, visible_alias = "print")]
    pub(super) dry_run: bool,
    /// More options for sbatch, after `--`, such as --constraint=avx2
    #[arg(last = true, value_name = "SBATCH OPTIONS")]
    pub(super) passed_on: Vec<String>,
}

impl Cluster {
    /// The options after `--` that suit the merge job. A dependency would replace its wait for the
    /// array, and an array would start it many times.
    pub(super) fn passed_on_to_merge(&self) -> Vec<String> {
        let (mut kept, mut options) = (Vec::new(), self.passed_on.iter());
        while let Some(option) = options.next() {
            let name = option.split('=').next().unwrap_or(option);
            // `sbatch` accepts any abbreviation that is not ambiguous.
            let is_long =
                name.len() > 3 && ["--dependency", "--array"].iter().any(|it| it.starts_with(name));
            let is_short = option.starts_with("-d") || option.starts_with("-a");
            if !is_long && !is_short {
                kept.push(option.clone());
            } else if is_long && name == option || option.len() == 2 {
                options.next();
            }
        }
        kept
    }
}

/// Accepts only plain words, because they go on `#SBATCH` lines, whose quoting is unreliable.
fn slurm_word(text: &str) -> Result<String, &'static str> {
    let is_plain =
        !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-.,:".contains(c));
    if is_plain { Ok(text.to_owned()) } else { Err("use only letters, digits and _ - . , :") }
}

pub(super) fn quote(path: &Path) -> Result<String> {
    let whole = std::path::absolute(path).map_err(|cause| Error::reading(path, &cause))?;
    let quoted = whole.to_str().and_then(|text| shlex::try_quote(text).ok());
    quoted.map(String::from).ok_or_else(|| {
        Error::input(format!("{} cannot be written in a script", path.display()))
            .help("use a path that is UTF-8")
    })
}

/// The `--output` that puts a log called `name` into `logs`. Slurm expands a `%` anywhere in it,
/// even in the working directory that it puts before a relative name.
pub(super) fn log_option(logs: &Path, name: &str) -> Result<String> {
    let whole = std::path::absolute(logs).map_err(|cause| Error::reading(logs, &cause))?;
    match whole.to_str().filter(|text| !text.contains(['\\', '\n'])) {
        Some(text) => Ok(format!("--output={}/{name}", text.replace('%', "%%"))),
        None => Err(Error::input(format!("Slurm cannot write its logs into {}", logs.display()))
            .help("choose a folder with --out whose path has no backslash or line break")),
    }
}

/// One call of `sbatch`.
pub(super) struct Job<'a> {
    pub cluster: &'a Cluster,
    pub name: String,
    pub own_options: Vec<(&'static str, String)>,
    /// The user's own options for `sbatch`.
    pub passed_on: Vec<String>,
    /// What dmfsim is to do, quoted for a shell.
    pub command: String,
}

impl Job<'_> {
    fn options(&self) -> Vec<String> {
        let Cluster { partition, time, mem, account, qos, .. } = self.cluster;
        let mut all = vec![format!("--job-name={}", self.name)];
        all.extend(self.own_options.iter().map(|(key, value)| format!("--{key}={value}")));
        let keys = ["partition", "time", "mem", "account", "qos"];
        for (key, value) in keys.into_iter().zip([partition, time, mem, account, qos]) {
            all.extend(value.iter().map(|value| format!("--{key}={value}")));
        }
        all
    }

    /// The options as arguments of `sbatch`. Unlike `#SBATCH` lines, these override `SBATCH_*`
    /// variables.
    pub fn arguments(&self, log_option: String) -> Vec<String> {
        [self.options(), vec![log_option], self.passed_on.clone()].concat()
    }

    /// The script with every option on an `#SBATCH` line, for the user to submit by hand.
    pub fn whole_script(&self, log_name: &str) -> Result<String> {
        let passed_on = self.passed_on.iter().map(String::as_str);
        let passed_on = shlex::try_join(passed_on).ok().filter(|line| !line.contains('\n'));
        let passed_on = passed_on.ok_or_else(|| {
            Error::input("an option for sbatch has a line break").help("write it on one line")
        })?;
        let lines = [self.options(), vec![format!("--output={log_name}"), passed_on]].concat();
        let lines = lines.iter().filter(|it| !it.is_empty()).map(|it| format!("#SBATCH {it}\n"));
        self.script(&lines.collect::<String>())
    }

    pub fn script(&self, header: &str) -> Result<String> {
        let data = std::env::var_os("DMFSIM_DATA").filter(|folder| !folder.is_empty());
        let data = data.map(|folder| quote(Path::new(&folder))).transpose()?;
        let export = data.map_or(String::new(), |folder| format!("export DMFSIM_DATA={folder}\n"));
        let program = LAUNCHER.get().cloned().map_or_else(std::env::current_exe, Ok);
        let program = quote(&program.map_err(Error::failure)?)?;
        Ok(format!("#!/bin/sh\n{header}{export}exec {program} {}\n", self.command))
    }
}
