//! The `quartic` command as a program of its own.

/// Messages are freed on another thread than made them, which the system's allocator is slow at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    quartic_cli::main()
}
