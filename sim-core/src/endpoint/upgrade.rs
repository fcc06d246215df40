//! Recognises the states that earlier versions saved.

use super::wire::digest;

/// Whether `tag` is that of version 0.1's `adaptive` with the parameters in `identity`. It had `shrink` in
/// place of `listed_peers`, and published one number after its models. A hash cannot be undone, so each value
/// of `shrink` with up to three decimals is tried.
pub(super) fn is_of_shrinking_adaptive(identity: &str, tag: u32) -> bool {
    let Some((before, rest)) = identity.split_once("listed_peers:") else { return false };
    let after = rest.trim_start().trim_start_matches(|it: char| it.is_ascii_digit());
    let with = |shrink: f64| digest(format!("{before}shrink: {shrink:?}{after}").as_bytes());
    (0..=1000).any(|thousandths| with(f64::from(thousandths) / 1000.0) == tag)
}
