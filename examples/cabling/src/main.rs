//! All of `supernode`, with the add-on cabling beside the built-in ones.

fn main() -> std::process::ExitCode {
    supernode::main(&cabling::registry())
}
