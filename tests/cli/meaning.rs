//! A file's own words decide what it means, and a reading that is no network is refused.

use crate::sandbox::{ROOT, Sandbox};

/// The rows that `convert` makes of `content`, joined by spaces, and the notes.
#[track_caller]
fn read(content: &str, options: &str) -> (String, String) {
    let sandbox = Sandbox::new();
    sandbox.write("in", content);
    let ran = sandbox.ok(&format!("dmfsim dataset convert in - {options}"));
    (ran.out.lines().skip(1).collect::<Vec<_>>().join(" "), ran.err)
}

#[track_caller]
fn refused(content: &str, options: &str, words: &[&str]) {
    let sandbox = Sandbox::new();
    sandbox.write("in", content);
    sandbox.fails(&format!("dmfsim dataset info in {options}"), 2, words);
}

#[test]
fn fields_statistics_and_times_are_no_nodes() {
    refused(
        r#"{"alder":{"min":1,"max":3,"sent":5},"birch":{"min":2,"max":4,"sent":5}}"#,
        "",
        &["no network"],
    );
    refused(
        r#"{"1700000000":{"alder":5,"birch":6},"1700000060":{"alder":5,"birch":7}}"#,
        "",
        &["a time"],
    );
    refused(
        "day,alder,birch\n2030-01-01,5,6\n2030-01-02,5,7\n2030-01-03,5,8\n",
        "--format matrix",
        &["a time"],
    );
    refused("alder,5\nbirch,6\ncedar,7\n", "", &[]);
    refused(",a,b,mean\na,0,5,5\nb,6,0,6\n", "", &["statistic"]);
    assert_eq!(read(r#"{"source":"a","targets":{"b":5,"c":6}}"#, "").0, "a,b,5 a,c,6");
    assert_eq!(read("start,end,ms\na,b,5\n", "").0, "a,b,5");
    assert_eq!(read(r#"{"lon":{"s1":5,"s2":6}}"#, "").0, "lon,s1,5 lon,s2,6");
    assert_eq!(
        read("x,y,rtt\nmean,b,5\n", "--source-column x --destination-column y").0,
        "mean,b,5"
    );
}

#[test]
fn a_failed_probe_gives_no_delay() {
    for (column, good, bad) in [
        ("ok", "true", "False"),
        ("success", "1", "0"),
        ("status", "ok", "TIMEOUT"),
        ("error", "", "no route"),
        ("timed_out", "false", "true"),
    ] {
        let list = format!("src,dst,rtt,{column}\na,b,5,{good}\nb,a,3000,{bad}\n");
        let records = format!(
            r#"[{{"src":"a","dst":"b","rtt":5,"{column}":"{good}"}},{{"src":"b","dst":"a","rtt":3000,"{column}":"{bad}"}}]"#
        );
        for content in [list, records] {
            assert_eq!(read(&content, "").0, "a,b,5 b,a,inf", "{content}");
        }
    }
    assert_eq!(read("src,dst,rtt,timeout,error\na,b,5,1000,0.2\n", "").0, "a,b,5");
}

#[test]
fn series_are_pooled_only_on_request() {
    let scrape = "rtt_ms{src=\"a\",dst=\"b\",phase=\"dns\"} 1\nrtt_ms{src=\"a\",dst=\"b\",phase=\"rtt\"} 9\n";
    let list = "src,dst,phase,rtt_ms\na,b,dns,1\na,b,rtt,9\n";
    let records = r#"[{"src":"a","dst":"b","phase":"dns","rtt":1},{"src":"a","dst":"b","phase":"rtt","rtt":9}]"#;
    for content in [scrape, list, records] {
        refused(content, "", &["several series", "--only phase=dns"]);
        assert_eq!(read(content, "--only phase=rtt").0, "a,b,9");
        assert_eq!(read(content, "--only 'phase=*'").0, "a,b,5");
    }
    refused("0,5\n6,0\n", "--only a=b", &["no labels"]);
}

#[test]
fn timestamps_in_prometheus_text_make_a_trace() {
    let scrapes = "rtt_ms{src=\"a\",dst=\"b\"} 5 1700000000000\nrtt_ms{src=\"a\",dst=\"b\"} 7 1700000060500\n";
    assert_eq!(read(scrapes, "").0, "a,b,5,1700000000 a,b,7,1700000060.5");
    assert_eq!(read(scrapes, "--one-way").0, "a,b,10,1700000000 a,b,14,1700000060.5");
    assert_eq!(read(scrapes, "--time-column none").0, "a,b,6");
}

#[test]
fn the_files_words_set_the_direction() {
    for (corner, first) in [
        ("from \\ to", "a,b,5"),
        ("dst/src", "a,b,6"),
        ("from → / to ↓", "a,b,6"),
        ("to →", "a,b,5"),
        ("destination", "a,b,6"),
    ] {
        assert!(
            read(&format!("{corner},a,b\na,0,5\nb,6,0\n"), "").0.starts_with(first),
            "{corner}"
        );
    }
    assert_eq!(
        read("Title\n,rtt_us,rtt_us\nsource,a,b\ndestination,,\na,,5000\nb,6000,\n", "").0,
        "a,b,6 b,a,5"
    );
    assert_eq!(
        read(r#"[{"target":"a","rtts":{"b":5}},{"target":"b","rtts":{"a":6}}]"#, "").0,
        "a,b,6 b,a,5"
    );
    assert_eq!(
        read(r#"{"rtt_us":{"eu-1 -> us-1":5000,"us-1 -> ap-1":null}}"#, "").0,
        "eu-1,us-1,5 ap-1,ap-1,0"
    );
}

#[test]
fn ping_and_fping_in_their_dialects() {
    let start = "PING b (192.0.2.2) 56(84) bytes of data.\n";
    let stamped = format!(
        "{start}[1700000000.5] 64 bytes from b: icmp_seq=1 ttl=5 time=7.5 ms\n[1700000001.5] 64 bytes from b: icmp_seq=1 ttl=5 time=99 ms (DUP!)\n"
    );
    assert_eq!(read(&stamped, "--source-name a").0, "a,b,7.5,1700000000.5");
    let quiet = format!(
        "{start}\n--- b ping statistics ---\n3 packets transmitted, 3 received, 0% packet loss, time 2ms\nrtt min/avg/max/mdev = 1.0/2.5/3.0/0.1 ms\nPING c (192.0.2.3) 56(84) bytes of data.\n3 packets transmitted, 0 received, 100% packet loss, time 2ms\n"
    );
    assert_eq!(read(&quiet, "").0, "here,b,2.5 here,c,inf c,c,0");
    let windows = "\r\nPinging b [192.0.2.2] with 32 bytes of data:\r\nReply from 192.0.2.2: bytes=32 time=14ms TTL=5\r\nRequest timed out.\r\n";
    assert_eq!(read(windows, "").0, "here,b,14");
    let running = "b : [0], 64 bytes, 4.0 ms (4.0 avg, 0% loss)\nb : [1], 64 bytes, 6.0 ms (5.0 avg, 0% loss)\n\nb : 4.0 6.0\n";
    assert_eq!(read(running, "").0, "here,b,5");
    let sandbox = Sandbox::new();
    sandbox.ok(
        "mkdir in; echo '10.0.0.2 : 4 - 6' > in/10.0.0.1; echo '10.0.0.1 : 7' > in/10.0.0.2.txt",
    );
    assert!(
        sandbox
            .ok("dmfsim dataset convert in -")
            .out
            .ends_with("\n10.0.0.1,10.0.0.2,5\n10.0.0.2,10.0.0.1,7\n")
    );
    assert_eq!(read("host,rtt\nb,5\nc,6\n", "--source-name a").0, "a,b,5 a,c,6");
}

#[test]
fn graphml_with_defaults_and_lone_nodes_and_other_markup() {
    let graph = r#"<graphml><key id="d" for="edge" attr.name="delay_us"><default>2000</default></key>
        <graph edgedefault="undirected"><node id="z"/><edge source="a&amp;" target="b"/>
        <edge source="b" target="c" directed="true"><data key="d"> 3000 </data></edge></graph></graphml>"#;
    assert_eq!(read(graph, "").0, r#""a&",b,2 b,"a&",2 b,c,3 z,z,0"#);
    refused(&graph[..graph.len() - 18], "", &["ends inside"]);
    refused(&graph.replace("delay_us", "bandwidth"), "", &["names a delay", "--rtt-column"]);
    refused("<?xml version=\"1.0\"?>\n<rtts><r a=\"1\"/></rtts>", "", &["XML"]);
    refused(r#"{"report":{"mtr":{"src":"a"},"hubs":[{"host":"b","Avg":5}]}}"#, "", &["mtr"]);
}

#[test]
fn a_row_that_is_commented_out_gets_a_note() {
    let (rows, notes) = read("src,dst,rtt\na,b,5\n#b,a,6\n# a remark\n", "");
    assert!(rows == "a,b,5" && notes.contains("comment: line 3;"), "{notes}");
}

#[test]
fn side_files_go_by_their_headers_in_any_format() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp {ROOT}/tests/fixtures/cases/commands/* ."));
    sandbox
        .write("pairs.json", r#"[{"to":"rome","from":"paris"},{"to":"madrid","from":"london"}]"#);
    for (data, pairs, expected) in [
        ("five-cities.csv", "pairs-swapped.csv", "paris,rome\nlondon,madrid\n"),
        ("five-cities.csv", "pairs.json", "paris,rome\nlondon,madrid\n"),
        ("internet:30", "pairs-with-index.csv", "7,9\n12,20\n5,25\n"),
    ] {
        let ran = sandbox.ok(&format!(
            "dmfsim predict {data} --pairs {pairs} --out - | tail -n +2 | cut -d, -f1,2"
        ));
        assert_eq!(ran.out, expected);
    }
    let run = |trace: &str| {
        sandbox.scenario(&format!("datasets: [File(path: \"five-cities.csv\")], protocols: [Vivaldi()], stop: After(\"1500s\"), churn: Trace(path: \"{trace}\")"));
        "dmfsim run s.ron"
    };
    sandbox.fails(run("churn-div0.csv"), 2, &["#DIV/0!", "churn-div0.csv:2"]);
    sandbox.fails(run("churn-serial.csv"), 2, &["day numbers"]);
    sandbox.write("points.csv", "time;node;event\n10,5;paris;leave\n1.200;paris;join\n");
    sandbox.fails(run("points.csv"), 2, &["could be 1.2 or 1200"]);
    sandbox.write("points.csv", "time;node;event\n10;paris;leave\n1.200;paris;join\n");
    sandbox.fails(run("points.csv"), 2, &["1200", "thousands"]);
    sandbox.ok("sed 's/\"1,200\"/1200/' churn-thousands.csv > thousands.csv");
    sandbox.write("node-first.csv", "10,paris,leave\n20,rome,leave\n30,paris,join\n");
    let stress =
        |trace: &str| crate::sandbox::mean(&sandbox.results(run(trace)), "vivaldi", "stress");
    assert_eq!(stress("churn-thousands.csv"), stress("thousands.csv"));
    assert_eq!(stress("churn-node-first.csv"), stress("node-first.csv"));
    assert_ne!(stress("thousands.csv"), stress("node-first.csv"));
}

#[test]
fn a_total_is_no_node_and_two_spellings_of_a_name_get_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("m.csv", ",a,b,c\na,0,1,2\nb,1,0,4\nc,2,4,0\nTotal,3,5,6\n");
    sandbox.fails("dmfsim dataset info m.csv", 2, &["`Total`", "statistic"]);
    sandbox.write("l.csv", "source,destination,rtt_ms\na.org,b,1\na.org.,c,2\nb,c,3\n");
    sandbox.write("g.csv", "node,group\nb,north\nc,North\n");
    let told = sandbox.ok("dmfsim compare l.csv --groups g.csv --probes 1 --no-plots").err;
    assert!(told.contains("as two nodes") && told.contains("as two groups"), "{told}");
}
