//! Bare network namespaces, for tests and benchmarks that need less than a lab.

use std::io::IoSlice;
use std::os::fd::{AsRawFd, OwnedFd};
use std::process::{Child, Command};

use nix::sys::socket::{
    self, AddressFamily, LinkAddr, MsgFlags, MultiHeaders, SockFlag, SockProtocol, SockType,
};

/// A [`linux::Namespace`] without IPv6, whose methods panic on failure. It goes when nothing uses it any more.
pub struct Namespace(linux::Namespace);

/// A child that is killed when this is dropped.
pub struct Process(pub Child);

/// A packet socket on one interface.
pub struct Wire(pub OwnedFd);

impl Namespace {
    /// Makes a namespace, which needs root.
    pub fn create() -> Self {
        let namespace = linux::Namespace::create().unwrap();
        // With IPv6, interfaces would send frames of their own as they come up.
        namespace
            .configure(&[("ipv6/conf/default/disable_ipv6", "1")])
            .ok();
        Self(namespace)
    }

    /// Returns the path that `ip link … netns` takes.
    pub fn path(&self) -> String {
        self.0.path().display().to_string()
    }

    /// Runs `work` inside the namespace. Its sockets and children stay there.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.0.run(work).unwrap()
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

    /// Starts a program inside the namespace.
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
