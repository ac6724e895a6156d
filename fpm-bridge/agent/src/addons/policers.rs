//! Add-ons' policers, which are the switch's meters.

use addon_api::RateLimit;
use p4runtime::v1::{Index, MeterConfig, MeterEntry, Update};
use p4runtime::{Object, Schema};

use crate::mapping::Write;
use crate::shadow::ShadowTable;

/// A meter's id, and a cell of it.
type Cell = (u32, u16);

/// Meters are not read back. Each connection sets every wanted cell again, which does no harm.
#[derive(Default)]
pub(super) struct Policers {
    pub shadow: ShadowTable<Cell, RateLimit>,
    in_flight: Vec<Write<Cell, RateLimit>>,
}

impl Policers {
    pub fn want(&mut self, schema: &Schema, name: &str, index: u16, rate_limit: Option<RateLimit>) {
        let ending = format!(".{name}.limits");
        match schema
            .p4info()
            .meters
            .iter()
            .find(|meter| meter.name().ends_with(&ending))
        {
            Some(meter) => self.shadow.want((meter.id(), index), rate_limit),
            None => tracing::error!(name, "the program lacks an add-on's policer"),
        }
    }

    pub fn reset(&mut self) {
        self.in_flight.clear();
        self.shadow.reset([]);
    }

    pub fn plan(&mut self) -> impl Iterator<Item = Update> {
        self.in_flight = self.shadow.writes().collect();
        self.in_flight.iter().map(|write| {
            let ((meter_id, index), rate_limit) = write.into_parts();
            let config = rate_limit.map(
                |RateLimit {
                     bytes_per_second,
                     burst_bytes,
                 }| {
                    let (rate, burst) = (bytes_per_second.cast_signed(), burst_bytes.cast_signed());
                    MeterConfig {
                        cir: rate,
                        cburst: burst,
                        pir: rate,
                        pburst: burst,
                    }
                },
            );
            Update::modify(MeterEntry {
                meter_id,
                index: Some(Index {
                    index: index.into(),
                }),
                config,
            })
        })
    }

    pub fn confirm(&mut self, accepted: &mut impl Iterator<Item = bool>) {
        self.shadow.answer(self.in_flight.drain(..), accepted);
    }
}
