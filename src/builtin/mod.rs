//! Gathers what is built in: the protocols, the references and the scenarios.
//!
//! The engine is compiled for each protocol here, and no other part depends on `sim-protocols`. A
//! change to a protocol therefore rebuilds only this crate.

pub(crate) mod scenarios;

use sim_core::Description;
use sim_predict::{CENTRALIZED, Centralized};
use sim_study::methods::{Mds, Registry, Svd};

pub(crate) fn registry() -> Registry {
    let mut registry = Registry::new(sim_protocols::simd_level());
    sim_protocols::add_all(&mut registry);
    let summary = "The estimator of `predict`: a reference that sees all the nodes' samples";
    let centralized = Description::built_in(CENTRALIZED, "Centralised", 13, summary);
    registry.add_reference::<Centralized>(centralized);
    let summary = "Truncated SVD: a reference that sees the whole matrix";
    registry.add_reference::<Svd>(Description::built_in("svd", "SVD", 11, summary));
    let summary = "Stress-minimising MDS: a reference that sees the whole matrix";
    registry.add_reference::<Mds>(Description::built_in("mds", "MDS", 12, summary));
    registry
}
