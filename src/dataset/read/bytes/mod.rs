//! The first stage: from a path to bytes or lines of text, within the limits.

pub(super) mod input;
pub(super) mod lines;
