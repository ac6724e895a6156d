//! What a test can ask of the machine.

use std::env;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Something without which a test cannot run.
#[derive(Clone, Copy, Debug)]
pub enum Need {
    /// The right to make namespaces.
    Root,
    /// The right of ordinary users to make user namespaces.
    UserNamespaces,
    /// Root, and a kernel that the eBPF datapath runs on.
    Ebpf,
    /// FRR, where Debian installs it.
    Frr,
    /// This version of FRR, such as `10.7`; see [`frr_root`].
    FrrVersion(&'static str),
    /// This program on `PATH`.
    Program(&'static str),
    /// This module, where `python3` finds it.
    Python(&'static str),
    /// This environment variable.
    Variable(&'static str),
    /// The data that is too large or not ours to keep in the repository; see [`shared`].
    Shared,
    /// A kernel with this type of interface, such as `vrf`.
    Device(&'static str),
    /// A kernel with this feature, which it has if this command succeeds in an empty namespace.
    Kernel(&'static str, &'static str),
}

impl Need {
    /// The stock BMv2.
    pub const BMV2: Self = Self::Program("simple_switch_grpc");
    /// p4c's BMv2 back end.
    pub const P4C: Self = Self::Program("p4c-bm2-ss");

    pub(crate) fn unmet(&self) -> Option<String> {
        let (met, what) = match *self {
            Self::Root => (nix::unistd::geteuid().is_root(), "root".into()),
            Self::Ebpf => return linux::bpf::check().err(),
            Self::UserNamespaces => (
                has_user_namespaces(),
                "user namespaces for ordinary users".into(),
            ),
            Self::Frr => (Path::new("/usr/lib/frr/zebra").exists(), "FRR".into()),
            Self::FrrVersion(version) => (
                frr_root(version).is_some(),
                format!("FRR {version} in one of SUPERNODE_FRR_ROOTS"),
            ),
            Self::Program(name) => (on_path(name).is_some(), format!("{name} on PATH")),
            Self::Python(module) => (imports(module), format!("Python's {module}")),
            Self::Variable(name) => (env::var_os(name).is_some(), format!("{name} to be set")),
            Self::Shared => (shared().is_dir(), "the data folder SUPERNODE_SHARED".into()),
            Self::Device(kind) => (has_device(kind), format!("a kernel with {kind} interfaces")),
            Self::Kernel(feature, command) => {
                let attempt = Command::new("unshare")
                    .args(["--net", "sh", "-c", command])
                    .output();
                (
                    attempt.is_ok_and(|said| said.status.success()),
                    format!("a kernel with {feature}"),
                )
            }
        };
        (!met).then(|| format!("needs {what}"))
    }
}

/// Without its settings the interface may be refused, but then not for its type.
fn has_device(kind: &str) -> bool {
    let attempt = Command::new("unshare")
        .args(["--net", "ip", "link", "add", "probe", "type", kind])
        .output();
    attempt.is_ok_and(|said| !String::from_utf8_lossy(&said.stderr).contains("Unknown device type"))
}

fn has_user_namespaces() -> bool {
    const NOBODY: u32 = 65_534;
    let attempt = Command::new("unshare")
        .args(["--map-root-user", "--net", "true"])
        .uid(NOBODY)
        .gid(NOBODY)
        .output();
    attempt.is_ok_and(|output| output.status.success())
}

fn imports(module: &str) -> bool {
    let attempt = Command::new("python3")
        .args(["-c", &format!("import {module}")])
        .output();
    attempt.is_ok_and(|output| output.status.success())
}

/// Where `PATH` finds a program.
pub fn on_path(program: &str) -> Option<PathBuf> {
    env::split_paths(&env::var_os("PATH")?)
        .map(|folder| folder.join(program))
        .find(|path| path.is_file())
}

/// The unpacked Debian root that holds this version of FRR, among those that `SUPERNODE_FRR_ROOTS`
/// lists with colons between them.
pub fn frr_root(version: &str) -> Option<PathBuf> {
    env::split_paths(&env::var_os("SUPERNODE_FRR_ROOTS")?).find(|root| {
        let mut zebra = Command::new("chroot");
        zebra.arg(root).args(["/usr/lib/frr/zebra", "--version"]);
        let opening = format!("zebra version {version}");
        zebra
            .output()
            .is_ok_and(|said| said.stdout.starts_with(opening.as_bytes()))
    })
}

/// The folder of outside data: `SUPERNODE_SHARED`, or else `shared` beside the checkout.
pub fn shared() -> PathBuf {
    env::var_os("SUPERNODE_SHARED").map_or_else(
        || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared"),
        PathBuf::from,
    )
}
