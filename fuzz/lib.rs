//! What the fuzz targets do with their bytes.

use std::path::Path;
use std::time::Duration;

use sim_base::syntax::Document;
use sim_core::{Endpoint, EndpointSettings, Protocol};
use sim_data::read::{self, FileSource};
use sim_protocols::{Adaptive, Dmfsgd, Hybrid, Serf, Vivaldi};
use sim_study::scenario::{Draft, Grid, Listed};

fn in_a_file<T>(bytes: &[u8], read: impl FnOnce(&Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, bytes).expect("a temporary file");
    read(file.path())
}

/// Parquet and workbooks are parsed by libraries, whose panics are caught only outside a fuzzer.
fn needs_a_guard(bytes: &[u8]) -> bool {
    let is_arrays =
        bytes.get(30..).is_some_and(|name| name.starts_with(b"M.npy")) && bytes[26..28] == [5, 0];
    bytes.starts_with(b"PAR1") || bytes.starts_with(b"PK") && !is_arrays
}

/// Reads data with these options, given as the fields of `File(…)`.
pub fn data(bytes: &[u8], options: &str) {
    if needs_a_guard(bytes) {
        return;
    }
    let options: FileSource = sim_base::syntax::options()
        .from_str(&format!("(path: \"\", {options})"))
        .expect("valid options");
    match read::read_stream("input".to_owned(), bytes, &options) {
        Ok(loaded) => assert_eq!(sim_core::Network::nodes(&loaded.matrix), loaded.names.len()),
        Err(error) => assert_eq!(error.exit_status(), 2, "{error}"),
    }
}

/// Reads a churn trace, a trace of sessions and a list of pairs.
pub fn node_lists(bytes: &[u8]) {
    if needs_a_guard(bytes) {
        return;
    }
    in_a_file(bytes, |path| {
        let _ = read::read_churn(path);
        let _ = read::read_sessions(path);
        let _ = read::read_groups(path, None, &["a".to_owned()]);
        let _ = read::read_nodes(path, &["a".to_owned()]);
        let _ = read::read_pairs(path, &["a".to_owned()]);
    });
}

/// Parses a scenario, and checks that what is saved of it reads back the same.
pub fn scenario(text: &str) {
    let parse = |text: &str| {
        Draft::parse(Document { name: "input".to_owned(), text: text.to_owned() }, Path::new("."))
    };
    let Ok(Draft { scenario, .. }) = parse(text) else { return };
    let mut registry = sim_study::methods::Registry::new("scalar");
    sim_protocols::add_all(&mut registry);
    scenario.protocols.iter().for_each(|tree| drop(Listed::new(tree, &registry, None)));
    if let Ok(grid) = Grid::new(&scenario) {
        grid.points()
            .take(4)
            .for_each(|point| drop((grid.scenario_at(&point), grid.cells(&point, 0, 0))));
    }
    if let Ok(saved) = scenario.to_ron(Path::new("/")) {
        assert_eq!(
            parse(&saved)
                .and_then(|again| again.scenario.to_ron(Path::new("/")))
                .expect("it reads back"),
            saved
        );
    }
}

/// Feeds a node of some protocols a sequence of messages, each of which is a length and a body.
pub fn messages(bytes: &[u8]) {
    feed(Adaptive::default(), bytes);
    feed(Hybrid::default(), bytes);
    feed(Dmfsgd::default(), bytes);
    feed(Vivaldi::default(), bytes);
    feed(Serf::default(), bytes);
}

fn feed<P>(protocol: P, mut bytes: &[u8])
where
    P: Protocol<Memory: serde::Serialize + serde::de::DeserializeOwned> + serde::Serialize,
{
    const HEADER_BYTES: usize = 10;
    let mut node = Endpoint::new(protocol, &0, EndpointSettings::default()).expect("the defaults");
    (1..5).for_each(|peer: u8| node.add_peer(peer));
    let _ = node.restore(bytes);
    let mut now = Duration::ZERO;
    while let [length, rest @ ..] = bytes {
        let body;
        (body, bytes) = rest.split_at(rest.len().min(usize::from(*length)));
        let request = node.request(now).expect("it has peers");
        now += Duration::from_millis(u64::from(*length) + 1);
        // A random header is nearly always refused, so the body is also tried behind valid ones.
        let as_kind = |kind: u8| {
            let mut message = [&request.bytes[..HEADER_BYTES], body].concat();
            message[1] = kind;
            message
        };
        for message in [body.to_vec(), as_kind(1), as_kind(2), as_kind(3)] {
            let _ = node.answer(now, &request.to, &message);
            let _ = node.take_reply(now, &request.to, &message);
            let predicted_ms = node.predict_between_ms(&message, &message);
            assert!(predicted_ms.is_none_or(f64::is_finite));
        }
    }
    let saved = node.save();
    node.restore(&saved).expect("its own state");
}
