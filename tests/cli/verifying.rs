//! `dmfsim verify`.

use crate::sandbox::Sandbox;

fn study() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("dmfsim dataset convert internet:20 a.csv && dmfsim compare a.csv internet:25 backbone:20 --protocols dmfsgd,vivaldi --probes 50 --out out --no-plots");
    sandbox
}

#[test]
fn a_moved_folder_agrees_and_is_left_as_it_is() {
    let sandbox = study();
    sandbox.ok("mkdir -p far/away && cp -r out before && mv out far/away");
    assert!(sandbox.ok("dmfsim verify far/away/out").out.contains("agree with 18 runs"));
    assert!(sandbox.ok("dmfsim verify far/away/out --sample 5").out.contains("agree with 5 runs"));
    sandbox.ok("diff -r before far/away/out");
}

#[test]
fn one_changed_digit_of_any_table_is_found_even_without_its_checksum() {
    let sandbox = study();
    for table in ["runs.csv", "series.csv", "ree_cdf.csv", "summary.csv", "overall.csv"] {
        let text = sandbox.read(&format!("out/{table}"));
        let place = text.rfind('.').unwrap() + 1;
        let digit = if text[place..].starts_with('7') { "8" } else { "7" };
        sandbox.ok("rm -rf edited && cp -r out edited");
        sandbox.write(
            &format!("edited/{table}"),
            [&text[..place], digit, &text[place + 1..]].concat(),
        );
        sandbox.fails("dmfsim verify edited --sample 1", 1, &[table]);
        sandbox.fails("dmfsim verify edited", 1, &[&format!("{table}: line")]);
    }
}

#[test]
fn a_wide_sweep_gets_its_verdict_across_datasets() {
    let sandbox = Sandbox::new();
    let values = Vec::from_iter(1..=120);
    sandbox.ok(&format!("dmfsim compare internet:5 internet:6 --protocols dmfsgd --probes 5 --repetitions 1 --set 'sweep=[{{\"lambda\": {values:?}}}]' --out out --no-plots"));
    assert_eq!(sandbox.csv("out/overall.csv").len(), 120);
}

#[test]
fn other_data_and_another_version_are_named() {
    let sandbox = study();
    sandbox.ok("sed -i '$d' a.csv");
    sandbox.fails("dmfsim verify out --sample 1", 1, &["the data differs"]);
    let old = format!("dmfsim verify {}/tests/fixtures/v3 --sample 1", crate::sandbox::ROOT);
    sandbox.fails(&old, 1, &["the version differs", "0.1.0"]);
}
