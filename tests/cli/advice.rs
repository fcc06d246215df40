//! What a message about a file advises has to work when it is followed.

use crate::sandbox::{ROOT, Sandbox};

/// The file is read once as it is, and once with `options`, which the first messages must contain.
/// Returns the delays of the second reading.
#[track_caller]
fn followed(sandbox: &Sandbox, advice: &str, options: &str) -> String {
    let first = sandbox.run("dmfsim dataset info in");
    assert!(first.err.contains(advice), "no `{advice}` in:\n{}", first.err);
    let second = sandbox.ok(&format!("dmfsim dataset convert in out.csv {options}"));
    assert!(!second.err.contains(advice), "{}", second.err);
    sandbox.read("out.csv")
}

#[test]
fn options_that_settle_a_text_file() {
    let sandbox = Sandbox::new();
    let atlas = |family: u8, to: &str, ms: u8| {
        format!(
            r#"{{"type":"ping","af":{family},"prb_id":1,"from":"{family}","dst_addr":"{to}","result":[{{"rtt":{ms}}}]}}"#
        )
    };
    let dual_stack = atlas(4, "a", 5) + &atlas(6, "::b", 7);
    for (content, advice, options, row) in [
        ("src,dst,rtt_a,rtt_b\na,b,1,2\n", "--rtt-column", "--rtt-column rtt_b", "a,b,2"),
        ("src\tdst\trtt\na\tb\t1,234\n", "--decimal comma", "--decimal comma", "a,b,1.234"),
        ("0,10,20\n10,0,oops\n20,30,0\n", "--skip-invalid", "--skip-invalid", "2,1,30"),
        (
            "time,src,dst,rtt\n01/02/2024,a,b,5\n",
            "--time-column none",
            "--time-column none",
            "a,b,5",
        ),
        ("a b 0.02\nb a 0.03\n", "--unit s", "--unit s", "a,b,20"),
        ("a b 5000us\nb a 6000\n", "--unit", "--unit us", "b,a,6"),
        (
            "timestamp,destination,rtt\n1700000000,b,5\n",
            "number them from 1",
            "--source-column 1",
            "1700000000,b,5",
        ),
        (
            "seq,vantage,anchor,rtt_ms\n1,ams,lon,8\n",
            "--source-column",
            "--source-column vantage --destination-column 3",
            "ams,lon,8",
        ),
        ("1 12 44\n13 1 61\n45 62 1\n", "--format matrix", "--format matrix", "1,2,61"),
        ("1 12 44\n13 1 61\n45 62 1\n", "--format list", "--format list", "13,1,61"),
        ("[[1,12,44],[13,1,61],[45,62,1]]", "--format list", "--format list", "13,1,61"),
        (
            ",4,7,9\n4,,1.5,2.5\n7,1.5,,3.5\n9,2.5,3.5,\n",
            "--labels both",
            "--labels both",
            "7,9,3.5",
        ),
        (
            "0,1,2\n5,6,20\n6,7,30\n7,5,9\n6,5,8\n",
            "--format list",
            "--format list --labels columns",
            "5,6,20",
        ),
        (
            r#"{"monday":{"a":{"b":1},"b":{"a":2}},"friday":{"a":{"b":3},"b":{"a":4}}}"#,
            "--rtt-column",
            "--rtt-column friday --outer-keys sources",
            "a,b,3",
        ),
        (
            r#"{"out":[[0,1],[2,0]],"back":[[0,3],[4,0]]}"#,
            "--variable out",
            "--variable out",
            "1,0,2",
        ),
        (
            r#"[{"host":"h","key":"k","delays":{"b":3}}]"#,
            "--source-column",
            "--source-column key",
            "k,b,3",
        ),
        (
            "a_rtt_ms{src=\"a\",dst=\"b\"} 1\nb_rtt_ms{src=\"a\",dst=\"b\"} 2\n",
            "--rtt-column",
            "--rtt-column b_rtt_ms",
            "a,b,2",
        ),
        (
            "lag{me=\"a\",you=\"b\"} 4\n",
            "--source-column",
            "--rtt-column lag --source-column me --destination-column you",
            "a,b,4",
        ),
        (
            "|src|dst|rtt|\n|--|--|--|\n|a|b|1|\n\n|src|dst|rtt|\n|--|--|--|\n|a|b|2|\n",
            "--sheet 1",
            "--sheet 2",
            "a,b,2",
        ),
        (&dual_stack, "--address-family ipv4, ipv6 or both", "--address-family ipv6", "6,::b,7"),
    ] {
        sandbox.write("in", content);
        let rows = followed(&sandbox, advice, options);
        assert!(rows.lines().any(|line| line == row), "{content}\n{rows}");
    }
}

#[test]
fn options_that_settle_the_other_files() {
    let sandbox = Sandbox::new();
    let case = |file: &str| sandbox.ok(&format!("cp {ROOT}/tests/fixtures/{file} in"));
    case("cases/tables/one-garbage-cell.csv");
    assert!(sandbox.run("dmfsim dataset info in").err.contains("from `2` to `7`"));
    assert_eq!(
        followed(&sandbox, "--max-delay 10000ms", "--max-delay 10000ms").lines().count(),
        1 + 130
    );
    case("cases/other/two-matrices.mat");
    assert!(followed(&sandbox, "--variable", "--variable doubled").contains("1,2,122"));
    case("two-sheets.xlsx");
    assert!(followed(&sandbox, "--sheet Day", "--sheet 1").contains("a,b,12,1704067200"));
    assert!(followed(&sandbox, "`Night`", "--sheet night").contains("a,b,7"));
}

#[test]
fn folders_that_are_a_series_or_pieces_of_one_network() {
    let sandbox = Sandbox::new();
    sandbox.write("in/1.csv", "src,dst,rtt\na,b,1\n");
    sandbox.write("in/2.csv", "src,dst,rtt\na,b,2\n");
    assert!(sandbox.ok("dmfsim dataset convert in -").out.contains("a,b,1.5\n"));
    assert!(
        sandbox.ok("dmfsim dataset convert in - --slice-interval 5min").out.contains("a,b,2,300")
    );
    sandbox.write("in/2.csv", "src,dst,rtt\nb,c,2\n");
    assert_eq!(sandbox.info("in")["pairs"], 2);
    sandbox.write("in/2.csv", "src,dst,rtt\na,b,2\nb,c,2\n");
    assert!(!sandbox.ok("dmfsim dataset info in").err.contains("slice"));

    sandbox.write("one.csv", "src,dst,rtt\na,b,5\n");
    sandbox.ok("dmfsim dataset convert one.csv 'hive/day=mon%2F1/x.parquet' && mkdir hive/day=tue && cp hive/*1/x.parquet hive/day=tue");
    sandbox.ok("dmfsim dataset convert hive out.csv --source-column day");
    assert_eq!(sandbox.read("out.csv"), "source,destination,rtt_ms\n\"mon/1\",b,5\ntue,b,5\n");
}

#[test]
fn what_looks_wrong_is_said() {
    let mut sandbox = Sandbox::new();
    for (content, words) in [
        ("src,dst,rtt\nKöln,b,5\nb,KÃ¶ln,6\n", "differ only in case, accents, encoding"),
        ("src,dst,rtt\na,b,5\nc,d,6\n", "in 2 parts"),
        ("src,dst,one_way_delay_ms\na,b,5\n", "one-way"),
        (
            "graph [ directed 1 edge [ source 0 target 1 latency \"1 ms\" ] edge [ source 1 target 0 latency \"2 ms\" ] edge [ source 1 target 2 latency \"2 ms\" ] ]",
            "without an opposite",
        ),
    ] {
        sandbox.write("in", content);
        assert!(sandbox.ok("dmfsim dataset info in").err.contains(words), "{content}");
    }
    sandbox.write("in", crate::formats::named());
    assert_eq!(sandbox.ok("dmfsim dataset info in").err, "");
    sandbox.environment.push(("DMFSIM_DATA", "data".to_owned()));
    sandbox.write("data/p2psim1740/matrix", "-1 150\n150 -1\n");
    assert!(sandbox.ok("dmfsim dataset info p2psim1740").err.contains("implausible"));
    sandbox.write("data/p2psim1740/matrix", "-1 150000\n150000 -1\n");
    assert!(!sandbox.ok("dmfsim dataset info p2psim1740").err.contains("implausible"));
}
