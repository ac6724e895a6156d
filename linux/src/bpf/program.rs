//! Programs that the kernel has verified.
//!
//! The calls are sound because each pointer among their attributes is to a slice that outlives the call, and is given
//! with that slice's length.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::{AsFd, AsRawFd, OwnedFd, RawFd};

use aya_obj::generated::{bpf_attach_type, bpf_cmd, bpf_prog_type};
use bpf::Linked;

use super::{packet, syscall};
use crate::syscalls::set_option;

/// Linux offers some helpers only to programs whose licence is compatible with the GPL.
const LICENCE: &[u8] = b"Dual MIT/GPL\0";
const LOG_BYTES: usize = 16 << 20;

/// A loaded program. It ends when no process, hook or map refers to it.
pub struct Program(OwnedFd);

/// Keeps a program at an interface's tcx hook, for as long as this process has it.
pub struct Link(#[expect(dead_code, reason = "closing it detaches the program")] OwnedFd);

/// Says why this process cannot run packets in eBPF, if it cannot.
pub fn check() -> Result<(), String> {
    // Of all that the datapath needs, Linux gained loops last.
    let probe = Linked::alone("probe", &[], |f, _| _ = f.repeat(1, [], |_, _, []| ()));
    Program::load(&probe)
        .map(drop)
        .map_err(|error| match error.kind() {
            io::ErrorKind::PermissionDenied => "eBPF needs root, outside any user namespace".into(),
            _ => format!("eBPF needs Linux 5.17 or later with its JIT compiler on ({error})"),
        })
}

impl Program {
    /// Loads a program for `tc`. If the verifier refuses it, the error has the verifier's reason.
    pub fn load(code: &Linked) -> io::Result<Self> {
        Self::load_as(bpf_prog_type::BPF_PROG_TYPE_SCHED_CLS, code)
    }

    /// Loads a program that chooses what a socket receives, and gives it to the socket.
    pub fn filter(socket: impl AsFd, code: &Linked) -> io::Result<()> {
        let program = Self::load_as(bpf_prog_type::BPF_PROG_TYPE_SOCKET_FILTER, code)?;
        set_option(
            socket,
            libc::SOL_SOCKET,
            libc::SO_ATTACH_BPF,
            &program.descriptor(),
        )
    }

    fn load_as(kind: bpf_prog_type, code: &Linked) -> io::Result<Self> {
        let types = (!code.types.is_empty())
            .then(|| load_types(&code.types))
            .transpose()?;
        let mut attributes = syscall::attributes();
        attributes.__bindgen_anon_3.prog_type = kind as u32;
        attributes.__bindgen_anon_3.prog_name = syscall::name(&code.name);
        attributes.__bindgen_anon_3.license = syscall::address(LICENCE);
        attributes.__bindgen_anon_3.insns = syscall::address(&code.instructions);
        attributes.__bindgen_anon_3.insn_cnt = code.instructions.len() as u32;
        if let Some(types) = &types {
            attributes.__bindgen_anon_3.prog_btf_fd = types.as_raw_fd() as u32;
            attributes.__bindgen_anon_3.func_info = syscall::address(&code.functions);
            attributes.__bindgen_anon_3.func_info_cnt = code.functions.len() as u32;
            attributes.__bindgen_anon_3.func_info_rec_size = size_of::<[u32; 2]>() as u32;
        }
        let error = loop {
            // SAFETY: see the module's comment.
            match unsafe { syscall::open(bpf_cmd::BPF_PROG_LOAD, &mut attributes) } {
                Ok(descriptor) => return Ok(Self(descriptor)),
                // The verifier gives up when a signal arrives.
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                Err(error) if error.raw_os_error() == Some(libc::EPERM) => return Err(error),
                Err(error) => break error,
            }
        };

        // A log slows the verifier down, so only a program that has failed is loaded with one.
        let mut log = vec![0_u8; LOG_BYTES];
        attributes.__bindgen_anon_3.log_level = 1;
        attributes.__bindgen_anon_3.log_buf = log.as_mut_ptr().expose_provenance() as u64;
        attributes.__bindgen_anon_3.log_size = LOG_BYTES as u32;
        // SAFETY: see the module's comment. The kernel writes only to the log.
        let again = unsafe { syscall::open(bpf_cmd::BPF_PROG_LOAD, &mut attributes) };
        again.map(Self).map_err(|_| {
            let log = String::from_utf8_lossy(log.split(|&it| it == 0).next().unwrap_or_default());
            let reason = log.lines().rfind(|line| !line.starts_with("processed "));
            reason.map_or(error, |reason| {
                io::Error::other(format!("the verifier says: {reason}"))
            })
        })
    }

    pub(crate) fn descriptor(&self) -> RawFd {
        self.0.as_raw_fd()
    }

    /// Has the program see what arrives on an interface. The answer is `None` if the kernel is older than 6.6, which
    /// brought such links. If the program is there already, the error is `AlreadyExists`.
    pub fn link_to(&self, ifindex: u32) -> io::Result<Option<Link>> {
        let mut attributes = syscall::attributes();
        attributes.link_create.__bindgen_anon_1.prog_fd = self.descriptor() as u32;
        attributes.link_create.__bindgen_anon_2.target_ifindex = ifindex;
        attributes.link_create.attach_type = bpf_attach_type::BPF_TCX_INGRESS as u32;
        // SAFETY: there is no pointer.
        match unsafe { syscall::open(bpf_cmd::BPF_LINK_CREATE, &mut attributes) } {
            Err(error) if error.raw_os_error() == Some(libc::EINVAL) => Ok(None),
            linked => linked.map(|descriptor| Some(Link(descriptor))),
        }
    }

    /// Runs the program `times` on a frame, without sending the frame anywhere. `fields` are [offsets](packet) with
    /// their values. It returns the last verdict, and the mean time of a run in nanoseconds.
    pub fn test(
        &self,
        frame: &[u8],
        fields: &[(usize, u32)],
        times: u32,
    ) -> io::Result<(u32, u32)> {
        let mut context = [0_u32; packet::CONTROL_BLOCK / 4 + 5];
        fields
            .iter()
            .for_each(|&(offset, value)| context[offset / 4] = value);
        let mut attributes = syscall::attributes();
        attributes.test.prog_fd = self.descriptor() as u32;
        attributes.test.data_in = syscall::address(frame);
        attributes.test.data_size_in = frame.len() as u32;
        attributes.test.ctx_in = syscall::address(&context);
        attributes.test.ctx_size_in = size_of_val(&context) as u32;
        attributes.test.repeat = times;
        // SAFETY: see the module's comment. The fields that are read back are integers.
        unsafe {
            syscall::call(bpf_cmd::BPF_PROG_TEST_RUN, &mut attributes)?;
            Ok((attributes.test.retval, attributes.test.duration))
        }
    }
}

fn load_types(types: &[u8]) -> io::Result<OwnedFd> {
    let mut attributes = syscall::attributes();
    attributes.__bindgen_anon_7.btf = syscall::address(types);
    attributes.__bindgen_anon_7.btf_size = types.len() as u32;
    // SAFETY: see the module's comment.
    unsafe { syscall::open(bpf_cmd::BPF_BTF_LOAD, &mut attributes) }
}
