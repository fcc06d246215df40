//! Kinds of file that are easy to misread, beyond the one sample of each in `tests/fixtures/cases`.

use crate::sandbox::{ROOT, Sandbox};

/// The rows that a file converts to, with spaces between them.
#[track_caller]
fn read(content: impl AsRef<[u8]>, options: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("in", content);
    let list = sandbox.ok(&format!("dmfsim dataset convert in - {options}")).out;
    list.lines().skip(1).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn refused(content: &str, words: &[&str]) {
    let sandbox = Sandbox::new();
    sandbox.write("in", content);
    sandbox.fails("dmfsim dataset convert in -", 2, words);
}

fn case(name: &str) -> String {
    format!("{ROOT}/tests/fixtures/cases/commands/{name}")
}

#[test]
fn ping_in_any_language_and_order() {
    let german = "Ping wird ausgeführt für b [10.0.0.2] mit 32 Bytes Daten:\n\
        Antwort von 10.0.0.2: Bytes=32 Zeit=14ms TTL=57\n\nPing-Statistik für 10.0.0.2:\n\
        Pakete: Gesendet = 1, Empfangen = 1, Verloren = 0\n(0% Verlust),\n\
        Minimum = 14ms, Maximum = 14ms, Mittelwert = 14ms\n\
        Ping wird ausgeführt für 10.0.0.3 mit 32 Bytes Daten:\nZeitüberschreitung der Anforderung.\n\
        Ping-Statistik für 10.0.0.3:\n(100% Verlust),\n";
    assert_eq!(read(german, ""), "here,b,14 here,10.0.0.3,inf 10.0.0.3,10.0.0.3,0");
    let overlapping = "PING b (10.0.0.2) 56(84) bytes of data.\nPING c (10.0.0.3) 56(84) bytes of data.\n\
        --- b ping statistics ---\n9 packets transmitted, 9 received, 0% packet loss, time 100ms\n\
        rtt min/avg/max/mdev = 1.0/2.0/3.0/0.1 ms\n\
        --- c ping statistics ---\n9 packets transmitted, 0 received, 100% packet loss, time 9ms\n";
    assert_eq!(read(overlapping, ""), "here,b,2 here,c,inf c,c,0");
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("dmfsim predict {} --out all.csv", case("ping-outage.txt")));
    let rows = sandbox.csv("all.csv");
    let origin = |to: &str| {
        &rows.iter().find(|it| it["source"] == "here" && it["destination"] == to).unwrap()["origin"]
    };
    assert_eq!([origin("192.0.2.7"), origin("192.0.2.8")], ["unreachable", "measured"]);
}

#[test]
fn two_versions_of_ip_are_not_pooled_unasked() {
    let ping = "PING b (10.0.0.2) 56(84) bytes of data.\n64 bytes from 10.0.0.2: icmp_seq=1 ttl=9 time=10 ms\n\
        PING b(b (2001:db8::2)) 56 data bytes\n64 bytes from b (2001:db8::2): icmp_seq=1 ttl=9 time=30 ms\n";
    let table = "source,target_ip,target_name,rtt_ms\nhere,10.0.0.2,b,10\nhere,2001:db8::2,b,30\n";
    for content in [ping, table] {
        refused(content, &["--address-family"]);
        let rows = ["4", "6", "both"].map(|it| read(content, &format!("--address-family {it}")));
        assert_eq!(rows, ["here,b,10", "here,b,30", "here,b,20"]);
    }
}

#[test]
fn a_doubtful_unit_or_direction_is_settled_by_an_option() {
    let seconds = "a b 0.04\nb a 0.05\n";
    refused(seconds, &["--unit s"]);
    assert_eq!(read(seconds, "--unit s"), "a,b,40 b,a,50");
    refused("# RTT in microseconds\na b 40\nb a 50\n", &["--unit"]);
    assert_eq!(read("Probed every 10 seconds in the US\na,b,40\nb,a,50\n", ""), "a,b,40 b,a,50");
    assert_eq!(read("Probed hourly in the US\na b 40\nb a 50\n", ""), "a,b,40 b,a,50");
    assert_eq!(read(r#"[{"src": "a", "dst": "b", "rtt": 40, "unit": "us"}]"#, ""), "a,b,0.04");
    // This is what `--matrix` writes.
    assert_eq!(read("source,a,b\na,0,0.2\nb,0.3,0\n", ""), "a,b,0.2 b,a,0.3");
    let nested = r#"{"a": {"b": 10}, "b": {"a": 90}}"#;
    refused(nested, &["--outer-keys"]);
    assert_eq!(read(nested, "--outer-keys destinations"), "a,b,90 b,a,10");
    assert_eq!(read(format!(r#"{{"sources": {nested}}}"#), ""), "a,b,10 b,a,90");
}

#[test]
fn one_way_delays_are_doubled_once() {
    for content in
        ["topology E2EGraph\nnode 1\nnode 2\n1,2 5\n", "src,dst,one_way_delay_ms\n1,2,5\n2,1,5\n"]
    {
        assert_eq!([read(content, ""), read(content, "--one-way")], ["1,2,10 2,1,10"; 2]);
    }
}

#[test]
fn a_probe_that_lost_every_packet_has_no_delay() {
    for (column, all, some) in
        [("loss", "100%", "1%"), ("loss_ratio", "1", "0.5"), ("received", "0", "1")]
    {
        let list = format!("src,dst,rtt_ms,{column}\na,b,9,{some}\na,c,3000,{all}\n");
        assert_eq!(read(list, ""), "a,b,9 a,c,inf c,c,0");
    }
    let records = r#"[{"src": "a", "dst": "b", "rtt": 9}, {"src": "a", "dst": "c", "rtt": 99, "packetLoss": 100}]"#;
    assert_eq!(read(records, ""), "a,b,9 a,c,inf c,c,0");
    refused(r#"{"a": {"b": 1}} /* {"b": {"a": 1}}"#, &["never closed"]);
}

#[test]
fn legacy_encodings_come_out_right() {
    for name in [
        "Zürich",
        "São Paulo",
        "Malmö",
        "Montréal",
        "Århus",
        "Bogotá",
        "Köln",
        "Besançon",
        "A Coruña",
    ] {
        let text = format!("source,destination,rtt_ms\n{}{name},b,7\n", "a,b,5\n".repeat(60_000));
        let latin: Vec<u8> = text.chars().map(|c| c as u8).collect();
        let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!([read(latin, ""), read(wide, "")], [read(&text, ""), read(&text, "")]);
    }
}

#[test]
fn a_wide_table_is_limited_by_its_cells() {
    let line = |first: &str, cell: &dyn Fn(usize) -> String| {
        [first.to_owned()].into_iter().chain((0..24_000).map(cell)).collect::<Vec<_>>().join(",")
            + "\n"
    };
    let rows =
        (0..11).map(|row| line(&format!("region{row}"), &|it| (20 + (it + row) % 90).to_string()));
    let table = line("", &|it| format!("client{it}")) + &rows.collect::<String>();
    let delays = read(table, "");
    assert_eq!(delays.split(' ').count(), 11 * 24_000);
    assert!(delays.ends_with("region10,client23999,89"));
}

#[test]
fn side_files_may_have_a_title_and_several_gzip_members() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "d.csv",
        "source,destination,rtt_ms\nparis,london,9\nmadrid,rome,30\nparis,rome,20\n",
    );
    sandbox.results(&format!("dmfsim compare d.csv --groups {}", case("groups-with-title.csv")));
    assert!(sandbox.csv("latest/groups.csv").iter().all(|row| row["source_group"] != "others"));
    sandbox
        .ok("printf 'Our servers\\n\\nserver\\nrome\\n' | gzip > s.gz; echo london | gzip >> s.gz");
    sandbox.ok("dmfsim predict d.csv --among s.gz --nearest-out near.csv");
    assert_eq!(sandbox.csv("near.csv").len(), 2 * 2);
}

#[test]
fn shadow_is_told_to_take_no_detour() {
    let ran = Sandbox::new()
        .ok(&format!("dmfsim dataset convert {} net.gml", case("detour-for-shadow.csv")));
    assert!(
        ran.out.contains("\nnetwork:\n  use_shortest_path: false\n")
            && ran.out.contains("path: \"net.gml\"")
    );
    assert!(!ran.err.contains("lacks"), "{}", ran.err);
    let sandbox = Sandbox::new();
    assert!(
        sandbox
            .ok("printf 'a b 5\\nc a 6\\n' | dmfsim dataset convert - net.gml")
            .err
            .contains("lacks 1")
    );
}

#[test]
fn scenarios_that_once_went_wrong() {
    let sandbox = Sandbox::new();
    for name in ["centralized-liars.ron", "follow-centralized.ron"] {
        sandbox.results(&format!("dmfsim run {}", case(name)));
    }
    sandbox.scenario(r#"tables: [Table(name: "t", metrics: ["mae_ms"], only: {"protocol": ["dmfsgd", "Vivaldi"]})]"#);
    sandbox.fails("dmfsim check s.ron", 2, &["`Vivaldi`", "did you mean `vivaldi`"]);
    sandbox.write("g.csv", String::from_iter((0..120).map(|node| format!("{node},g{node}\n"))));
    sandbox.results("dmfsim compare internet:120 --protocols vivaldi --probes 20 --repetitions 1 --groups g.csv");
    assert_eq!(sandbox.csv("latest/groups.csv").len(), 120 * 119);
}
