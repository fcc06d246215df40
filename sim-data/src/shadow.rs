//! Writes a network as a graph for the Shadow simulator, whose latencies are one-way.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use sim_base::watch::Watch;

use sim_core::{Matrix, Network, NodeId};

use crate::data::Dataset;
use crate::directions::{mean_of_known, merge_directions};

fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('&', "&amp;").replace('"', "&quot;").replace('\\', "&#92;"))
}

fn edge(out: &mut dyn Write, ends: (NodeId, NodeId), rtt_ms: f64, loss: f64) -> io::Result<()> {
    // Shadow takes only whole numbers, and no zero.
    let nanos = (rtt_ms / 2.0 * 1e6).round().max(1.0);
    writeln!(out, "  edge [\n    source {}\n    target {}", ends.0, ends.1)?;
    writeln!(out, "    latency \"{nanos} ns\"\n    packet_loss {loss:.1}\n  ]")
}

/// The part of Shadow's configuration that goes with the graph in `file`.
pub fn shadow_configuration(file: &Path) -> String {
    // A string in JSON is one in YAML too.
    let path = serde_json::Value::from(file.to_string_lossy());
    format!(
        "Give Shadow this configuration. By default it takes a detour wherever that is quicker.\n\n\
         network:\n  use_shortest_path: false\n  graph:\n    type: gml\n    file:\n      path: {path}\n"
    )
}

/// Warns if the graph lacks edges that Shadow will ask for.
pub(crate) fn write(
    dataset: &Dataset,
    matrix: &Matrix,
    out: &mut dyn Write,
    watch: &Watch,
) -> io::Result<()> {
    writeln!(out, "graph [\n  directed 0\n  label {}", string(&dataset.about.title()))?;
    for (id, name) in dataset.node_names().iter().enumerate() {
        writeln!(out, "  node [\n    id {id}\n    label {}\n  ]", string(name))?;
    }
    let both_ways = merge_directions(matrix, mean_of_known);
    for from in 0..both_ways.nodes() as NodeId {
        // Shadow wants an edge from each node to itself. A shorter one would slow its scheduler.
        if let Some(least_ms) = both_ways.row(from).map(|entry| entry.1).reduce(f64::min) {
            edge(out, (from, from), least_ms, 0.0)?;
        }
        for (to, ms) in both_ways.row(from).filter(|entry| entry.0 > from) {
            edge(out, (from, to), ms, 0.0)?;
        }
    }
    let longest_ms = both_ways.entries().map(|entry| entry.2).fold(0.0, f64::max);
    let unreachable = dataset.unreachable().iter().map(|&(a, b)| (a.min(b), a.max(b)));
    let dead: BTreeSet<_> = unreachable.filter(|&(a, b)| both_ways.get(a, b).is_none()).collect();
    let missing = matrix.nodes() * (matrix.nodes() - 1) / 2
        - both_ways.known_pairs() as usize / 2
        - dead.len();
    if missing > 0 {
        watch.warn(format!(
            "Shadow needs an edge between any two nodes, and this graph lacks {missing}; convert the output \
             of `dmfsim predict --out` to get them all"));
    }
    for ends in dead {
        edge(out, ends, longest_ms, 1.0)?;
    }
    writeln!(out, "]")
}
