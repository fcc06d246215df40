//! The ranking as Markdown and as a LaTeX table.

use crate::results::{Results, Table};
use crate::text;

const METHOD: &str = "Means over repetitions, with 95% intervals (Student's t). MAE is the median \
    absolute error; ΔMAE is its paired difference from the first protocol listed.";

fn notes(results: &Results) -> Vec<String> {
    [vec![METHOD.to_owned()], super::remarks::explanations(results), results.caveats()].concat()
}

pub(super) fn markdown(ranking: &Table, results: &Results) -> String {
    let mut lines = ranking.lines();
    lines.insert(1, vec!["---".to_owned(); lines[0].len()]);
    let line = |cells: &Vec<String>| {
        format!(
            "| {} |\n",
            cells.iter().map(|cell| text::markdown(cell)).collect::<Vec<_>>().join(" | ")
        )
    };
    let notes: String =
        notes(results).iter().map(|note| format!("\n{}\n", text::markdown(note))).collect();
    format!(
        "# {}\n\n{}{notes}",
        text::markdown(&results.scenario.name),
        lines.iter().map(line).collect::<String>()
    )
}

pub(super) fn latex(ranking: &Table, results: &Results) -> String {
    let lines = ranking.lines();
    let left = 3 + results.manifest.swept.len();
    let alignment = "l".repeat(left) + &"r".repeat(lines[0].len() - left - 1) + "l";
    let line = |cells: &Vec<String>| {
        cells.iter().map(|cell| text::latex(cell)).collect::<Vec<_>>().join(" & ") + " \\\\\n"
    };
    let (head, body) = (line(&lines[0]), lines[1..].iter().map(line).collect::<String>());
    let caption = text::latex(&format!("{}. {}", results.scenario.name, notes(results).join(" ")));
    format!(
        "\\begin{{table*}}\n\\centering\n\\scriptsize\n\\caption{{{caption}}}\n\\begin{{tabular}}{{{alignment}}}\n\
         \\hline\n{head}\\hline\n{body}\\hline\n\\end{{tabular}}\n\\end{{table*}}\n"
    )
}
