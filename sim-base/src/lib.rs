//! This crate is a part of `dmfsim` and is reached through it; its own interface may change at any time.
//!
//! It holds what every other part needs: errors, text, files, threads and RON.

pub mod destination;
pub mod error;
pub mod files;
pub mod ledger;
pub mod limits;
pub mod overwrite;
pub mod panics;
pub mod paths;
pub mod pending;
pub mod pool;
pub mod syntax;
pub mod terminal;
pub mod text;
pub mod watch;
