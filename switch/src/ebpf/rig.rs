//! Runs single packets through the eBPF datapath without interfaces, for packet tests.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use engine::{Config, Engine, Sink};
use linux::bpf::{Program, verdict};

use super::entry::{self, Carried};
use super::hand_over::{HEADER_BYTES, Header};
use super::table::EPOCH;
use super::{Ends, KernelDatapath, does_not_fit};

/// Linux runs a program only on a frame with an Ethernet header, so this one precedes each packet of a test.
pub const LEAD: [u8; 14] = [2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2, 0x88, 0xb5];
/// Linux tests a program with no frame that needs more than a page.
const LONGEST: usize = 3_400;
const RING_BYTES: usize = 1 << 20;

/// An eBPF datapath whose packets and time come from the caller.
pub struct Rig {
    datapath: Arc<KernelDatapath>,
    entry: Program,
    record: Vec<u8>,
}

impl Rig {
    /// Loads a program that was compiled with eBPF, or says why that cannot be done. The engine has its state.
    pub fn new(program: &Arc<engine::Program>, config: Config) -> Result<(Self, Engine), String> {
        let datapath = KernelDatapath::between(Ends::Rig, RING_BYTES, false)?;
        let entry =
            Program::load(&entry::program(&datapath, None)).map_err(|error| error.to_string())?;
        let mut engine = datapath.engine(program, config)?;
        engine.activate().map_err(does_not_fit)?;
        Ok((
            Self {
                datapath,
                entry,
                record: Vec::new(),
            },
            engine,
        ))
    }

    /// Like [`Engine::process`], in the kernel if it can be. Returns whether it was.
    pub fn process(
        &mut self,
        engine: &mut Engine,
        now: Duration,
        port: u16,
        packet: &[u8],
        sink: &mut impl Sink,
    ) -> io::Result<bool> {
        engine.poll(now, sink);
        engine.reopen_ports();
        engine
            .publish()
            .map_err(|cause| io::Error::other(does_not_fit(cause)))?;
        let is_done = self.offer(now, port, packet, sink)?;
        if !is_done {
            engine.process(now, port, packet, sink);
        }
        Ok(is_done)
    }

    /// Runs a packet on what the engine has published. Returns false if the packet needs user space.
    pub fn offer(
        &mut self,
        now: Duration,
        port: u16,
        packet: &[u8],
        sink: &mut impl Sink,
    ) -> io::Result<bool> {
        if packet.len() > LONGEST {
            return Ok(false);
        }
        self.datapath
            .table
            .word(EPOCH)
            .store(now.as_nanos() as u64, Relaxed);
        let frame = [&LEAD, packet].concat();
        let (result, _) = self
            .entry
            .test(&frame, &[(Carried::Port.offset(), port.into())], 1)?;
        while (self.datapath.ring).pop(&mut self.record, |first| {
            HEADER_BYTES + Header::length(first)
        }) {
            Header::read(&self.record)
                .inspect(|it| sink.transmit(it.port, &self.record[HEADER_BYTES..]));
        }
        Ok(result == verdict::DROP)
    }
}
