//! Networks that lie among random other fields, in JSON and in YAML.

use dmfsim::sim_core::{Purpose, Seed};
use serde_json::{Map, Value, json};

use crate::network::{File, Network};

const FIELDS: [&str; 24] = [
    "version",
    "uploads",
    "jitter",
    "count",
    "location",
    "tags",
    "config",
    "stats",
    "cpu",
    "weights",
    "owner",
    "uptime",
    "rack",
    "cost",
    "retries",
    "limits",
    "memory",
    "port",
    "zone",
    "load",
    "comment",
    "flags",
    "bandwidth",
    "seen",
];

/// Draws a whole number below its argument.
type Dice<'a> = &'a mut dyn FnMut(usize) -> usize;

fn junk(dice: Dice<'_>, depth: usize) -> Value {
    match dice(if depth == 0 { 4 } else { 7 }) {
        0 => json!(dice(500)),
        1 => json!(dice(9000) as f64 / 8.0),
        2 => json!(["blue", "v1.2", "2030-01-02T10:00:00Z", "n/a"][dice(4)]),
        3 => json!(dice(2) == 0),
        4 => (0..dice(5)).map(|_| junk(dice, depth - 1)).collect(),
        _ => among_fields(json!({}), dice, depth - 1),
    }
}

fn among_fields(mut map: Value, dice: Dice<'_>, depth: usize) -> Value {
    for _ in 0..dice(4) {
        let field = FIELDS[dice(FIELDS.len())];
        map[field] = junk(dice, depth);
    }
    map
}

fn network(net: &Network, shape: usize, dice: Dice<'_>) -> Value {
    let (mut by_key, mut list) = (Map::new(), Vec::new());
    for (i, from) in net.names.iter().enumerate() {
        let (mut peers_by_key, mut peers) = (Map::new(), Vec::new());
        for (to, ms) in net.names.iter().zip(&net.ms[i]).filter_map(|(to, ms)| Some((to, (*ms)?))) {
            match shape {
                0 | 1 => _ = peers_by_key.insert(to.clone(), json!(ms)),
                2 => {
                    _ = peers_by_key.insert(to.clone(), among_fields(json!({ "rtt": ms }), dice, 1))
                }
                3 => peers.push(among_fields(json!({ "target": to, "latency_ms": ms }), dice, 1)),
                4 => list.push(among_fields(json!({ "src": from, "dst": to, "rtt": ms }), dice, 1)),
                _ => _ = by_key.insert(format!("{from}->{to}"), json!(ms)),
            }
        }
        match shape {
            0 => _ = by_key.insert(from.clone(), peers_by_key.into()),
            1 => {
                _ = by_key
                    .insert(from.clone(), among_fields(json!({ "rtts": peers_by_key }), dice, 2))
            }
            2 => {
                _ = by_key
                    .insert(from.clone(), among_fields(json!({ "peers": peers_by_key }), dice, 2))
            }
            3 => list.push(among_fields(json!({ "source": from, "probes": peers }), dice, 2)),
            _ => {}
        }
    }
    if list.is_empty() { by_key.into() } else { list.into() }
}

fn yaml(value: &Value, indent: usize) -> String {
    let line = |start: String, child: &Value| {
        format!("\n{:indent$}{start}{}", "", yaml(child, indent + 2))
    };
    match value {
        Value::Object(map) if !map.is_empty() => {
            map.iter().map(|(key, child)| line(format!("{key}:"), child)).collect()
        }
        Value::Array(items) if !items.is_empty() => {
            items.iter().map(|it| line("-".into(), it)).collect()
        }
        scalar => format!(" {scalar}"),
    }
}

pub fn all(net: &Network) -> Vec<File> {
    let mut random = Seed::new(net.seed, 1).stream(Purpose::Data);
    let dice: Dice<'_> = &mut |count| random.below(count);
    let mut files = Vec::new();
    for shape in 0..6 {
        let mut tree = network(net, shape, dice);
        for _ in 0..dice(3) {
            let key = ["data", "mesh", "results", "latencies"][dice(4)];
            tree = among_fields(json!({ key: tree }), dice, 2);
        }
        files.push(File::new("JSON among fields", tree.to_string()).only_measured());
        files.push(File::new("YAML among fields", yaml(&tree, 0) + "\n").only_measured());
    }
    files
}
