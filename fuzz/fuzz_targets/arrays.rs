//! MATLAB files, and NumPy files and archives.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    dmfsim_fuzz::data(bytes, "");
    dmfsim_fuzz::data(bytes, "variable: \"doubled\"");
});
