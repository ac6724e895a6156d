//! An exercise of the P4 tutorials, as its `make run` builds it.

use std::fs;
use std::path::{Path, PathBuf};

use super::{
    add_links, add_node, choose_programs, course, folder_of, natural, new_plan, read_entries,
};
use crate::import::Notes;
use crate::import::tree::Tree;
use crate::import::tutorial::read_link;
use crate::place::{At, Checked};
use crate::plan::{Kind, LogLevel, OwnSwitch, Plan};
use crate::source::Source;

const FIRST_GRPC_PORT: u16 = 50051;
const FIRST_THRIFT_PORT: u16 = 9090;

pub(in crate::import) fn plan(
    mut file: Tree,
    source: &Source,
    program: Option<&Path>,
    notes: &mut Notes,
) -> Checked<Plan> {
    // Some exercises keep their topology in a folder of its own.
    let beside = folder_of(source)?;
    let folder = beside
        .ancestors()
        .take(2)
        .find(|it| !sources(it).is_empty())
        .unwrap_or(&beside);
    let mut plan = new_plan(folder.into());
    course(&mut plan).folders = ["build", "logs", "pcaps"]
        .map(|name| folder.join(name))
        .into();

    let mut links = file
        .take_list("links")?
        .into_iter()
        .map(read_link)
        .collect::<Checked<Vec<_>>>()?;
    for (name, mut host) in file.take_map("hosts")? {
        let id = add_node(&mut plan, &name, Kind::Host)?;
        if let Some(first) = links
            .iter_mut()
            .flat_map(|link| &mut link.endpoints)
            .find(|end| end.node == name)
        {
            (first.name, first.spec.mac) = (Some("eth0".into()), host.take_parsed("mac")?);
            host.take_parsed("ip")?
                .into_iter()
                .for_each(|address| first.add_address(address));
        }
        for command in host.take_list("commands")? {
            plan.nodes[id].startup.push(command.into_text()?.value);
        }
        notes.ignore_rest("hosts.*.", &host);
    }

    let default = default_program(folder)
        .or(program.map(|it| folder.join(it.file_name().unwrap_or_default())));
    let mut switches = file.take_map("switches")?;
    switches.sort_by_key(|(name, _)| natural(name));
    for (number, (name, mut settings)) in (0..).zip(switches) {
        let id = add_node(&mut plan, &name, Kind::Switch)?;
        plan.nodes[id].switch = Some(OwnSwitch {
            device_id: number.into(),
            grpc_port: Some(FIRST_GRPC_PORT + number),
            thrift_port: Some(FIRST_THRIFT_PORT + number),
            ..switch(&name, &mut settings, folder, default.as_deref())?
        });
        notes.ignore_rest("switches.*.", &settings);
    }
    notes.ignore_rest("", &file);
    add_links(&mut plan, links, |_| 1500)?;
    choose_programs(&mut plan, program, default.as_deref())?;
    Ok(plan)
}

fn switch(
    name: &At<String>,
    settings: &mut Tree,
    folder: &Path,
    default: Option<&Path>,
) -> Checked<OwnSwitch> {
    let (mut compiled, mut entries) = (
        settings.take_text("program")?.map(|it| it.value),
        Vec::new(),
    );
    for key in ["runtime_json", "cli_input"] {
        if let Some(path) = settings.take_text(key)? {
            let file = read_entries(folder, &path)?;
            entries.extend(file.entries);
            compiled = file.program.or(compiled);
        }
    }
    // The file names what `make` compiles, and its source has the same stem.
    let p4 = match compiled.map(|path| folder.join(path)) {
        Some(json) => {
            let source = folder
                .join(json.file_name().unwrap_or_default())
                .with_extension("p4");
            if source.exists() || !json.exists() {
                source
            } else {
                json
            }
        }
        None => default.map(Path::to_owned).ok_or_else(|| {
            name.place.mistake(format!(
                "no program is known for {name}; name one with --p4"
            ))
        })?,
    };
    let built = folder
        .join("build")
        .join(p4.file_name().unwrap_or_default());
    Ok(OwnSwitch {
        outputs: Some(["json", "p4.p4info.txtpb"].map(|ending| built.with_extension(ending))),
        p4,
        entries,
        priority_queues: super::priority_queues(settings, "priority_queues")?,
        cpu_port: settings.take_parsed("cpu_port")?.map(|port| port.value),
        log: Some(LogLevel::Trace),
        log_file: Some(folder.join("logs").join(format!("{name}.log"))),
        pcap_folder: Some(folder.join("pcaps")),
        ..OwnSwitch::default()
    })
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let files = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    files
        .filter(|path| path.extension().is_some_and(|it| it == "p4"))
        .collect()
}

/// The program that the exercise's Makefile names, or else its only one.
fn default_program(folder: &Path) -> Option<PathBuf> {
    let makefile = Source::read(&folder.join("Makefile")).map_or(String::new(), |it| it.text);
    let named = makefile
        .lines()
        .find_map(|line| line.strip_prefix("DEFAULT_PROG")?.split_once('='));
    match (named, &sources(folder)[..]) {
        (Some((_, name)), _) => Some(folder.join(name.trim())),
        (None, [only]) => Some(only.clone()),
        (None, _) => None,
    }
}
