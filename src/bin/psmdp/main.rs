//! The `psmdp` command.

/// Threads free one another's layers by the hundred thousand. With the system's allocator, that takes a quarter
/// of a search on a small model.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    psmdp::cli::run(std::env::args_os()).into()
}
