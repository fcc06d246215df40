//! Lets a program that embeds the command line take the place of the terminal.

use std::cell::RefCell;
use std::sync::Arc;

/// Takes the place of the terminal for a program that runs
/// [`Simulator::command`](crate::Simulator::command).
///
/// It receives the command's output and progress, and can ask the command to stop. Its methods may
/// be called from any of the command's threads.
pub trait Host: Send + Sync {
    /// Receives text that would go to standard output.
    fn print(&self, text: &str);

    /// Receives a message that would go to standard error. It starts with its level, such as
    /// `note:` or `warning:`, and has no final newline.
    fn tell(&self, line: &str);

    /// Receives the share of the current stage that is done, from 0 to 1. A command may have
    /// several stages, and each starts again from 0.
    fn progress(&self, _share: f64) {}

    /// Whether the command should stop. It is polled during the work, and once it returns true, the
    /// command soon ends with an error. Finished runs are kept.
    fn is_interrupted(&self) -> bool {
        false
    }
}

thread_local! {
    static CURRENT: RefCell<Option<Arc<dyn Host>>> = const { RefCell::new(None) };
}

pub(crate) fn current() -> Option<Arc<dyn Host>> {
    CURRENT.with_borrow(Clone::clone)
}

/// Runs `work` with `host` as this thread's host. A host belongs to one command and not to the
/// process, so each of the command's threads must call this.
pub(crate) fn with<T>(host: Option<Arc<dyn Host>>, work: impl FnOnce() -> T) -> T {
    let outer = CURRENT.replace(host);
    let outcome = work();
    CURRENT.set(outer);
    outcome
}

/// Panics if the host asks to stop, since a simulation has no other way out. The panic is caught
/// further up and becomes an error.
pub(crate) fn stop_if_interrupted(host: &dyn Host) {
    if host.is_interrupted() {
        std::panic::resume_unwind(Box::new("interrupted"));
    }
}
