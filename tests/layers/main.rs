//! Which crate may depend on which. The rules are checked on cargo's own graph, with indirect dependencies.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The folders of the crates that do no I/O.
const WITHOUT_IO: [&str; 8] = [
    "addon-api",
    "bpf",
    "engine",
    "fib",
    "fpm-bridge/agent",
    "fpm-bridge/mapping-file",
    "net",
    "p4runtime",
];

/// The starts of the names of crates that open sockets, or that run those who do.
const IO: [&str; 9] = [
    "tokio",
    "tonic",
    "netlink",
    "rtnetlink",
    "mio",
    "socket2",
    "nix",
    "hyper",
    "supernode-linux",
];

/// Each crate of the workspace, with its folder.
static CRATES: LazyLock<Vec<(String, PathBuf)>> = LazyLock::new(|| {
    let metadata: Value =
        serde_json::from_str(&cargo(&["metadata", "--no-deps", "--format-version=1"])).unwrap();
    let describe = |package: &Value| {
        let manifest = Path::new(package["manifest_path"].as_str().unwrap());
        let folder = manifest.parent().unwrap().strip_prefix(ROOT).unwrap();
        (package["name"].as_str().unwrap().into(), folder.into())
    };
    metadata["packages"]
        .as_array()
        .unwrap()
        .iter()
        .map(describe)
        .collect()
});

fn cargo(args: &[&str]) -> String {
    let cargo = Path::new(env!("CARGO"));
    let output = Command::new(cargo)
        .args(args)
        .arg("--frozen")
        .env("RUSTC", cargo.with_file_name("rustc"))
        .envs(option_env!("CARGO_HOME").map(|home| ("CARGO_HOME", home)))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// The crates that this one needs by edges of these kinds, without itself.
fn dependencies(name: &str, edges: &str) -> BTreeSet<String> {
    let tree = cargo(&["tree", "--package", name, "--edges", edges, "--prefix=none"]);
    let names = tree
        .lines()
        .skip(1)
        .filter_map(|line| line.split(' ').next());
    names.map(String::from).collect()
}

fn crates_in(folder: &str) -> BTreeSet<String> {
    let found = CRATES.iter().filter(|(_, path)| path.starts_with(folder));
    let names: BTreeSet<_> = found.map(|(name, _)| name.clone()).collect();
    assert!(!names.is_empty(), "no crate is in {folder}");
    names
}

/// Every crate but the add-ons, `compat/` and the executable, which fills the registry.
fn core() -> impl Iterator<Item = &'static (String, PathBuf)> {
    let outer = &crates_in("addons") | &crates_in("compat");
    (CRATES.iter()).filter(move |(name, _)| name != "supernode" && !outer.contains(name))
}

#[test]
fn no_core_crate_depends_on_an_addon() {
    let addons = crates_in("addons");
    assert!(dependencies("supernode", "normal").is_superset(&addons));
    for (name, _) in core() {
        let found = &dependencies(name, "normal,build,dev") & &addons;
        assert!(found.is_empty(), "{name} depends on {found:?}");
    }
}

#[test]
fn nothing_depends_on_compat() {
    let compat = crates_in("compat");
    for (name, _) in CRATES.iter().filter(|(name, _)| !compat.contains(name)) {
        let found = &dependencies(name, "normal,build,dev") & &compat;
        assert!(found.is_empty(), "{name} depends on {found:?}");
    }
}

#[test]
fn the_crates_without_io_can_open_no_socket() {
    let io_of = |folder: &str| {
        let (name, _) = CRATES
            .iter()
            .find(|(_, path)| path == Path::new(folder))
            .unwrap();
        let mut found = dependencies(name, "normal");
        found.retain(|name| IO.iter().any(|start| name.starts_with(start)));
        found
    };
    assert!(io_of("fpm-bridge").contains("tokio"));
    for folder in WITHOUT_IO {
        assert_eq!(io_of(folder), BTreeSet::new(), "{folder}");
    }
}
