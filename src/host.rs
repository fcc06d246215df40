//! Lets a program that embeds the command line take the place of the terminal.

use std::cell::RefCell;
use std::sync::Arc;

/// Where a command's output goes, in [`Simulator::command`](crate::Simulator::command). It is called
/// from any of the command's threads.
pub trait Host: Send + Sync {
    /// Takes what would go to standard output.
    fn print(&self, text: &str);

    /// Takes a note or a warning, as one line that starts with which it is.
    fn tell(&self, line: &str);

    /// Is told what share of the present stage is done, from 0 to 1.
    fn progress(&self, _share: f64) {}

    /// Once this is true, the command soon ends with an error. Finished runs are kept.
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

/// A host belongs to one command and not to the process, so each of its threads is given it.
pub(crate) fn with<T>(host: Option<Arc<dyn Host>>, work: impl FnOnce() -> T) -> T {
    let outer = CURRENT.replace(host);
    let outcome = work();
    CURRENT.set(outer);
    outcome
}

/// Unwinds, since a simulation has no other way out, to where panics become errors.
pub(crate) fn stop_if_interrupted(host: &dyn Host) {
    if host.is_interrupted() {
        std::panic::resume_unwind(Box::new("interrupted"));
    }
}
