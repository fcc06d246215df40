//! Tests of the program as users run it. They are one crate, so that it is linked once.

mod advice;
mod audit;
mod bad_input;
mod cases;
mod claims;
mod compatibility;
mod datasets;
mod determinism;
mod downloads;
mod every_protocol;
mod folders;
mod formats;
mod imports;
mod manual;
mod predict;
mod real_data;
mod reports;
mod sandbox;
mod scale;
mod sessions;
mod slurm;
mod sweeps;
