//! How much of a chip a program takes, from the context that the assembler writes.

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{CONTEXT_FILE, Chip};
use crate::Error;
use crate::pipeline::read;

const SRAMS_A_STAGE: usize = 80;
const TCAMS_A_STAGE: usize = 24;

/// What a program takes of one pipe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fit {
    /// The chip that the program was built for.
    pub chip: Chip,
    /// The match-action stages in use.
    pub stages: usize,
    /// The SRAM blocks in use, each with 1,024 words of 128 bits.
    pub srams: usize,
    /// The TCAM blocks in use, each with 512 keys of 44 bits.
    pub tcams: usize,
    /// The size of the chip's binary.
    pub binary_bytes: usize,
}

/// A stage, a kind of memory, and a block of it.
type Block<'a> = (u64, &'a str, u64);

impl Fit {
    pub(super) fn read(chip: Chip, folder: &Path) -> Result<Self, Error> {
        let path = folder.join(CONTEXT_FILE);
        let context: Value =
            serde_json::from_slice(&read(&path)?).map_err(|cause| Error::file(path, cause))?;
        let (mut last_stage, mut blocks) = (0, BTreeSet::new());
        survey(&context["tables"], 0, &mut last_stage, &mut blocks);
        let count = |kind| blocks.iter().filter(|block| block.1 == kind).count();
        Ok(Self {
            chip,
            stages: last_stage as usize + 1,
            srams: count("sram"),
            tcams: count("tcam"),
            binary_bytes: read(&folder.join(chip.binary_file()))?.len(),
        })
    }
}

fn survey<'a>(json: &'a Value, stage: u64, last_stage: &mut u64, blocks: &mut BTreeSet<Block<'a>>) {
    let items = |list: &'a Value| list.as_array().into_iter().flatten();
    let stage = json["stage_number"].as_u64().unwrap_or(stage);
    *last_stage = stage.max(*last_stage);
    if let Some(kind) = json["memory_type"].as_str() {
        let units =
            items(&json["memory_units_and_vpns"]).flat_map(|set| items(&set["memory_units"]));
        let units = units
            .chain(items(&json["spare_bank_memory_unit"]))
            .chain([&json["spare_bank_memory_unit"]]);
        blocks.extend(
            units
                .filter_map(Value::as_u64)
                .map(|unit| (stage, kind, unit)),
        );
    }
    let fields = json
        .as_object()
        .into_iter()
        .flat_map(|object| object.values());
    items(json)
        .chain(fields)
        .for_each(|inner| survey(inner, stage, last_stage, blocks));
}

impl fmt::Display for Fit {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self {
            chip,
            stages,
            srams,
            tcams,
            ..
        } = *self;
        let all = [12, 20][chip as usize];
        write!(
            out,
            "Tofino {}: {stages} of {all} stages, {srams} of {} SRAM blocks, {tcams} of {} TCAM blocks",
            chip.generation(),
            all * SRAMS_A_STAGE,
            all * TCAMS_A_STAGE
        )
    }
}
