//! The `shank-jit` command. It is a client of the library, like any other host.

mod cli;

use shank_jit::tools::QuickHeap;

#[global_allocator]
static HEAP: QuickHeap = QuickHeap;

fn main() -> std::process::ExitCode {
    QuickHeap::open();
    cli::main()
}
