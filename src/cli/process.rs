//! Holds what the command line changes for the whole process: its handling of panics and of Ctrl-C.

use std::panic;

/// Keeps a panic that becomes an error from being printed as well. Any other is still printed.
pub(super) fn quieten_caught_panics() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !sim_base::panics::will_be_caught(info) {
            usual(info);
        }
    }));
}

/// Removes half-written files when the process is told to stop. If it `keeps_runs`, it also tells
/// the user that nothing is lost. The process still ends by the signal, so that a shell loop around
/// it stops too.
#[cfg(unix)]
pub(super) fn tidy_up_when_interrupted(keeps_runs: bool) {
    use signal_hook::consts::{SIGINT, SIGTERM};
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) else { return };
    std::thread::spawn(move || {
        for signal in signals.forever() {
            if keeps_runs && signal == SIGINT {
                super::console::Console::default().tell(
                    "\ninterrupted",
                    "finished runs are kept; to continue, run the same command again (without --force)",
                );
            }
            sim_base::pending::abandon_all(|| {
                _ = signal_hook::low_level::emulate_default_handler(signal);
            });
        }
    });
}

#[cfg(not(unix))]
pub(super) fn tidy_up_when_interrupted(_: bool) {}
