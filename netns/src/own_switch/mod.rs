//! Switches that run the user's own program. Their entries are tried before anything of a lab changes, and
//! written each time that a switch starts.

mod course_files;
mod entries;
pub mod setup;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use bmv2::{Cli, Description};
use labfile::{EntryContent, OwnSwitch, Plan, SwitchEntry};
use pipelines::{Compiled, Library, Source};

use crate::error::{Context, Error, Result};
use crate::folder::{self, LabFolder};
use crate::programs::own::blame;

/// The compiled programs of a lab's switches, by their files.
pub struct SwitchPrograms {
    compiled: BTreeMap<PathBuf, Compiled>,
    /// The commands that fail in a course lab, whose own tool would go on without them.
    pub warnings: Vec<String>,
}

fn own_switches(plan: &Plan) -> impl Iterator<Item = (usize, &OwnSwitch)> {
    let nodes = plan.nodes.iter().enumerate();
    nodes.filter_map(|(id, node)| Some((id, node.switch.as_ref()?)))
}

impl SwitchPrograms {
    /// Fails unless every switch would take its program and its entries.
    pub fn compile(plan: &Plan) -> Result<Self> {
        let (mut compiled, mut warnings) = (BTreeMap::new(), Vec::new());
        for (_, switch) in own_switches(plan) {
            if !compiled.contains_key(&switch.p4) {
                compiled.insert(switch.p4.clone(), compile(&switch.p4)?);
            }
            warnings.extend(try_entries(switch, &compiled[&switch.p4])?);
        }
        match warnings.first() {
            Some(failure) if plan.course.is_none() => Err(Error::Invalid(failure.clone())),
            _ => Ok(Self { compiled, warnings }),
        }
    }

    /// Puts each program and its entries where the supervisor and a course's controllers will look for them.
    pub fn install(&self, plan: &Plan, lab: &LabFolder) -> Result<()> {
        course_files::write(plan, &self.compiled)?;
        for (id, switch) in own_switches(plan) {
            let folder = lab.node(plan, id);
            self.compiled[&switch.p4]
                .save(&folder.program())
                .map_err(blame)?;
            folder::write_json(&folder.entries(), &switch.entries)?;
        }
        Ok(())
    }
}

/// BMv2's JSON needs no compiler, and gets a P4Info that is made from it unless p4c has left one beside it.
pub(crate) fn compile(file: &Path) -> Result<Compiled> {
    if file
        .extension()
        .is_none_or(|it| !it.eq_ignore_ascii_case("json"))
    {
        return Library::default()
            .compile_with_source_lines(Source::File(file))
            .map_err(blame);
    }
    let json = fs::read(file).cannot(format_args!("read {}", file.display()))?;
    let json = net::text::decode(&json)
        .map_err(|error| Error::Invalid(format!("{}: {error}", file.display())))?
        .into_bytes();
    let program = Description::parse(&json).map_err(|error| {
        Error::Invalid(format!("{}: not a BMv2 program: {error}", file.display()))
    })?;
    let mut beside = ["p4info.txtpb", "p4.p4info.txtpb"]
        .map(|ending| file.with_extension(ending))
        .into_iter();
    let p4info = match beside.find(|path| path.exists()) {
        Some(path) => fs::read(&path).cannot(format_args!("read {}", path.display()))?,
        None => p4runtime::print_p4info(&program.p4info()).into(),
    };
    Ok(Compiled {
        json,
        p4info,
        warnings: String::new(),
    })
}

fn located(entry: &SwitchEntry, cause: impl Display) -> String {
    format!("{}:{}: {cause}", entry.file.display(), entry.line).replace(char::is_control, " ")
}

/// Writes the entries to a switch in this process, and returns the failures of commands.
fn try_entries(switch: &OwnSwitch, program: &Compiled) -> Result<Vec<String>> {
    let of_program =
        |cause: &dyn Display| Error::Invalid(format!("{}: {cause}", switch.p4.display()));
    let schema = program.pipeline().map_err(blame)?.schema();
    let engine = engine::Config {
        priority_queues: switch.priority_queues,
        ..Default::default()
    };
    let trial = switch::Offline::new(switch::Options {
        engine,
        ..Default::default()
    })
    .cannot("make a switch")?;
    (trial.load(schema.clone(), program.json.clone().into()))
        .map_err(|it| of_program(&it.message))?;
    for entry in &switch.entries {
        let update = entries::update(&entry.content, &schema)
            .map_err(|error| Error::Invalid(located(entry, error)))?;
        let written = update.map_or(Ok(()), |update| trial.write(&update));
        written.map_err(|refusal| Error::Invalid(located(entry, refusal.message)))?;
    }
    let cli = Cli::new(trial.client()).map_err(|error| of_program(&error))?;
    Ok(run_commands(cli, &switch.entries).1)
}

/// Runs the commands among these entries, and returns all that they printed and each failure.
fn run_commands(cli: Cli, entries: &[SwitchEntry]) -> (String, Vec<String>) {
    let (mut cli, mut printed, mut failures) = (cli.without_files(), String::new(), Vec::new());
    for entry in entries {
        if let EntryContent::Command(line) = &entry.content {
            match cli.execute(line) {
                Ok(text) => printed += &text,
                Err(error) => failures.push(located(entry, error)),
            }
        }
    }
    (printed, failures)
}
