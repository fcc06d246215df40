//! Checks that a reading makes sense as a network. A wrong reading of a tree or an odd table still
//! yields numbers, but its nodes are then the names of fields, or times.

use sim_core::Time;

use super::words;
use crate::read::collect::Contents;
use crate::read::collect::timestamps;
use sim_base::error::{Error, Result, quoted};

/// Nobody calls a host this, so one such node is enough.
const STATISTICS: [&str; 10] = [
    "avg",
    "average",
    "mean",
    "median",
    "stddev",
    "stdev",
    "mdev",
    "jitter",
    "total",
    "grand total",
];
const CONTAINERS: [&str; 14] = [
    "data",
    "result",
    "results",
    "values",
    "nodes",
    "hosts",
    "items",
    "stats",
    "statistics",
    "metrics",
    "measurements",
    "summary",
    "config",
    "metadata",
];
/// So many nodes of each side are examined.
const EXAMINED: usize = 1000;

fn is_field(name: &str) -> bool {
    words::is_quantity(name) || CONTAINERS.contains(&name.to_lowercase().as_str())
}

fn is_time(name: &str) -> bool {
    // An address written as one number can be as large, but seldom falls into these years.
    let is_recent = |time: Time| (1e9..2.2e9).contains(&time.secs());
    timestamps::parse(name, None).is_ok_and(is_recent)
        || chrono::NaiveTime::parse_from_str(name, "%H:%M:%S%.f").is_ok()
}

fn refusal(name: &str, kind: &str) -> Error {
    Error::input(format!("this is no network: {} would be a node, but looks like {kind}", quoted(name))).help(
        "if the file has the delays from one source, name that with --source-name; else write it as rows of source, destination and rtt; if these are nodes after all, say where they are with --labels or --source-column",
    )
}

pub fn check(contents: &Contents) -> Result<()> {
    let names = &contents.names;
    let is_statistic = |name: &&String| STATISTICS.iter().any(|it| it.eq_ignore_ascii_case(name));
    if let Some(name) = names.iter().find(is_statistic) {
        return Err(refusal(name, "the name of a statistic"));
    }
    if let Some(name) = names.iter().find(|name| *name == "true" || *name == "false") {
        return Err(refusal(name, "the value of a field"));
    }
    // For each node, whether it is a source and whether it is a destination.
    let mut roles = vec![[false; 2]; names.len()];
    for (from, to, _) in contents.matrix.entries() {
        (roles[from as usize][0], roles[to as usize][1]) = (true, true);
    }
    let side = |end: usize| names.iter().zip(&roles).filter(move |node| node.1[end]).take(EXAMINED);
    for end in 0..2 {
        let one_sided = || side(end).filter(|node| !node.1[1 - end]).map(|node| node.0);
        let most = |is_odd: fn(&str) -> bool| {
            let odd: Vec<&String> = one_sided().filter(|name| is_odd(name)).collect();
            odd.first().copied().filter(|_| 2 * odd.len() >= side(end).count())
        };
        if let Some(name) = most(is_field) {
            return Err(refusal(name, "the name of a field"));
        }
        // Large numbers at both ends are ids.
        let is_id = |name: &&String| {
            name.parse::<u64>().is_ok() && side(1 - end).any(|node| is_time(node.0))
        };
        if let Some(name) = most(is_time).filter(|name| !is_id(name)) {
            return Err(refusal(name, "a time"));
        }
    }
    Ok(())
}
