//! Churn from a trace of when hosts were online.

use crate::sandbox::{Sandbox, mean};

fn scenario(sandbox: &Sandbox, nodes: usize, churn: &str) {
    sandbox.scenario(&format!("datasets: [Internet(nodes: {nodes})], protocols: [Vivaldi()], stop: After(\"100s\"), repetitions: 6, churn: Sessions({churn})"));
}

#[test]
fn nodes_are_online_when_their_hosts_were() {
    let sandbox = Sandbox::new();
    // From 1000 s to 1100 s these are online for 100, 100, 30, 50 + 10 and 0 seconds.
    sandbox.write(
        "h.avt",
        "a 1 0 2000\nb 2 900 1050 1050 1100\nc 1 500 1030\nd 2 1020 1070 1090 1500\ne 1 0 1000\n",
    );
    let window = r#"path: "h.avt", from: "1000s", until: "1100s""#;
    scenario(&sandbox, 4, window);
    let all = sandbox.results("dmfsim run s.ron");
    assert!((mean(&all, "vivaldi", "online_fraction") - 290.0 / 400.0).abs() < 1e-6);

    scenario(&sandbox, 3, window);
    let some = sandbox.results("dmfsim run s.ron");
    let seconds: std::collections::BTreeSet<_> = some
        .runs()
        .rows()
        .map(|run| (300.0 * run.number("online_fraction").unwrap()).round() as u32)
        .collect();
    assert!(
        seconds.len() > 1 && seconds.iter().all(|sum| [190, 230, 260].contains(sum)),
        "{seconds:?}"
    );

    for (nodes, churn, words) in [
        (5, window, "only 4 hosts"),
        (3, r#"path: "h.avt", from: "1950s""#, "has to end within its window"),
        (3, r#"path: "h.avt", until: "1d""#, "not within the trace"),
        (3, r#"name: "aws33""#, "no sessions"),
        (3, r#"name: "skype2081""#, "dataset fetch skype2081"),
        (3, r#"path: "s.ron""#, "number of sessions"),
    ] {
        scenario(&sandbox, nodes, churn);
        sandbox.fails("dmfsim check s.ron", 2, &[words]);
    }
    sandbox.fails("dmfsim compare skype2081", 2, &["Sessions(name"]);
}

#[test]
#[ignore = "needs the real data in DMFSIM_DATA"]
fn the_skype_trace_has_its_published_availability() {
    let (sandbox, _) = Sandbox::with_real_data();
    sandbox.scenario(r#"datasets: [Internet(nodes: 2081)], protocols: [Vivaldi()], stop: After("2478200s"), probing: Active(interval: "1d"), metrics: (checkpoints: 1, exact_pairs: 1000, sampled_pairs: 1000, watch_interval: "1d"), churn: Sessions(name: "skype2081")"#);
    let online = 2081.0 * mean(&sandbox.results("dmfsim run s.ron"), "vivaldi", "online_fraction");
    assert!((online - 690.5).abs() < 0.1, "{online}");
}
