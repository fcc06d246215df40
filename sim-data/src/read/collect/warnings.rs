//! Checks data that could be read but looks wrong, such as delays in an unlikely unit.

use foldhash::HashMap;
use sim_core::{Matrix, Network, quantile};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::contents::Contents;
use crate::groups::Groups;
use sim_base::error::{Error, Result, quoted};
use sim_base::text::{counted, significant};

/// A smaller median is as likely to be the Internet in seconds as a LAN in milliseconds, and a larger
/// one is more likely a LAN in microseconds than a network of satellites.
const USUAL_MEDIAN_MS: std::ops::RangeInclusive<f64> = 1.0..=500.0;
/// A delay up to this can be real even among far shorter ones: it may belong to one distant node.
const BELIEVABLE_MS: f64 = 10_000.0;

/// Some 20,000 of the delays at most, sorted.
fn some_delays(matrix: &Matrix) -> Vec<f64> {
    let step = (matrix.known_pairs() as usize / 20_000) | 1;
    let mut some: Vec<f64> = matrix.entries().step_by(step).map(|entry| entry.2).collect();
    some.sort_unstable_by(f64::total_cmp);
    some
}

/// Refuses delays that have no unit, unless their size leaves little doubt of milliseconds.
pub fn refuse_unlikely_unit(loaded: &Contents) -> Result<()> {
    if !loaded.values.unit_is_assumed() {
        return Ok(());
    }
    let median = quantile(&mut some_delays(&loaded.matrix), 0.5);
    if USUAL_MEDIAN_MS.contains(&median) {
        return Ok(());
    }
    let (name, flag) = if median < 1.0 { ("seconds", "s") } else { ("microseconds", "us") };
    let median = significant(median, 3);
    Err(Error::input(format!(
        "no unit is stated, and a median delay of {median} may well be in {name}"
    ))
    .help(format!("say which with --unit {flag} or --unit ms; in a scenario, File(…, unit: Ms)")))
}

/// A warning about delays that are absurdly far above the rest.
pub fn delay_warning(loaded: &Contents) -> Option<String> {
    let Contents { matrix, names, .. } = loaded;
    // The usual delay is the 75th percentile. In a small file, the 90th can itself be absurd.
    let some = some_delays(matrix);
    let usual_ms = some[(some.len() - 1) * 3 / 4];
    let limit_ms =
        significant((100.0 * usual_ms).max(BELIEVABLE_MS).min(1e5 * usual_ms).max(1e-6), 1);
    let limit: f64 = limit_ms.parse().ok()?;
    let absurd = || matrix.entries().filter(|entry| entry.2 > limit);
    let (from, to, ms) =
        absurd().reduce(|longest, entry| if entry.2 > longest.2 { entry } else { longest })?;
    Some(format!(
        "the delay from {} to {} is {} ms, while most are under {} ms; --max-delay {limit_ms}ms drops {} as absurd as that",
        quoted(&names[from as usize]),
        quoted(&names[to as usize]),
        significant(ms, 4),
        significant(usual_ms, 3),
        counted(absurd().count(), "pair"),
    ))
}

/// A warning if two of these distinct names may be spellings of one. `things` is what they name.
pub fn alike<'a>(names: impl IntoIterator<Item = &'a String>, things: &str) -> Option<String> {
    let mut seen = HashMap::default();
    let with_twin = |name: &'a String| Some((seen.insert(folded(name), name)?, name));
    let mut twins = names.into_iter().filter_map(with_twin);
    let (first, second) = twins.next().map(|(first, second)| (quoted(first), quoted(second)))?;
    let more = match twins.count() {
        0 => String::new(),
        count => format!(" (and so do {count} more)"),
    };
    Some(format!(
        "{first} and {second} differ only in case, accents, encoding or a last dot{more}, and are read \
         as two {things}; if they are one, spell them alike"
    ))
}

/// Warnings about two names that may mean one node, and about a network in disconnected parts.
pub fn name_warnings(loaded: &Contents) -> Vec<String> {
    let names = &loaded.names;
    let alike = alike(names, "nodes");
    let groups =
        Groups::of([&loaded.matrix].into_iter().chain(&loaded.later_slices)).larger_than_one();
    let mut parts = groups.iter().map(|group| quoted(&names[group.1 as usize]));
    let apart = parts.next().zip(parts.next()).map(|(one, other)| {
        format!(
            "the network is in {} parts that no measurement joins, so nothing can be predicted between them; {one} and {other} are in different parts",
            groups.len()
        )
    });
    alike.into_iter().chain(apart).collect()
}

/// Strips case, accents, invisible characters and a last dot, so that two spellings of a name compare equal.
fn folded(name: &str) -> String {
    let name = name.trim_end_matches('.');
    if name.is_ascii() {
        return name.trim().to_ascii_lowercase();
    }
    // UTF-8 that was once taken for Windows-1252, as `KÃ¶ln` was, is put right first.
    let (bytes, _, is_lossy) = encoding_rs::WINDOWS_1252.encode(name);
    let name = str::from_utf8(&bytes).ok().filter(|_| !is_lossy).unwrap_or(name);
    let is_seen = |c: &char| {
        !is_combining_mark(*c) && !matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}' | '\u{ad}')
    };
    name.trim().nfkd().filter(is_seen).flat_map(char::to_lowercase).collect()
}
