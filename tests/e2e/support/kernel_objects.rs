//! The eBPF programs and maps of a process.

use std::fs;
use std::process::Command;

/// Each kind of object has a field in `fdinfo`, and a command of `bpf` that opens one by its id.
const KINDS: [(&str, u32); 2] = [("prog_id:", 13), ("map_id:", 14)];

/// The command and the id of each object that a process has open.
pub fn of(process: u32) -> Vec<(u32, u64)> {
    let of_kind = |(name, command)| {
        fields(process, name)
            .into_iter()
            .map(move |id| (command, id))
    };
    let mut objects = Vec::from_iter(KINDS.into_iter().flat_map(of_kind));
    objects.sort_unstable();
    objects.dedup();
    objects
}

/// The bytes of the values of its maps, counting one value of each.
pub fn map_bytes(process: u32) -> u64 {
    fields(process, "value_size:").into_iter().sum()
}

/// How many of these objects the kernel still has.
pub fn remaining(objects: &[(u32, u64)]) -> usize {
    let script = format!(
        "import ctypes; print(sum(ctypes.CDLL(None).syscall({}, c, (ctypes.c_uint * 4)(id), 16) >= 0 for c, id in {objects:?}))",
        nix::libc::SYS_bpf
    );
    let said = Command::new("python3")
        .args(["-c", &script])
        .output()
        .unwrap();
    String::from_utf8_lossy(&said.stdout)
        .trim()
        .parse()
        .unwrap()
}

fn fields(process: u32, name: &str) -> Vec<u64> {
    let files = fs::read_dir(format!("/proc/{process}/fdinfo")).unwrap();
    let text: String = files
        .flat_map(|file| fs::read_to_string(file?.path()))
        .collect();
    text.lines()
        .filter_map(|line| line.strip_prefix(name)?.trim().parse().ok())
        .collect()
}
