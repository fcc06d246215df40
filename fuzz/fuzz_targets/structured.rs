//! JSON, YAML, GML, Prometheus, Markdown and p2psim topologies.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for format in ["Json", "Yaml", "Gml", "Prometheus", "Markdown", "P2psim"] {
        dmfsim_fuzz::data(bytes, &format!("format: {format}"));
    }
});
