//! Checks a scenario's claims against its runs.
//!
//! A claim gives one value for each repetition. It `holds` if the 95% interval of their geometric
//! mean lies inside the expected range, `fails` if it lies outside, and is `inconclusive`
//! otherwise.

mod values;

use itertools::Itertools;
use sim_core::quantile;

use super::interval::Estimate;
use sim_base::error::Result;
use sim_base::terminal::{columns, wrapped};
use sim_base::text::significant;
use sim_data::Origin;
use sim_study::results::{DATASET_METRICS, DatasetEntry, Results, Row, Sheet, Table};
use sim_study::scenario::{Claim, Expectation, Quantity, Reduce};
use values::{Evidence, Values};

pub(super) const COLUMNS: [&str; 9] =
    ["figure", "claim", "dataset", "paper", "measured", "verdict", "rule", "data", "section"];

pub(super) fn check(results: &Results) -> Result<Table> {
    let mut table = Sheet::new(COLUMNS);
    if results.scenario.claims.is_empty() {
        return table.to_table();
    }
    let (evidence, all) = (Evidence::of(results)?, &results.manifest.datasets);
    // A sweep can make several datasets of one name, whose runs are judged together.
    let all = all.iter().unique_by(|entry| &entry.about.name);
    for claim in &results.scenario.claims {
        let is_meant = |entry: &&DatasetEntry| claim.on.is_empty() || entry.is_among(&claim.on);
        for DatasetEntry { about, .. } in all.clone().filter(is_meant) {
            let (measured, verdict) = match evidence.measure(claim, &about.name) {
                Ok(values) => judge(&values, claim.expect),
                Err(lack) => (lack, "inconclusive"),
            };
            let is_calibrated =
                about.calibrated && DATASET_METRICS.contains(&claim.value.metric.as_str());
            table.push(vec![
                results.scenario.name.clone(),
                claim.text.clone(),
                about.name.clone(),
                claim.paper.clone(),
                measured,
                if is_calibrated { "calibrated" } else { verdict }.to_owned(),
                rule(claim),
                about.origin.label().to_owned(),
                claim.section.clone(),
            ]);
        }
    }
    table.to_table()
}

/// Returns the measured value as text, and the verdict.
fn judge(values: &Values, expected: Expectation) -> (String, &'static str) {
    let each: Vec<f64> = values.each.values().copied().collect();
    let range = interval(&each, values.exact);
    let measured = match range.map(|range| range.map(|value| significant(value, 3))) {
        Some([low, centre, high]) if !values.exact => format!("{centre} [{low}, {high}]"),
        _ if each.iter().any(|value| value.is_nan()) => "undefined".to_owned(),
        _ => each.first().map_or("no data".to_owned(), |value| significant(*value, 4)),
    };
    (measured, verdict(range, expected))
}

/// The 95% interval of the geometric mean, as [low, centre, high]. If a value is zero, the plain
/// mean is used instead. If one is infinite, the result is the minimum, median and maximum.
fn interval(values: &[f64], exact: bool) -> Option<[f64; 3]> {
    if values.len() < if exact { 1 } else { 2 } || values.iter().any(|value| value.is_nan()) {
        return None;
    }
    let around = |estimate: Option<Estimate>| {
        let Estimate { mean, margin } = estimate?;
        Some([mean - margin?, mean, mean + margin?])
    };
    let geometric = around(Estimate::of(values.iter().map(|value| libm::log(*value))));
    // No metric is negative.
    let plain = || Some(around(Estimate::of(values.iter().copied()))?.map(|end| end.max(0.0)));
    let range = || [0.0, 0.5, 1.0].map(|share| quantile(&mut values.to_vec(), share));
    Some(geometric.map(|logs| logs.map(libm::exp)).or_else(plain).unwrap_or_else(range))
}

fn verdict(interval: Option<[f64; 3]>, expected: Expectation) -> &'static str {
    let (least, most) = match expected {
        Expectation::Below(most) => (f64::NEG_INFINITY, most),
        Expectation::Above(least) => (least, f64::INFINITY),
        Expectation::Between(least, most) => (least, most),
    };
    match interval {
        Some([low, _, high]) if least <= low && high <= most => "holds",
        Some([low, _, high]) if high < least || low > most => "fails",
        _ => "inconclusive",
    }
}

fn rule(claim: &Claim) -> String {
    let describe = |quantity: &Quantity| {
        let only = quantity.only.iter().map(|(column, all)| format!("{column}={}", all.join("|")));
        let at = quantity.at_probes.map(|probes| format!("at {probes} probes"));
        let reduce = Some(format!("{:?}", quantity.reduce).to_lowercase());
        match only.chain(at).chain(reduce.filter(|_| quantity.reduce != Reduce::Median)).join(", ")
        {
            parts if parts.is_empty() => quantity.metric.clone(),
            parts => format!("{}({parts})", quantity.metric),
        }
    };
    let value = std::iter::once(&claim.value).chain(&claim.over).map(describe).join(" / ");
    match claim.expect {
        Expectation::Below(most) => format!("{value} ≤ {most}"),
        Expectation::Above(least) => format!("{value} ≥ {least}"),
        Expectation::Between(least, most) => format!("{least} ≤ {value} ≤ {most}"),
    }
}

/// Whether the verdict is on generated data, and so neither confirms nor refutes the source.
pub(super) fn is_on_a_stand_in(row: &Row<'_>) -> bool {
    !row.text("section").is_empty()
        && [Origin::Synthetic, Origin::Replay].iter().any(|it| it.label() == row.text("data"))
}

/// Counts the verdicts. Generated data shows what a model does, not what networks do, so it is
/// counted apart. So are the questions that no section of a source raises.
pub(super) fn tally(claims: &Table) -> String {
    let kinds: [(&str, &[Origin]); 3] = [
        ("measured data", &[Origin::Measured]),
        ("generated or partly generated data", &[Origin::Synthetic, Origin::Replay]),
        ("your files", &[Origin::File]),
    ];
    let is_sourced = |row: &Row<'_>| !row.text("section").is_empty();
    let subjects: &[(&str, bool)] = match claims.rows().any(|row| is_sourced(&row)) {
        true => &[("The paper's claims", true), ("Our own questions", false)],
        false => &[("Verdicts", false)],
    };
    let mut sentences = Vec::new();
    for &(subject, sourced) in subjects {
        for (kind, origins) in kinds {
            let is_of_kind =
                |row: &Row<'_>| origins.iter().any(|it| it.label() == row.text("data"));
            let rows = claims.rows().filter(|row| is_of_kind(row) && is_sourced(row) == sourced);
            let counts = rows.counts_by(|row| row.text("verdict"));
            let count = |verdict| format!("{} {verdict}", counts.get(verdict).unwrap_or(&0));
            let all = ["holds", "fails", "inconclusive", "calibrated"].map(count).join(", ");
            sentences.extend((!counts.is_empty()).then(|| format!("{subject} on {kind}: {all}.")));
        }
    }
    sentences.join("\n")
}

/// Formats the verdicts for the terminal.
pub(super) fn text(claims: &Table) -> String {
    let rows: Vec<Row<'_>> = claims.rows().collect();
    let one_claim = |rows: &[Row<'_>]| {
        let line = |row: &Row<'_>| {
            let mut cells = row.texts(&["", "verdict", "dataset", "measured"]);
            cells.extend(is_on_a_stand_in(row).then(|| "(stand-in)".to_owned()));
            cells
        };
        let place = format!("{} {}", rows[0].text("figure"), rows[0].text("section"));
        let heading = wrapped(&format!("{}: {}", place.trim_end(), rows[0].text("claim")));
        heading + &columns(&rows.iter().map(line).collect_vec(), 4)
    };
    rows.chunk_by(|a, b| a.cells().take(2).eq(b.cells().take(2))).map(one_claim).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verdicts_follow_the_interval() {
        let judge =
            |values: &[f64], exact| verdict(interval(values, exact), Expectation::Below(0.5));
        assert_eq!(judge(&[0.2, 0.21, 0.22], false), "holds");
        assert_eq!(judge(&[2.0, 2.1, 2.2], false), "fails");
        assert_eq!(judge(&[0.3, 0.45, 0.6], false), "inconclusive");
        assert_eq!(judge(&[0.2], false), "inconclusive");
        // Both are under 0.5, but their mean is known only to ± 2.5.
        assert_eq!(judge(&[0.0, 0.4], false), "inconclusive");
        assert_eq!(judge(&[0.0; 3], false), "holds");
        assert_eq!(judge(&[0.2], true), "holds");
        assert_eq!(judge(&[f64::INFINITY; 3], false), "fails");
        assert_eq!(judge(&[f64::NAN; 3], false), "inconclusive");
        assert_eq!(judge(&[], true), "inconclusive");
    }
}
