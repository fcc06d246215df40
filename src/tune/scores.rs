//! Names the trials in the table of runs, and scores them from it.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Error, Result};
use crate::results::{Row, Table, sign_of};

pub(super) fn trial_label(label: &str, trial: usize) -> String {
    format!("{label} #{}", trial + 1)
}

/// What a run shares with its rivals, which are the other trials of its protocol: the dataset, the
/// repetition and the point of the sweep.
fn contest<'a>(run: Row<'a>, swept: &[String]) -> Vec<&'a str> {
    let trial = run.text("protocol");
    let protocol = trial.rsplit_once(" #").map_or(trial, |parts| parts.0);
    let point = swept.iter().map(|column| run.text(column));
    [protocol, run.text("dataset"), run.text("repetition")].into_iter().chain(point).collect()
}

/// Scores each trial by the sum of the logarithms of its runs' metric, so that every dataset counts
/// alike whatever its scale. Less is better. A trial has lost if it ever diverges, or if it lacks a
/// value where a rival has one.
pub(super) fn scores<'a>(
    runs: &'a Table,
    metric: &str,
    swept: &[String],
) -> Result<BTreeMap<&'a str, f64>> {
    let with_value = runs.rows().filter(|run| run.number(metric).is_some());
    let contested: BTreeSet<_> = with_value.map(|run| contest(run, swept)).collect();
    if contested.is_empty() {
        return Err(Error::input(format!("no run has a value of {metric} to select by"))
            .help("choose another metric with --rank-by"));
    }
    let mut scores = BTreeMap::new();
    for run in runs.rows() {
        let score = match run.number(metric) {
            _ if run.text("status") == "diverged" => f64::INFINITY,
            // The floor keeps one exact run from outweighing all the others.
            Some(value) => sign_of(metric).unwrap_or(1.0) * libm::log(value.max(1e-9)),
            None if contested.contains(&contest(run, swept)) => f64::INFINITY,
            None => 0.0,
        };
        *scores.entry(run.text("protocol")).or_insert(0.0) += score;
    }
    Ok(scores)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_value_loses_only_where_a_rival_has_one() {
        let mut runs = Table::new(["dataset", "protocol", "recovery_s"]);
        for row in [
            ["x", "a #1", "20"],
            ["x", "a #2", ""],
            ["x", "b #1", "30"],
            ["y", "a #1", ""],
            ["y", "a #2", ""],
            ["y", "b #1", "1"],
        ] {
            runs.push(row.map(String::from).into());
        }
        let scores = scores(&runs, "recovery_s", &[]).unwrap();
        assert_eq!(scores["a #1"], libm::log(20.0));
        assert_eq!(scores["a #2"], f64::INFINITY);
        assert_eq!(scores["b #1"], libm::log(30.0));
    }
}
