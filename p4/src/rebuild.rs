//! Writes `p4/build/`.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::Mutex;
use std::thread;

use crate::compile::{BMV2_COMPILER, P4INFO_FILE, Workshop, run};
use crate::manifest::{self, Build, Manifest, hash};
use crate::pipeline::read;
use crate::{Chip, Error, Source, compile_tofino, compile_v1model, programs, sources, tofino};

/// A program, and its chip unless it is for v1model.
type Variant = (&'static str, Option<Chip>);

/// Compiles every variant whose code has changed into `p4/build/`, given the folder `p4/`, on all
/// cores. `progress` hears each one's name, and what its compiler said.
pub fn rebuild(p4: &Path, progress: impl Fn(&str, &str) + Sync) -> Result<(), Error> {
    let folder = p4.join("build");
    let path = folder.join(manifest::FILE);
    let former: Manifest = read(&path)
        .ok()
        .and_then(|json| serde_json::from_slice(&json).ok())
        .unwrap_or_default();

    let for_tofino =
        programs().filter_map(|program| Some((program, Some(smallest_chip(program)?))));
    let variants: Vec<Variant> = for_tofino
        .chain(programs().map(|program| (program, None)))
        .collect();
    let waiting = Mutex::new(variants.into_iter());
    let work = || {
        let next = || waiting.lock().ok()?.next();
        let each = |variant| {
            let name = name(variant);
            let built = build(variant, former.builds.get(&name), &folder, |said| {
                progress(&name, said)
            });
            (name, built)
        };
        std::iter::from_fn(next).map(each).collect::<Vec<_>>()
    };
    let outcomes: Vec<_> = thread::scope(|scope| {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        let finished = workers.into_iter().map(|worker| worker.join());
        finished
            .flat_map(|done| done.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });

    // What did compile is kept, since it may have taken minutes.
    let (mut manifest, mut result) = (Manifest::default(), Ok(()));
    for (name, outcome) in outcomes {
        match outcome {
            Ok(build) => _ = manifest.builds.insert(name, build),
            Err(error) => result = Err(error),
        }
    }
    if result.is_ok() {
        manifest.sources = manifest::source_hashes();
    }
    let text =
        serde_json::to_string_pretty(&manifest).map_err(|cause| Error::file(&path, cause))?;
    fs::write(&path, text + "\n").map_err(|cause| Error::file(path, cause))?;
    result
}

fn name((program, chip): Variant) -> String {
    chip.map_or(program.into(), |_| format!("{program}.tofino"))
}

/// As the program's own `SMALLEST_TOFINO` says.
fn smallest_chip(program: &str) -> Option<Chip> {
    let (_, source) = sources().find(|(path, _)| *path == format!("programs/{program}.p4"))?;
    let declares = |chip: &Chip| {
        String::from_utf8_lossy(source)
            .contains(&format!("#define SMALLEST_TOFINO {}", chip.generation()))
    };
    Chip::ALL.into_iter().find(declares)
}

fn build(
    variant: Variant,
    former: Option<&Build>,
    folder: &Path,
    tell: impl Fn(&str),
) -> Result<Build, Error> {
    let (source, name) = (Source::BuiltIn(variant.0), name(variant));
    let (compiler, code) = identify(variant)?;
    let is_intact = |(file, sum): (&String, &String)| {
        read(&folder.join(file)).is_ok_and(|it| hash(&it) == *sum)
    };
    if let Some(former) = former
        && (&former.compiler, &former.code) == (&compiler, &code)
        && former.outputs.iter().all(is_intact)
    {
        return Ok(former.clone());
    }
    let (outputs, fit) = if let Some(chip) = variant.1 {
        let workshop = Workshop::new()?;
        let (fit, _) = compile_tofino(source, chip, &workshop.path("out"))?;
        tell(&fit.to_string());
        (
            vec![(P4INFO_FILE, read(&workshop.path("out").join(P4INFO_FILE))?)],
            Some(fit),
        )
    } else {
        let compiled = compile_v1model(source)?;
        tell(&compiled.warnings);
        (
            vec![(P4INFO_FILE, compiled.p4info), ("json", compiled.json)],
            None,
        )
    };
    let save = |(ending, contents): (&str, Vec<u8>)| {
        let file = format!("{name}.{ending}");
        fs::write(folder.join(&file), &contents)
            .map_err(|cause| Error::file(folder.join(&file), cause))?;
        Ok((file, hash(&contents)))
    };
    Ok(Build {
        compiler,
        code,
        fit,
        outputs: outputs.into_iter().map(save).collect::<Result<_, _>>()?,
    })
}

/// The compiler's version, and the hash of what it would read, without comments or layout.
fn identify((program, chip): Variant) -> Result<(String, String), Error> {
    let (compiler, architecture) = chip.map_or((BMV2_COMPILER, "v1model"), |_| {
        (tofino::COMPILER, tofino::ARCHITECTURE)
    });
    let version = run(
        compiler,
        Command::new(compiler).arg("--version"),
        Path::new(compiler),
    )?;
    let preprocessed =
        Workshop::new()?.compile(compiler, architecture, Source::BuiltIn(program), |p4c| {
            chip.iter().for_each(|chip| _ = chip.select(p4c));
            p4c.arg("-E");
        });
    let preprocessed = match preprocessed {
        // p4c exits with 1 after `-E` even when all is well. Compiling will show a real error.
        Ok(text) | Err(Error::Rejected { messages: text, .. }) => text,
        Err(error) => return Err(error),
    };
    let lines = preprocessed.lines().filter(|line| !line.starts_with('#'));
    let words: Vec<_> = lines
        .flat_map(|line| line.split("//").take(1))
        .flat_map(str::split_whitespace)
        .collect();
    let version = version.lines().last().unwrap_or_default();
    Ok((
        format!("{compiler} {version}"),
        hash(words.join(" ").as_bytes()),
    ))
}
