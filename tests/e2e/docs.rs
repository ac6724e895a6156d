//! The manual is true: README.md, and every page in `docs/`.
//!
//! The blocks that [`WALKS`] names are executed. Of all others, a `supernode` command is given to
//! the real parser, and a whole lab file to `check`.

use std::collections::HashSet;
use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use nix::mount::{MsFlags, mount};
use nix::sched::{CloneFlags, unshare};
use testkit::{Block, Need, Page, ShellCommand, Test, test, wait_for};

use crate::support::{CommandOutput, Home, LAB, SUPERNODE};

const CHECKOUT: &str = env!("CARGO_MANIFEST_DIR");

/// Each of these pages is executed from its first lab file or `up` to the heading with this anchor.
const WALKS: [(&str, &str); 6] = [
    ("README.md", "limits"),
    ("docs/changing.md", "apply"),
    ("docs/first-lab.md", "where-next"),
    ("docs/p4update.md", "how-it-works"),
    ("docs/balance.md", "how-it-works"),
    ("docs/salvage.md", "how-it-works"),
];
/// They change nothing, so they are repeated until the lab has caught up, as it would while a
/// reader types.
const VERBS_THAT_LOOK: [&str; 5] = ["exec", "show", "trace", "verify", "vtysh"];

pub fn tests() -> Vec<Test> {
    let mut tests = vec![test("docs::mistakes_are_found", &[], mistakes_are_found)];
    for (page, end) in WALKS {
        let needs = [LAB, &[Need::Program("ping")]].concat();
        let name = format!("docs::executed::{page}");
        tests.push(test(name, &needs, move || walk(page, end)));
    }
    for page in pages() {
        let path = Path::new(CHECKOUT).join(&page);
        for lab in read(&path).blocks.into_iter().filter(is_lab_file) {
            let imported = top_level(&lab, "import").map(find_sample);
            let is_shared = |file: &PathBuf| file.starts_with(testkit::shared());
            let needs: &[Need] = match imported.as_ref().is_some_and(is_shared) {
                true => &[Need::Shared],
                false => &[],
            };
            let name = format!("docs::lab_file::{page}:{}", lab.line);
            tests.push(test(name, needs, move || passes_check(&lab, imported)));
        }
        let name = format!("docs::commands_and_links::{page}");
        tests.push(test(name, &[], move || {
            let faults = faults(&path);
            assert!(faults.is_empty(), "{page}\n{}", faults.join("\n"));
        }));
    }
    tests
}

fn pages() -> Vec<String> {
    let entries = fs::read_dir(Path::new(CHECKOUT).join("docs")).unwrap();
    let names = entries.map(|entry| format!("docs/{}", entry.unwrap().file_name().display()));
    let mut pages: Vec<_> = names.filter(|name| name.ends_with(".md")).collect();
    pages.push("README.md".into());
    pages.sort();
    pages
}

fn read(path: &Path) -> Page {
    Page::parse(&fs::read_to_string(path).unwrap())
}

fn walk(page: &str, end: &str) {
    let text = read(&Path::new(CHECKOUT).join(page));
    let end = text.heading(end).expect("the heading that ends the walk");
    let begins = |block: &Block| is_lab_file(block) || block.text.starts_with("supernode up ");
    let walked = text.blocks.iter().skip_while(|block| !begins(block));
    let (home, mut verbs) = (Home::new(), HashSet::new());
    fs::create_dir_all(home.path().join("target/release")).unwrap();
    symlink(SUPERNODE, home.path().join("target/release/supernode")).unwrap();
    symlink(
        Path::new(CHECKOUT).join("topologies"),
        home.path().join("topologies"),
    )
    .unwrap();

    for block in walked.take_while(|block| block.line < end) {
        if let Some(name) = top_level(block, "name").filter(|_| is_lab_file(block)) {
            home.write(&format!("{name}.yaml"), &block.text);
        }
        for command in block.commands() {
            let place = format!("{page}:{}: {}", command.line, command.text);
            let calls = supernode_calls(&command).unwrap();
            let verb = calls.first().map_or("", |arguments| &arguments[0]);
            if VERBS_THAT_LOOK.contains(&verb) {
                wait_for(&place, || execute(&home, &command));
            } else if let Err(fault) = execute(&home, &command) {
                panic!("{place}\n{fault}");
            }
            verbs.insert(verb.to_owned());
        }
    }
    assert!(verbs.contains("up"), "the walk has no lab");
    assert!(home.run_dir().labs().unwrap().is_empty(), "a lab is left");
}

/// Runs a command as it stands, in a shell of its own, and compares what it prints.
fn execute(home: &Home, command: &ShellCommand) -> Result<(), String> {
    // The test is root already, and the real sudo would drop SUPERNODE_RUN_DIR.
    let script = format!(
        "sudo() {{ \"$@\"; }}; PATH=/usr/local/bin:$PWD/target/release:$PATH\n{}",
        command.text
    );
    let mut shell = home.program("timeout");
    shell.args(["120", "bash", "-o", "pipefail", "-ec", &script]);
    let output = std::thread::scope(|scope| {
        let private = scope.spawn(|| {
            install_into(&home.path().join("bin"));
            shell.output().unwrap()
        });
        private.join().unwrap()
    });
    let printed = CommandOutput::from(output).result()?;
    match first_missing(&command.output, &printed) {
        Some(line) => Err(format!("the page shows `{line}`, but found:\n{printed}")),
        None => Ok(()),
    }
}

/// Puts `folder` in the place of /usr/local/bin, for this thread and its children only.
fn install_into(folder: &Path) {
    const NONE: Option<&str> = None;
    fs::create_dir_all(folder).unwrap();
    unshare(CloneFlags::CLONE_NEWNS).unwrap();
    mount(NONE, "/", NONE, MsFlags::MS_REC | MsFlags::MS_PRIVATE, NONE).unwrap();
    mount(Some(folder), "/usr/local/bin", NONE, MsFlags::MS_BIND, NONE).unwrap();
}

/// The lines that a page shows must be printed in that order. `…` stands for any text, and the
/// width of a gap does not count.
pub fn first_missing<'a>(shown: &'a [String], printed: &str) -> Option<&'a String> {
    let tidy = |line: &str| format!("\n{}\n", Vec::from_iter(line.split_whitespace()).join(" "));
    let matches = |shown: &str, printed: &str| {
        let (shown, printed) = (tidy(shown), tidy(printed));
        let after = |rest, part| Some(str::split_once(rest, part)?.1);
        shown.split('…').try_fold(&*printed, after).is_some()
    };
    let mut printed = printed.lines();
    let mut shown = shown.iter().filter(|line| line.trim() != "…");
    shown.find(|line| !printed.any(|printed| matches(line, printed)))
}

fn top_level<'a>(block: &'a Block, key: &str) -> Option<&'a str> {
    let value = |line: &'a str| line.strip_prefix(key)?.strip_prefix(':')?.split('#').next();
    block.text.lines().find_map(value).map(str::trim)
}

/// Other YAML is part of a lab file, or some other file.
fn is_lab_file(block: &Block) -> bool {
    let has = |key| top_level(block, key).is_some();
    block.language == "yaml" && (has("nodes") && has("links") || has("generate") || has("import"))
}

/// One of our samples, or else a network of the Topology Zoo.
fn find_sample(name: &str) -> PathBuf {
    let sample = Path::new(CHECKOUT).join("topologies/imports").join(name);
    let zoo = || testkit::shared().join("data/zoo").join(name);
    if sample.exists() { sample } else { zoo() }
}

fn passes_check(lab: &Block, imported: Option<PathBuf>) {
    let home = Home::new();
    if let Some(file) = imported {
        symlink(&file, home.path().join(file.file_name().unwrap())).unwrap();
    }
    home.write("lab.yaml", &lab.text);
    home.run(&["check", "lab.yaml"]).text();
}

/// What is wrong with a page's commands and links, each after its line.
fn faults(path: &Path) -> Vec<String> {
    let (page, home) = (read(path), Home::new());
    let (mut faults, mut named_before) = (Vec::new(), HashSet::new());
    for command in page.blocks.iter().flat_map(Block::commands) {
        let mut report = |fault| faults.push(format!("{}: {fault}", command.line));
        let Some(calls) = supernode_calls(&command) else {
            report("a quotation does not end".into());
            continue;
        };
        for arguments in calls {
            parses(&home, &arguments).unwrap_or_else(&mut report);
            for word in arguments {
                if is_missing_file(&word, &named_before) {
                    report(format!("the checkout has no {word}"));
                }
                named_before.insert(word.trim_end_matches('/').to_owned());
            }
        }
    }
    for (line, target) in &page.links {
        if !target.contains("://") && !resolves(path, target) {
            faults.push(format!("{line}: the link to {target} leads nowhere"));
        }
    }
    faults
}

/// The arguments of each `supernode` in a command, with those in `[brackets]`.
fn supernode_calls(command: &ShellCommand) -> Option<Vec<Vec<String>>> {
    let arguments = |words: Vec<String>| {
        let in_namespace = words.starts_with(&["ip", "netns", "exec"].map(String::from));
        let (program, arguments) = words.get(4 * usize::from(in_namespace)..)?.split_first()?;
        let arguments = arguments.iter().filter(|word| *word != "…");
        let arguments = arguments.map(|word| word.trim_matches(['[', ']']).to_owned());
        (Path::new(program).file_name()? == "supernode").then(|| arguments.collect())
    };
    let programs = command.programs()?.into_iter();
    Some(programs.filter_map(arguments).collect())
}

/// The parser reads from the left, so it reaches a final `--help` only if it accepts every verb,
/// flag and value before that. Nothing is run.
fn parses(home: &Home, arguments: &[String]) -> Result<(), String> {
    let words = arguments.iter().map(String::as_str);
    let mut own: Vec<_> = match arguments.first().map(String::as_str) {
        Some("switch") => words.filter(|&word| word != "--").collect(),
        // What follows the lab and the node belongs to another program.
        Some("exec" | "vtysh") => words.take(3).collect(),
        _ => words.take_while(|&word| word != "--").collect(),
    };
    own.push("--help");
    home.run(&own).result().map(drop)
}

/// A file with a folder is the checkout's, unless an earlier word named that folder, as an output.
/// A bare name such as `router.json` is the reader's own file.
fn is_missing_file(word: &str, named_before: &HashSet<String>) -> bool {
    let path = Path::new(word);
    let is_word = |ending: &str| ending.starts_with(char::is_alphabetic);
    let is_file = path
        .extension()
        .is_some_and(|it| is_word(&it.to_string_lossy()));
    word.split_once('/').is_some_and(|(folder, _)| {
        is_file
            && folder.starts_with(char::is_alphabetic)
            && !folder.contains(':')
            && !named_before.contains(folder)
            && !Path::new(CHECKOUT).join(path).exists()
    })
}

fn resolves(page: &Path, target: &str) -> bool {
    let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
    let file = match file {
        "" => page.to_owned(),
        file => page.parent().unwrap().join(file),
    };
    file.exists() && (anchor.is_empty() || read(&file).heading(anchor).is_some())
}

fn mistakes_are_found() {
    let home = Home::new();
    let lines = [
        "# The `up` verb",
        "```sh",
        "sudo supernode up topologies/two-as.yaml --keep-logs 'a | b'   # --fast",
        "sudo supernode up topologies/three-as.yaml",
        "supernode launch lab.yaml",
        "supernode link lab a b set \\",
        "    --delay soon",
        "cat lab.yaml | supernode switch --no-p4 -- --cpu-prot 510",
        "```",
        "[right](#the-up-verb) [wrong](page.md#down)",
        "![absent](plot.svg)",
    ];
    let faults = faults(&home.write("page.md", lines.join("\n")));
    let places = faults.iter().map(|fault| fault.split(':').next().unwrap());
    assert!(places.eq(["4", "5", "6", "8", "10", "11"]), "{faults:#?}");

    let shown = ["a … c", "…", "d"].map(String::from);
    assert_eq!(first_missing(&shown, "a  b  c\nx\nd"), None);
    assert_eq!(first_missing(&shown, "d\na b c\ndd"), Some(&shown[2]));
}
