//! Lists the P4 sources and compiled programs, so that the library can include them.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

const FOLDERS: [&str; 7] = [
    "base", "build", "features", "l2", "programs", "tna", "v1model",
];

fn main() -> io::Result<()> {
    let mut files = Vec::new();
    for folder in FOLDERS
        .map(Path::new)
        .into_iter()
        .filter(|folder| folder.is_dir())
    {
        println!("cargo::rerun-if-changed={}", folder.display());
        list(folder, &mut files)?;
    }
    files.sort();
    let rows: String = (files.iter())
        .map(|path| format!("({path:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?}))),\n"))
        .collect();
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(out.join("files.rs"), format!("&[{rows}]"))
}

fn list(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        match entry?.path() {
            path if path.is_dir() => list(&path, files)?,
            path => files.push(path),
        }
    }
    Ok(())
}
