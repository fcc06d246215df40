//! GraphML, the output of ping and fping, and the options that choose a source or a series.
#![no_main]

const OPTIONS: [&str; 4] = [
    "format: Graphml",
    "format: Ping, one_way: true",
    "source_name: \"a\"",
    "only: [\"phase=rtt\"]",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    OPTIONS.iter().for_each(|options| dmfsim_fuzz::data(bytes, options));
});
