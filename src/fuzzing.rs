//! Entry points for the fuzz targets. They exist only under `cargo fuzz`.

use std::path::Path;

use crate::dataset::read::{self, FileSource};
use crate::methods::Registry;
use crate::scenario::{Draft, Grid, Listed};
use crate::syntax::Document;

fn in_a_file<T>(bytes: &[u8], read: impl FnOnce(&Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, bytes).expect("a temporary file");
    read(file.path())
}

/// Reads data with these options, given as the fields of `File(…)`.
pub fn data(bytes: &[u8], options: &str) {
    // These are parsed by libraries, whose panics are caught outside a fuzzer.
    if bytes.starts_with(b"PAR1") || bytes.starts_with(b"PK") {
        return;
    }
    let options: FileSource = crate::syntax::options()
        .from_str(&format!("(path: \"\", {options})"))
        .expect("valid options");
    match read::read_stream("input".to_owned(), bytes, &options) {
        Ok(loaded) => assert_eq!(sim_core::Network::nodes(&loaded.slices[0]), loaded.names.len()),
        Err(error) => assert_eq!(error.exit_status(), 2, "{error}"),
    }
}

/// Reads a churn trace, a trace of sessions and a list of pairs.
pub fn node_lists(bytes: &[u8]) {
    in_a_file(bytes, |path| {
        let _ = read::read_churn(path);
        let _ = read::read_sessions(path);
        let _ = read::read_pairs(path, &["a".to_owned()], &mut Vec::new());
    });
}

/// Parses a scenario, and checks that what is saved of it reads back the same.
pub fn scenario(text: &str) {
    let parse = |text: &str| {
        Draft::parse(Document { name: "input".to_owned(), text: text.to_owned() }, Path::new("."))
    };
    let Ok(Draft { scenario, .. }) = parse(text) else { return };
    let registry = Registry::default();
    scenario.protocols.iter().for_each(|tree| drop(Listed::new(tree, &registry, None)));
    if let Ok(grid) = Grid::new(&scenario) {
        grid.points()
            .take(4)
            .for_each(|point| drop((grid.scenario_at(&point), grid.cells(&point, 0, 0))));
    }
    if let Ok(saved) = scenario.to_ron() {
        assert_eq!(
            parse(&saved).and_then(|again| again.scenario.to_ron()).expect("it reads back"),
            saved
        );
    }
}
