//! The messages, cards and saved states of a node in a service.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| dmfsim_fuzz::messages(bytes));
