//! Calls `sbatch` and `squeue`.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use itertools::Itertools;
use sim_base::error::{Error, Result};

fn text(output: &[u8]) -> String {
    String::from_utf8_lossy(output).trim_matches('\n').to_owned()
}

/// The user's queued or running jobs whose working directory is `logs`. It asks Slurm, because a
/// list of our own would be incomplete if a submission were cut short.
pub(super) fn live_jobs(logs: &Path) -> Result<Vec<String>> {
    let Ok(logs) = logs.canonicalize() else { return Ok(Vec::new()) };
    let mut command = Command::new("squeue");
    command.args(["--me", "--all", "--noheader", "--format=%F %Z"]);
    for (name, _) in std::env::vars_os().filter(|it| it.0.to_string_lossy().starts_with("SQUEUE_"))
    {
        command.env_remove(name);
    }
    // If Slurm is not installed, the later call of sbatch reports that.
    let Ok(output) = command.output() else { return Ok(Vec::new()) };
    if !output.status.success() {
        let message = format!(
            "squeue cannot say whether earlier jobs are still running: {}",
            text(&output.stderr)
        );
        return Err(Error::failure(message).help("try again when it answers"));
    }
    let listing = text(&output.stdout);
    let jobs = listing.lines().filter_map(|line| line.split_once(' '));
    let here = jobs.filter(|(_, folder)| Path::new(folder) == logs);
    Ok(here.map(|(job, _)| job.to_owned()).sorted().dedup().collect())
}

/// Submits `script`, and returns the job's number.
pub(super) fn sbatch(
    script: &str,
    arguments: &[String],
    logs: &Path,
    wait: bool,
) -> Result<String> {
    let mut command = Command::new("sbatch");
    command.arg("--parsable").args(wait.then_some("--wait")).args(arguments).current_dir(logs);
    // Inherited, these would make the merge job an array, or make sbatch wait for the array.
    command.env_remove("SBATCH_ARRAY_INX").env_remove("SBATCH_WAIT");
    if arguments.iter().any(|argument| argument.starts_with("--mem")) {
        command.env_remove("SBATCH_MEM_PER_CPU").env_remove("SBATCH_MEM_PER_NODE");
    }
    let started =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let output = started.and_then(|mut child| {
        // If sbatch has already given up, its own message says more than a broken pipe.
        let _ = child.stdin.take().map(|mut input| input.write_all(script.as_bytes()));
        child.wait_with_output()
    });
    let output = output.map_err(|cause| {
        Error::failure(format!("cannot run sbatch: {cause}"))
            .help("run this on a Slurm cluster, or see the script with --dry-run")
    })?;
    let job = text(&output.stdout).split(';').next().unwrap_or_default().to_owned();
    let logs = logs.display();
    match (output.status.success(), job.parse::<u64>().is_ok()) {
        (true, true) => Ok(job),
        (false, true) => Err(Error::failure(format!("the merge job {job} did not get every run"))
            .help(format!(
                "see the logs in {logs}; the same command submits only the missing runs"
            ))),
        _ => Err(Error::failure(format!("sbatch refused the job: {}", text(&output.stderr))).help(
            "check --partition, --time, --mem, --qos and --tasks against the cluster's limits",
        )),
    }
}
