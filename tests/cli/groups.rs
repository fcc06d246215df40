//! Scores by group, checked against the exported predictions.

use std::collections::BTreeMap;

use dmfsim::sim_core::quantile;

use crate::sandbox::{Cells, Sandbox, number};

fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 2e-4 * expected.abs() + 1e-7, "{found} for {expected}");
}

fn relative_error(pair: &Cells) -> f64 {
    (number(pair, "predicted_ms") / number(pair, "true_ms") - 1.0).abs()
}

#[test]
fn each_score_follows_from_the_exported_pairs() {
    let sandbox = Sandbox::new();
    let group = |node: &str| ["east", "west", "=south"][node.parse::<usize>().unwrap() % 3];
    let lines = (0..30).rev().map(|node| format!("{},{node}\n", group(&node.to_string())));
    sandbox.write("g.csv", "group,node\n".to_owned() + &lines.collect::<String>());
    let flags = "--protocols vivaldi --probes 50 --repetitions 1 --groups g.csv --set 'export=[Predictions]'";
    sandbox.results(&format!("dmfsim compare internet:30 {flags}"));
    let pairs = sandbox.csv(&format!("latest/{}", sandbox.csv("latest/exports.csv")[0]["file"]));
    let ends = |pair: &Cells| [group(&pair["source"]), group(&pair["destination"])];
    let picks = |column: &str| {
        let mut picks = BTreeMap::<&str, &Cells>::new();
        for pair in &pairs {
            let best = picks.entry(&pair["source"]).or_insert(pair);
            if number(pair, column) < number(best, column) {
                *best = pair;
            }
        }
        Vec::from_iter(picks.into_values().map(ends))
    };
    let choices = Vec::from_iter(picks("predicted_ms").into_iter().zip(picks("true_ms")));

    let rows = sandbox.csv("latest/groups.csv");
    assert_eq!(rows.len(), 9);
    for row in &rows {
        let wanted = ["source_group", "destination_group"].map(|it| row[it].trim_matches('\''));
        let some = Vec::from_iter(pairs.iter().filter(|pair| ends(pair) == wanted));
        let each = |of: &dyn Fn(&Cells) -> f64| Vec::from_iter(some.iter().map(|it| of(it)));
        let mut errors_ms = each(&|it| (number(it, "predicted_ms") - number(it, "true_ms")).abs());
        let squares = |values: &[f64]| values.iter().map(|it| it * it).sum::<f64>();
        let stress = (squares(&errors_ms) / squares(&each(&|it| number(it, "true_ms")))).sqrt();
        assert_eq!(number(row, "scored_pairs"), some.len() as f64);
        assert_near(number(row, "stress"), stress);
        assert_near(number(row, "mae_ms"), quantile(&mut errors_ms, 0.5));
        assert_near(number(row, "ree_p50"), quantile(&mut each(&relative_error), 0.5));
        assert_near(number(row, "ree_p90"), quantile(&mut each(&relative_error), 0.9));
        let picked = choices.iter().filter(|(pick, _)| *pick == wanted);
        assert_near(number(row, "picked_share"), picked.clone().count() as f64 / 10.0);
        let wrongly = picked.filter(|(pick, nearest)| pick != nearest).count();
        assert_near(number(row, "wrongly_picked_share"), wrongly as f64 / 10.0);
    }
    let run = &sandbox.csv("latest/runs.csv")[0];
    for (column, is_inside) in [("inside_ree_p50", true), ("between_ree_p50", false)] {
        let some = pairs.iter().filter(|it| (ends(it)[0] == ends(it)[1]) == is_inside);
        let mut errors = Vec::from_iter(some.map(relative_error));
        assert_near(number(run, column), quantile(&mut errors, 0.5));
    }
    let wrong = choices.iter().filter(|(pick, nearest)| pick != nearest).count();
    assert!(wrong > 0);
    assert_near(number(run, "wrong_group_share"), wrong as f64 / 30.0);
}

#[test]
fn sites_newcomers_and_liars_are_groups_that_events_can_name() {
    let sandbox = Sandbox::new();
    let names = |fields: &str| {
        sandbox.scenario(&format!("protocols: [Vivaldi()], {fields}"));
        sandbox.simulate();
        let rows = sandbox.csv("latest/groups.csv");
        let mut names = Vec::from_iter(rows.iter().map(|it| it["source_group"].clone()));
        names.dedup();
        names
    };
    assert_eq!(names(r#"events: [Join(at: "20s", nodes: Share(0.5))]"#), ["others", "newcomers"]);
    assert_eq!(names("faults: (liars: (share: 0.2))"), ["others", "liars"]);
    let fleet = "datasets: [Sites(sizes: [8, 5, 4])]";
    let sites = names(fleet);
    assert_eq!(sites.len(), 3);
    let failure =
        |name: &str| format!(r#"{fleet}, events: [Fail(at: "9s", nodes: Named("{name}"))]"#);
    assert_eq!(names(&failure(&sites[1])), [&sites[0][..], &sites[2]]);
    sandbox.scenario(&failure("nowhere"));
    sandbox.fails("dmfsim check s.ron", 2, &["nowhere", &sites[0]]);
}

#[test]
fn a_file_that_gives_a_node_two_groups_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "node,group\n0,a\n1,a\n2,b\n1,b\n");
    sandbox.fails("dmfsim compare internet:3 --groups g.csv", 2, &["g.csv", "`1`"]);
}

#[test]
fn a_column_of_groups_needs_their_file() {
    let sandbox = Sandbox::new();
    sandbox.scenario(r#"group_column: "continent""#);
    sandbox.fails("dmfsim check s.ron", 2, &["s.ron", "`groups`, which is not given"]);
}

#[test]
#[ignore = "needs DMFSIM_DATA"]
fn the_continents_of_wonder250_are_groups() {
    let (sandbox, data) = Sandbox::with_real_data();
    if !crate::sandbox::has_unpublished(&data, "locations") {
        return;
    }
    let flags = format!("--groups {data}/locations/wonder250.csv --group-column continent");
    sandbox
        .results(&format!("dmfsim compare wonder250 --protocols vivaldi --repetitions 1 {flags}"));
    let pairs: f64 =
        sandbox.csv("latest/groups.csv").iter().map(|it| number(it, "scored_pairs")).sum();
    let run = &sandbox.csv("latest/runs.csv")[0];
    assert_eq!(pairs, number(run, "scored_pairs"));
    assert!(number(run, "inside_ree_p50") > number(run, "between_ree_p50"));
}

#[test]
fn a_side_file_may_write_an_accent_as_a_character_of_its_own() {
    let sandbox = Sandbox::new();
    sandbox.write("d.csv", "source,destination,rtt_ms\nK\u{f6}ln,b,10\nb,c,20\nc,K\u{f6}ln,25\n");
    sandbox.write("pairs.csv", "Ko\u{308}ln,b\n");
    sandbox.write("among.csv", "Ko\u{308}ln\n");
    sandbox.write("groups.csv", "node,group\nKo\u{308}ln,east\nb,east\nc,west\n");
    sandbox.write("churn.csv", "5.5,Ko\u{308}ln,leave,\n9,Ko\u{308}ln,join,\n");
    let predicted = sandbox.ok("dmfsim predict d.csv --pairs pairs.csv --out -").out;
    assert!(predicted.contains(",b,10,measured"), "{predicted}");
    sandbox.ok("dmfsim compare d.csv --groups groups.csv --among among.csv --set 'churn=Trace(path: \"churn.csv\")' --out out --no-plots");
    assert!(!sandbox.read("out/groups.csv").contains("others"));
}
