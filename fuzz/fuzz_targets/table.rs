//! Matrices, lists and traces, with their encodings, numbers and timestamps.
#![no_main]

const OPTIONS: [&str; 8] = [
    "",
    "skip_invalid: true",
    "format: Matrix",
    "format: Meridian",
    "labels: Both",
    "labels: Rows, decimal: Comma",
    "labels: Columns, delimiter: Space",
    "rtt_column: \"1\", time_column: \"x\", unit: S",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    dmfsim_fuzz::data(bytes, OPTIONS[0]);
    dmfsim_fuzz::data(bytes, OPTIONS[bytes.len() % OPTIONS.len()]);
});
