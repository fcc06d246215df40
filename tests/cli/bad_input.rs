//! Bad input gets its place, its cause and exit status 2, before anything is written.

use crate::sandbox::Sandbox;

#[test]
fn bad_scenarios() {
    let sandbox = Sandbox::new();
    let cases: [(&str, &[&str]); 27] = [
        (
            "protocols: [Dmfsgd(rank: 10, lamda: 1.0)]",
            &["unknown field `lamda` in Dmfsgd", "s.ron:2:30", "^^^^^", "did you mean `lambda`"],
        ),
        ("repetitons: 3", &["s.ron:2:1", "did you mean `repetitions`"]),
        ("probing: Active(neighbours: 3)", &["s.ron:2:17", "did you mean `neighbors`"]),
        ("protocols: [Dmfsgd(rank: 0)]", &["`rank` must be between 1 and 1024", "s.ron:2:26"]),
        ("protocols: [Dmfsgd(rank: 1025)]", &["`rank`"]),
        ("protocols: [Dmfsgd(rank: -1)]", &["whole number", "s.ron:2:26"]),
        ("protocols: [Dmfsgd(lambda: NaN)]", &["`lambda`", "not NaN"]),
        ("protocols: [Als(lambda: -1)]", &["`lambda`", "not -1"]),
        ("protocols: [Dmfsgd(loss: L3)]", &["`L3`", "L1, L2, Huber"]),
        (
            "protocols: [Vivaldy()]",
            &["unknown protocol", "did you mean `Vivaldi`", "dmfsim protocols"],
        ),
        ("protocols: [Als(), Als()]", &["name of its own"]),
        ("protocols: []", &["must list a protocol"]),
        ("probing: Active(interval: \"0s\")", &["`probing.interval`", "s.ron:2:27"]),
        ("probing: Active(interval: \"fast\")", &["not a duration"]),
        ("probing: Active(neighbors: 0)", &["`neighbors`"]),
        ("probing: Passive(), protocols: [Als()]", &["als cannot run", "simultaneous"]),
        (
            "datasets: [Named(\"planetlab49\")]",
            &["unknown dataset", "mean `planetlab490`", "s.ron:2:12"],
        ),
        ("datasets: [Named(\"planetlab490\")]", &["dmfsim dataset fetch planetlab490"]),
        ("datasets: [File(path: \"gone.csv\")]", &["gone.csv", "check the path"]),
        ("datasets: [Internet(nodes: 4000000000)]", &["`nodes`"]),
        ("stop: EndOfTrace", &["timestamped trace"]),
        ("faults: (loss: 1.5)", &["`faults.loss`"]),
        ("events: [Fail(at: \"1s\", nodes: Names([\"x\"]))]", &["no `x`"]),
        ("sweep: [{\"rnak\": [1, 2]}]", &["names no parameter", "did you mean `rank`"]),
        ("sweep: [{\"rank\": [3, 0]}]", &["with rank = 0"]),
        ("sweep: [{\"rank\": [1, 2], \"lambda\": [1]}]", &["in step"]),
        (
            "plots: [Lines(name: \"p\", rows: [(x: \"time_s\", y: \"mae\")])]",
            &["did you mean `mae_ms`"],
        ),
    ];
    for (fields, words) in cases {
        sandbox.scenario(fields);
        sandbox.fails("dmfsim run s.ron --out out", 2, words);
        assert!(!sandbox.path("out").exists(), "{fields}");
    }
}

#[test]
fn bad_arguments() {
    let sandbox = Sandbox::new();
    sandbox.fails(
        "dmfsim compare internet:30 --protocols dmfsgd,vivaldy",
        2,
        &["did you mean `vivaldi`", "tiv-vivaldi"],
    );
    sandbox.fails("dmfsim compare nowhere", 2, &["unknown dataset", "dmfsim dataset list"]);
    sandbox.fails("dmfsim compare p2psim1740", 2, &["kingdata", "p2psim1740"]);
    sandbox.fails("dmfsim compare internet:30 --neighbors 0", 2, &["neighbors"]);
    sandbox.fails("dmfsim run quickstrat", 2, &["did you mean `quickstart`"]);
    sandbox.fails("dmfsim run quickstart --set rank=0", 2, &["--set rank=0"]);
    sandbox.fails("dmfsim run quickstart --shard 0/3", 2, &["from 1"]);
    sandbox.fails("dmfsim run quickstart --memory 1M", 2, &["needs about"]);
    sandbox.fails("dmfsim compare internet:2000000 --set rank=1024", 2, &["needs about"]);
    sandbox.fails("dmfsim submit quickstart --partition 'a b'", 2, &["letters"]);
    assert!(!sandbox.path("results").exists());
}

#[test]
fn an_unknown_field_gets_a_few_names_of_its_own_section() {
    let sandbox = Sandbox::new();
    let help = |path: &str| {
        let told = sandbox.run(&format!("dmfsim check quickstart --set {path}=1")).err;
        told.split_once("help: ").unwrap().1.to_owned()
    };
    assert!(help("neighbours").contains("mean `neighbors`") && help("nothing").len() < 140);
    assert!(help("probin.neighbors").contains("mean `probing`"));
    assert!(help("faults.los").ends_with("are: corrupt, jitter, liars, loss, outliers\n"));
}

#[test]
fn more_neighbours_than_peers_is_a_warning() {
    let ran = Sandbox::new().ok("dmfsim compare internet:10 --neighbors 50 --probes 20 --no-plots");
    assert!(ran.err.contains("warning") && ran.err.contains("only 9 peers"));
}

#[test]
fn bad_data() {
    let sandbox = Sandbox::new();
    let cases: [(&str, &[&str]); 16] = [
        ("0 1 2 3\n1 0 4\n2 4 0 5\n3 6 5 0\n", &["ragged", "line 2"]),
        ("0 1 2\n1 0\n2 4 0\n", &["ragged", "line 2"]),
        ("0 1 2 3 4\n1 0 4 5 6\n2 4 0 5 7\n", &["not square"]),
        (
            "0,10,20\n10,0,oops\n20,30,0\n",
            &["`oops` is not a number", "d.txt:2:6", "line 2, column 3", "--skip-invalid"],
        ),
        ("a b oops\nb c 5\na c 7\nc a 8\nb a 9\n", &["`oops` is not a number", "d.txt:1:"]),
        ("src\tdst\trtt\na\tb\t1,234\n", &["1234 or 1.234", "--decimal"]),
        ("src,dst,rtt_a,rtt_b\na,b,1,2\n", &["--rtt-column"]),
        ("time,src,dst,rtt\n01/02/2024,a,b,5\n", &["not a timestamp", "ISO 8601"]),
        ("src,dst,rtt\na,b,1,5\n", &["4 cells"]),
        ("src,dst,rtt\na,b,0\n", &["no usable delay"]),
        ("", &["no delays"]),
        ("node,a,b,c\na,,oops,\nb,1,,\nc,2,3,\n", &["`oops` is not a number"]),
        (",,oops,\n1,,,\n,,,\n,2,,\n", &["`oops` is not a number"]),
        ("land2,rtt_cnt,rtt_avg\na,5,12\n", &["--source-column"]),
        ("a:\n  b:\n    rtt: 1\n  c:\n    rtt:2\n", &["`rtt:2` is not a number"]),
        ("src,dst,rtt\n\"a,b,5\nb,a,6\n", &["never closed", "d.txt:2"]),
    ];
    for (content, words) in cases {
        sandbox.write("d.txt", content);
        sandbox.fails("dmfsim compare d.txt", 2, &[words, &["d.txt"]].concat());
    }
    sandbox.write("d.txt", "0,10,20\n10,0,oops\n20,30,0\n");
    assert_eq!(sandbox.info("d.txt --skip-invalid")["dropped"]["invalid"], 1);
    sandbox.fails("dmfsim compare d.txt --skip-invalid --protocols svd", 2, &["CompleteSubmatrix"]);
    assert!(!sandbox.path("results").exists());
}

#[test]
fn input_past_the_limits_is_refused_under_a_memory_cap() {
    let sandbox = Sandbox::new();
    let refuses = |name: &str, content: String, command: &str, words: &[&str]| {
        sandbox.write(name, content);
        sandbox.fails(&format!("ulimit -v 2000000; dmfsim {command} {name}"), 2, words);
    };
    refuses(
        "wide.txt",
        ("5 ".repeat(50_000) + "\n").repeat(3),
        "dataset info",
        &["3 rows of 50000 values"],
    );
    refuses("long.txt", "7".repeat(5 << 20), "dataset info", &["longer than the limit"]);
    refuses("deep.json", "{\"a\":".repeat(10_000), "dataset info", &["limit of 32"]);
    refuses(
        "string.json",
        format!("{{\"a\":\"{}", "x".repeat(5 << 20)),
        "dataset info",
        &["over the limit"],
    );
    refuses(
        "deep.gml",
        format!("graph [{}", " a [".repeat(10_000)),
        "dataset info",
        &["limit of 32"],
    );
    refuses("deep.yaml", "a: ".to_owned() + &"[".repeat(100), "dataset info", &["limit of 32"]);
    let laughs = (1..12).map(|level| {
        format!("k{level}: &k{level} [{}]\n", format!("*k{}, ", level - 1).repeat(10))
    });
    refuses(
        "laughs.yaml",
        "k0: &k0 [1]\n".to_owned() + &laughs.collect::<String>(),
        "dataset info",
        &["over the limit"],
    );
    let header =
        format!("{:117}\n", "{'descr': '<f8', 'fortran_order': False, 'shape': (90000, 90000), }");
    sandbox.write("huge.npy", [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes()].concat());
    sandbox.fails("ulimit -v 2000000; dmfsim dataset info huge.npy", 2, &["over the limit"]);
    let megabyte = zstd::encode_all(&[b'7'; 1 << 20][..], 1).unwrap();
    sandbox.write("bomb.zst", megabyte.repeat(4000));
    sandbox.fails("ulimit -v 2000000; dmfsim dataset info bomb.zst", 2, &["longer than the limit"]);
    refuses("deep.ron", "(".repeat(10_000), "check", &["limit of 32"]);
    let values = (1..=100).map(|value| value.to_string()).collect::<Vec<_>>().join(",");
    sandbox.scenario(&format!("sweep: [{{\"rank\": [{values}]}}, {{\"lambda\": [{values}]}}, {{\"neighbors\": [{values}]}}]"));
    refuses("s.ron", sandbox.read("s.ron"), "check", &["limit of 100000"]);

    sandbox.write("ids.txt", "1 2 10\n2 4000000000 20\n1 4000000000 30\n");
    assert!(
        sandbox
            .ok("ulimit -v 2000000; dmfsim dataset info --json ids.txt")
            .out
            .contains("\"nodes\": 3")
    );
}
