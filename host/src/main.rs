//! The `gatehost` command.

fn main() -> std::process::ExitCode {
    gatehost::cli::main()
}
