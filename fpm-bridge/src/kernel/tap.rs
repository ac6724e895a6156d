//! TAP devices, which stand for the router's interfaces when the switch has no twin ports.
//!
//! A TAP loses carrier when its last descriptor closes. For FRR to see no flap while the bridge
//! restarts, a service manager must hold the descriptors and pass them on, as systemd does.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, RawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::sync::atomic::{AtomicBool, Ordering};

const KIND: libc::c_short = (libc::IFF_TAP | libc::IFF_NO_PI) as libc::c_short;

/// An open TAP device. It does not block.
#[derive(Debug)]
pub struct Tap(File);

/// The part of the kernel's `ifreq` that TUN uses, padded to its full size.
#[repr(C, align(8))]
#[derive(Default)]
struct Request {
    name: [u8; libc::IFNAMSIZ],
    flags: libc::c_short,
    rest: [u8; 22],
}

const _: () = assert!(size_of::<Request>() >= size_of::<libc::ifreq>());

impl Tap {
    /// Opens the device of this name in the calling thread's namespace, making it if need be. It stays,
    /// with its index and addresses, when it is closed.
    pub fn open(name: &str, index: Option<u32>) -> io::Result<Self> {
        if name.len() >= libc::IFNAMSIZ {
            return Err(io::ErrorKind::InvalidFilename.into());
        }
        let tap = Self(
            File::options()
                .read(true)
                .write(true)
                .custom_flags(libc::O_NONBLOCK)
                .open("/dev/net/tun")?,
        );
        let mut request = Request {
            flags: KIND,
            ..Request::default()
        };
        request.name[..name.len()].copy_from_slice(name.as_bytes());
        if let Some(index) = index {
            // SAFETY: the call reads one `unsigned int`.
            check(unsafe {
                libc::ioctl(tap.0.as_raw_fd(), libc::TUNSETIFINDEX, &raw const index)
            })?;
        }
        // SAFETY: the first call reads and writes an `ifreq`, which fits in `request`. The second
        // takes a plain number.
        unsafe {
            check(libc::ioctl(
                tap.0.as_raw_fd(),
                libc::TUNSETIFF,
                &raw mut request,
            ))?;
            check(libc::ioctl(
                tap.0.as_raw_fd(),
                libc::TUNSETPERSIST,
                1 as libc::c_ulong,
            ))?;
        }
        Ok(tap)
    }

    /// Takes the devices that came by systemd's `LISTEN_FDS`, each with its name. Only the first call has them.
    pub(crate) fn inherited() -> io::Result<Vec<(String, Self)>> {
        static TAKEN: AtomicBool = AtomicBool::new(false);
        if TAKEN.swap(true, Ordering::Relaxed) {
            return Ok(Vec::new());
        }
        let adopt = |descriptor| {
            // SAFETY: `listen_fds` has checked that it is open and meant for this process, and `TAKEN`
            // makes this its only owner.
            Self(unsafe { File::from_raw_fd(descriptor) })
                .with_name()
                .ok()
        };
        Ok(sd_notify::listen_fds()?.filter_map(adopt).collect())
    }

    /// Shares a device that another process holds open, and returns it with its name.
    pub(crate) fn of_process(process: i32, descriptor: RawFd) -> io::Result<(String, Self)> {
        let own = |result: libc::c_long| {
            check(result as libc::c_int)?;
            // SAFETY: both calls below return a new descriptor, which nothing else owns.
            io::Result::Ok(unsafe { File::from_raw_fd(result as RawFd) })
        };
        // SAFETY: the call takes plain numbers.
        let process = own(unsafe { libc::syscall(libc::SYS_pidfd_open, process, 0) })?;
        // SAFETY: the call takes plain numbers.
        Self(own(unsafe {
            libc::syscall(libc::SYS_pidfd_getfd, process.as_raw_fd(), descriptor, 0)
        })?)
        .with_name()
    }

    fn with_name(self) -> io::Result<(String, Self)> {
        let mut request = Request::default();
        // SAFETY: the call writes an `ifreq`, which fits in `request`.
        check(unsafe { libc::ioctl(self.0.as_raw_fd(), libc::TUNGETIFF, &raw mut request) })?;
        let name = std::ffi::CStr::from_bytes_until_nul(&request.name).map_err(io::Error::other)?;
        Ok((name.to_string_lossy().into_owned(), self))
    }

    /// Says whether the link behind the device is up.
    pub fn set_carrier(&self, up: bool) -> io::Result<()> {
        let up = libc::c_int::from(up);
        // SAFETY: the call reads one `int`.
        check(unsafe { libc::ioctl(self.0.as_raw_fd(), libc::TUNSETCARRIER, &raw const up) })
    }

    /// Takes a frame that the kernel sent.
    pub(crate) fn receive(&self, frame: &mut [u8]) -> io::Result<usize> {
        (&self.0).read(frame)
    }

    /// Hands the kernel a frame.
    pub(crate) fn deliver(&self, frame: &[u8]) -> io::Result<()> {
        (&self.0).write(frame).map(drop)
    }
}

impl AsFd for Tap {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

fn check(result: libc::c_int) -> io::Result<()> {
    if result < 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok(())
    }
}
