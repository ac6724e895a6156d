//! Whether a lab can have the addresses that its nodes' scripts set.
//!
//! The first release read only plain `ip address add` lines. A file that it loaded must still load,
//! even if its scripts set addresses that no lab can have, such as one subnet on two links of a router.

use super::build;
use crate::import::tree::Tree;
use crate::import::{Importer, Notes};
use crate::place::Checked;
use crate::source::Source;
use crate::spec::LabSpec;
use crate::{Addons, resolve};

pub(in crate::import) fn convert(
    file: Tree,
    source: &Source,
    importer: Option<Importer>,
    notes: &mut Notes,
) -> Checked<LabSpec> {
    let attempt =
        |plain_only, notes: &mut Notes| build(file.clone(), source, importer, plain_only, notes);
    let mut trial = Notes::default();
    let whole = attempt(false, &mut trial)?;
    if trial.has_scripted_address
        && let Err(cause) = plan(whole, importer)
        && plan(attempt(true, &mut Notes::default())?, importer).is_ok()
    {
        (notes.changes).push(format!(
            "the addresses in its scripts are left out: {cause}"
        ));
        return attempt(true, notes);
    }
    attempt(false, notes)
}

/// Plans the imported nodes alone, as the kinds that the importing lab makes them.
fn plan(mut spec: LabSpec, importer: Option<Importer>) -> Checked {
    if let Some(Importer { lab, .. }) = importer {
        spec.defaults.kind = lab.defaults.kind;
        for (name, node) in &mut spec.nodes {
            let kind = lab.nodes.get(name).and_then(|it| it.as_ref()?.kind);
            node.iter_mut().for_each(|it| it.kind = kind.or(it.kind));
        }
    }
    resolve::resolve(
        spec,
        "trial".into(),
        None,
        &Addons::default(),
        &mut Vec::new(),
    )
    .map(drop)
}
