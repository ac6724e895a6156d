//! The `supernode` executable: the command line, with the built-in add-ons.

fn main() -> std::process::ExitCode {
    supernode::main(&supernode::built_in())
}
