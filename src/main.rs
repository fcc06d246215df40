//! The `dmfsim` command.

#[cfg(feature = "mimalloc")]
mod allocator;

fn main() -> std::process::ExitCode {
    dmfsim::Simulator::new().main()
}
