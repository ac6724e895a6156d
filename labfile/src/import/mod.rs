//! Other tools' files.

use crate::place::Checked;
use crate::source::Source;
use crate::spec::LabSpec;

pub(crate) fn read(_: &Source, _: &mut Vec<String>) -> Checked<Option<LabSpec>> {
    Ok(None)
}
