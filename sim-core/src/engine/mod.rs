//! The engine. `event_loop` takes events in order of time, and calls their handlers on a `Run`.

// The parts of a run's state.
mod agenda;
mod contacts;
mod deferred;
mod echoes;
mod filter;
mod flight;
mod liars;
mod log;
mod members;
mod nearby;
mod neighbors;
mod nodes;
mod own_attack;
mod presence;
mod round_timer;
mod run;
mod traffic;

// What happens to that state.
mod arrival;
mod checkpoint;
mod disturbance;
mod event_loop;
mod exchange;
mod inspection;
mod joining;
mod lies;
mod lookahead;
mod replacement;
mod rounds;

pub use event_loop::simulate;
pub use log::{LogEntry, LogKind};
use run::{Event, Run};
