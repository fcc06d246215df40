//! Plans the runs of a scenario, and spreads them over threads and machines.

mod checks;
mod churn;
mod default_plots;
mod event_log;
mod execute;
mod exports;
mod memory;
mod output_checks;
mod plan;
mod planner;
mod pool;
mod progress;
mod rows;
mod run;
mod setup;
mod shard;
mod slurm;

pub(crate) use execute::Execution;
pub(crate) use memory::{available_bytes, estimate_bytes};
pub(crate) use plan::Plan;
pub(crate) use pool::{default_jobs, in_parallel};
pub(crate) use shard::Shard;
pub(crate) use slurm::{Cluster, LAUNCHER, submit};
