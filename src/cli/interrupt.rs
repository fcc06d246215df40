//! Tells the user who presses Ctrl-C that nothing is lost.

/// Installs a handler that prints the message. The process still ends by the signal, so that a
/// shell loop around it stops too.
pub(super) fn explain() {
    #[cfg(unix)]
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([signal_hook::consts::SIGINT]) {
        std::thread::spawn(move || {
            for signal in signals.forever() {
                crate::console::tell(
                    "\ninterrupted",
                    "finished runs are kept; to continue, run the same command again (without --force)",
                );
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
    }
}
