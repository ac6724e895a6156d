//! Loads a lab from a file in any format.

use std::path::Path;

use addon_api::yaml::Segment::{Each, Key};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::names::name_from;
use crate::place::{At, Checked, Mistake};
use crate::plan::Plan;
use crate::source::{Error, Source, printable};
use crate::spec::{LabSpec, NodeSpec, VERSION, addon_settings};
use crate::step::{Step, read_addon_steps};
use crate::{Addons, generate, import, resolve, yaml};

/// What a lab file says.
#[derive(Debug)]
pub struct Lab {
    /// The nodes and links to build.
    pub plan: Plan,
    /// The steps to run once the lab is up.
    pub steps: Vec<Step>,
    /// What was ignored, or is unlikely to do what its writer meant.
    pub warnings: Vec<String>,
}

/// Reads a lab file, or another tool's file. The format is told from the content.
pub fn load(path: &Path, addons: &Addons) -> Result<Lab, Error> {
    from_source(&Source::read(path)?, None, addons)
}

/// Reads a file as the next state of a running lab. What exists keeps its addresses and its interfaces' names.
pub fn load_for(running: &Plan, path: &Path, addons: &Addons) -> Result<Lab, Error> {
    from_source(&Source::read(path)?, Some(running), addons)
}

/// [`load`] for text that is already at hand. `path` names it in errors, and other files are
/// looked for beside it.
pub fn parse(text: &str, path: &Path, addons: &Addons) -> Result<Lab, Error> {
    from_source(&Source::new(path, text), None, addons)
}

/// Reads a course lab as its own tool would: a `topology.json` of the P4 tutorials, or a `p4app.json` of p4-utils.
/// `program` replaces the lab's program of the same file name, or else its default program.
pub fn load_as_written(path: &Path, program: Option<&Path>) -> Result<Lab, Error> {
    let (source, mut warnings) = (Source::read(path)?, Vec::new());
    let plan =
        import::read_as_written(&source, program, &mut warnings).map_err(|it| source.error(it))?;
    let warnings = warnings.iter().map(|warning| printable(warning)).collect();
    Ok(Lab {
        plan,
        steps: Vec::new(),
        warnings,
    })
}

/// Reads another YAML file, such as an add-on's own. A mistake that `check` finds is shown in the file.
pub fn load_yaml<T: DeserializeOwned, U>(
    path: &Path,
    check: impl FnOnce(T) -> Checked<U>,
) -> Result<U, Error> {
    let source = Source::read(path)?;
    (yaml::parse(&source.text).and_then(check)).map_err(|mistake| source.error(mistake))
}

fn from_source(source: &Source, running: Option<&Plan>, addons: &Addons) -> Result<Lab, Error> {
    let mut imported = None;
    read(source, running, addons, &mut imported).map_err(|mistake: Mistake| {
        let imported = imported.as_ref().filter(|_| mistake.place.imported);
        imported.unwrap_or(source).error(mistake)
    })
}

fn read(
    source: &Source,
    running: Option<&Plan>,
    addons: &Addons,
    imported: &mut Option<Source>,
) -> Checked<Lab> {
    let mut warnings = Vec::new();
    let mut spec = match import::read(source, &mut warnings)? {
        Some(spec) => spec,
        None => read_own(source, addons)?,
    };
    if let Some(generator) = spec.generate.take() {
        spec.build_on(generate::generate(&generator)?);
    }
    if let Some(path) = spec.import.take() {
        let other = imported.insert(source.read_beside(&*path, path.place)?);
        let base =
            import::read_for(&spec, source, other, &mut warnings).map_err(|mut mistake| {
                mistake.place.imported = true;
                mistake
            })?;
        let unknown = "this is not a GML, GraphML, p4-utils, P4 tutorial or containerlab file";
        spec.build_on(base.ok_or_else(|| path.place.mistake(unknown))?);
    }
    let stem = source
        .path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    let name = name_from(&stem).unwrap_or_else(|| "lab".into());
    let steps = std::mem::take(&mut spec.test);
    let plan = resolve::resolve(spec, name, running, addons, &mut warnings)?;
    let steps = crate::step::check(steps, &plan, addons)?;
    Ok(Lab {
        plan,
        steps,
        warnings: warnings.iter().map(|warning| printable(warning)).collect(),
    })
}

fn read_own(source: &Source, addons: &Addons) -> Checked<LabSpec> {
    // A newer file may have keys that this program does not know, so its version is read alone.
    #[derive(Deserialize)]
    struct Header {
        version: Option<At<u32>>,
    }
    if let Some(version) = yaml::parse::<Header>(&source.text)?.version
        && *version > VERSION
    {
        return version.place.refuse(format!(
            "this is a lab file of version {version}, and this supernode reads version {VERSION}; upgrade supernode"
        ));
    }
    let mut spec: LabSpec = yaml::parse(&source.text)?;
    if let Some(version) = spec.version.as_ref().filter(|version| version.value == 0) {
        return version.place.refuse("versions start at 1");
    }
    let (text, nodes) = (&source.text, spec.nodes.values_mut().flatten());
    addon_settings::read([&mut spec.defaults], text, &[Key("defaults")], addons)?;
    addon_settings::read(nodes, text, &[Key("nodes"), Each], addons)?;
    read_addon_steps(&mut spec.test, text, addons)?;
    for node in spec
        .nodes
        .values_mut()
        .flatten()
        .chain([&mut spec.defaults])
    {
        find_files(node, source)?;
    }
    Ok(spec)
}

/// Reads or locates the files that a node names.
pub(crate) fn find_files(node: &mut NodeSpec, source: &Source) -> Checked {
    if let Some(path) = &node.frr_conf {
        node.own_config = Some(source.read_beside(&**path, path.place)?.text);
    }
    if let Some(program) = &mut node.p4 {
        let beside = source.beside(&**program);
        let missing = |cause| {
            program
                .place
                .mistake(format!("{}: {cause}", beside.display()))
        };
        program.value = beside.canonicalize().map_err(missing)?;
    }
    if let Some(path) = &node.mapping {
        let Source { path, text } = source.read_beside(&**path, path.place)?;
        node.mapping_file = Some(crate::MappingText { path, text });
    }
    crate::entries::find(node, source)?;
    if let Some(root) = &mut node.frr_root {
        let beside = source.beside(&root);
        *root = std::path::absolute(&beside).unwrap_or(beside);
    }
    Ok(())
}
