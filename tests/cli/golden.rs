//! One version gives one result. A saved run is reused on the strength of that.

use crate::sandbox::{ROOT, Sandbox};

#[test]
fn the_results_are_those_of_this_version() {
    let golden = format!("{ROOT}/tests/golden/{}", env!("CARGO_PKG_VERSION"));
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("dmfsim run {golden}/scenario.ron --out out --no-plots"));
    sandbox.ok(&format!("diff {golden}/runs.csv out/runs.csv"));
}
