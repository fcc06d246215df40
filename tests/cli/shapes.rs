//! Protocols and `predict` on networks that are no world-wide mesh: tiny, lopsided and changing.

use std::collections::BTreeMap;

use dmfsim::sim_core::{Purpose, Seed};

use crate::given::{ends, give};
use crate::sandbox::{Cells, ROOT, Sandbox, number};

fn case(name: &str) -> String {
    format!("{ROOT}/tests/fixtures/cases/commands/{name}")
}

fn pair(rows: &[Cells], from: &str, to: &str) -> Cells {
    rows.iter().find(|row| ends(row) == (from.into(), to.into())).unwrap().clone()
}

#[test]
fn a_fleet_is_synthetic_and_its_names_say_where_a_host_is() {
    let sandbox = Sandbox::new();
    let info = sandbox.info("sites:4,2");
    assert!(info["name"] == "synthetic-sites4-2" && info["nodes"] == 6, "{info}");
    sandbox.ok("dmfsim dataset convert sites:4,2 all.csv");
    let ms = |to| number(&pair(&sandbox.csv("all.csv"), "site1-a-1", to), "rtt_ms");
    assert!(ms("site1-a-2") < 0.45 && ms("site1-c-4") > 0.5 && ms("site2-b-2") > 10.0);
    sandbox.fails("dmfsim dataset info sites:4,x", 2, &["`x`", "sites:120,16,16,8"]);
    sandbox.fails("dmfsim dataset info sites:4,0", 2, &["at least 1 host"]);
    sandbox.fails("dmfsim dataset info sites:1", 2, &["sum of sizes"]);
}

#[test]
fn six_nodes_are_enough_to_predict_from() {
    let sandbox = Sandbox::new();
    // The corners of a rectangle of 160 by 120 ms, with one diagonal left out.
    sandbox.ok(&format!("dmfsim predict {} --out p.csv", case("six-nodes.csv")));
    let diagonal = pair(&sandbox.csv("p.csv"), "cedar", "elm");
    assert!((170.0..210.0).contains(&number(&diagonal, "rtt_ms")), "{diagonal:?}");
    assert!(number(&diagonal, "low_ms") < 200.0 && number(&diagonal, "high_ms") > 200.0);
}

#[test]
fn pairs_far_from_all_vantage_points_are_guesses_until_the_advice_is_followed() {
    let sandbox = Sandbox::new();
    let truth = give(&sandbox, "internet:90", |_| false);
    let mut around: Vec<_> = truth.iter().filter(|((from, _), _)| from == "0").collect();
    around.sort_by(|a, b| a.1.total_cmp(b.1));
    let mut sources: Vec<String> = around[..8].iter().map(|((_, to), _)| to.clone()).collect();
    let guessed_share = |sources: &[String]| {
        give(&sandbox, "internet:90", |row| sources.contains(&row["source"]));
        let said = sandbox.ok("dmfsim predict some.csv --out p.csv").prose();
        let is_unknown = |row: &&Cells| {
            !sources.contains(&row["source"]) && !sources.contains(&row["destination"])
        };
        let rows = sandbox.csv("p.csv");
        let is_covered = |row: &&Cells| {
            (number(row, "low_ms")..=number(row, "high_ms")).contains(&truth[&ends(row)])
        };
        let unknown = || rows.iter().filter(is_unknown);
        let coverage = unknown().filter(is_covered).count() as f64 / unknown().count() as f64;
        assert!((0.83..0.99).contains(&coverage), "{coverage}");
        let before = said.split_once("% of the unknown pairs are guesses").map(|it| it.0);
        (before.map_or(0.0, |it| it.rsplit(' ').next().unwrap().parse().unwrap()), said)
    };
    let (before, said) = guessed_share(&sources);
    assert!(before > 25.0 && !said.contains("Expected median"), "{said}");
    let advice = said.split("measure from ").nth(1).unwrap().split(" to the").next().unwrap();
    sources.extend(advice.replace(" and", ",").split(", ").map(String::from));
    let (after, said) = guessed_share(&sources);
    assert!(after < before / 2.0, "{said}");
}

#[test]
fn a_path_that_stopped_answering_is_unreachable() {
    let sandbox = Sandbox::new();
    let ran = sandbox.ok(&format!(
        "dmfsim predict {} --nearest alder --out p.csv",
        case("stopped-answering.csv")
    ));
    assert!(
        ran.err.contains("2 paths stopped answering") && !ran.out.contains("birch"),
        "{}",
        ran.out
    );
    assert_eq!(pair(&sandbox.csv("p.csv"), "birch", "alder")["origin"], "unreachable");
    let as_json = r#"awk -F, 'NR > 1 { print "{\"time\":" $1 ",\"src\":\"" $2 "\",\"dst\":\"" $3 "\",\"rtt_ms\":\"" $4 "\"}" }'"#;
    sandbox
        .ok(&format!("{as_json} {} | dmfsim predict - --out j.csv", case("stopped-answering.csv")));
    assert_eq!(sandbox.read("j.csv"), sandbox.read("p.csv"));
    sandbox.ok(&format!("dmfsim predict {} --out p.csv", case("atlas-timeout.json")));
    assert_eq!(pair(&sandbox.csv("p.csv"), "192.0.2.1", "192.0.2.3")["origin"], "unreachable");
}

#[test]
fn a_shifted_delay_is_named_and_the_new_one_is_used() {
    let sandbox = Sandbox::new();
    let line = |hour: u32| {
        let (at, grown) = (1_900_000_000 + 3600 * hour, if hour < 48 { 20 } else { 80 });
        format!("{at},a,b,{grown}\n{at},a,c,{}\n{at},b,c,50\n", 40 + hour % 3)
    };
    sandbox.write(
        "d.csv",
        "time,src,dst,rtt_ms\n".to_owned() + &(0..72).map(line).collect::<String>(),
    );
    let warned = sandbox.ok("dmfsim predict d.csv --out p.csv").err;
    assert!(warned.contains("1 path has shifted (a → b from 20 to 80 ms)"), "{warned}");
    assert_eq!(pair(&sandbox.csv("p.csv"), "a", "b")["rtt_ms"], "80");
    assert!(!sandbox.ok("dmfsim predict d.csv --last 23h --out p.csv").err.contains("shifted"));
    assert_eq!(pair(&sandbox.csv("p.csv"), "a", "b")["rtt_ms"], "80");
    sandbox.fails("dmfsim predict internet:5 --last 1h --out p.csv", 2, &["needs timestamps"]);
}

#[test]
fn clients_get_their_best_servers_and_the_cost_of_trusting_the_first() {
    let sandbox = Sandbox::new();
    let mut random = Seed::new(26, 0).stream(Purpose::Data);
    let is_server = |name: &str| name.parse::<u32>().unwrap() < 20;
    let truth = give(&sandbox, "internet:220", |row| {
        is_server(&row["destination"]) && (is_server(&row["source"]) || random.chance(0.3))
    });
    sandbox.write(
        "servers.csv",
        "server\n".to_owned() + &(0..20).map(|n| format!("{n}\n")).collect::<String>(),
    );
    sandbox.ok(
        "dmfsim predict some.csv --nearest --among servers.csv --nearest-out n.csv --out p.csv",
    );
    let delays: BTreeMap<_, _> =
        sandbox.csv("p.csv").iter().map(|row| (ends(row), number(row, "rtt_ms"))).collect();
    let rows = sandbox.csv("n.csv");
    let [mut expected_ms, mut real_ms] = [0.0; 2];
    for best in rows.chunks(3).map(|three| &three[0]) {
        let least = |ms: &BTreeMap<_, f64>| {
            (0..20).map(|n| ms[&(best["client"].clone(), n.to_string())]).fold(f64::MAX, f64::min)
        };
        assert!(best["rank"] == "1" && number(best, "rtt_ms") == least(&delays));
        expected_ms += number(best, "expected_extra_ms");
        real_ms += truth[&(best["client"].clone(), best["server"].clone())] - least(&truth);
    }
    assert!(
        rows.len() == 600 && (0.5..2.0).contains(&(expected_ms / real_ms)),
        "{expected_ms} for {real_ms}"
    );
    let one = sandbox.ok("dmfsim predict some.csv --nearest 20 --among servers.csv").out;
    let listed = one.split("nearest to 20").nth(1).unwrap().lines().skip(1);
    assert!(
        listed
            .map(|line| line.split(' ').next().unwrap())
            .eq(rows[..3].iter().map(|row| &row["server"]))
    );
    sandbox.write("servers.csv", "0\nnobody\n");
    sandbox.fails("dmfsim predict some.csv --among servers.csv", 2, &["`nobody`", "servers.csv:2"]);
}

#[test]
fn a_verdict_says_when_the_winner_is_bad_in_the_tail() {
    let sandbox = Sandbox::new();
    let compare = |protocols: &str| {
        sandbox
            .ok(&format!("dmfsim compare sites:120,16,16,8 {protocols} --no-plots --force --out r"))
    };
    let said = compare("--protocols hybrid,serf").prose();
    let stress = |row: usize| number(&sandbox.csv("r/summary.csv")[row], "stress");
    assert!(stress(0) > 1.5 * stress(1) && said.contains("Hybrid leads"), "{said}");
    assert!(
        said.contains("no single best, since Hybrid is much worse in the tail: its stress is"),
        "{said}"
    );
    assert!(!compare("--protocols adaptive,serf").out.contains("tail"));
}

#[test]
fn adaptive_believes_what_it_has_measured() {
    let sandbox = Sandbox::new();
    let flags = "--protocols adaptive --repetitions 1 --set 'export=[Predictions]'";
    sandbox.results(&format!("dmfsim compare {} {flags}", case("two-satellite-hosts.csv")));
    let rows = sandbox.csv(&format!("latest/{}", sandbox.csv("latest/exports.csv")[0]["file"]));
    assert!((number(&pair(&rows, "geo0", "geo1"), "predicted_ms") / 1219.0 - 1.0).abs() < 0.05);
}

#[test]
fn a_forged_list_deceives_few_nodes_of_adaptive() {
    let share = |flags: &str| {
        let lie = "--set liars.share=0.1 --set 'liars.lie=Neighbor(0.01)'";
        let results = Sandbox::new().results(&format!(
            "dmfsim compare internet:150 --protocols adaptive --repetitions 1 {lie} {flags}"
        ));
        crate::sandbox::mean(&results, "adaptive", "liar_nearest_share")
    };
    assert!(share("") < 0.36 && share("--set guard=false") > 0.8);
}

#[test]
fn intervals_allow_for_a_shared_site_and_groups_settle_it() {
    let sandbox = Sandbox::new();
    let predict = format!("dmfsim predict {} --out all.csv", case("few-far-hosts.csv"));
    sandbox.ok(&predict);
    let rows = sandbox.csv("all.csv");
    assert!(number(&pair(&rows, "s1h0", "s1h1"), "low_ms") < 0.35);
    let nodes = std::collections::BTreeSet::from_iter(rows.iter().map(|it| &it["source"]));
    sandbox.write(
        "groups.csv",
        nodes.iter().map(|it| format!("{it},{}\n", &it[..2])).collect::<String>(),
    );
    sandbox.ok(&format!("{predict} --groups groups.csv"));
    assert!(number(&pair(&sandbox.csv("all.csv"), "s1h0", "s1h1"), "rtt_ms") < 1.0);
}

#[test]
fn intervals_hold_between_the_spokes_of_hubs_and_guesses_are_marked() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("dmfsim predict {} --out all.csv", case("hubs-only.csv")));
    let rows = sandbox.csv("all.csv");
    let is_outside = |truth: &&Cells| {
        let row = pair(&rows, &truth["source"], &truth["destination"]);
        row["origin"] != "measured"
            && !(number(&row, "low_ms")..=number(&row, "high_ms"))
                .contains(&number(truth, "rtt_ms"))
    };
    assert!(sandbox.csv(&case("hubs-only-truth.csv")).iter().filter(is_outside).count() <= 50);
    assert_eq!(pair(&rows, "b1h0", "b3h0")["origin"], "guess");
}

#[test]
fn a_shifted_path_has_its_new_delay_and_a_tie_is_called_a_tie() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("dmfsim predict {} --out all.csv", case("shifted-path.csv")));
    assert!((number(&pair(&sandbox.csv("all.csv"), "client", "a"), "rtt_ms") - 150.0).abs() < 2.0);
    let said =
        sandbox.ok(&format!("dmfsim predict {} --nearest c", case("equal-servers.csv"))).prose();
    assert!(said.contains("It is a tie: s1 cannot be told from s2."), "{said}");
}

#[test]
fn clients_get_their_nearest_server_from_the_pattern_of_the_others() {
    // Each of six regions has one of six servers, and lies on a ring. A client measures three servers.
    let ms = |client: usize, server: usize| {
        let steps = (client % 6).abs_diff(server);
        10 + client % 17 + 50 * steps.min(6 - steps) + server
    };
    let mut text = "source,destination,rtt_ms\n".to_owned();
    for client in 0..900 {
        for step in [0, 1, 3] {
            let server = (client / 6 + step) % 6;
            text += &format!("c{client},s{server},{}\n", ms(client, server));
        }
    }
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", text);
    assert!(
        sandbox
            .ok("dmfsim predict in.csv --nearest all --count 1 --nearest-out best.csv")
            .out
            .contains("with mixture")
    );
    let rows = sandbox.csv("best.csv");
    let is_right = |row: &&Cells| {
        row["client"][1..].parse::<usize>().unwrap() % 6
            == row["server"][1..].parse::<usize>().unwrap()
    };
    assert!(rows.len() == 900 && rows.iter().filter(is_right).count() > 870);
    assert!(rows.iter().map(|row| number(row, "chance")).sum::<f64>() > 800.0);
}
