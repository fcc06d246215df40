//! A verdict is given only on what the claim asks for.

use std::path::Path;

use crate::sandbox::{Cells, ROOT, Sandbox, number, read_csv};

fn judged(value: &str) -> (String, String) {
    let sandbox = Sandbox::new();
    sandbox.scenario(&format!(
        r#"repetitions: 3, sweep: [{{"neighbors": [4, 8]}}], claims: [(text: "t", value: ({value}), expect: Below(1e9))]"#
    ));
    sandbox.simulate();
    let claim = sandbox.csv("latest/claims.csv").remove(0);
    (claim["verdict"].clone(), claim["measured"].clone())
}

#[test]
fn what_was_not_run_is_inconclusive_and_says_why() {
    assert_eq!(judged(r#"metric: "mae_ms", at_probes: 50"#).0, "holds");
    for (value, reason) in [
        (r#"metric: "mae_ms", at_probes: 100000"#, "no checkpoint near 100000 probes"),
        (r#"metric: "mae_ms", at_probes: 1"#, "the nearest is at 5"),
        (r#"metric: "recovery_s""#, "has no recovery_s"),
    ] {
        let (verdict, measured) = judged(value);
        assert!(verdict == "inconclusive" && measured.contains(reason), "{value}: {measured}");
    }
}

#[test]
fn settings_without_effect_get_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.scenario(
        r#"faults: (liars: (share: 0.001)), events: [Fail(at: "1h", nodes: Share(0.5))],
        claims: [(text: "t", on: ["nowhere"], value: (metric: "stress"), expect: Below(1))]"#,
    );
    let warnings = sandbox.ok("dmfsim check s.ron").err;
    assert!(["no liar", "may never happen", "not judged"].iter().all(|it| warnings.contains(it)));
}

#[test]
fn the_published_verdicts_of_figure_8_follow_from_its_runs() {
    let folder = Path::new(ROOT).join("results/paper/fig8");
    let (runs, mut checked) = (read_csv(&folder.join("runs.csv")), 0);
    for claim in read_csv(&folder.join("claims.csv")) {
        let (metric, rival) = match &*claim["claim"] {
            "DMFSGD has a lower MAE than Vivaldi" => ("mae_ms", "vivaldi"),
            "DMFSGD has less stress than Vivaldi" => ("stress", "vivaldi"),
            text if text.ends_with("stress than Harvard Vivaldi") => ("stress", "harvard-vivaldi"),
            _ => continue,
        };
        let logs = |protocol: &str| -> Vec<f64> {
            let is_meant =
                |run: &&Cells| run["dataset"] == claim["dataset"] && run["protocol"] == protocol;
            runs.iter().filter(is_meant).map(|run| number(run, metric).ln()).collect()
        };
        let ratios: Vec<f64> = logs("dmfsgd").iter().zip(logs(rival)).map(|(a, b)| a - b).collect();
        let mean = ratios.iter().sum::<f64>() / 5.0;
        // Student's t for four degrees of freedom is 2.776445.
        let margin =
            2.776445 * (ratios.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / 20.0).sqrt();
        let printed =
            claim["measured"].split([' ', '[', ',', ']']).filter_map(|it| it.parse().ok());
        for (printed, log) in
            printed.collect::<Vec<f64>>().iter().zip([mean, mean - margin, mean + margin])
        {
            assert!((printed / log.exp() - 1.0).abs() < 0.006, "{claim:?}");
            checked += 1;
        }
        let verdict = match mean {
            _ if mean.abs() < margin => "inconclusive",
            ..0.0 => "holds",
            _ => "fails",
        };
        assert_eq!(claim["verdict"], verdict);
    }
    assert!(checked >= 45, "{checked}");
}
