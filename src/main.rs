//! The `shank-jit` command. It is a client of the library, like any other host.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
