//! Tests of the program as users run it. They are one crate, so that it is linked once.

mod audit;
mod bad_input;
mod claims;
mod compatibility;
mod datasets;
mod determinism;
mod every_protocol;
mod folders;
mod formats;
mod manual;
mod predict;
mod real_data;
mod reports;
mod sandbox;
mod scale;
mod slurm;
mod sweeps;
