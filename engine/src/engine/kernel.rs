//! Sharing an engine's state with its program in the kernel.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::{Config, Engine};
use crate::ebpf::mirror::{Lock, Mirror};
use crate::ebpf::{Kernel, Memory};
use crate::jit::Cells;
use crate::state::State;
use crate::{EntryId, Id, Program, TableId};

impl Engine {
    /// Creates a switch whose packets the kernel can run too, once it is [activated](Self::activate). `state` is a map
    /// of [`Code::state_words`](crate::ebpf::Code::state_words).
    #[doc(hidden)]
    pub fn with_kernel(
        program: Arc<Program>,
        config: Config,
        state: Arc<dyn Memory>,
        kernel: Box<dyn Kernel>,
    ) -> Result<Self, String> {
        let mut engine = Self::new(program.clone(), config);
        let mut mirror = Mirror::new((program.model(), program.ebpf()?), state, kernel, config);
        mirror.reset(&mut engine.state_mut().tables);
        mirror.publish()?;
        let (memory, first) = mirror.cells();
        engine.path.machine.cells = Cells::within(memory, first, program.model().cell_words);
        engine.state_mut().mirror = Some(Box::new(mirror));
        Ok(engine)
    }

    /// The packets that the kernel has run to their end with this engine's program.
    #[doc(hidden)]
    pub fn kernel_packets(&self) -> u64 {
        self.mirror()
            .map_or(self.state().kernel_packets, Mirror::packets)
    }

    /// Shows the kernel all writes since the last call, at once. It must be called before the next packet is
    /// processed. After an error the kernel hands every packet over, and the engine goes on with the whole state.
    #[doc(hidden)]
    pub fn publish(&mut self) -> Result<(), String> {
        self.set_queued_ports(false);
        self.tell_kernel(Mirror::publish)
    }

    /// Sends the kernel's packets to this engine's program. An error is as in [`Self::publish`].
    #[doc(hidden)]
    pub fn activate(&mut self) -> Result<(), String> {
        self.publish()?;
        self.tell_kernel(Mirror::activate)
    }

    /// Lets the kernel send to the ports at which packets no longer wait. The last of those must have been sent.
    #[doc(hidden)]
    pub fn reopen_ports(&self) {
        self.set_queued_ports(true);
    }

    fn set_queued_ports(&self, may_clear: bool) {
        if let Some(mirror) = self.mirror() {
            mirror.set_queued_ports(self.path.ports.limited(), may_clear);
        }
    }

    pub(super) fn mirror(&self) -> Option<&Mirror> {
        self.state().mirror.as_deref()
    }

    pub(super) fn mirror_mut(&mut self) -> Option<&mut Mirror> {
        self.state_mut().mirror.as_deref_mut()
    }

    /// Keeps the kernel's packets from registers, meters and direct counters, until the result is dropped.
    #[inline]
    pub(super) fn lock(&self) -> Option<Lock> {
        self.mirror()?.lock()
    }

    fn tell_kernel(&mut self, tell: fn(&mut Mirror) -> Result<(), String>) -> Result<(), String> {
        let told = self.mirror_mut().map_or(Ok(()), tell);
        told.inspect_err(|_| self.leave_kernel())
    }

    /// Takes over what only the kernel's maps know.
    fn leave_kernel(&mut self) {
        let Some(mirror) = self.state_mut().mirror.take() else {
            return;
        };
        self.state_mut().kernel_packets = mirror.packets();
        let model = self.program.model();
        for ((_, &size), &first) in model.schema.counters.iter().zip(&model.counters) {
            for word in (first as usize..).step_by(2).take(size as usize) {
                let (count, cell) = (mirror.count(word), &self.path.machine.cells[word..]);
                cell[0].fetch_add(count.packets, Relaxed);
                cell[1].fetch_add(count.bytes, Relaxed);
            }
        }
        let State {
            tables,
            meters,
            random,
            ..
        } = self.state_mut();
        *random = mirror.random().load(Relaxed);
        meters
            .values_mut()
            .for_each(|meter| mirror.with_tokens(meter, |_| ()));
        for (id, table) in (0..)
            .map(TableId::new)
            .zip(tables)
            .filter(|it| it.1.tracks_usage())
        {
            table.misses = table.misses.plus(mirror.direct_count(id, None));
            for entry in Vec::from_iter(table.entries(EntryId(0))) {
                let usage = table.usage_mut(entry).expect("the entry exists");
                usage.count = usage.count.plus(mirror.direct_count(id, Some(entry)));
                usage.last_hit = usage.last_hit.max(mirror.last_hit(id, entry));
                usage
                    .meter
                    .iter_mut()
                    .for_each(|meter| mirror.with_tokens(meter, |_| ()));
            }
        }
    }
}
