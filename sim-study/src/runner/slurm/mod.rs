//! Runs a plan as a Slurm job array, with a job that merges the shards when the array has ended.

mod commands;
mod script;

use std::path::Path;
use std::time::Duration;

use commands::{live_jobs, sbatch};
pub use script::{Cluster, LAUNCHER};
use script::{Job, log_option, quote};

use super::{Plan, Shard};
use crate::results::{Folder, Manifest, SCENARIO, SHARDS, shard_folders};
use sim_base::error::{Error, Result};
use sim_base::{files, text};

const TASK_LOG: &str = "task-%A-%a.log";
/// The pauses between looks at the queue double up to this.
const LONGEST_PAUSE: Duration = Duration::from_secs(16);

/// Shows the user a line at once, since a submission may then wait for hours.
type Print<'a> = &'a dyn Fn(&str) -> Result<()>;

/// Submits the runs that are not finished. Returns whether the results are complete on return.
pub fn submit(
    plan: &Plan,
    out: &Path,
    force: bool,
    cluster: &Cluster,
    print: Print<'_>,
) -> Result<bool> {
    let logs = out.join(SHARDS);
    let log_options = [log_option(&logs, TASK_LOG), log_option(&logs, "merge-%j.log")];
    if !cluster.dry_run {
        log_options[0].clone()?;
        if !outwait_earlier_jobs(plan, out, force, cluster.wait, print)? {
            return Ok(false);
        }
    }
    let (folder, shards) = (plan.claim(out, force)?, shard_folders(out));
    plan.runs.iter().try_for_each(|run| folder.gather(&run.entry, &shards))?;
    let unfinished: Vec<usize> = (0..plan.runs.len())
        .filter(|&run| !Folder::is_complete(out, &plan.runs[run].entry))
        .collect();
    if unfinished.is_empty() {
        plan.watch.note("every run is finished, so nothing is submitted");
        plan.write_tables(&folder, &shards)?;
        return Ok(true);
    }
    let count = (cluster.tasks as usize).min(plan.runs.len());
    let tasks: Vec<usize> = (1..=count)
        .filter(|&index| unfinished.iter().any(|&run| Shard { index, count }.has(run)))
        .collect();
    let (name, scenario, results) =
        (files::safe_name(&plan.scenario.name), quote(&out.join(SCENARIO))?, quote(out)?);
    let (task, cpus) = ("\"$SLURM_ARRAY_TASK_ID\"", cluster.cpus);
    let array = Job {
        cluster,
        name: name.clone(),
        passed_on: cluster.passed_on.clone(),
        own_options: vec![("array", ranges(&tasks)), ("cpus-per-task", cpus.to_string())],
        command: format!(
            "run {scenario} --shard {task}/{count} --out {results}/{SHARDS}/{task} --done-in {results} --jobs {cpus} --no-plots"
        ),
    };
    if cluster.dry_run {
        let results = results.replace('\n', "\n# ");
        let afterwards = format!("# When the array has ended: dmfsim report {results}\n");
        return print(&(array.whole_script(TASK_LOG)? + &afterwards)).map(|()| false);
    }
    std::fs::create_dir_all(&logs).map_err(|cause| Error::writing(&logs, cause))?;
    let [task_log, merge_log] = log_options;
    // Until Slurm has the array, only the lock keeps a second submission out.
    let array = sbatch(&array.script("")?, &array.arguments(task_log?), &logs, false)?;
    drop(folder);
    let runs = text::counted(unfinished.len(), "run");
    print(&format!(
        "Submitted job array {array}: {runs} in {}\n",
        text::counted(tasks.len(), "task")
    ))?;
    // `afterany` also merges after a failed task, which saves the finished runs and names the rest.
    let own_options = vec![("dependency", format!("afterany:{array}"))];
    let merge = Job {
        cluster,
        name: format!("{name}-merge"),
        own_options,
        passed_on: cluster.passed_on_to_merge(),
        command: format!("report {results}"),
    };
    let merge = sbatch(&merge.script("")?, &merge.arguments(merge_log?), &logs, cluster.wait)?;
    let [out, logs] = [out, &logs].map(Path::display);
    print(&format!("Job {merge} merges them into {out}; logs are in {logs}\n"))?;
    Ok(cluster.wait)
}

/// Returns whether no earlier job is working in the folder. With `wait`, it waits until none is.
fn outwait_earlier_jobs(
    plan: &Plan,
    out: &Path,
    force: bool,
    wait: bool,
    print: Print<'_>,
) -> Result<bool> {
    let (logs, mut pause) = (out.join(SHARDS), Duration::from_secs(1));
    let jobs = live_jobs(&logs)?.join(" ");
    if jobs.is_empty() {
        return Ok(true);
    }
    let is_same =
        |old: Manifest| old.identity == plan.manifest.identity && old.runs.len() == plan.runs.len();
    if force || !Manifest::read(out).is_ok_and(is_same) {
        return Err(Error::input(format!(
            "the jobs {jobs} are still working on the earlier plan in {}",
            out.display()
        ))
        .help(format!("let them end, or stop them with `scancel {jobs}`; then submit again")));
    }
    print(&format!(
        "The jobs {jobs} are already queued or running, so they are not submitted again.\n"
    ))?;
    while wait && !live_jobs(&logs)?.is_empty() {
        std::thread::sleep(pause);
        pause = LONGEST_PAUSE.min(2 * pause);
    }
    Ok(wait)
}

/// Writes sorted numbers as Slurm's ranges, such as `1-3,7`.
fn ranges(sorted: &[usize]) -> String {
    let range = |run: &[usize]| {
        if let [first, .., last] = run { format!("{first}-{last}") } else { run[0].to_string() }
    };
    sorted.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}
