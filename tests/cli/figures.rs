//! Styles and the kinds of plots, as far as the files show them.

use crate::sandbox::{Sandbox, number};

fn drawn(fields: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.scenario(fields);
    sandbox.ok("dmfsim run s.ron --out out");
    sandbox
}

fn attribute(svg: &str, name: &str) -> String {
    svg.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap().to_owned()
}

fn texts(svg: &str) -> Vec<&str> {
    svg.lines().filter_map(|line| Some(line.strip_suffix("</text>")?.split_once('>')?.1)).collect()
}

#[test]
fn sizes_and_fonts_are_true() {
    let cdf = "rows: [(x: \"ree\", y: \"fraction\")]";
    let sandbox = drawn(&format!(
        "style: (preset: Ieee), plots: [Lines(name: \"a\", {cdf}), Lines(name: \"b\", {cdf}, \
         style: (width: \"4in\", height: \"50.8mm\", font: Sans, font_size: 10, greyscale: true))]"
    ));
    // 252 points of TeX are 251.06 of PDF.
    for (name, width, points, font) in
        [("a", 251.06, 8.0, "DejaVuSerif"), ("b", 288.0, 10.0, "DejaVuSans")]
    {
        let svg = sandbox.read(&format!("out/plots/{name}.svg"));
        let units: f64 = attribute(&svg, "viewBox").split(' ').nth(2).unwrap().parse().unwrap();
        assert_eq!(attribute(&svg, "width"), format!("{width:.2}pt"));
        assert!(
            (attribute(&svg, "font-size").parse::<f64>().unwrap() * width / units - points).abs()
                < 0.01
        );
        let pdf = String::from_utf8_lossy(
            &std::fs::read(sandbox.path(&format!("out/plots/{name}.pdf"))).unwrap(),
        )
        .into_owned();
        assert!(pdf.contains(font) && pdf.contains("/FontFile"));
    }
    let grey = sandbox.read("out/plots/b.svg");
    assert_eq!(attribute(&grey, "height"), "144.00pt");
    assert!(
        grey.split("stroke=\"#")
            .skip(1)
            .all(|rest| rest[..2] == rest[2..4] && rest[..2] == rest[4..6])
    );
}

#[test]
fn the_users_titles_and_looks_are_used_as_text_and_synthetic_data_stays_labelled() {
    let sandbox = drawn(
        "repetitions: 2, protocols: [Dmfsgd(), Vivaldi(label: \"v\")], plots: [Lines(name: \"a\", caption: \"50% of $\", \
         rows: [(x: \"time_s\", y: \"mae_ms\", y_range: (100, 500), y_title: \"<y>\"), (x: \"ree\", y: \"fraction\")], \
         style: (notes: false, letters: true, panel_titles: [\"One\"], \
         series: {\"dmfsgd\": (name: \"</script>'\\\"\", color: \"#123456\", dash: Dotted)}))]",
    );
    let svg = sandbox.read("out/plots/a.svg");
    assert!(
        ["&lt;y&gt;", "(a) One", "(b)", "500", "&lt;/script&gt;&#39;&quot;"]
            .iter()
            .all(|it| texts(&svg).contains(it))
    );
    assert!(
        !svg.contains("Bands")
            && svg.contains("stroke=\"#123456\" stroke-width=\"11\" stroke-dasharray=\"12 20\"")
    );
    assert!(svg.contains("#d55e00"), "Vivaldi keeps its colour under a label");
    // Every error is far under 100 ms, so the first panel has no curve, not even along its edge.
    assert_eq!(svg.matches("stroke=\"#d55e00\" stroke-width=\"11\"").count(), 2);
    let caption = sandbox.read("out/plots/a.caption.tex");
    assert!(
        caption.contains(r"50\% of \$ Bands")
            && caption.contains("Synthetic data: synthetic-internet40")
    );
    assert_eq!(sandbox.read("out/report.html").matches("</script>").count(), 1);
    assert_eq!(sandbox.csv("out/plots/a.csv")[0]["curve"], "dmfsgd");
}

#[test]
fn default_plots_fit_the_sweep() {
    let sandbox = drawn(
        "sweep: [{\"faults.liars.share\": [0, 0.01, 0.3]}, {\"non_negative\": [true, false]}]",
    );
    let svg = sandbox.read("out/plots/sweep.svg");
    assert!(
        ["Share of liars", "DMFSGD, non-negative", "0", "0.01", "0.1"]
            .iter()
            .all(|it| texts(&svg).contains(it)),
        "{:?}",
        texts(&svg)
    );
    assert!(texts(&svg).iter().all(|text| !text.contains('_')));
    let svg = drawn("sweep: [{\"Dmfsgd.rank\": [2, 5], \"Vivaldi.dimensions\": [2, 5]}]")
        .read("out/plots/sweep.svg");
    assert!(texts(&svg).contains(&"Rank or dimensions"));
    let svg =
        drawn("repetitions: 2, sweep: [{\"Dmfsgd.loss\": [L1, L2]}]").read("out/plots/sweep.svg");
    assert!(svg.contains("Whiskers") && !svg.contains("stroke-dasharray"));
    let svg =
        drawn("events: [Partition(at: \"50s\", nodes: Share(0.5))]").read("out/plots/timeline.svg");
    assert!(!svg.contains("Nodes online"));
}

#[test]
fn bars_boxes_and_points_show_the_numbers_of_the_runs() {
    let sandbox = drawn(
        "repetitions: 3, plots: [Bars(name: \"bars\", rows: [(x: \"dataset\", y: \"mae_ms\")]), \
         Boxes(name: \"boxes\", rows: [(x: \"protocol\", y: \"mae_ms\"), (x: \"protocol\", y: \"ree\")]), \
         Points(name: \"points\", rows: [(x: \"bytes_per_node\", y: \"mae_ms\")]), \
         Lines(name: \"cdf\", rows: [(x: \"ree\", y: \"fraction\", log_x: true)]), Scatter()]",
    );
    let runs = sandbox.csv("out/runs.csv");
    let sorted = |column: &str| {
        let mut values = [0, 1, 2].map(|run| number(&runs[run], column));
        values.sort_by(f64::total_cmp);
        values
    };
    let (mean, plot) = (
        |column| sorted(column).iter().sum::<f64>() / 3.0,
        |name: &str| sandbox.csv(&format!("out/plots/{name}.csv")),
    );
    let [least, middle, most] = sorted("mae_ms");
    for (name, row, column, expected) in [
        ("bars", 0, "y", mean("mae_ms")),
        ("points", 0, "x", mean("bytes_per_node")),
        ("boxes", 0, "y_low", least),
        ("boxes", 0, "y_p75", middle.midpoint(most)),
        ("boxes", 2, "y_high", mean("ree_p95")),
    ] {
        assert!(
            (number(&plot(name)[row], column) / expected - 1.0).abs() < 1e-5,
            "{name} {column}"
        );
    }
    assert!(
        plot("cdf")
            .iter()
            .filter(|row| row["curve"] == "dmfsgd" && (0.001..0.01).contains(&number(row, "x")))
            .count()
            >= 10
    );
    assert_eq!(sandbox.read("out/plots/scatter.svg").matches("<circle").count(), 2 * 40 * 39);
}

#[test]
fn a_bad_style_is_refused_with_its_place() {
    let sandbox = Sandbox::new();
    for (fields, word) in [
        ("style: (width: \"3.5\")", "3.5in"),
        ("style: (font_size: NaN)", "font_size"),
        ("style: (x_range: (2, 1))", "lower first"),
        ("style: (series: {\"dmfsgd\": (color: \"red\\\"\")})", "#0072b2"),
        (
            "plots: [Lines(name: \"a\", rows: [(x: \"ree\", y: \"fraction\", log_x: true, x_range: (0, 1))])]",
            "above zero",
        ),
        ("plots: [Bars(name: \"a\", rows: [(x: \"time_s\", y: \"mae_ms\")])]", "protocol"),
        ("tables: [Table(name: \"a\", metrics: [\"mae\"])]", "mae_ms"),
    ] {
        sandbox.scenario(fields);
        sandbox.fails("dmfsim check s.ron", 2, &["s.ron:2", word]);
    }
    sandbox.scenario("style: (width: \"1in\", font_size: 40)");
    sandbox.fails("dmfsim run s.ron", 2, &["no room", "font_size"]);
}

#[test]
fn a_picture_says_how_many_configurations_it_leaves_out() {
    let sandbox = drawn(&format!(
        "datasets: [Internet(nodes: 6)], protocols: [Vivaldi()], sweep: [{{\"dimensions\": {:?}}}], \
         plots: [Scatter(name: \"a\"), ProbingGraph(name: \"b\"), \
         Scatter(name: \"c\", only: {{\"dimensions\": [\"17\"]}})]",
        Vec::from_iter(1..=17)
    ));
    let caption = |name: &str| sandbox.read(&format!("out/plots/{name}.caption.tex"));
    assert!(["a", "b"].iter().all(|name| caption(name).contains("16 of 17 configurations")));
    assert!(!caption("c").contains("configurations"));
}
