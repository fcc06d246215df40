//! `predict`, on synthetic networks whose answers are known.

use std::collections::BTreeSet;

use crate::given::{a_share, ends, give};
use crate::sandbox::{Cells, ROOT, Sandbox, mean, number};

#[test]
fn any_number_of_jobs_gives_the_same_bytes() {
    let sandbox = Sandbox::new();
    give(&sandbox, "internet:40", a_share(0.3));
    let run = |jobs: u8| {
        let said = sandbox
            .ok(&format!(
                "dmfsim predict some.csv --jobs {jobs} --out p.csv --suggest 9 --report r.html"
            ))
            .out;
        [said, sandbox.read("p.csv"), sandbox.read("suggested-pairs.csv"), sandbox.read("r.html")]
    };
    assert!(run(1) == run(3));
}

#[test]
fn what_the_data_cannot_support_is_left_empty() {
    let sandbox = Sandbox::new();
    sandbox.write("d.csv", "src,dst,rtt\n<a>,b,10\nb,c,20\n=x,y,5\nlone,<a>,NA\n");
    sandbox.write("pairs.csv", "source,destination\n<a>,c\nb,c\nc,b\nb,=x\nlone,b\nb,stranger\n");
    let ran = sandbox.ok("dmfsim predict d.csv --pairs pairs.csv --out p.csv --nearest b --coordinates c.json --report r.html");
    assert!(
        ["isolated", "(lone)", "2 disconnected groups", "`stranger`"]
            .iter()
            .all(|word| ran.err.contains(word))
    );
    let written = sandbox.read("p.csv");
    assert!(written.starts_with("source,destination,rtt_ms,origin,low_ms,high_ms\n"));
    assert!(written.contains(",guess,8.33333,36\n") && written.ends_with("\nb,c,20,measured,,\nc,b,20,predicted,,\nb,\"'=x\",,,,\nlone,b,,,,\nb,stranger,,,,\n"), "{written}");
    assert!(ran.out.contains("nearest to b") && ran.out.contains("error is unknown"));
    assert!(
        sandbox.read("r.html").contains("&lt;a&gt;") && !sandbox.read("r.html").contains("<a>")
    );
    let exported: serde_json::Value = serde_json::from_str(&sandbox.read("c.json")).unwrap();
    assert_eq!(
        exported["coordinates"].as_object().unwrap().keys().collect::<Vec<_>>(),
        ["<a>", "=x", "b", "c", "y"]
    );
    sandbox.fails("dmfsim predict d.csv --out ./d.csv", 2, &["would be lost"]);
    sandbox.fails("dmfsim predict d.csv --out ./m.csv --matrix m.csv", 2, &["same file"]);

    // One vantage point says nothing about the pairs between the others.
    give(&sandbox, "internet:60", |row| row["source"] == "0");
    assert!(sandbox.ok("dmfsim predict some.csv --out p.csv").out.contains("error is unknown"));
}

#[test]
fn an_unreachable_pair_has_no_delay_and_is_never_near() {
    let sandbox = Sandbox::new();
    let original =
        std::fs::read_to_string(format!("{ROOT}/tests/fixtures/scale/unreachable.csv")).unwrap();
    for word in ["inf", "timeout", "Unreachable"] {
        sandbox.write("d.csv", original.replace("inf", word));
        let said = sandbox.ok("dmfsim predict d.csv --out p.csv --nearest b0 --count 20 --suggest 5 --matrix m.csv").out;
        let rows = sandbox
            .csv("p.csv")
            .into_iter()
            .filter(|row| row["origin"] == "unreachable" && row["rtt_ms"].is_empty());
        assert_eq!(rows.count(), original.matches("inf").count());
        assert!(
            !said.split("nearest to").nth(1).unwrap().contains("\nc")
                && said.contains("0 pairs to measure"),
            "{said}"
        );
        assert_eq!(sandbox.info("m.csv")["dropped"]["unreachable"], 32);
    }
}

#[test]
fn every_output_format_holds_the_same_delays() {
    let sandbox = Sandbox::new();
    give(&sandbox, "internet:25", a_share(0.4));
    sandbox.ok("dmfsim predict some.csv --out p.csv --matrix m.csv && dmfsim predict some.csv --out p.parquet --matrix m.csv.gz && dmfsim predict some.csv --out p.csv.gz --matrix m.parquet");
    let read = |file: &str| {
        sandbox.ok(&format!("dmfsim dataset convert {file} back.csv"));
        sandbox.read("back.csv")
    };
    assert_eq!(read("p.csv").lines().count(), 1 + 25 * 24);
    assert!(
        ["p.parquet", "p.csv.gz", "m.csv", "m.csv.gz", "m.parquet"]
            .iter()
            .all(|file| read(file) == read("p.csv"))
    );
    let near = sandbox
        .csv("p.csv")
        .into_iter()
        .filter(|row| row["source"] == "3" && number(row, "rtt_ms") <= 150.0)
        .count();
    let said = sandbox.ok("dmfsim predict some.csv --nearest 3 --within 150").out;
    assert!(
        near > 0 && said.split("nearest to").nth(1).unwrap().lines().count() == 1 + near,
        "{said}"
    );
}

#[test]
fn named_coordinates_and_their_formula_give_the_predictions() {
    let sandbox = Sandbox::new();
    give(&sandbox, "internet:30", |row| {
        number(row, "source") < number(row, "destination") && ends(row) != ("0".into(), "1".into())
    });
    let said = sandbox.ok("dmfsim predict some.csv --protocol 'Vivaldi(dimensions: 2)' --coordinates c.csv --out p.csv").out;
    assert!(said.contains("norm(a.x - b.x) + a.height + b.height"));
    assert!(sandbox.read("c.csv").starts_with("node,c1,c2,c3,c4,x1,x2,height,error\n"));
    let nodes = sandbox.csv("c.csv");
    let apart = |axis: &str| number(&nodes[0], axis) - number(&nodes[1], axis);
    let by_formula =
        apart("x1").hypot(apart("x2")) + number(&nodes[0], "height") + number(&nodes[1], "height");
    assert!((by_formula / number(&sandbox.csv("p.csv")[0], "rtt_ms") - 1.0).abs() < 1e-4);
}

#[test]
fn a_thin_node_and_a_wild_measurement_are_named_and_suggestions_mend_the_first() {
    let (sandbox, mut is_drawn) = (Sandbox::new(), a_share(0.3));
    let is_thin = |row: &Cells| row["source"] == "7" || row["destination"] == "7";
    give(&sandbox, "internet:80", |row| {
        if is_thin(row) {
            ends(row) == ("7".into(), "0".into())
        } else {
            is_drawn(row) && ends(row) != ("3".into(), "4".into())
        }
    });
    sandbox.write("some.csv", sandbox.read("some.csv") + "3,4,5000\n");
    let said = sandbox.ok("dmfsim predict some.csv --suggest 20").out;
    let first_row =
        |heading: &str| said.split(heading).nth(1).unwrap().lines().nth(2).unwrap().to_owned();
    assert!(
        first_row("predicted worst").starts_with("7 ")
            && first_row("disagree sharply").starts_with("3 → 4"),
        "{said}"
    );
    let (given, suggested) = (sandbox.csv("some.csv"), sandbox.csv("suggested-pairs.csv"));
    let undirected =
        |row: &Cells| BTreeSet::from([row["source"].clone(), row["destination"].clone()]);
    let new: BTreeSet<_> = suggested.iter().map(undirected).collect();
    assert!(new.len() == 20 && !given.iter().any(|row| new.contains(&undirected(row))));
    assert!(suggested.iter().filter(|row| is_thin(row)).count() >= 2);
    sandbox.ok("dmfsim predict some.csv --suggest 10 --suggest-from 1,2 --suggest-out s.csv");
    assert_eq!(
        sandbox.csv("s.csv").iter().filter(|row| ["1", "2"].contains(&&*row["source"])).count(),
        10
    );
}

#[test]
fn the_reference_in_scenarios_has_the_same_measurements_as_a_protocol() {
    let sandbox = Sandbox::new();
    sandbox.scenario("datasets: [Internet(nodes: 120)], protocols: [Dmfsgd(), Centralized()], stop: ProbesPerNode(320), probing: Active(neighbors: 16)");
    let results = sandbox.results("dmfsim run s.ron");
    let ratio =
        |column: &str| mean(&results, "centralized", column) / mean(&results, "dmfsgd", column);
    assert!(
        ratio("measured_pairs") == 1.0
            && ratio("messages") == 1.0
            && ratio("unmeasured_ree_p50") < 0.8
    );
}
