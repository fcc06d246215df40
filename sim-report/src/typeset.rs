//! Typesets tables and captions as Markdown and as LaTeX.

use itertools::Itertools;
use sim_base::text::{self, latex};
use sim_study::results::{Results, Table};
use sim_study::scenario::Span;

use crate::alignment::{NO_DIGIT, NO_POINT, NO_SIGN, align, with_blanks};

/// About how many characters of small print fit across one column of a page, and across both.
const CHARACTERS: [usize; 2] = [60, 128];
/// What a column's padding takes, in characters.
const PADDING: usize = 2;
/// Fallback rules for a document that has not loaded the booktabs package.
const RULES: &str = "\\providecommand{\\toprule}{\\hline}\\providecommand{\\midrule}{\\hline}\\providecommand{\\bottomrule}{\\hline}\n";
const LATEX_BLANKS: [&str; 3] = ["\\phantom{0}", "\\phantom{.}", "\\phantom{{} $\\pm$ {}}"];
pub(crate) const BOLD: &str =
    "Bold marks the best, and close runners-up that a paired t-test at 5% cannot tell from it.";

#[derive(Clone)]
pub(crate) struct Cell {
    pub text: String,
    pub is_best: bool,
}

impl Cell {
    pub fn plain(text: String) -> Self {
        Self { text, is_best: false }
    }

    fn latex(&self) -> String {
        let mut text = String::new();
        for piece in self.text.split_inclusive([NO_DIGIT, NO_POINT, NO_SIGN]) {
            let seen = piece.trim_end_matches([NO_DIGIT, NO_POINT, NO_SIGN]);
            let magnitude = seen.strip_prefix('-').filter(|it| it.starts_with(char::is_numeric));
            text += &magnitude.map_or_else(|| latex(seen), |it| format!("$-${}", latex(it)));
            text += &with_blanks(&piece[seen.len()..], LATEX_BLANKS);
        }
        // \textbf would leave the ± light, and \boldmath needs a group of its own.
        if self.is_best { format!("\\textbf{{\\boldmath {text}}}") } else { text }
    }
}

/// A table for readers.
#[derive(Clone)]
pub(crate) struct Tabular {
    /// An upper row of headings, one for each column; equal neighbours merge. It may be empty.
    pub spans: Vec<String>,
    pub head: Vec<String>,
    /// Rows that belong together, with their title if they have one.
    pub groups: Vec<(String, Vec<Vec<Cell>>)>,
    /// How many columns on the left name the rows.
    pub keys: usize,
}

/// Splits columns of these widths into blocks that each fit in `room` beside the first `keys`.
pub(crate) fn blocks(widths: &[usize], keys: usize, room: usize) -> Vec<Vec<usize>> {
    let mut blocks = vec![Vec::from_iter(0..keys)];
    for column in keys..widths.len() {
        let taken =
            |block: &Vec<usize>| block.iter().map(|it| widths[*it] + PADDING).sum::<usize>();
        match blocks.last_mut() {
            Some(block) if block.len() == keys || taken(block) + widths[column] <= room => {
                block.push(column)
            }
            _ => blocks.push((0..keys).chain([column]).collect()),
        }
    }
    blocks
}

impl Tabular {
    /// A table with one row of headings and one group of rows.
    pub fn plain(head: Vec<String>, rows: Vec<Vec<Cell>>, keys: usize) -> Self {
        Self { spans: Vec::new(), head, groups: vec![(String::new(), rows)], keys }
    }

    pub fn of(table: &Table, keys: usize) -> Self {
        let rows = table.rows().map(|row| row.cells().map(String::from).map(Cell::plain).collect());
        Self::plain(table.columns().to_vec(), rows.collect(), keys)
    }

    /// The table with unseen characters that make the numbers of each column equally wide.
    pub fn aligned(&self) -> Self {
        let mut aligned = self.clone();
        for column in self.keys..self.head.len() {
            let rows = aligned.groups.iter_mut().flat_map(|group| &mut group.1);
            align(rows.map(|row| &mut row[column].text).collect());
        }
        aligned
    }

    pub fn rows(&self) -> impl Iterator<Item = &Vec<Cell>> + Clone {
        self.groups.iter().flat_map(|group| &group.1)
    }

    /// Each column's width in characters. `of_heading` measures a heading, which may be able to
    /// wrap.
    pub fn widths(&self, of_heading: impl Fn(&str) -> usize) -> Vec<usize> {
        let cells = |column: usize| {
            self.rows().map(move |row| textwrap::core::display_width(&row[column].text))
        };
        let width = |column: usize| cells(column).fold(of_heading(&self.head[column]), usize::max);
        (0..self.head.len()).map(width).collect()
    }

    pub fn with_columns(&self, columns: &[usize]) -> Self {
        let pick =
            |texts: &[String]| columns.iter().filter_map(|it| texts.get(*it).cloned()).collect();
        let row = |cells: &Vec<Cell>| columns.iter().map(|it| cells[*it].clone()).collect();
        let groups = self.groups.iter().cloned();
        let groups = groups.map(|(title, rows)| (title, rows.iter().map(row).collect())).collect();
        Self { spans: pick(&self.spans), head: pick(&self.head), groups, keys: self.keys }
    }

    /// Drops the empty columns, except the keys and the last `spared` ones.
    pub fn without_empty_columns(&self, spared: usize) -> Self {
        let is_kept = |it: &usize| {
            *it < self.keys
                || it + spared >= self.head.len()
                || self.rows().any(|row| !row[*it].text.is_empty())
        };
        self.with_columns(&(0..self.head.len()).filter(is_kept).collect::<Vec<_>>())
    }

    /// The headings in one row, each joined to the one above it.
    pub fn flat_head(&self) -> Vec<String> {
        let joined = |(column, own): (usize, &String)| match self.spans.get(column) {
            Some(above) if !above.is_empty() => format!("{above}: {own}"),
            _ => own.clone(),
        };
        self.head.iter().enumerate().map(joined).collect()
    }

    pub fn markdown(&self) -> String {
        let cell = |it: &Cell| match text::markdown(&it.text) {
            text if it.is_best => format!("**{text}**"),
            text => text,
        };
        let mut lines = vec![self.flat_head().iter().map(|it| text::markdown(it)).collect()];
        lines.extend(self.rows().map(|row| row.iter().map(cell).collect()));
        pipes(lines)
    }

    fn latex_widths(&self) -> Vec<usize> {
        let mut widths = self.widths(|heading| heading.chars().count());
        for (column, above) in self.spans.iter().enumerate() {
            let shared = self.spans.iter().filter(|it| *it == above).count();
            widths[column] = widths[column].max(above.chars().count().div_ceil(shared));
        }
        widths
    }

    /// A LaTeX float. Columns that do not fit continue in a second table underneath.
    pub fn latex(&self, label: &str, caption: &str, span: Option<Span>) -> String {
        let aligned = self.aligned();
        let widths = aligned.latex_widths();
        let is_wide =
            span.map_or(blocks(&widths, self.keys, CHARACTERS[0]).len() > 1, |it| it == Span::Page);
        let parts = blocks(&widths, self.keys, CHARACTERS[usize::from(is_wide)]);
        let parts: Vec<_> =
            parts.iter().map(|columns| aligned.with_columns(columns).latex_body()).collect();
        format!(
            "{RULES}\\begin{{{0}}}\n\\centering\n\\caption{{{1}}}\n\\label{{tab:{2}}}\n\\smallskip\n\\footnotesize\n\\setlength{{\\tabcolsep}}{{3pt}}\n{3}\\end{{{0}}}\n",
            if is_wide { "table*" } else { "table" },
            latex(caption),
            as_label(label),
            parts.join("\\par\\medskip\n"),
        )
    }

    fn latex_body(&self) -> String {
        let line = |cells: Vec<String>| cells.join(" & ") + " \\\\\n";
        let width = self.head.len();
        let sides = "l".repeat(self.keys) + &"r".repeat(width - self.keys);
        let mut body = format!("\\begin{{tabular}}{{{sides}}}\n\\toprule\n");
        if !self.spans.is_empty() {
            let span = |(count, text): (usize, &String)| {
                format!("\\multicolumn{{{count}}}{{c}}{{{}}}", latex(text))
            };
            body += &line(self.spans.iter().dedup_with_count().map(span).collect());
        }
        body += &line(self.head.iter().map(|it| latex(it)).collect());
        for (title, rows) in &self.groups {
            body += "\\midrule\n";
            if !title.is_empty() {
                body +=
                    &format!("\\multicolumn{{{width}}}{{l}}{{\\emph{{{}}}}} \\\\\n", latex(title));
            }
            body.extend(rows.iter().map(|row| line(row.iter().map(Cell::latex).collect())));
        }
        body + "\\bottomrule\n\\end{tabular}\n"
    }
}

fn as_label(stem: &str) -> String {
    stem.replace(|c: char| !c.is_ascii_alphanumeric(), "-")
}

/// A Markdown table whose head is the first line. The cells must be escaped already.
pub(crate) fn pipes(mut lines: Vec<Vec<String>>) -> String {
    lines.insert(1, vec!["---".to_owned(); lines[0].len()]);
    lines.iter().map(|cells| format!("| {} |\n", cells.join(" | "))).collect()
}

pub(crate) fn markdown_page(title: &str, table: &str, notes: &[String]) -> String {
    let notes: String = notes.iter().map(|note| format!("\n{}\n", text::markdown(note))).collect();
    format!("# {}\n\n{table}{notes}", text::markdown(title))
}

/// A float that includes a plot unscaled, with all that its caption has to say.
pub(crate) fn figure(stem: &str, caption: &str, notes: &[String], is_wide: bool) -> String {
    format!(
        "\\begin{{{0}}}\n\\centering\n\\includegraphics{{plots/{stem}.pdf}}\n\\caption{{{1}}}\n\\label{{fig:{2}}}\n\\end{{{0}}}\n",
        if is_wide { "figure*" } else { "figure" },
        latex(format!("{caption} {}", notes.join(" ")).trim()),
        as_label(stem),
    )
}

/// Names the generated datasets among those that are shown.
pub(crate) fn synthetic_note(results: &Results, is_shown: impl Fn(&str) -> bool) -> Option<String> {
    let abouts = results.manifest.datasets.iter().map(|entry| &entry.about);
    let described = |it: &sim_data::About| match it.published.as_ref().filter(|_| it.calibrated) {
        Some(original) => {
            format!("{} (a stand-in, and not the paper's {})", it.name, original.name)
        }
        None => it.title(),
    };
    let shown = abouts.filter(|it| it.origin.is_generated() && is_shown(&it.name));
    let names = shown.map(described).dedup().collect_vec();
    (!names.is_empty()).then(|| format!("Synthetic data: {}.", text::listed(&names)))
}
