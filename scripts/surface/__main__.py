"""Writes compat/*/surface.rs, which compile only while compat/ has the released API.

Run it from anywhere as `python3 scripts/surface`. It documents the release from git
history, writes a check for every public item, and compiles the checks against the
release itself before it keeps them. `$CARGO` replaces `cargo`.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from checks import Check, crate_checks
from rustdoc import Crate, Release

RELEASE = "616eafa"
ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()

HEADER = """\
//! Compiles only while `{name}` has every public item of release {release}, in the same shape.
//! `python3 scripts/surface` made this file from the documentation of that release. Do not edit it.

#![allow(warnings, clippy::all, reason = "nothing here is run or read")]

#[rustfmt::skip]
mod checks {{
"""


def cargo(folder: Path, *arguments: str, **variables: str) -> tuple[bool, str]:
    """Runs cargo on the libraries of the release, and reuses today's dependencies."""
    command = [os.environ.get("CARGO", "cargo"), *arguments, "--workspace", "--locked"]
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | {"CARGO_TARGET_DIR": str(TARGET)} | variables,
        stdout=subprocess.PIPE,
        text=True,
        check=False,
    )
    return done.returncode == 0, done.stdout


def extract(folder: Path) -> None:
    command = ["git", "-C", str(ROOT), "archive", RELEASE]
    archive = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if archive.returncode != 0:
        sys.exit(f"this clone lacks commit {RELEASE}; run `git fetch --unshallow`")
    # With the commit's own times, cargo could take an earlier build for a fresh one.
    unpack = ["tar", "--extract", "--touch", "--directory", str(folder)]
    subprocess.run(unpack, input=archive.stdout, check=True)
    # Cargo would take the executable's build script for today's, which has its name.
    (folder / "build.rs").unlink()


def document(folder: Path, packages: list[str]) -> dict[str, Crate]:
    flags = "-Z unstable-options --output-format json"
    # As a crate's name, this leaves the fingerprints of the dependencies alone.
    crates = [package.replace("-", "_") for package in packages]
    variables = {"RUSTC_BOOTSTRAP": ",".join(crates), "RUSTDOCFLAGS": flags}
    if not cargo(folder, "doc", "--no-deps", "--lib", **variables)[0]:
        sys.exit("cannot document the release")
    files = [TARGET / "doc" / f"{crate}.json" for crate in crates]
    return dict(zip(packages, map(Crate, files), strict=True))


def render(package: str, checks: list[Check]) -> tuple[str, dict[int, Check]]:
    """Returns the text of a file, and the check on each of its lines."""
    lines = HEADER.format(name=package, release=RELEASE).splitlines()
    owners = {}
    for number, check in enumerate(checks):
        for line in check.text.replace("fn CHECK", f"fn _{number}").splitlines():
            lines.append(line)
            owners[len(lines)] = check
    return "\n".join([*lines, "}", ""]), owners


def validate(folder: Path, checks: dict[str, list[Check]]) -> None:
    """Compiles the checks against the release, and takes back each wrong guess."""
    while True:
        owners = {}
        for package, own in checks.items():
            file = Path("p4" if package == "pipelines" else package)
            file /= "examples/surface/main.rs"
            text, owners[str(file)] = render(package, own)
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_text(text + "fn main() {}\n")
        options = ["--example=surface", "--keep-going", "--message-format=json"]
        has_passed, output = cargo(folder, "check", *options)
        if has_passed:
            return
        messages = (json.loads(line).get("message") for line in output.splitlines())
        errors = [it for it in messages if it and it["level"] == "error"]
        guesses = [
            check
            for error in errors
            for span in error["spans"]
            if (check := owners.get(span["file_name"], {}).get(span["line_start"]))
            and check.fallback
        ]
        if not guesses:
            rendered = "".join(error["rendered"] for error in errors)
            sys.exit(f"{rendered}the release fails its own checks")
        for check in guesses:
            check.text, check.fallback = check.fallback or check.text, None


def main() -> None:
    packages = sorted(it.parent.name for it in ROOT.glob("compat/*/surface.rs"))
    with tempfile.TemporaryDirectory() as name:
        extract(Path(name))
        crates = document(Path(name), packages)
        release = Release(list(crates.values()))
        checks = {it: list(crate_checks(release, crates[it])) for it in packages}
        validate(Path(name), checks)
    for package, own in checks.items():
        (ROOT / "compat" / package / "surface.rs").write_text(render(package, own)[0])
        print(f"{package}: {len(own)} checks")


if __name__ == "__main__":
    main()
