//! Result folders: resuming, refusing, merging, and surviving trouble.

use crate::sandbox::Sandbox;

const RUN: &str = "dmfsim run s.ron --out out --no-plots";

fn finished() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.scenario("repetitions: 2");
    sandbox.ok(RUN);
    sandbox
}

#[test]
fn another_scenario_needs_force_which_spares_the_users_files() {
    let sandbox = finished();
    sandbox.ok("dmfsim report out");
    let (before, theirs) =
        (sandbox.tables("out"), ["out/notes.txt", "out/plots/mine.svg", "out/runs/mine.json"]);
    sandbox.fails(&format!("{RUN} --set name=other"), 2, &["another scenario, `s`"]);
    assert_eq!(sandbox.tables("out"), before);
    theirs.iter().for_each(|name| sandbox.write(name, "mine"));
    sandbox.ok(&format!("{RUN} --seed 2 --force"));
    theirs.iter().for_each(|name| assert_eq!(sandbox.read(name), "mine"));
    assert!(!sandbox.path("out/plots/mae.svg").exists());
    assert_eq!(sandbox.path("out/runs").read_dir().unwrap().count(), 4 + 1);

    sandbox.write("theirs/runs.csv", "mine");
    sandbox.fails("dmfsim run s.ron --out theirs --force", 2, &["did not write it"]);
    assert_eq!(sandbox.read("theirs/runs.csv"), "mine");
}

#[test]
fn changed_data_is_noticed() {
    let sandbox = Sandbox::new();
    sandbox.write("d.txt", "0 10 20\n10 0 25\n20 25 0\n");
    sandbox.ok("dmfsim compare d.txt --no-plots");
    sandbox.write("d.txt", "0 10 20\n10 0 26\n20 25 0\n");
    let told = sandbox.ok("dmfsim compare d.txt --no-plots").err;
    assert!(told.contains("the data of d") && !told.contains("already finished"), "{told}");
}

#[test]
fn raising_repetitions_runs_only_the_new_ones() {
    let sandbox = finished();
    let times = sandbox.read("out/timing.csv");
    assert!(
        sandbox
            .ok(&format!("{RUN} --set repetitions=3"))
            .err
            .contains("4 of 6 runs are already finished")
    );
    assert!(times.lines().all(|line| sandbox.read("out/timing.csv").contains(line)));
    sandbox.ok("dmfsim run s.ron --set repetitions=3 --out whole --no-plots");
    assert_eq!(sandbox.tables("out"), sandbox.tables("whole"));
}

#[test]
fn a_second_process_is_turned_away() {
    let sandbox = finished();
    let lock = std::fs::File::open(sandbox.path("out/.dmfsim.lock")).unwrap();
    lock.lock().unwrap();
    sandbox.fails(&format!("{RUN} --force"), 1, &["another dmfsim"]);
    sandbox.fails("dmfsim report out", 1, &["another dmfsim"]);
}

#[test]
fn merging_names_missing_and_foreign_runs() {
    let sandbox = Sandbox::new();
    sandbox.scenario("repetitions: 2");
    sandbox.ok("dmfsim run s.ron --shard 1/2 --out a --no-plots && dmfsim run s.ron --shard 2/2 --seed 9 --out b --no-plots");
    sandbox.fails(
        "dmfsim report a b --out all",
        2,
        &["b holds foreign runs", "vivaldi on synthetic-internet40, repetition 2"],
    );
    assert!(!sandbox.path("all").exists());
    sandbox.fails(
        "dmfsim report a --out all --no-plots",
        2,
        &["2 runs of 4 missing", "dmfsgd on synthetic-internet40, repetition 2"],
    );
    assert!(sandbox.read("all/summary.md").contains("Incomplete: 2 of 4"));
}

#[test]
fn damaged_files_are_named_and_rebuilt() {
    let sandbox = finished();
    let whole = sandbox.tables("out");
    for (damage, name) in [
        ("head -c 700", "series.csv"),
        ("sed s/,100,/,x,/", "runs.csv"),
        ("cut -d, -f1-3", "ree_cdf.csv"),
        ("head -c 99", "manifest.json"),
    ] {
        sandbox.ok(&format!("{damage} out/{name} > cut && mv cut out/{name}"));
        sandbox.fails("dmfsim report out", 2, &["damaged", name]);
        let again = sandbox.ok(&format!("rm out/{name}; {RUN}"));
        assert!(again.err.contains("4 of 4 runs are already finished"));
    }
    let record = sandbox.path("out/runs").read_dir().unwrap().next().unwrap().unwrap().path();
    std::fs::write(
        &record,
        std::fs::read_to_string(&record).unwrap().replacen("\"100\"", "\"101\"", 1),
    )
    .unwrap();
    let again = sandbox.ok(RUN).err;
    assert!(again.contains("damaged") && again.contains("3 of 4 runs"));
    assert_eq!(sandbox.tables("out"), whole);
}

#[test]
fn a_folder_that_takes_no_more_ends_cleanly_and_resumes() {
    let sandbox = finished();
    // A limit on file size fails writes as a full disk does. Only the first repetition's records,
    // which hold pairs of nodes, are over it.
    sandbox.ok("dmfsim run s.ron --out full --no-plots --shard 2/2");
    sandbox.fails(
        "trap '' XFSZ; ulimit -f 40; dmfsim run s.ron --out full --no-plots",
        1,
        &["cannot write"],
    );
    assert!(sandbox.ok("dmfsim run s.ron --out full --no-plots").err.contains("already finished"));
    assert_eq!(sandbox.tables("full"), sandbox.tables("out"));
    sandbox.fails("dmfsim run s.ron --out s.ron/inside", 1, &["cannot write"]);
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let sandbox = finished();
    for command in [
        "dmfsim run s.ron --out piped --no-plots",
        "dmfsim completions bash",
        "dmfsim dataset list",
        "dmfsim --help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert!(
            sandbox
                .shell(command)
                .stdout(writer.try_clone().unwrap())
                .stderr(writer)
                .status()
                .unwrap()
                .success(),
            "{command}"
        );
    }
    assert_eq!(sandbox.tables("piped"), sandbox.tables("out"));
}

#[test]
fn data_from_standard_input_is_kept_for_the_saved_scenario() {
    let sandbox = Sandbox::new();
    sandbox.ok("printf 'a b 10\\nb c 20\\nc a 25\\n' | dmfsim compare - --out out --no-plots");
    sandbox.ok(
        "dmfsim run out/scenario.ron --out again --no-plots && cmp out/runs.csv again/runs.csv",
    );
    sandbox.ok("dmfsim report out --out copy --no-plots && rm -r out");
    sandbox.ok(
        "dmfsim run copy/scenario.ron --out third --no-plots && cmp again/runs.csv third/runs.csv",
    );
}

#[test]
fn a_copy_of_a_folder_that_has_lost_one_record_keeps_every_row() {
    let sandbox = finished();
    sandbox.ok("rm $(ls out/runs/*.json | head -n 1) && dmfsim report out --out copy --no-plots");
    assert_eq!(sandbox.read("copy/runs.csv"), sandbox.read("out/runs.csv"));
}
