//! Bare network namespaces, for tests and benchmarks that need less than a lab.

use std::fs::File;
use std::io::IoSlice;
use std::os::fd::{AsRawFd, OwnedFd};
use std::process::{self, Child, Command};
use std::thread;

use nix::sched::{CloneFlags, setns, unshare};
use nix::sys::socket::{
    self, AddressFamily, LinkAddr, MsgFlags, MultiHeaders, SockFlag, SockProtocol, SockType,
};

/// A network namespace without a name or IPv6. It goes when nothing uses it any more.
pub struct Namespace(File);

/// A child that is killed when this is dropped.
pub struct Process(pub Child);

/// A packet socket on one interface.
pub struct Wire(pub OwnedFd);

impl Namespace {
    /// Needs root.
    pub fn create() -> Self {
        let made = thread::spawn(|| {
            unshare(CloneFlags::CLONE_NEWNET).unwrap();
            // Otherwise interfaces chatter as they come up. A kernel without IPv6 lacks the file.
            std::fs::write("/proc/sys/net/ipv6/conf/default/disable_ipv6", "1").ok();
            File::open("/proc/thread-self/ns/net").unwrap()
        });
        Self(made.join().unwrap())
    }

    /// What `ip link … netns` takes.
    pub fn path(&self) -> String {
        format!("/proc/{}/fd/{}", process::id(), self.0.as_raw_fd())
    }

    /// Runs `work` inside. Its sockets and children stay there.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let inside = || {
            setns(&self.0, CloneFlags::CLONE_NEWNET).unwrap();
            work()
        };
        thread::scope(|scope| scope.spawn(inside).join().unwrap())
    }

    /// Runs a script that must succeed, and returns what it printed.
    #[track_caller]
    pub fn sh(&self, script: &str) -> String {
        let output = self.run(|| Command::new("sh").args(["-ec", script]).output().unwrap());
        let [stdout, stderr] =
            [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
        assert!(output.status.success(), "{script}\n{stdout}{stderr}");
        stdout.into()
    }

    /// Starts a program inside.
    pub fn spawn(&self, command: &mut Command) -> Process {
        self.run(|| Process(command.spawn().unwrap()))
    }

    /// A socket on an interface. One that does not `listen` costs arriving frames nothing.
    pub fn wire(&self, interface: &str, listen: bool) -> Wire {
        self.run(|| Wire::open(interface, listen))
    }
}

impl Wire {
    /// A socket on an interface of the calling thread's namespace.
    pub fn open(interface: &str, listen: bool) -> Self {
        let (protocol, flags) = (
            listen.then_some(SockProtocol::EthAll),
            SockFlag::SOCK_CLOEXEC,
        );
        let wire = socket::socket(AddressFamily::Packet, SockType::Raw, flags, protocol).unwrap();
        let named = nix::ifaddrs::getifaddrs().unwrap();
        let mut named = named.filter(|it| it.interface_name == interface);
        let address = named.find_map(|it| it.address?.as_link_addr().copied());
        socket::bind(wire.as_raw_fd(), &address.unwrap()).unwrap();
        Self(wire)
    }

    /// Sends copies of a frame in one system call, and returns how many went.
    pub fn send(&self, frame: &[u8], copies: usize) -> usize {
        let mut headers = MultiHeaders::<LinkAddr>::preallocate(copies, None);
        let (frames, addresses) = (vec![[IoSlice::new(frame)]; copies], vec![None; copies]);
        let fd = self.0.as_raw_fd();
        socket::sendmmsg(fd, &mut headers, &frames, addresses, [], MsgFlags::empty())
            .map_or(0, Iterator::count)
    }

    /// The next frame that has arrived, without any VLAN tag.
    pub fn receive(&self) -> nix::Result<Vec<u8>> {
        let mut frame = vec![0; 1 << 16];
        let length = socket::recv(self.0.as_raw_fd(), &mut frame, MsgFlags::MSG_DONTWAIT)?;
        frame.truncate(length);
        Ok(frame)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}
