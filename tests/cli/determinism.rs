//! One scenario and seed give the same bytes, however they are run.

use dmfsim::sim_core::{Purpose, Seed};

use crate::sandbox::Sandbox;

const LIVELY: &str = r#"repetitions: 2, probing: Active(neighbors: 20, timer: Poisson),
    churn: OnOff(online: Weibull(mean: "1min", shape: 0.7), offline: Pareto(mean: "10s", shape: 2)),
    faults: (jitter: 0.1, loss: 0.05, outliers: (share: 0.02), liars: (share: 0.1)),
    events: [Partition(at: "30s", until: "50s", nodes: Share(0.3))], protocols: [Dmfsgd(), Hybrid(), HarvardVivaldi(), EuclideanSgd(), Als(), Dmfsgd(rank: 21, decay: On)]"#;

#[test]
fn threads_kernels_shards_and_the_saved_scenario_give_the_same_bytes() {
    let sandbox = Sandbox::new();
    sandbox.scenario(LIVELY);
    sandbox.ok("dmfsim run s.ron --jobs 1 --out first");
    for (index, command) in [
        "dmfsim run s.ron --jobs 2",
        "DMFSIM_SIMD=scalar dmfsim run s.ron",
        "DMFSIM_SIMD=avx2 dmfsim run s.ron",
        "dmfsim run first/scenario.ron",
        "for i in 1 2 3; do dmfsim run s.ron --shard $i/3 --out part$i --no-plots || exit; done; dmfsim report part3 part1 part2",
    ]
    .iter()
    .enumerate()
    {
        sandbox.ok(&format!("{command} --out again{index}"));
        assert_eq!(sandbox.tables(&format!("again{index}")), sandbox.tables("first"), "{command}");
        sandbox.ok(&format!("diff -r first/plots again{index}/plots && cmp first/report.html again{index}/report.html"));
        sandbox.ok(&format!("cmp first/manifest.json again{index}/manifest.json"));
    }
    assert_eq!(sandbox.read("part1/runs.csv").lines().count(), 1 + 4);
    assert_eq!(sandbox.read("again4/timing.csv").lines().count(), 1 + 12);
}

#[test]
fn another_seed_changes_the_results_and_another_protocol_does_not() {
    let sandbox = Sandbox::new();
    let errors = |command: &str| {
        let results = sandbox.results(&format!("dmfsim compare internet:40 --probes 50 {command}"));
        let own = results.series().rows().filter(|row| row.text("protocol") == "vivaldi");
        own.map(|row| row.text("stress").to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(errors("--protocols vivaldi"), errors("--protocols als,vivaldi,hybrid"));
    assert_ne!(errors("--protocols vivaldi"), errors("--protocols vivaldi --seed 2"));
}

#[test]
fn runs_killed_at_random_points_resume_to_the_same_bytes() {
    let sandbox = Sandbox::new();
    sandbox.scenario(&LIVELY.replace("repetitions: 2", "repetitions: 20"));
    sandbox.ok("dmfsim run s.ron --no-plots --out whole");
    let mut random = Seed::new(1, 0).stream(Purpose::Data);
    let finished = || std::fs::read_dir(sandbox.path("broken/runs")).map_or(0, Iterator::count);
    let mut kills_in_mid_run = 0;
    for _ in 0..8 {
        let kill_after = finished() + 2 + random.below(10);
        let mut child = sandbox
            .shell("exec dmfsim run s.ron --no-plots --out broken >/dev/null 2>&1")
            .spawn()
            .unwrap();
        while finished() < kill_after && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        child.kill().unwrap();
        let was_killed = !child.wait().unwrap().success();
        kills_in_mid_run += usize::from(was_killed && (1..120).contains(&finished()));
    }
    assert!(kills_in_mid_run > 0, "no kill came between the first run and the last");
    sandbox.ok("dmfsim run s.ron --no-plots --out broken");
    assert_eq!(sandbox.tables("broken"), sandbox.tables("whole"));
    assert_eq!(sandbox.read("broken/timing.csv").lines().count(), 1 + 120);
}
