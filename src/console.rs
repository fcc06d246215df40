//! Writes to standard output and standard error. Unlike `println!`, it survives a closed pipe.

use std::fmt::Display;
use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressStyle};
use textwrap::core::display_width;

use crate::error::{Error, Result};
use crate::host;

/// The width, in columns, to which text for the terminal is wrapped.
pub(crate) const WIDTH: usize = 80;

fn filled(text: &str, first: &str, later: &str) -> String {
    let options = textwrap::Options::new(WIDTH).initial_indent(first).subsequent_indent(later);
    // A name or a path stays in one piece, so that it can be copied, and so does "1 ± 2".
    let options = options.word_splitter(textwrap::WordSplitter::NoHyphenation).break_words(false);
    textwrap::fill(&text.replace(" ± ", "\u{a0}±\u{a0}"), options).replace('\u{a0}', " ") + "\n"
}

/// Wraps `text` as a paragraph.
pub(crate) fn wrapped(text: &str) -> String {
    filled(text, "", "")
}

/// Wraps `text` as an item of a list.
pub(crate) fn indented(text: &str) -> String {
    filled(text, "  ", "    ")
}

/// Prints a result. A reader that has stopped listening, such as `head`, is no failure.
pub(crate) fn print(text: &str) -> Result<()> {
    if let Some(host) = host::current() {
        host.print(&harmless(text));
        return Ok(());
    }
    let mut out = io::stdout().lock();
    match out.write_all(harmless(text).as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::failure(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn warn(message: impl Display) {
    tell("warning", message);
}

pub(crate) fn note(message: impl Display) {
    tell("note", message);
}

pub(crate) fn tell(level: &str, message: impl Display) {
    let line = format!("{level}: {}", harmless(&message.to_string()));
    match host::current() {
        Some(host) => host.tell(&line),
        // If standard error cannot be written to, there is nowhere left to say so.
        None => drop(writeln!(io::stderr(), "{line}")),
    }
}

/// Replaces control characters, so that a name from a user's file cannot send terminal escapes.
fn harmless(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}

/// A bar with an ETA on standard error. It is hidden unless that is a terminal.
pub(crate) fn progress(length: u64, template: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(length).with_style(style.progress_chars("=> "));
    if host::current().is_some() {
        bar.set_draw_target(indicatif::ProgressDrawTarget::hidden());
    }
    if !bar.is_hidden() {
        bar.enable_steady_tick(std::time::Duration::from_millis(250));
    }
    bar
}

/// Advances a progress bar. It also reports the progress to the host, which may stop the work here.
pub(crate) fn advance(bar: &ProgressBar, steps: u64) {
    bar.inc(steps);
    if let Some(host) = host::current() {
        host.progress(bar.position() as f64 / bar.length().unwrap_or(1).max(1) as f64);
        host::stop_if_interrupted(&*host);
    }
}

/// Lays rows out as columns. The first `text_columns` are aligned left, and the others right.
pub(crate) fn columns(rows: &[Vec<String>], text_columns: usize) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| display_width(cell)).max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let pad = |(index, cell): (usize, &String)| {
            let room = " ".repeat(widths[index] - display_width(cell));
            if index < text_columns { format!("{cell}{room}") } else { format!("{room}{cell}") }
        };
        row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
