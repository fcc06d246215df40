//! One small network in every format and spelling, which must all read alike.

use dmfsim::sim_core::{Purpose, Seed};

use crate::sandbox::Sandbox;

const NAMES: [&str; 4] = ["Bern", "Köln", "Lyon", "Oslo"];
const MS: [[f64; 4]; 4] = [
    [0.0, 12.5, 30.0, 41.25],
    [12.5, 0.0, 22.0, 170.0],
    [30.0, 22.0, 0.0, 8.125],
    [41.25, 170.0, 8.125, 0.0],
];

fn pairs() -> impl Iterator<Item = (usize, usize)> {
    (0..16).map(|cell| (cell / 4, cell % 4)).filter(|(i, j)| i != j)
}

fn lines(line: impl Fn(usize, usize) -> String) -> String {
    pairs().map(|(i, j)| line(i, j) + "\n").collect()
}

/// The rows of the matrix, each with a prefix and only the columns in a range.
fn rows(
    prefix: impl Fn(usize) -> String,
    columns: impl Fn(usize) -> std::ops::Range<usize>,
    separator: &str,
) -> String {
    let row = |i: usize| {
        prefix(i)
            + &columns(i).map(|j| MS[i][j].to_string()).collect::<Vec<_>>().join(separator)
            + "\n"
    };
    (0..4).map(row).collect()
}

/// What `convert` makes of a file.
#[track_caller]
fn converted(sandbox: &Sandbox, content: impl AsRef<[u8]>, options: &str) -> String {
    sandbox.write("in", content);
    sandbox.ok(&format!("dmfsim dataset convert in out.csv {options}"));
    sandbox.read("out.csv")
}

fn expected(name: impl Fn(usize) -> String) -> String {
    "source,destination,rtt_ms\n".to_owned()
        + &lines(|i, j| format!("{},{},{}", name(i), name(j), MS[i][j]))
}

pub fn named() -> String {
    expected(|i| NAMES[i].to_owned())
}

#[test]
fn matrices() {
    let (sandbox, none, all) = (Sandbox::new(), |_| String::new(), |_| 0..4);
    let (name, number) = (|i: usize| format!("{},", NAMES[i]), |i: usize| format!("{},", i + 1));
    for content in [
        rows(none, all, " "),
        rows(none, all, "\t").replace('\n', "\t\r\n"),
        format!("4\n{}", rows(none, all, " ")),
        rows(none, |i| 0..i + 1, " "),
        rows(none, |i| 0..i, " "),
        rows(none, |i| i..4, " "),
        rows(none, |i| i + 1..4, " "),
        rows(|i| ",".repeat(i), |i| i..4, ","),
        ",,,\n12.5,,,\n30,22,,\n41.25,170,8.125,\n".to_owned(),
        format!("0,1,2,3\n{}", rows(none, all, ",")),
        format!("4 4\n{}", rows(none, all, " ")),
        format!(",0,1,2,3\n{}", rows(|i| format!("{i},"), all, ",")),
    ] {
        assert_eq!(converted(&sandbox, &content, ""), expected(|i| i.to_string()), "{content}");
    }
    for content in [
        rows(number, all, ","),
        format!("id,1,2,3,4\n{}", rows(number, all, ",")),
        format!("1,2,3,4\n{}", rows(number, all, ",")),
    ] {
        assert_eq!(
            converted(&sandbox, &content, ""),
            expected(|i| (i + 1).to_string()),
            "{content}"
        );
    }
    let header = NAMES.join(",");
    for content in [
        format!("{header}\n{}", rows(none, all, ",")),
        rows(name, all, ","),
        format!(",{header}\n{}", rows(name, all, ",")),
        format!("{header}\n{}", rows(name, all, ",")),
        format!("Delays in 2024,,,,\n,,,,\nfrom\\to,{header}\n{}", rows(name, |i| 0..i + 1, ",")),
        format!(
            ",{header}\n{}",
            rows(name, all, ",")
                .lines()
                .rev()
                .map(|line| line.to_owned() + "\n")
                .collect::<String>()
        ),
    ] {
        assert_eq!(converted(&sandbox, &content, ""), named(), "{content}");
    }
}

#[test]
fn nodes_that_are_named_like_columns_or_like_missing_values() {
    let sandbox = Sandbox::new();
    for names in [
        ["node1", "node2", "node3", "node4"],
        ["A", "B", "US", "V"],
        ["client", "proxy", "server", "web"],
        ["EU", "NA", "SA", "ZA"],
    ] {
        let (header, body) = (names.join(","), rows(|i| format!("{},", names[i]), |_| 0..4, ","));
        for content in [
            format!(",{header}\n{body}"),
            format!("RTT (ms),{header}\n{body}"),
            format!("{header}\n{}", rows(|_| String::new(), |_| 0..4, ",")),
        ] {
            assert_eq!(
                converted(&sandbox, &content, ""),
                expected(|i| names[i].to_owned()),
                "{content}"
            );
        }
    }
}

#[test]
fn a_triangle_of_whole_numbers_is_no_list() {
    assert!(converted(&Sandbox::new(), "5\n6 7\n8 9 10\n", "").ends_with("3,0,8\n3,1,9\n3,2,10\n"));
}

#[test]
fn the_right_one_of_several_columns() {
    let sandbox = Sandbox::new();
    for (content, row) in [
        ("src,dst,ping_count,duration_ms\na,b,3,12\n", "a,b,12"),
        ("src,dst,latency_stddev,response_time\na,b,3,12\n", "a,b,12"),
        ("src,dst,ping,rtt_avg\na,b,3,12\n", "a,b,12"),
        ("src,dst,rtt,unit\na,b,12000,us\n", "a,b,12"),
        ("src,dst,rttus\na,b,12000\n", "a,b,12"),
        ("src,dst,rtt,created_at\na,b,12,1970-01-02T00:00:00Z\n", "a,b,12,86400"),
        ("src,dst,date,rtt\na,b,20000101,12\n", "a,b,12,946684800"),
        (r#"{"a": {"lat": 48.8, "rtts": {"b": ["10ms", "14ms"]}}}"#, "a,b,12"),
    ] {
        assert_eq!(converted(&sandbox, content, "").lines().nth(1), Some(row), "{content}");
    }
    for content in [
        "seq,vantage,anchor,rtt_ms\n1,ams,lon,8\n",
        "id,x,y,rtt\n0,1,2,10\n1,2,3,20\n2,1,3,30\n",
        "src,dst,time,loss\na,b,12,0.1\n",
    ] {
        sandbox.write("in", content);
        sandbox.fails("dmfsim dataset info in", 2, &["--rtt-column"]);
    }
}

#[test]
fn lists_as_people_save_them() {
    let (sandbox, clean) = (Sandbox::new(), named());
    let with = |header: &str, line: &dyn Fn(&str, &str, f64) -> String| {
        header.to_owned() + &lines(|i, j| line(NAMES[i], NAMES[j], MS[i][j]))
    };
    for (content, options) in [
        (with("", &|a, b, ms| format!("{a} {b} {ms}")), ""),
        (with("", &|a, b, ms| format!("{a} {b} {ms} ms # checked")), ""),
        (with("# src dst rtt_us\n", &|a, b, ms| format!("{a} {b} {}", ms * 1e3)), ""),
        (with("Latency (s),To,From\n", &|a, b, ms| format!("{},{b},{a}", ms / 1e3)), ""),
        (
            with("sep=;\nPing results\n\nSOURCE;DESTINATION;RTT;\n", &|a, b, ms| {
                format!("{a};{b};{};\n;;;", ms.to_string().replace('.', ","))
            }),
            "",
        ),
        (
            with("src,dst,min,avg,max\n", &|a, b, ms| {
                format!("\"{a}\", \"{b}\", 1, \"{}µs\", 999", ms * 1e3)
            }),
            "",
        ),
        (
            with("src,dst,rtt\n", &|a, b, ms| {
                format!("{a},{b},{}\n{a},{b},{ms}\n{a},{b},9000\n{a},{b},NA\n{a},{a},1", ms / 2.0)
            }),
            "",
        ),
        (
            with("x|p|q|r\n", &|a, b, ms| format!("{}|{b}|{a}|7", ms * 1e3)),
            "--source-column q --destination-column 2 --rtt-column X --unit us",
        ),
        (
            with("", &|a, b, ms| {
                format!("{{\"src\": \"{a}\", \"dst\": \"{b}\", \"rtt_ms\": {ms}}}")
            }),
            "",
        ),
        (clean.replace('\n', "\r"), ""),
        (clean.replacen('ö', "o\u{308}", 2), ""),
        (format!("```csv\n{clean}```\n"), ""),
        (format!("\u{feff}{clean}"), ""),
    ] {
        assert_eq!(converted(&sandbox, &content, options), clean, "{content}");
    }
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let latin1 = clean.chars().map(|c| c as u8).collect();
    for bytes in [
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(&clean, u16::to_be_bytes),
        latin1,
    ] {
        assert_eq!(converted(&sandbox, bytes, ""), clean);
    }
    sandbox.ok("gzip < in | dmfsim dataset convert - out.csv");
    assert_eq!(sandbox.read("out.csv"), clean);
}

#[test]
fn archives_json_and_gml() {
    let (sandbox, from_one) = (Sandbox::new(), expected(|i| (i + 1).to_string()));
    let upper = |line: &dyn Fn(usize, usize, f64) -> String| {
        pairs()
            .filter(|(i, j)| i < j)
            .map(|(i, j)| line(i + 1, j + 1, MS[i][j]) + "\n")
            .collect::<String>()
    };
    let meridian = upper(&|i, j, ms| format!("{i} {j} {}", ms * 1e3));
    let p2psim = "topology E2EGraph 4\nloss_rate 0\n\nnode 1\nnode 2\n".to_owned()
        + &upper(&|i, j, ms| format!("{i},{j} {}", ms / 2.0));
    let edges = upper(&|i, j, ms| {
        format!("edge [ source {i} target {j} label \"a ] b\" latency \"{} ns\" ]", ms * 5e5)
    });
    for content in [meridian, p2psim, format!("graph [\n node [ id 1 ]\n{edges}]\n")] {
        assert_eq!(converted(&sandbox, &content, ""), from_one, "{content}");
    }
    let king: String = MS
        .iter()
        .map(|row| {
            row.map(|ms| if ms > 0.0 { ms * 1e3 } else { -1.0 }.to_string()).join(" ") + "\n"
        })
        .collect();
    assert_eq!(converted(&sandbox, king, ""), expected(|i| i.to_string()));

    let map = |i: usize| {
        (
            NAMES[i].to_owned(),
            (0..4)
                .map(|j| (NAMES[j].to_owned(), MS[i][j].into()))
                .collect::<serde_json::Map<_, _>>()
                .into(),
        )
    };
    let nested: serde_json::Map<_, _> = (0..4).map(map).collect();
    assert_eq!(
        converted(&sandbox, serde_json::json!(nested).to_string().replace(":0.0", ":NaN"), ""),
        named()
    );
    assert_eq!(
        converted(
            &sandbox,
            serde_json::json!({"about": {"by": "me", "year": 2024}, "data": nested}).to_string(),
            ""
        ),
        named()
    );
}

#[test]
fn ripe_atlas_results() {
    let sandbox = Sandbox::new();
    let records = [
        r#"{"type":"traceroute","prb_id":1,"from":"a","dst_addr":"b","timestamp":1700000000,"result":[{"hop":1}]}"#,
        r#"{"type":"ping","prb_id":1,"from":"a","dst_addr":"b","timestamp":1700000060,"result":[{"rtt":10},{"x":"*"},{"rtt":14},{"dup":1,"rtt":900}]}"#,
        r#"{"type":"ping","prb_id":2,"from":"c","dst_addr":"b","timestamp":1700000030,"result":[{"rtt":7.5}]}"#,
    ];
    for content in [records.join("\n"), format!("[{}]", records.join(","))] {
        assert_eq!(
            converted(&sandbox, content, ""),
            "source,destination,rtt_ms,time_s\nc,b,7.5,1700000030\na,b,12,1700000060\n"
        );
    }
}

#[test]
fn traces_are_sorted_and_compared_passively() {
    let (sandbox, sorted) = (
        Sandbox::new(),
        "source,destination,rtt_ms,time_s\nb,a,7,1700000000\na,b,5,1700000001.5\n",
    );
    for content in [
        "1700000001.5 a b 5\n1700000000 b a 7\n",
        "a,b,5,1700000001500\nb,a,7,1700000000000\n",
        "When,Source,Target,Ping\n2023-11-14T22:13:21.5Z,a,b,5\n2023-11-14 23:13:20+01:00,b,a,7\n",
    ] {
        assert_eq!(converted(&sandbox, content, ""), sorted, "{content}");
    }
    assert!(
        sandbox
            .ok("dmfsim compare in --passive --out out --no-plots")
            .err
            .contains("left out: als")
    );
    assert!(sandbox.read("out/scenario.ron").contains("stop: EndOfTrace"));
    sandbox.fails(
        "dmfsim compare in --passive --protocols dmfsgd-landmark",
        2,
        &["needs landmarks"],
    );
}

#[test]
fn a_folder_is_a_series_in_natural_order() {
    let sandbox = Sandbox::new();
    for number in [1, 2, 10] {
        sandbox.write(&format!("slices/m{number}"), format!("0 {number}\n{number} 0\n"));
    }
    sandbox.ok("dmfsim dataset convert slices out.csv --slice-interval 1min");
    assert_eq!(
        sandbox.read("out.csv").lines().filter(|line| line.starts_with("0,")).collect::<Vec<_>>(),
        ["0,1,1,0", "0,1,2,60", "0,1,10,120"]
    );
}

#[test]
fn missing_values_are_counted_and_odd_units_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("m.csv", "5,0.1,0,-1\n,0,NA,NaN\nnull,-,0,0.2\n0.3,-7,0.4,0\n");
    let info = sandbox.info("m.csv --unit s");
    assert_eq!(info["pairs"], 4);
    assert_eq!(
        info["dropped"],
        serde_json::json!({"blank": 5, "zero": 1, "minus_one": 1, "negative": 1, "diagonal": 1})
    );
    sandbox.fails("dmfsim dataset info m.csv", 2, &["--unit s"]);
    assert!(!sandbox.ok("dmfsim dataset info m.csv --unit s").err.contains("--unit"));
}

#[test]
fn what_may_be_a_misreading_gets_a_note() {
    let sandbox = Sandbox::new();
    for (content, word) in [
        (",a,b\na,0,5\nb,5,0\nAll,5,5\n", "`All`"),
        (r#"{"rtt": {"0": 1}, "source": {"0": 2}}"#, "are nodes"),
    ] {
        sandbox.write("in", content);
        assert!(sandbox.ok("dmfsim dataset info in").err.contains(word));
    }
}

#[test]
fn a_spreadsheets_day_numbers_are_not_taken_for_seconds() {
    let sandbox = Sandbox::new();
    let rows = "45323.39,a,b,5\n45323.41,b,a,5\n";
    sandbox.write("in", format!("time,src,dst,rtt\n{rows}"));
    sandbox.fails("dmfsim dataset info in", 2, &["day numbers"]);
    assert!(sandbox.ok("dmfsim dataset info in --time-unit s").out.contains("0.02 s"));
    sandbox.write("in", format!("time_s,src,dst,rtt\n{rows}"));
    assert!(sandbox.ok("dmfsim dataset info in").out.contains("0.02 s"));
}

#[test]
fn random_data_survives_csv_and_parquet() {
    let awkward = [
        "=1+1",
        "'=x",
        "+4",
        "-",
        "@home",
        "a,b",
        "say \"hi\"",
        " padded ",
        "#7",
        "NA",
        "007",
        "7",
        "São Paulo",
        "x;y",
        "//z",
        "4000000000",
    ];
    let (sandbox, mut random) = (Sandbox::new(), Seed::new(3, 0).stream(Purpose::Data));
    for round in 0..8 {
        let mut records =
            vec![serde_json::json!({"src": "alone", "dst": "alone", "rtt": null, "time": 0})];
        for _ in 0..60 {
            let [from, to] = [(); 2].map(|()| awkward[random.below(awkward.len())]);
            let time = format!(
                "{}.{:09}",
                1_700_000_000 + random.below(9),
                random.below(1000) * [1_000_000, 1][round / 4]
            );
            records.push(serde_json::json!({"src": from, "dst": to, "rtt": 100.0 * random.exponential(), "time": time}));
        }
        let first = converted(
            &sandbox,
            serde_json::json!(records).to_string(),
            ["", "--time-column none"][round % 2],
        );
        assert!(first.contains("\"'=1+1\"") && first.contains("alone"));
        assert!(
            !first
                .lines()
                .any(|line| line.trim_start_matches('"').starts_with(['=', '+', '-', '@']))
        );
        for middle in ["m.csv", "m.csv.gz", "m.parquet"] {
            sandbox.ok(&format!(
                "dmfsim dataset convert in {middle} && dmfsim dataset convert {middle} out.csv {}",
                ["", "--time-column none"][round % 2]
            ));
            assert_eq!(sandbox.read("out.csv"), first, "{middle}");
        }
    }
    sandbox.fails(
        "head -c 300 m.parquet > cut.parquet; dmfsim dataset info cut.parquet",
        2,
        &["Parquet"],
    );
    sandbox.fails("head -c 300 m.csv.gz > cut.gz; dmfsim dataset info cut.gz", 2, &["cut.gz"]);
}

#[test]
fn time_column_none_ignores_times_in_any_case_and_format() {
    let sandbox = Sandbox::new();
    for content in [
        "source,destination,rtt_ms,time_s\na,b,10,1700000000\n",
        r#"{"type":"ping","prb_id":1,"from":"a","dst_addr":"b","timestamp":1700000000,"result":[{"rtt":10}]}"#,
        r#"{"data":{"resultType":"matrix","result":[{"metric":{"source":"a","destination":"b"},"values":[[1700000000,"10"]]}]}}"#,
    ] {
        assert!(converted(&sandbox, content, "--unit ms").contains("time_s"), "{content}");
        for none in ["none", "None", "NONE"] {
            let read = converted(&sandbox, content, &format!("--unit ms --time-column {none}"));
            assert_eq!(read, "source,destination,rtt_ms\na,b,10\n", "{content}");
        }
    }
}

#[test]
fn the_labels_of_a_prometheus_sample_are_not_a_record() {
    let sandbox = Sandbox::new();
    for third in [r#""__name__":"rtt_ms""#, r#""job":"ping""#] {
        let labels = format!(r#"{{{third},"source":"a","destination":"b"}}"#);
        let sample = format!(r#"{{"metric":{labels},"value":[1700000000,"10"]}}"#);
        let content = format!(r#"{{"data":{{"resultType":"vector","result":[{sample}]}}}}"#);
        let read = converted(&sandbox, &content, "--unit ms");
        assert_eq!(read, "source,destination,rtt_ms\na,b,10\n", "{content}");
    }
}
