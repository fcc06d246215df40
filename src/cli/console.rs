//! Writes to the terminal. Unlike `println!`, it survives a closed pipe.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use parking_lot::Mutex;
use sim_base::error::{Error, Result};
use sim_base::watch::{Level, Observer, Progress};

const BAR: &str = "{msg} [{bar:20}] {percent}%, {prefix}{elapsed} so far, ETA {eta}";
const BAR_STEPS: u64 = 10_000;
const TASK_CHARACTERS: usize = 20;

#[derive(Default)]
pub(super) struct Console {
    bar: Mutex<Option<ProgressBar>>,
}

/// Replaces control characters, so that a name from a user's file cannot send terminal escapes.
fn harmless(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}

/// A bar on standard error. It is hidden unless that is a terminal.
fn new_bar(task: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(BAR).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(BAR_STEPS).with_style(style.progress_chars("=> "));
    bar.set_message(
        task.chars().filter(|c| !c.is_control()).take(TASK_CHARACTERS).collect::<String>(),
    );
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(250));
    }
    bar
}

impl Console {
    /// Prints a result. A reader that has stopped listening, such as `head`, is no failure.
    pub fn print(&self, text: &str) -> Result<()> {
        let text = harmless(text);
        let mut out: Box<dyn Write> = match sim_base::pending::standard_output_is_taken() {
            true => Box::new(io::stderr()),
            false => Box::new(io::stdout()),
        };
        match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::failure(format!("cannot write to standard output: {cause}")))
            }
            _ => Ok(()),
        }
    }

    pub fn tell(&self, level: impl Display, message: impl Display) {
        let line = format!("{level}: {}", harmless(&message.to_string()));
        // If standard error cannot be written to, there is nowhere left to say so.
        let write = || drop(writeln!(io::stderr(), "{line}"));
        match &*self.bar.lock() {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

impl Observer for Console {
    fn message(&self, level: Level, text: &str) {
        self.tell(level, text);
    }

    fn progress(&self, progress: Progress<'_>) {
        let mut current = self.bar.lock();
        let bar = current.get_or_insert_with(|| new_bar(progress.task));
        bar.set_position((progress.share * BAR_STEPS as f64) as u64);
        if !progress.detail.is_empty() && !bar.is_hidden() {
            bar.set_prefix(format!("{}, ", progress.detail));
        }
        if progress.is_over {
            bar.finish_and_clear();
            *current = None;
        }
    }
}
