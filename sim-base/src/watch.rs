//! Carries notes and progress to whoever started the work, and their wish to stop it back.

use std::fmt::{self, Display};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;

use crate::error::{Error, Result};

/// How much a message matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// Something was decided on the user's behalf.
    Note,
    /// The results may not be what the user expects.
    Warning,
}

impl Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Note => "note",
            Self::Warning => "warning",
        })
    }
}

/// How far a task has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The task, such as a scenario's name.
    pub task: &'a str,
    /// The share of it that is done, from 0 to 1.
    pub share: f64,
    /// More for a person to read, such as `3/12 runs`. It may be empty.
    pub detail: &'a str,
    /// Whether this is the last report of the task, which is done or was given up.
    pub is_over: bool,
}

/// Follows long work, and can stop it. Its methods may be called from any thread.
pub trait Observer: Send + Sync {
    /// Receives a sentence for the user.
    fn message(&self, _level: Level, _text: &str) {}

    /// Receives the progress of the current task. One call may have several tasks in turn.
    fn progress(&self, _progress: Progress<'_>) {}

    /// Whether the work should stop. Once this returns true it must keep doing so, and the work
    /// soon ends with an error. Finished runs in a result folder are kept.
    fn should_stop(&self) -> bool {
        false
    }
}

/// An observer, or none.
#[derive(Clone, Default)]
pub struct Watch(Option<Arc<dyn Observer>>);

impl Watch {
    pub fn new(observer: Arc<dyn Observer>) -> Self {
        Self(Some(observer))
    }

    pub fn tell(&self, level: Level, text: impl Display) {
        if let Some(observer) = &self.0 {
            observer.message(level, &text.to_string());
        }
    }

    pub fn note(&self, text: impl Display) {
        self.tell(Level::Note, text);
    }

    pub fn warn(&self, text: impl Display) {
        self.tell(Level::Warning, text);
    }

    pub fn should_stop(&self) -> bool {
        self.0.as_ref().is_some_and(|observer| observer.should_stop())
    }

    /// Fails if the observer wants the work to stop.
    pub fn check(&self) -> Result<()> {
        if self.should_stop() { Err(Error::failure("interrupted")) } else { Ok(()) }
    }

    /// Starts a task of so many steps. It is over when it is dropped.
    pub fn task(&self, name: &str, steps: u64) -> Task {
        let task = Task {
            watch: self.clone(),
            name: name.to_owned(),
            steps,
            done: AtomicU64::new(0),
            detail: Mutex::default(),
        };
        task.report(false);
        task
    }
}

/// Counts the steps of a task, which several threads may share.
pub struct Task {
    pub watch: Watch,
    name: String,
    steps: u64,
    done: AtomicU64,
    detail: Mutex<String>,
}

impl Task {
    pub fn advance(&self, steps: u64) {
        if steps > 0 {
            self.done.fetch_add(steps, Relaxed);
            self.report(false);
        }
    }

    pub fn set_detail(&self, detail: String) {
        *self.detail.lock() = detail;
        self.report(false);
    }

    fn report(&self, is_over: bool) {
        let Some(observer) = &self.watch.0 else { return };
        let detail = self.detail.lock();
        let share = self.done.load(Relaxed) as f64 / self.steps.max(1) as f64;
        let share = share.min(1.0);
        observer.progress(Progress { task: &self.name, share, detail: &detail, is_over });
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.report(true);
    }
}
