//! Exports, and the metrics of ranking recomputed from them by brute force.

use std::collections::BTreeMap;

use dmfsim::sim_core::quantile;

use crate::sandbox::{Cells, Sandbox, number};

/// By source: (true, predicted).
type Peers = BTreeMap<String, Vec<(f64, f64)>>;

fn exported(sandbox: &Sandbox, protocol: &str, what: &str) -> Vec<Cells> {
    let index = sandbox.csv("out/exports.csv");
    let entry =
        index.iter().find(|row| row["protocol"] == protocol && row["export"] == what).unwrap();
    sandbox.csv(&format!("out/{}", entry["file"]))
}

fn peers(sandbox: &Sandbox, protocol: &str) -> Peers {
    let mut peers = Peers::new();
    for row in
        exported(sandbox, protocol, "predictions").iter().filter(|row| row["scored"] == "true")
    {
        peers
            .entry(row["source"].clone())
            .or_default()
            .push((number(row, "true_ms"), number(row, "predicted_ms")));
    }
    peers
}

#[track_caller]
fn agree(row: &Cells, column: &str, expected: f64) {
    assert!(
        (number(row, column) - expected).abs() <= 2e-5 * expected.abs(),
        "{column}: {expected} in {row:?}"
    );
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.collect();
    values.iter().sum::<f64>() / values.len() as f64
}

fn recall(peers: &[(f64, f64)]) -> f64 {
    let is_among_five = |peer: &(f64, f64), by: fn(&(f64, f64)) -> f64| {
        peers.iter().filter(|other| by(other) < by(peer)).count() < 5
    };
    peers
        .iter()
        .filter(|peer| is_among_five(peer, |it| it.0) && is_among_five(peer, |it| it.1))
        .count() as f64
        / 5.0
}

fn penalty(peers: &[(f64, f64)]) -> f64 {
    peers.iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
        - peers.iter().map(|it| it.0).fold(f64::MAX, f64::min)
}

fn errors<'a>(pairs: impl Iterator<Item = &'a (f64, f64)>) -> Vec<f64> {
    pairs.map(|(truth, predicted)| (predicted - truth).abs() / truth).collect()
}

#[test]
fn every_new_metric_agrees_with_the_exported_predictions() {
    let sandbox = Sandbox::new();
    sandbox.scenario(
        "datasets: [Internet(nodes: 150)], export: [Nodes, Predictions], faults: (liars: (share: 0.05, lie: InflateDelay(2))), \
         stop: After(\"200s\"), events: [Fail(at: \"50s\", nodes: Share(0.1)), RouteChange(at: \"20s\", nodes: Share(0.3), factor: 2)], \
         plots: [Lines(name: \"a\", rows: [(x: \"ree\", y: \"fraction\", log_x: true), (x: \"true_ms\", y: \"ree_p50\"), \
         (x: \"shortest_share\", y: \"shortest_accuracy\")])]",
    );
    sandbox.ok("dmfsim run s.ron --out out --no-plots");
    for run in sandbox.csv("out/runs.csv") {
        let (protocol, peers) = (&run["protocol"], peers(&sandbox, &run["protocol"]));
        let all = || peers.values().flatten();
        assert!((110..140).contains(&peers.len()));
        let in_order =
            |own: &Vec<(f64, f64)>| {
                let pairs = own.iter().flat_map(|near| {
                    own.iter().filter(|far| near.0 < far.0).map(move |far| (near, far))
                });
                mean(pairs.map(|(near, far)| {
                    f64::from(near.1 < far.1) + f64::from(near.1 == far.1) / 2.0
                }))
            };
        for tries in [3, 10] {
            let after_tries = |own: &Vec<(f64, f64)>| {
                let least =
                    |some: &[(f64, f64)]| some.iter().map(|it| it.0).fold(f64::MAX, f64::min);
                let mut by_prediction = own.clone();
                by_prediction.sort_by(|a, b| a.1.total_cmp(&b.1));
                least(&by_prediction[..tries]) - least(own)
            };
            agree(
                &run,
                &format!("nearest_penalty_{tries}_ms"),
                mean(peers.values().map(after_tries)),
            );
        }
        agree(&run, "rank_accuracy", mean(peers.values().map(in_order)));
        agree(&run, "nearest_recall", mean(peers.values().map(|own| recall(own))));
        agree(
            &run,
            "nearest_penalty_p90_ms",
            quantile(&mut peers.values().map(|own| penalty(own)).collect::<Vec<_>>(), 0.9),
        );
        for percentile in [5, 25, 75, 95] {
            agree(
                &run,
                &format!("ree_p{percentile}"),
                quantile(&mut errors(all()), f64::from(percentile) / 100.0),
            );
        }
        let rows = |table: &str| {
            let rows: Vec<_> = sandbox
                .csv(&format!("out/{table}.csv"))
                .into_iter()
                .filter(|row| row["protocol"] == *protocol)
                .collect();
            assert!(rows.len() > 5);
            rows
        };
        for row in rows("ree_log_cdf") {
            agree(
                &row,
                "fraction",
                mean(
                    errors(all()).into_iter().map(|error| f64::from(error <= number(&row, "ree"))),
                ),
            );
        }
        for row in rows("ree_by_delay") {
            let mut within =
                errors(all().filter(|pair| {
                    (number(&row, "from_ms")..number(&row, "to_ms")).contains(&pair.0)
                }));
            agree(&row, "scored_pairs", within.len() as f64);
            agree(&row, "ree_p90", quantile(&mut within, 0.9));
        }
        for row in rows("shortest_paths") {
            let limit = quantile(
                &mut all().map(|pair| pair.0).collect::<Vec<_>>(),
                number(&row, "shortest_share"),
            );
            agree(
                &row,
                "shortest_accuracy",
                mean(all().filter(|pair| pair.0 <= limit).map(|pair| f64::from(pair.1 <= limit))),
            );
        }
        for node in
            exported(&sandbox, protocol, "nodes").iter().filter(|node| node["scored"] == "true")
        {
            agree(node, "ree_p50", quantile(&mut errors(peers[&node["node"]].iter()), 0.5));
            agree(node, "nearest_penalty_ms", penalty(&peers[&node["node"]]));
        }
    }
}

#[test]
fn exports_have_the_users_names_follow_shards_and_read_back() {
    let sandbox = Sandbox::new();
    sandbox.write("d.csv", "from,to,rtt\n\"a, b\",=c,10\n=c,é,20\né,\"a, b\",25\n");
    sandbox.scenario("datasets: [File(path: \"d.csv\")], export: [Coordinates, Predictions], protocols: [Vivaldi(dimensions: 2, height: false), Dmfsgd()]");
    sandbox.ok("for i in 1 2; do dmfsim run s.ron --shard $i/2 --out p$i --no-plots; done; dmfsim report p1 p2 --out out --no-plots");
    let (places, pairs) = (
        exported(&sandbox, "vivaldi", "coordinates"),
        exported(&sandbox, "vivaldi", "predictions"),
    );
    assert_eq!(pairs.len(), 6);
    for pair in pairs {
        let [from, to] = ["source", "destination"]
            .map(|end| places.iter().find(|it| it["node"] == pair[end]).unwrap());
        assert!(["a, b", "'=c", "é"].contains(&from["node"].as_str()));
        agree(
            &pair,
            "predicted_ms",
            (number(from, "x1") - number(to, "x1")).hypot(number(from, "x2") - number(to, "x2")),
        );
    }
    assert!(
        sandbox
            .ok("dmfsim run s.ron --out out --no-plots --set export_format=Parquet")
            .err
            .contains("2 runs again")
    );
    assert_eq!(
        sandbox.info("out/exports/*vivaldi*predictions.parquet --rtt-column true_ms")["nodes"],
        3
    );
    let exports =
        std::fs::read_dir(sandbox.path("out/exports")).unwrap().map(|it| it.unwrap().path());
    let mut exports = exports.filter(|it| it.to_string_lossy().ends_with("predictions.parquet"));
    let file = std::fs::File::open(exports.next().unwrap()).unwrap();
    let metadata =
        parquet::file::metadata::ParquetMetaDataReader::new().parse_and_finish(&file).unwrap();
    let columns = metadata.file_metadata().schema_descr().columns().to_vec();
    let measured = columns.iter().find(|it| it.name() == "measured").unwrap();
    assert_eq!(measured.physical_type(), parquet::basic::Type::BOOLEAN);
    sandbox.scenario("datasets: [Internet(nodes: 20000)], export: [Predictions]");
    sandbox.fails("dmfsim check s.ron", 2, &["export of Predictions", "at most 10000"]);
}
