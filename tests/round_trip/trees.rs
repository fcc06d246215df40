//! JSON, YAML, Prometheus and GML.

use crate::network::{File, Network};

pub fn all(net: &Network) -> Vec<File> {
    let names = net.each_node(",", |_, name| format!("{name:?}"));
    let rows = net.each_node(",", |i, _| format!("[{}]", net.row(i, "null", "0").join(",")));
    let peers = |i: usize| net.each_peer(i, ",", |to, ms| format!("{to:?}:{ms}"));
    let full = |i: usize| {
        net.names
            .iter()
            .zip(net.row(i, "null", "null"))
            .map(|(to, ms)| format!("{to:?}:{ms}"))
            .collect::<Vec<_>>()
            .join(",")
    };
    let by_source = |value: &dyn Fn(usize) -> String| {
        format!("{{{}}}", net.each_node(",", |i, from| format!("{from:?}:{}", value(i))))
    };
    let records =
        |value: &dyn Fn(usize, &str) -> String| format!("[{}]", net.each_node(",", value));
    let duration = |ms: f64| format!("{}ms {}us", ms.trunc(), ms.fract() * 1e3);
    let whole = [
        File::new("nested", by_source(&|i| format!("{{{}}}", peers(i)))),
        File::new(
            "nested with nulls",
            format!(r#"{{"version":2,"data":{}}}"#, by_source(&|i| format!("{{{}}}", full(i)))),
        ),
        File::new(
            "keys between",
            by_source(&|i| {
                format!(
                    r#"{{"lat":48.5,"peers":{{{}}}}}"#,
                    net.each_peer(i, ",", |to, ms| format!(
                        r#"{to:?}:{{"latency-ms":{ms},"loss":0.5}}"#
                    ))
                )
            }),
        ),
        File::new(
            "peers in records",
            records(&|i, from| format!(r#"{{"From":{from:?},"Values":{{{}}}}}"#, full(i))),
        ),
        File::new(
            "durations",
            records(&|i, from| {
                format!(
                    r#"{{"key":{from:?},"delays":{{{}}}}}"#,
                    net.each_peer(i, ",", |to, ms| format!("{to:?}:{:?}", duration(ms)))
                )
            }),
        ),
        File::new("values", format!("[{rows}]")).unnamed(),
        File::new("split", format!(r#"{{"columns":[{names}],"index":[{names}],"data":[{rows}]}}"#)),
        File::new("names and a matrix", format!(r#"{{"nodes":[{names}],"rtt":[{rows}]}}"#)),
        File::new("a matrix as records", records(&|i, _| format!("{{{}}}", full(i)))),
        File::new(
            "table",
            format!(
                r#"{{"schema":{{"fields":[{{"name":"index","type":"string"}}]}},"data":{}}}"#,
                records(&|i, from| format!(r#"{{"index":{from:?},{}}}"#, full(i)))
            ),
        ),
        File::new(
            "YAML",
            net.each_node("", |i, from| {
                format!(
                    "{from}:\n  peers:\n{}",
                    net.each_peer(i, "", |to, ms| format!("    {to}: {ms}\n"))
                )
            }),
        )
        .only_measured(),
        File::new(
            "YAML lists",
            net.each_node("", |i, _| format!("- - {}\n", net.row(i, ".nan", "0").join("\n  - "))),
        )
        .unnamed(),
    ];
    let record = |from: &str, to: &str, ms: f64| {
        format!(r#"{{"source":{from:?},"target":{to:?},"rtt":{ms}}}"#)
    };
    let column = |cell: &dyn Fn(&str, &str, f64) -> String| {
        net.each_pair(",", |k, from, to, ms| format!(r#""{k}":{}"#, cell(from, to, ms)))
    };
    let measured = [
        File::new("records", format!("[{}]", net.each_pair(",", |_, from, to, ms| record(from, to, ms)))),
        File::new("lines", net.each_pair("\n", |_, from, to, ms| record(from, to, ms))),
        File::new("index", format!("{{{}}}", column(&record))),
        File::new("columns", format!(r#"{{"src":{{{}}},"dst":{{{}}},"rtt":{{{}}}}}"#, column(&|from, _, _| format!("{from:?}")), column(&|_, to, _| format!("{to:?}")), column(&|_, _, ms| ms.to_string()))),
        File::new("lists of peers", by_source(&|i| format!("[{}]", net.each_peer(i, ",", |to, ms| format!(r#"{{"peer":{to:?},"rtt":{ms}}}"#))))),
        File::new("YAML records", net.each_pair("\n", |_, from, to, ms| format!("- from: {from}\n  to: {to}\n  delay: {ms}ms"))),
        File::new("Prometheus", format!("# HELP up Whether it is\nup 1\n{}", net.each_pair("\n", |_, from, to, ms| format!("ping_rtt_seconds{{job=\"mesh\",instance=\"{from}\",target=\"{to}\"}} {}", ms / 1e3)))),
        File::new("a query", format!(r#"{{"status":"success","data":{{"resultType":"vector","result":[{}]}}}}"#, net.each_pair(",", |_, from, to, ms| format!(r#"{{"metric":{{"source_zone":{from:?},"dest_zone":{to:?}}},"value":[1700000000.5,"{ms}"]}}"#)))),
    ];
    whole.into_iter().chain(measured.map(File::only_measured)).collect()
}
