//! The rtnetlink requests that find interfaces which somebody else has made, and take them over.

use std::io;

use futures::stream::BoxStream;
use futures::{StreamExt, TryStreamExt};
use ipnet::IpNet;
use rtnetlink::packet_route::address::{AddressAttribute, AddressMessage, AddressScope};
use rtnetlink::packet_route::link::{LinkAttribute, LinkFlags, LinkMessage};
use rtnetlink::packet_route::tc::TcHandle;
use rtnetlink::{LinkUnspec, MulticastGroup};

use super::namespace::Namespace;
use super::netlink::{Netlink, to_io};

/// An interface as it was when the kernel was asked.
#[derive(Clone, Debug, Default)]
pub struct Found {
    pub index: u32,
    pub name: String,
    pub mtu: u32,
    /// Not shut down.
    pub up: bool,
    pub carrier: bool,
    /// Without the link-local ones.
    pub addresses: Vec<IpNet>,
}

impl Netlink {
    /// Connects, on the current runtime. The stream yields when an interface has changed in any
    /// way, or has got an IPv4 address.
    pub fn watch(namespace: &Namespace) -> io::Result<(Self, BoxStream<'static, ()>)> {
        let groups = [MulticastGroup::Link, MulticastGroup::Ipv4Ifaddr];
        let (netlink, changes) = Self::subscribe(namespace, &groups)?;
        Ok((netlink, changes.ready_chunks(4096).map(drop).boxed()))
    }

    pub async fn interfaces(&self) -> io::Result<Vec<Found>> {
        let links = self.0.link().get().execute().map_ok(describe);
        let mut links: Vec<_> = links.try_collect().await.map_err(to_io)?;
        let mut addresses = self.0.address().get().execute();
        while let Some(message) = addresses.try_next().await.map_err(to_io)? {
            let owner = links.iter_mut().find(|it| it.index == message.header.index);
            if let Some(owner) = owner.filter(|_| message.header.scope != AddressScope::Link) {
                owner.addresses.extend(address(&message));
            }
        }
        Ok(links)
    }

    pub async fn is_up(&self, index: u32) -> io::Result<bool> {
        let mut answers = self.0.link().get().match_index(index).execute();
        let link = answers.try_next().await.map_err(to_io)?;
        Ok(link.is_some_and(|link| describe(link).up))
    }

    /// Leaves it down, as kernels before 6.2 rename no interface that is up.
    pub async fn rename(&self, index: u32, name: &str) -> io::Result<()> {
        self.set_up(index, false).await?;
        self.change(LinkUnspec::new_with_index(index).name(name))
            .await
    }

    pub async fn set_mtu(&self, index: u32, mtu: u32) -> io::Result<()> {
        self.change(LinkUnspec::new_with_index(index).mtu(mtu))
            .await
    }

    pub async fn set_promiscuous(&self, index: u32, on: bool) -> io::Result<()> {
        self.change(LinkUnspec::new_with_index(index).promiscuous(on))
            .await
    }

    pub async fn delete(&self, index: u32) -> io::Result<()> {
        self.0.link().del(index).execute().await.map_err(to_io)
    }

    /// Removes those of an interface's addresses that `unwanted` picks.
    pub async fn remove_addresses(
        &self,
        index: u32,
        unwanted: impl Fn(&IpNet) -> bool,
    ) -> io::Result<()> {
        let all = self.0.address().get().set_link_index_filter(index);
        let mut all: Vec<_> = all.execute().try_collect().await.map_err(to_io)?;
        all.retain(|message| address(message).is_some_and(|it| unwanted(&it)));
        // Last first, since an IPv4 address takes the later ones of its subnet with it.
        for message in all.into_iter().rev() {
            let request = self.0.address().del(message);
            request.execute().await.map_err(to_io)?;
        }
        Ok(())
    }

    /// Removes every trace of [`Self::splice`], if there is any.
    pub async fn clear_ingress(&self, index: u32) {
        let mut request = self.0.qdisc().del(index as i32);
        request.message_mut().header.parent = TcHandle::INGRESS;
        let _ = request.execute().await;
    }
}

fn describe(link: LinkMessage) -> Found {
    let mut found = Found {
        index: link.header.index,
        up: link.header.flags.contains(LinkFlags::Up),
        carrier: link.header.flags.contains(LinkFlags::LowerUp),
        ..Found::default()
    };
    for attribute in link.attributes {
        match attribute {
            LinkAttribute::IfName(name) => found.name = name,
            LinkAttribute::Mtu(mtu) => found.mtu = mtu,
            _ => {}
        }
    }
    found
}

fn address(message: &AddressMessage) -> Option<IpNet> {
    // Where both are given, `Local` is the later, and `Address` may be the peer's.
    let own = message.attributes.iter().rev().find_map(|it| match it {
        AddressAttribute::Local(address) | AddressAttribute::Address(address) => Some(*address),
        _ => None,
    });
    IpNet::new(own?, message.header.prefix_len).ok()
}
