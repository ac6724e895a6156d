//! The rtnetlink requests that wire a lab.

use std::io;
use std::net::IpAddr;
use std::os::fd::{AsFd, AsRawFd};

use futures::channel::mpsc;
use futures::stream::BoxStream;
use futures::{StreamExt, future};
use ipnet::IpNet;
use nix::sys::socket::{setsockopt, sockopt};
use rtnetlink::packet_core::NetlinkPayload;
use rtnetlink::packet_route::RouteNetlinkMessage;
use rtnetlink::packet_route::link::{InfoData, InfoKind, InfoVeth, LinkAttribute, LinkFlags};
use rtnetlink::sys::AsyncSocket;
use rtnetlink::{
    Handle, LinkBridge, LinkMessageBuilder, LinkUnspec, LinkVeth, MulticastGroup,
    RouteMessageBuilder,
};

use super::namespace::Namespace;

/// The index of `lo` in every namespace.
pub const LOOPBACK: u32 = 1;

/// A connection to one namespace.
#[derive(Clone)]
pub struct Netlink(pub(super) Handle);

/// One end of a veth pair that is yet to be made.
pub struct VethEnd<'a> {
    pub namespace: &'a Namespace,
    pub name: &'a str,
    pub index: u32,
    pub mtu: u32,
    pub mac: Option<[u8; 6]>,
}

impl Netlink {
    /// Connects, on the current runtime. Whenever an interface's administrative state changes,
    /// the stream yields its index and whether it is up.
    pub fn connect(namespace: &Namespace) -> io::Result<(Self, BoxStream<'static, (u32, bool)>)> {
        let (netlink, messages) = Self::subscribe(namespace, &[MulticastGroup::Link])?;
        let changes = messages.filter_map(|message| {
            future::ready(match message {
                NetlinkPayload::InnerMessage(
                    RouteNetlinkMessage::NewLink(link) | RouteNetlinkMessage::DelLink(link),
                ) if link.header.change_mask.contains(LinkFlags::Up) => {
                    Some((link.header.index, link.header.flags.contains(LinkFlags::Up)))
                }
                _ => None,
            })
        });
        // Sifted as they come, whether or not anybody listens yet. Whole announcements would pile
        // up to tens of megabytes while a large lab is wired, and slow every later `fork`.
        let (keep, kept) = mpsc::unbounded();
        tokio::spawn(changes.map(Ok).forward(keep));
        Ok((netlink, kept.boxed()))
    }

    pub(super) fn subscribe(
        namespace: &Namespace,
        groups: &[MulticastGroup],
    ) -> io::Result<(
        Self,
        BoxStream<'static, NetlinkPayload<RouteNetlinkMessage>>,
    )> {
        let runtime = tokio::runtime::Handle::current();
        // A notification bears the sequence number of the request that caused it, whoever sent
        // that. On one socket, it could pass for the reply to a request of ours.
        let ((requests, handle, _), (mut notifications, _, messages)) = namespace.run(|| {
            let _context = runtime.enter();
            let requests = rtnetlink::new_connection()?;
            io::Result::Ok((requests, rtnetlink::new_multicast_connection(groups)?))
        })??;
        // What overflows is lost.
        setsockopt(
            notifications.socket_mut().socket_mut(),
            sockopt::RcvBufForce,
            &(16 << 20),
        )?;
        runtime.spawn(requests);
        runtime.spawn(notifications);
        let payloads = messages.map(|(message, _)| message.payload);
        Ok((Self(handle), payloads.boxed()))
    }

    /// Makes a pair with both ends down.
    pub async fn add_veth(&self, near: VethEnd<'_>, far: VethEnd<'_>) -> io::Result<()> {
        let far = far
            .describe(LinkMessageBuilder::<LinkUnspec>::new())
            .build();
        let pair = near
            .describe(LinkMessageBuilder::<LinkVeth>::new_with_info_kind(
                InfoKind::Veth,
            ))
            .set_info_data(InfoData::Veth(InfoVeth::Peer(far)));
        self.add(pair).await
    }

    /// Makes a bridge that floods all multicast, as a hub would.
    pub async fn add_bridge(&self, name: &str, index: u32) -> io::Result<()> {
        let bridge = LinkBridge::new(name)
            .index(index)
            .mcast_snooping(false)
            .up();
        self.add(bridge).await
    }

    pub async fn join_bridge(&self, port: u32, bridge: u32) -> io::Result<()> {
        self.change(LinkUnspec::new_with_index(port).controller(bridge))
            .await
    }

    pub async fn set_up(&self, index: u32, up: bool) -> io::Result<()> {
        let link = LinkUnspec::new_with_index(index);
        self.change(if up { link.up() } else { link.down() }).await
    }

    pub async fn set_mac_and_mtu(&self, index: u32, mac: [u8; 6], mtu: u32) -> io::Result<()> {
        let link = LinkUnspec::new_with_index(index);
        self.change(link.address(mac.to_vec()).mtu(mtu)).await
    }

    async fn add<T>(&self, link: LinkMessageBuilder<T>) -> io::Result<()> {
        let request = self.0.link().add(link.build());
        request.execute().await.map_err(to_io)
    }

    pub(super) async fn change(&self, link: LinkMessageBuilder<LinkUnspec>) -> io::Result<()> {
        let request = self.0.link().set(link.build());
        request.execute().await.map_err(to_io)
    }

    /// Asking about an interface makes the kernel announce a carrier change that it was holding back.
    pub async fn flush_carrier(&self, index: u32) {
        self.0
            .link()
            .get()
            .match_index(index)
            .execute()
            .count()
            .await;
    }

    pub async fn add_address(&self, index: u32, address: IpNet) -> io::Result<()> {
        let request = self
            .0
            .address()
            .add(index, address.addr(), address.prefix_len());
        request.replace().execute().await.map_err(to_io)
    }

    pub async fn add_route(&self, prefix: IpNet, gateway: IpAddr, index: u32) -> io::Result<()> {
        let route = RouteMessageBuilder::<IpAddr>::new()
            .destination_prefix(prefix.network(), prefix.prefix_len())
            .and_then(|route| route.gateway(gateway))
            .map_err(io::Error::other)?;
        self.0
            .route()
            .add(route.output_interface(index).build())
            .replace()
            .execute()
            .await
            .map_err(to_io)
    }

    /// Has the kernel send whatever arrives on `from` out of `to`.
    pub async fn splice(&self, from: u32, to: u32) -> io::Result<()> {
        self.0
            .qdisc()
            .replace(from as i32)
            .ingress()
            .execute()
            .await
            .map_err(to_io)?;
        let filter = self.0.traffic_filter(from as i32).add().ingress();
        let filter = filter
            .protocol((libc::ETH_P_ALL as u16).to_be())
            .redirect(to)
            .map_err(to_io)?;
        filter.execute().await.map_err(to_io)
    }

    /// Undoes [`Self::splice`].
    pub async fn unsplice(&self, from: u32) -> io::Result<()> {
        self.0
            .traffic_filter(from as i32)
            .del()
            .ingress()
            .execute()
            .await
            .map_err(to_io)
    }
}

impl VethEnd<'_> {
    fn describe<T>(&self, link: LinkMessageBuilder<T>) -> LinkMessageBuilder<T> {
        let link = link
            .name(self.name)
            .index(self.index)
            .mtu(self.mtu)
            .setns_by_fd(self.namespace.as_fd().as_raw_fd())
            // The default is a pair of queues for each CPU, which a large lab pays for in memory.
            .append_extra_attribute(LinkAttribute::NumTxQueues(1))
            .append_extra_attribute(LinkAttribute::NumRxQueues(1));
        match self.mac {
            Some(mac) => link.address(mac.to_vec()),
            None => link,
        }
    }
}

pub(super) fn to_io(error: rtnetlink::Error) -> io::Error {
    match error {
        rtnetlink::Error::NetlinkError(reply) => reply.to_io(),
        other => io::Error::other(other),
    }
}
