//! Writes the `build/` of each folder of P4.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::thread;

use crate::compile::{BMV2_COMPILER, BuildFolder, P4INFO_FILE, run};
use crate::manifest::{self, Build, Manifest, hash};
use crate::pipeline::read;
use crate::{Chip, Error, Folder, Library, Source, tofino};

/// A program, and its chip unless it is for v1model.
type Variant<'a> = (&'a str, Option<Chip>);

/// One folder's `build/` on disk, with the manifest that it had before.
struct Output<'a> {
    folder: &'a Folder,
    path: PathBuf,
    former: Manifest,
}

impl Library {
    /// Compiles every variant whose code has changed, on all cores. `locate` says where on disk the
    /// folder with a name is, if it is to be rebuilt. `progress` hears each variant's name, and what its
    /// compiler said.
    pub fn rebuild(
        &self,
        locate: impl Fn(&str) -> Option<PathBuf>,
        progress: impl Fn(&str, &str) + Sync,
    ) -> Result<(), Error> {
        let outputs: Vec<_> = (self.folders().iter())
            .filter_map(|folder| Some(Output::open(folder, &locate(folder.name)?)))
            .collect();
        let mut jobs: Vec<_> = (outputs.iter())
            .flat_map(|output| variants(output.folder).map(move |variant| (output, variant)))
            .collect();
        // Tofino's builds take minutes, so they start first.
        jobs.sort_by_key(|(_, (_, chip))| chip.is_none());
        let mut outcomes = on_all_cores(jobs, |(output, variant)| {
            let name = name(variant);
            let former = output.former.builds.get(&name);
            let built = build(self, variant, former, &output.path, |said| {
                progress(&name, said)
            });
            (output.folder.name, name, built)
        });

        let mut result = Ok(());
        for output in &outputs {
            let own = outcomes.extract_if(.., |(folder, ..)| *folder == output.folder.name);
            result = result.and(output.save(own.map(|(_, name, built)| (name, built))));
        }
        result
    }
}

impl<'a> Output<'a> {
    fn open(folder: &'a Folder, location: &Path) -> Self {
        let path = location.join("build");
        let json = read(&path.join(manifest::FILE)).unwrap_or_default();
        Self {
            folder,
            path,
            former: serde_json::from_slice(&json).unwrap_or_default(),
        }
    }

    /// Writes the manifest. What did compile is kept even after an error, since it may have taken minutes.
    fn save(
        &self,
        outcomes: impl Iterator<Item = (String, Result<Build, Error>)>,
    ) -> Result<(), Error> {
        let (mut manifest, mut result) = (Manifest::default(), Ok(()));
        for (name, outcome) in outcomes {
            match outcome {
                Ok(build) => _ = manifest.builds.insert(name, build),
                Err(error) => result = Err(error),
            }
        }
        if result.is_ok() {
            manifest.sources = manifest::source_hashes(self.folder);
        }
        let text = format!("{:#}\n", serde_json::json!(manifest));
        write(&self.path, manifest::FILE, text.as_bytes()).and(result)
    }
}

fn write(folder: &Path, file: &str, contents: &[u8]) -> Result<(), Error> {
    fs::create_dir_all(folder)
        .and_then(|()| fs::write(folder.join(file), contents))
        .map_err(|cause| Error::file(folder.join(file), cause))
}

fn on_all_cores<J: Send, R: Send>(jobs: Vec<J>, run: impl Fn(J) -> R + Sync) -> Vec<R> {
    let waiting = Mutex::new(jobs.into_iter());
    let next = || waiting.lock().ok()?.next();
    let work = || std::iter::from_fn(next).map(&run).collect::<Vec<_>>();
    thread::scope(|scope| {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        let finished = workers.into_iter().map(|worker| worker.join());
        finished
            .flat_map(|done| done.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    })
}

/// Each program is built for v1model, and for the smallest Tofino that it declares.
fn variants(folder: &Folder) -> impl Iterator<Item = Variant<'_>> {
    let for_tofino = |program| Some((program, Some(smallest_chip(folder, program)?)));
    (folder.programs().map(|program| (program, None)))
        .chain(folder.programs().filter_map(for_tofino))
}

fn name((program, chip): Variant) -> String {
    chip.map_or(program.into(), |_| format!("{program}.tofino"))
}

/// The chip that the program's own `SMALLEST_TOFINO` names.
fn smallest_chip(folder: &Folder, program: &str) -> Option<Chip> {
    let (_, source) = folder
        .sources()
        .find(|(path, _)| *path == format!("programs/{program}.p4"))?;
    let declares = |chip: &Chip| {
        String::from_utf8_lossy(source)
            .contains(&format!("#define SMALLEST_TOFINO {}", chip.generation()))
    };
    Chip::ALL.into_iter().find(declares)
}

fn build(
    library: &Library,
    variant: Variant,
    former: Option<&Build>,
    folder: &Path,
    tell: impl Fn(&str),
) -> Result<Build, Error> {
    let (source, name) = (Source::BuiltIn(variant.0), name(variant));
    let (compiler, code) = identify(library, variant)?;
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
        let out = tempfile::tempdir().map_err(|cause| Error::file(std::env::temp_dir(), cause))?;
        let (fit, _) = library.compile_tofino(source, chip, out.path())?;
        tell(&fit.to_string());
        (
            vec![(P4INFO_FILE, read(&out.path().join(P4INFO_FILE))?)],
            Some(fit),
        )
    } else {
        let compiled = library.compile_v1model(source)?;
        tell(&compiled.warnings);
        (
            vec![(P4INFO_FILE, compiled.p4info), ("json", compiled.json)],
            None,
        )
    };
    let save = |(ending, contents): (&str, Vec<u8>)| {
        let file = format!("{name}.{ending}");
        write(folder, &file, &contents)?;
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
fn identify(library: &Library, (program, chip): Variant) -> Result<(String, String), Error> {
    let (compiler, architecture) = chip.map_or((BMV2_COMPILER, "v1model"), |_| {
        (tofino::COMPILER, tofino::ARCHITECTURE)
    });
    let version = run(
        compiler,
        Command::new(compiler).arg("--version"),
        Path::new(compiler),
    )?;
    let preprocessed = BuildFolder::new(library)?.compile(
        compiler,
        architecture,
        Source::BuiltIn(program),
        |p4c| {
            chip.iter().for_each(|chip| _ = chip.select(p4c));
            p4c.arg("-E");
        },
    );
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
