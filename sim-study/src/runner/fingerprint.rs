//! Computes the digests by which a saved run is recognised. They cover the version of dmfsim, so a run
//! of another version is never reused.

use std::collections::BTreeSet;

use serde_json::json;
use sim_base::error::Result;
use sim_base::{files, syntax};
use sim_core::NodeId;

use super::setup::Setup;
use crate::results::{PROGRAM_VERSION, RunEntry};
use crate::scenario::{Listed, Scenario};

const DIGITS: usize = 32;

/// A digest of the data and the conditions, but not of any file's path. `content` is the digest of
/// the dataset.
pub(super) fn of_setup(setup: &Setup, content: &str) -> Result<String> {
    // Every field is named, so that a new one does not compile until it has been placed.
    #[rustfmt::skip]
    let Scenario {
        churn, rejoin, faults, events, max_rtt, metrics, event_log,
        // These count by way of `arrival` and of each protocol's own probing.
        probing: _, fit_probing: _, stop: _, traces: _,
        // These count by way of the groups that they give.
        groups: _, group_column: _,
        // These count by way of the servers and the code that they name.
        among: _, scores: _,
        // These say which runs there are, and each run's share of them is digested with it.
        seed: _, repetitions: _, datasets: _, protocols: _, skip_unsupported: _, sweep: _, sweep_folder: _,
        // These change no run.
        version: _, name: _, title: _, description: _, caveat: _, plots: _, tables: _, claims: _,
        style: _, rank_by: _, target: _, export: _, export_format: _,
    } = &*setup.scenario;
    let Setup { dataset, extras, .. } = setup;
    let churn = match &extras.recorded {
        Some(recorded) => recorded.digest.clone(),
        None => syntax::to_text(churn)?,
    };
    let arrival = setup.scenario.arrival(dataset);
    let conditions =
        syntax::to_text(&(arrival, churn, rejoin, faults, events, max_rtt, metrics, event_log))?;
    let nodes = 0..dataset.nodes() as NodeId;
    let groups =
        extras.grouping.as_ref().map(|it| Vec::from_iter(nodes.map(|node| it.group_of(node))));
    let attack = extras.attack.as_ref().map(|it| &it.version);
    let data = json!([content, dataset.about.origin, dataset.unreachable()]);
    let scores = Vec::from_iter(extras.scores.iter().map(|it| (&it.listed.name, &it.version)));
    Ok(files::sha256(json!([data, conditions, groups, attack, extras.servers, scores]).to_string()))
}

/// A digest of all that a run's result depends on, and of no name. `setup` is that of [`of_setup`].
pub(super) fn of_run(
    (setup, protocol, delay_factor, has_own_probing): (&str, &Listed, f64, bool),
    seed: u64,
    repetition: u32,
) -> String {
    let protocol =
        json!([protocol.parameters.to_string(), delay_factor, has_own_probing, protocol.version]);
    let inputs = json!([PROGRAM_VERSION, setup, protocol, seed, repetition]);
    files::sha256(inputs.to_string())[..DIGITS].to_owned()
}

/// A digest that tells whether two folders hold the same experiment. It ignores the number of
/// repetitions. `contents` are the digests of the datasets.
pub(super) fn of_plan(
    name: &str,
    swept: &[String],
    contents: &[&String],
    runs: &[RunEntry],
) -> String {
    let first = runs.iter().filter(|run| run.repetition == 1);
    let first: BTreeSet<_> = first.map(|run| (run.key(), &run.fingerprint)).collect();
    files::sha256(json!([name, swept, contents, first]).to_string())
}
