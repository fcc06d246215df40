//! Estimates how much memory a run will take, and finds out how much is available.

use sim_core::{Filter, Probing, Reverse, Stop};

use super::plan::Plan;
use super::run::Run;
use sim_base::error::{Error, Result};
use sim_base::text;

/// The memory for each node in the engine's tables, its event queue and the probes under way.
const ENGINE_BYTES_PER_NODE: f64 = 330.0;
/// The memory for each neighbour: its link, and its entry among the measured pairs.
const ENGINE_BYTES_PER_NEIGHBOR: f64 = 22.0;

pub fn estimate_bytes(run: &Run) -> u64 {
    let experiment = run.experiment();
    let nodes = experiment.network.nodes() as f64;
    let needs = run.protocol.method.needs().unwrap_or_default();
    let degree = (2.0 * experiment.network.known_pairs() as f64 / nodes).min(nodes - 1.0);
    let duration_s = experiment.nominal_duration().secs().max(1.0);
    let recorded_per_s = experiment
        .trace
        .map(|trace| trace.measurements().len() as f64 / nodes / trace.duration().secs().max(1.0));
    let (per_s, neighbors, ever_measured) = match experiment.probing {
        Probing::Active(active) => {
            let per_s = 1.0 / active.interval.secs();
            let rotated = active.rotate_every.map_or(0.0, |it| duration_s * per_s / f64::from(it));
            (per_s, needs.landmarks.unwrap_or(active.neighbors) as f64, rotated)
        }
        Probing::Passive(passive) => {
            let per_s = recorded_per_s.unwrap_or(1.0 / passive.interval.secs());
            let in_all = match experiment.stop {
                Stop::ProbesPerNode(probes) => probes as f64,
                _ => per_s * duration_s,
            };
            (per_s, (per_s * passive.window.secs()).min(in_all), in_all)
        }
        Probing::Memberlist(memberlist) => {
            let per_s = 1.0 / memberlist.probe_interval().secs();
            let in_all = per_s * duration_s;
            let most = if needs.all_members { degree } else { memberlist.remembered as f64 };
            (per_s, in_all.min(most), in_all)
        }
        _ => (0.0, degree, 0.0),
    };
    let neighbors = neighbors.min(degree).ceil();
    let filters = match experiment.probing.filter(needs) {
        Some(Filter::Median(span)) => {
            160.0 * neighbors + 30.0 * per_s * span.secs().min(duration_s)
        }
        Some(Filter::Least(samples)) => (80.0 + 32.0 * f64::from(samples)) * neighbors,
        _ => 0.0,
    };
    // A probe is under way for about a quarter of a second.
    let flights = duration_s.min(0.25) * per_s * 200.0;
    let own = run.protocol.method.bytes_per_node(nodes as usize, neighbors as usize) as f64;
    let has_echoes = experiment.probing.reverse() != Reverse::Given || experiment.trace.is_some();
    let has_echoes = has_echoes && !needs.one_way && !experiment.is_calm(needs);
    let echoes = if has_echoes { 50.0 * ever_measured.max(neighbors).min(degree) } else { 0.0 };
    let of_peers = ENGINE_BYTES_PER_NEIGHBOR * neighbors + 6.0 * ever_measured.min(degree);
    let engine = ENGINE_BYTES_PER_NODE + of_peers + echoes;
    let scoring = match experiment.network.known_pairs() {
        pairs if pairs <= experiment.scoring.exact_pairs => {
            let has_groups = experiment.grouping.is_some() || experiment.faults.liars.are_present();
            pairs as f64 * if has_groups { 56.0 } else { 24.0 }
        }
        _ => 44.0 * experiment.scoring.sampled_pairs as f64,
    };
    (nodes * (own + engine + filters + flights) + scoring) as u64 + (1 << 20)
}

/// The free memory, within any limit on this process, its control group or its Slurm job.
pub fn available_bytes() -> u64 {
    let mut system = sysinfo::System::new().ok();
    system.iter_mut().for_each(sysinfo::System::refresh_memory);
    let free = system.as_ref().map(sysinfo::System::available_memory).filter(|&bytes| bytes > 0);
    let own_group =
        system.as_mut().zip(sysinfo::get_current_pid().ok()).and_then(|(system, pid)| {
            let only = sysinfo::ProcessesToUpdate::Some(&[pid]);
            let nothing = sysinfo::ProcessRefreshKind::nothing();
            let _ = system.refresh_processes_specifics(only, false, nothing);
            system.process(pid)?.cgroup_limits()
        });
    let groups = [own_group, system.and_then(|system| system.cgroup_limits())];
    let [own, root] =
        groups.map(|group| group.map(|limits| limits.total_memory.saturating_sub(limits.rss)));
    let limits = [free, own, root, address_space_limit(), slurm_limit()];
    limits.into_iter().flatten().min().unwrap_or(u64::MAX)
}

/// The Slurm job's memory limit. Slurm states it in MiB, per node or per CPU, and 0 means no limit.
fn slurm_limit() -> Option<u64> {
    let number = |name: &str| std::env::var(name).ok()?.parse::<u64>().ok().filter(|&it| it > 0);
    let cpus = number("SLURM_CPUS_ON_NODE").or_else(|| number("SLURM_CPUS_PER_TASK")).unwrap_or(1);
    let of_cpus = number("SLURM_MEM_PER_CPU").map(|mib| mib.saturating_mul(cpus));
    number("SLURM_MEM_PER_NODE")
        .into_iter()
        .chain(of_cpus)
        .min()
        .map(|mib| mib.saturating_mul(1 << 20))
}

fn address_space_limit() -> Option<u64> {
    #[cfg(unix)]
    return rustix::process::getrlimit(rustix::process::Resource::As)
        .current
        .map(|bytes| bytes / 5 * 4);
    #[cfg(not(unix))]
    None
}

impl Plan {
    pub fn require_memory(&self, budget: u64) -> Result<()> {
        match self.runs.iter().find(|run| estimate_bytes(run) > budget) {
            None => Ok(()),
            Some(run) => Err(Error::input(format!(
                "{} needs about {} of memory, and {} is available",
                run.entry.describe(&self.manifest.swept),
                text::size(estimate_bytes(run)),
                text::size(budget),
            ))
            .help("use fewer nodes or neighbours or a lower rank; if the estimate of what is free is wrong, set --memory")),
        }
    }
}
