//! Has cargo build the crate again when a file is added to `p4/`, which `include_dir!` does not notice.

fn main() {
    println!("cargo::rerun-if-changed=p4");
}
