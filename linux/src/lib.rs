//! What supernode asks of Linux: netlink, network namespaces, packet sockets, eBPF and pcap files. It also reads
//! a namespace's whole configuration, and watches that for changes.
//!
//! This crate is internal, and its names may change.

pub mod bpf;
mod classifier;
mod counters;
mod monitor;
mod namespace;
mod netlink;
pub mod packet;
mod read;
pub mod readiness;
mod redirect;
pub mod rtnetlink;
mod sockets;
mod syscalls;
pub mod user_namespace;

pub use classifier::InstalledClassifier;
pub use counters::ProtocolCounters;
pub use monitor::Monitor;
pub use namespace::{Namespace, NamespaceId};
pub use netlink::Subscription;
pub use read::{read_installed, read_links, read_namespace};
pub use redirect::{FailOpenFilters, InstalledRedirection, Lease};
pub use socket2::SockFilter;
pub use sockets::tcp_socket_owner;
pub use syscalls::{
    disable_offloads, interface_index, is_running, kernel_version, raise_thread_priority,
};
