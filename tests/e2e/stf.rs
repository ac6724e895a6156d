//! `supernode stf`, on a test of our own and on all of p4c's for v1model.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

use pipelines::manifest::hash;
use testkit::{Need, Test, test};

/// Names p4c's `testdata/p4_16_samples`.
const SAMPLES: &str = "SUPERNODE_STF_DIR";
/// It calls C++ that BMv2 loads as a plug-in.
const NEEDS_PLUG_IN: &str = "extern-funcs-bmv2";

pub fn tests() -> Vec<Test> {
    let mut tests = vec![
        test("stf::passes_and_fails", &[], passes_and_fails),
        test("stf::names_the_bad_line", &[], names_the_bad_line),
        test("stf::reads_files_as_saved", &[], reads_files_as_saved),
        test("stf::refuses_a_test_without_packets", &[], without_packets),
        test("stf::p4c::has_samples", &[Need::Variable(SAMPLES)], || {
            assert!(
                samples().len() >= 190,
                "only {} v1model tests are in {SAMPLES}",
                samples().len()
            );
        }),
    ];
    for sample in samples() {
        let name = format!("stf::p4c::{}", sample.file_stem().unwrap().display());
        tests.push(test(name, &[Need::P4C], move || {
            _ = run_sample(&sample, "user")
        }));
    }
    let needs = [Need::Variable(SAMPLES), Need::P4C, Need::Ebpf];
    tests.push(test("stf::p4c::run_wholly_in_ebpf", &needs, || {
        for sample in samples() {
            let report = run_sample(&sample, "ebpf");
            assert_eq!(report["in_ebpf"], report["sent"], "{}", sample.display());
        }
    }));
    tests
}

fn stf(program: &Path, script: &Path, flags: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_supernode"));
    command
        .arg("stf")
        .args([program, script])
        .args(flags)
        .output()
        .unwrap()
}

fn on_tables(script: &str, flags: &[&str]) -> Output {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, script).unwrap();
    stf(
        Path::new("engine/tests/programs/tables.json"),
        file.path(),
        flags,
    )
}

fn passes_and_fails() {
    let (key, report) = (
        format!("0800 0a010203 {}", "00".repeat(16)),
        "00".repeat(16),
    );
    let script = |port: u16, sum: &str| {
        format!(
            "add overlapping 5 c:0x0a01**** d:0x**0 send(port:3)\n\
             add overlapping 4 c:0x0a000000/8 send(port:4)  # loses\n\
             setdefault narrow add(amount:0x1234)\n\
             packet 0 {key} {report} 0000 ff\n\
             expect {port} {key} {} {sum}\n",
            "**".repeat(16)
        )
    };
    let passed = on_tables(&script(3, "1234"), &[]);
    assert_eq!(
        String::from_utf8_lossy(&passed.stdout),
        "passed: 1 packets in, 1 out\n"
    );
    assert!(passed.status.success());

    for wrong in [script(3, "1235"), script(3, "1234 $"), script(4, "1234")] {
        let failed = on_tables(&wrong, &["--json"]);
        assert_eq!(failed.status.code(), Some(1));
        let report: serde_json::Value = serde_json::from_slice(&failed.stdout).unwrap();
        assert!(
            report["mismatches"][0]
                .as_str()
                .unwrap()
                .starts_with("line 5: port"),
            "{report}"
        );
    }
}

fn names_the_bad_line() {
    let output = on_tables("wait\nadd nowhere a:1 add(amount:1)\n", &[]);
    assert_eq!(output.status.code(), Some(2));
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("line 2: there is no table `nowhere`")
    );
}

fn reads_files_as_saved() {
    let home = crate::support::Home::new();
    let json = fs::read_to_string("engine/tests/programs/tables.json").unwrap();
    let script = format!(
        "# The first line.\npacket 0 {}\nexpect 7 00\n",
        "00".repeat(41)
    );
    let ways: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{text}").replace('\n', "\r\n").into(),
        |text| {
            Vec::from_iter(
                format!("\u{feff}{text}")
                    .encode_utf16()
                    .flat_map(u16::to_le_bytes),
            )
        },
    ];
    for saved in ways {
        let program = home.write("program.json", saved(&json));
        let output = stf(&program, &home.write("test.stf", saved(&script)), &[]);
        assert_eq!(output.status.code(), Some(1), "{output:?}");
        let said = String::from_utf8_lossy(&output.stdout);
        assert!(said.contains("line 3: port 7"), "{said}");
    }
}

fn without_packets() {
    let output = on_tables("# packet 0 00\nwait\n", &[]);
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("no `packet` line"));
}

/// The `.stf` files whose program is for v1model.
fn samples() -> Vec<PathBuf> {
    let Some(folder) = env::var_os(SAMPLES) else {
        return Vec::new();
    };
    let files = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path());
    let is_v1model = |test: &PathBuf| {
        let source = source(&test.with_extension("p4"));
        source
            .lines()
            .any(|line| line.starts_with("#include") && line.contains("v1model.p4"))
    };
    let tests = files.filter(|file| file.extension() == Some(OsStr::new("stf")));
    tests
        .filter(|test| test.file_stem() != Some(OsStr::new(NEEDS_PLUG_IN)))
        .filter(is_v1model)
        .collect()
}

/// A program's text, and that of the files beside it that it includes.
fn source(program: &Path) -> String {
    let text = fs::read_to_string(program).unwrap_or_default();
    let included = text
        .lines()
        .filter_map(|line| line.strip_prefix("#include")?.split('"').nth(1));
    let included: String = included
        .map(|name| source(&program.with_file_name(name)))
        .collect();
    text + &included
}

fn run_sample(script: &Path, datapath: &str) -> serde_json::Value {
    let output = stf(
        &compiled(&script.with_extension("p4")),
        script,
        &["--json", "--datapath", datapath],
    );
    assert!(output.status.success(), "{}: {output:?}", script.display());
    serde_json::from_slice(&output.stdout).unwrap()
}

/// p4c takes seconds a program, so its output is kept in the user's cache, keyed by the source.
fn compiled(program: &Path) -> PathBuf {
    let cache = env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
    let cache = cache
        .or_else(|| Some(env::home_dir()?.join(".cache")))
        .unwrap()
        .join("supernode/stf");
    let json = cache
        .join(hash(source(program).as_bytes()))
        .with_extension("json");
    if !json.exists() {
        fs::create_dir_all(&cache).unwrap();
        let partial = tempfile::NamedTempFile::new_in(&cache).unwrap();
        let output = Command::new("p4c-bm2-ss")
            .arg(program)
            .arg("-o")
            .arg(partial.path())
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        partial.persist(&json).unwrap();
    }
    json
}
