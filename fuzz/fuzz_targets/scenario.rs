//! Scenarios: the syntax tree, durations, protocols and sweeps.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| dmfsim_fuzz::scenario(text));
