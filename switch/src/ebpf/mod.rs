//! The eBPF datapath: the engine's code for the kernel, between Linux interfaces.
//!
//! ```text
//! interface ─► entry ─► pipeline ─────────────────────────────► interfaces
//!                          └─► hand-over ─► ring ─► engine ─► sockets ─┘
//! ```
//!
//! Each port has an [entry](entry) of its own, which reaches the other two programs by tail calls. Only this process
//! keeps those in their array, so nothing forwards once it has ended.

mod entry;
mod hand_over;
mod intake;
mod pipeline;
mod port;
mod rig;
mod table;

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Instant;

use bpf::{Linked, Symbol};
use engine::ebpf::{HEAP, HEAP_MASK, Kernel, Memory, STATE};
use engine::{Config, Engine, LoadOptions, LogLevel};
use linux::bpf::{Map, Program, RingBuffer, SharedWords};

pub use self::intake::Intake;
pub use self::port::KernelPort;
pub use self::rig::Rig;
use self::table::PortTable;

const TABLE: Symbol = Symbol("table");
const PROGRAMS: Symbol = Symbol("programs");
const RING: Symbol = Symbol("ring");
const SCRATCH: Symbol = Symbol("scratch");

// These are the positions in the array of programs.
const PIPELINE: u32 = 0;
const HAND_OVER: u32 = 1;

/// A ring of this size gives a port as much room as its smallest ring in user space.
const SMALLEST_RING: usize = 256 << 10;

/// Where packets come from and go to.
#[derive(Clone, Copy, PartialEq)]
enum Ends {
    Interfaces,
    /// A [`Rig`] passes each packet in, and takes the outputs from the ring.
    Rig,
}

/// The maps and programs that outlast a pipeline.
pub struct KernelDatapath {
    ends: Ends,
    table: PortTable,
    programs: Map,
    ring: RingBuffer,
    hand_over: Program,
}

impl KernelDatapath {
    /// Starts with a datapath that hands every packet over. The engine's clock was zero at `started`.
    pub fn new(options: &crate::Options, started: Instant) -> Result<Arc<Self>, String> {
        let has_priorities = options.engine.priority_queues > 1;
        let datapath = Self::between(Ends::Interfaces, options.ring_bytes, has_priorities)?;
        datapath
            .table
            .set_epoch(started)
            .map_err(|error| error.to_string())?;
        options
            .cpu_port
            .inspect(|&port| datapath.table.leave_to_user_space(port));
        Ok(datapath)
    }

    fn between(ends: Ends, ring_bytes: usize, has_priorities: bool) -> Result<Arc<Self>, String> {
        linux::bpf::check()?;
        let make = || {
            let ring_bytes = 1 << ring_bytes.clamp(SMALLEST_RING, 1 << 30).ilog2();
            let (table, ring) = (PortTable::new()?, RingBuffer::new("p4_ring", ring_bytes)?);
            let maps = [(TABLE, table.descriptor()), (RING, ring.map.descriptor())];
            let code = Linked::alone("p4_hand_over", &maps, |f, skb| {
                hand_over::write(f, skb, ends, ring_bytes, has_priorities);
            });
            let (programs, hand_over) =
                (Map::of_programs("p4_programs", 2)?, Program::load(&code)?);
            for position in [PIPELINE, HAND_OVER] {
                programs.set_program(position, &hand_over)?;
            }
            io::Result::Ok(Self {
                ends,
                table,
                programs,
                ring,
                hand_over,
            })
        };
        make()
            .map(Arc::new)
            .map_err(|error| format!("cannot set up eBPF: {error}"))
    }

    /// Makes an engine whose packets run here once it is activated, or says why its program does not fit.
    pub fn engine(
        self: &Arc<Self>,
        program: &Arc<engine::Program>,
        config: Config,
    ) -> Result<Engine, String> {
        let make = || {
            let code = program.ebpf()?;
            let builder = code.builder();
            let main = builder.main("p4_pipeline", |f, skb| {
                pipeline::write(f, skb, code, self.ends)
            });
            let state = Arc::new(MapMemory(
                SharedWords::new("p4_state", code.state_words()).map_err(no_map)?,
            ));
            let loader = Loader {
                datapath: self.clone(),
                library: builder.finish().map_err(|error| error.to_string())?,
                main,
                state: state.clone(),
                scratch: Map::per_processor("p4_scratch", code.scratch_bytes()).map_err(no_map)?,
                loaded: None,
            };
            Engine::with_kernel(program.clone(), config, state, Box::new(loader))
        };
        make().map_err(does_not_fit)
    }

    /// Sends every packet to user space from here on.
    pub fn hand_all_over(&self) {
        if let Err(error) = self.programs.set_program(PIPELINE, &self.hand_over) {
            tracing::error!("cannot take the program out of the kernel: {error}");
        }
    }
}

/// What a program is compiled with, if it is to run here.
pub fn load_options(log_level: LogLevel, with_ebpf: bool) -> LoadOptions {
    // The number only decides how many processors count without atomic operations.
    let processors = || std::thread::available_parallelism().map_or(1, usize::from);
    LoadOptions {
        log_level,
        ebpf_processors: with_ebpf.then(processors),
    }
}

pub fn does_not_fit(cause: String) -> String {
    format!("the program does not fit in eBPF: {cause}")
}

fn no_map(error: io::Error) -> String {
    format!("cannot make a map: {error}")
}

struct MapMemory(SharedWords);

impl Memory for MapMemory {
    fn words(&self) -> &[AtomicU64] {
        self.0.words()
    }
}

/// Loads one pipeline, again for each size of its heap.
struct Loader {
    datapath: Arc<KernelDatapath>,
    library: bpf::Library,
    main: bpf::FunctionId,
    state: Arc<MapMemory>,
    scratch: Map,
    loaded: Option<Program>,
}

impl Kernel for Loader {
    fn load(&mut self, words: usize, mask: u32) -> Result<Arc<dyn Memory>, String> {
        let (heap, datapath) = (
            SharedWords::new("p4_heap", words).map_err(no_map)?,
            &self.datapath,
        );
        let symbols = [
            (HEAP, heap.map.descriptor()),
            (HEAP_MASK, mask as i32),
            (STATE, self.state.0.map.descriptor()),
            (SCRATCH, self.scratch.descriptor()),
            (TABLE, datapath.table.descriptor()),
            (PROGRAMS, datapath.programs.descriptor()),
            (RING, datapath.ring.map.descriptor()),
        ];
        let code = self.library.link(self.main, &symbols);
        self.loaded = Some(Program::load(&code).map_err(|error| error.to_string())?);
        Ok(Arc::new(MapMemory(heap)))
    }

    fn activate(&mut self) -> Result<(), String> {
        let mut loaded = self.loaded.iter();
        let set = loaded.try_for_each(|it| self.datapath.programs.set_program(PIPELINE, it));
        set.map_err(|error| format!("cannot start the program: {error}"))
    }
}
