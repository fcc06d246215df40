//! Tests of the command line. They are one crate, so that it is linked once.

mod advice;
mod bad_input;
mod cases;
mod compatibility;
mod datasets;
mod defaults;
mod determinism;
mod downloads;
mod exports;
mod extending;
mod figures;
mod folders;
mod formats;
mod golden;
mod groups;
mod growing;
mod inside;
mod manual;
mod meaning;
mod misreads;
mod ownership;
mod predict;
mod probing;
mod questions;
mod real_data;
mod reports;
mod scale;
mod sessions;
mod shapes;
mod slurm;
#[path = "../support/mod.rs"]
mod support;
mod sweeps;
mod tuning;
mod verifying;
mod writing;

use support::{criteria, given, sandbox};
