//! Churn traces and lists of pairs.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| dmfsim_fuzz::node_lists(bytes));
