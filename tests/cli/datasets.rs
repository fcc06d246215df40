//! Statistics, transforms and the generated and catalogued datasets.

use crate::formats::named;
use crate::sandbox::Sandbox;

#[test]
fn statistics_and_transforms_of_a_worked_example() {
    let sandbox = Sandbox::new();
    // Köln–Oslo and Bern–Oslo have a shorter way, by Lyon; Bern–Lyon, at 30 against 34.5, has none.
    sandbox.write("d.csv", named());
    let info = sandbox.info("d.csv");
    assert_eq!((&info["median_ms"], &info["symmetric"]), (&26.0.into(), &true.into()));
    assert!((info["tiv_fraction"].as_f64().unwrap() - 1.0 / 3.0).abs() < 1e-12);

    sandbox.write("d.csv", named().replace("Bern,Oslo,41.25\n", ""));
    for (transform, nodes, pairs) in [
        ("Symmetrize", "4", "12"),
        ("CompleteSubmatrix()", "3", "6"),
        ("Symmetrize, Sample(nodes: 2)", "2", "2"),
    ] {
        sandbox.scenario(&format!("datasets: [With(data: File(path: \"d.csv\"), transforms: [{transform}])], protocols: [Svd()]"));
        let results = sandbox.results("dmfsim run s.ron");
        assert!(
            results
                .runs()
                .rows()
                .all(|run| (run.text("nodes"), run.text("scored_pairs")) == (nodes, pairs)),
            "{transform}"
        );
    }
}

#[test]
fn generated_datasets_match_the_published_statistics() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.info("synthetic1000")["tiv_fraction"], 0.0);
    for (name, tiv, sigma10) in [
        ("p2psim1740", 0.8553, None),
        ("p2psim525", 0.7617, Some(0.029)),
        ("meridian2500", 0.9655, None),
        ("meridian2255", 0.9625, Some(0.057)),
    ] {
        let info = sandbox.info(&format!("synthetic-{name}"));
        assert!((info["tiv_fraction"].as_f64().unwrap() - tiv).abs() < 0.03, "{name}");
        assert!(
            sigma10.is_none_or(|share| (info["singular_values"][9].as_f64().unwrap() - share)
                .abs()
                < 0.01),
            "{name}"
        );
    }
    let replay = sandbox.info("synthetic-harvard226-replay");
    assert!((replay["missing_fraction"].as_f64().unwrap() - 0.039).abs() < 1e-4);
    assert_eq!(
        replay["samples_per_pair"],
        serde_json::json!({"min": 2.0, "median": 50.0, "max": 662.0})
    );
}

#[test]
fn the_papers_own_data_is_found_and_cut_down() {
    let mut sandbox = Sandbox::new();
    sandbox.write(
        "data/p2psim1740/matrix",
        "-1 1000 2000 -1\n1000 -1 3000 5000\n2000 3000 -1 -1\n-1 5000 -1 -1\n",
    );
    sandbox.environment.push(("DMFSIM_DATA", "data".to_owned()));
    let info = sandbox.info("p2psim525");
    assert_eq!((&info["nodes"], &info["median_ms"]), (&3.into(), &2.0.into()));
}

#[test]
fn a_file_behind_two_datasets_is_remarked_on_once() {
    let sandbox = Sandbox::new();
    sandbox.write("d.csv", named().replace("Bern,Oslo,41.25", "Bern,Oslo,0"));
    sandbox.scenario(r#"datasets: [File(path: "d.csv"), With(data: File(path: "d.csv"), label: "again")], protocols: [Vivaldi()]"#);
    let said = sandbox.ok("dmfsim check s.ron").err;
    assert_eq!(said.matches("entries missing or dropped").count(), 1, "{said}");
}
