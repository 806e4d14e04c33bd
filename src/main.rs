//! The `shank-jit` command.

fn main() -> std::process::ExitCode {
    shank_jit::cli::main()
}
