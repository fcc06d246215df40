//! The `dmfsim` command.

/// This allocator asks the system for huge pages, and keeps freed memory for the next run.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    dmfsim::Simulator::new().main()
}
