//! Turns a panic in someone else's code, such as a user's protocol, into an error.

use std::cell::{Cell, RefCell};
use std::panic::{self, UnwindSafe};
use std::sync::Once;

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    static MESSAGE: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Runs `work`, and returns a panic's message and place instead of printing them. Panics outside
/// such a call are still printed.
pub(crate) fn quiet_panics<T>(work: impl FnOnce() -> T + UnwindSafe) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let place = info.location().map_or(String::new(), |place| format!(" (at {place})"));
            if CATCHING.get() {
                MESSAGE.set(info.payload_as_str().unwrap_or("a panic").to_owned() + &place)
            } else {
                usual(info)
            }
        }));
    });
    let was_catching = CATCHING.replace(true);
    let outcome = panic::catch_unwind(work);
    CATCHING.set(was_catching);
    // A deliberate `resume_unwind` bypasses the hook, so its message is in the payload.
    let given = |payload: Box<dyn std::any::Any + Send>| {
        payload.downcast_ref::<&str>().map(|it| it.to_string())
    };
    outcome.map_err(|payload| {
        Some(MESSAGE.take())
            .filter(|it| !it.is_empty())
            .or_else(|| given(payload))
            .unwrap_or_default()
    })
}
