//! Attaches one of a standalone node's interfaces to its link, which may come and go.
//!
//! A link arrives as an interface named ethN. It is renamed `ethN-link`, and the node's own
//! interface, which has waited as `ethN-idle`, takes the name. Nothing leaves the namespace, so a
//! node that is killed destroys no link.

use std::io;
use std::time::{Duration, Instant};

use ipnet::IpNet;
use labfile::End;
use linux::rtnetlink::Interface;

use super::NodeContext;
use crate::wiring::addresses::bring_up;
use crate::wiring::ports::{EndPorts, Port};
use crate::wiring::settings::silence;
use crate::zebra;

/// How long a new link is left to its maker, who may still address it by name. That it is up does
/// not show that they have finished, as zebra brings up an interface for which it has an address.
pub const SETTLING: Duration = Duration::from_millis(300);
const RENAMING_ATTEMPTS: usize = 5;

pub struct AttachedPort<'a> {
    context: &'a NodeContext<'a>,
    end: End,
    /// The interface's name, ethN.
    pub name: String,
    link_name: String,
    own: Port,
    plug: Port,
    /// When a link that is yet to be taken was first seen up.
    arrival: Option<Instant>,
    /// The link as it was found, with every address that it has been given since.
    link: Option<Interface>,
    plugged: bool,
}

impl<'a> AttachedPort<'a> {
    pub fn new(context: &'a NodeContext<'a>, end: End) -> Self {
        let plan = context.plan;
        let name = plan.interface(end).name();
        Self {
            context,
            end,
            link_name: format!("{name}-link"),
            name,
            own: EndPorts::of(plan, end).interface,
            plug: EndPorts::of(plan, plan.peer(end)).interface,
            arrival: None,
            link: None,
            plugged: false,
        }
    }

    pub fn is_plugged(&self) -> bool {
        self.plugged
    }

    /// Whether [`Self::follow`] must be called again, even if nothing changes.
    pub fn is_settling(&self) -> bool {
        self.arrival.is_some()
    }

    pub fn own_indices(&self) -> [u32; 2] {
        [self.own.index, self.plug.index]
    }

    /// Takes the link if it is there, also from a node that was killed.
    pub fn take_present(&mut self, found: &[Interface]) -> io::Result<()> {
        let named = |name: &str| found.iter().find(|it| it.name == name);
        match named(&self.link_name).or_else(|| named(&self.name)) {
            Some(link) => self.take(link),
            None => {
                (self.context.report)(&format!("waiting for {} to come up", self.name));
                Ok(())
            }
        }
    }

    /// Takes one step toward what `found` calls for. Each step is itself a change, and so leads
    /// to another call.
    pub async fn follow(&mut self, found: &[Interface]) -> io::Result<()> {
        let netlink = &self.context.netlink;
        let arrival = self.arrival.take().unwrap_or_else(Instant::now);
        let at = |index| found.iter().find(|it| it.index == index);
        let (Some(own), Some(plug)) = (at(self.own.index), at(self.plug.index)) else {
            return Ok(());
        };
        let Some(known) = &self.link else {
            let arrived = |it: &&Interface| it.name == self.name && it.up && it.index != own.index;
            let Some(link) = found.iter().find(arrived) else {
                return Ok(());
            };
            if arrival.elapsed() < SETTLING {
                self.arrival = Some(arrival);
                return Ok(());
            }
            zebra::await_interface(&self.context.vty, &self.name, link.index).await;
            return self.take(link);
        };
        let Some(link) = at(known.index) else {
            return self.unplug();
        };
        if !self.plugged {
            return self.plug_in(link.index).await;
        }
        if !link.addresses.is_empty() {
            self.move_addresses(link)?;
        }
        // Shutting ethN down shows at the far end, and the supervisor passes the plug's state on to ethN as
        // its carrier.
        if link.up != own.up {
            netlink.set_up(link.index, own.up)?;
        }
        if plug.up != link.carrier {
            netlink.set_up(plug.index, link.carrier)?;
        }
        Ok(())
    }

    /// Leaves the link as it was found, once the node's own interface is gone.
    pub fn give_back(&mut self) -> io::Result<()> {
        let Some(link) = self.link.take() else {
            return Ok(());
        };
        let netlink = &self.context.netlink;
        match netlink.rename(link.index, &self.name) {
            Err(error) if error.raw_os_error() == Some(libc::ENODEV) => return Ok(()),
            renamed => renamed?,
        }
        netlink.clear_ingress(link.index);
        netlink.set_promiscuous(link.index, false)?;
        netlink.set_mtu(link.index, link.mtu)?;
        silence(&self.context.namespace, &self.name, false)?;
        netlink.set_up(link.index, link.up)?;
        self.add_addresses(link.index, &link.addresses)
    }

    fn take(&mut self, link: &Interface) -> io::Result<()> {
        let NodeContext { plan, netlink, .. } = self.context;
        netlink.rename(link.index, &self.link_name)?;
        // zebra overlooks the renaming of an interface that somebody has just brought up again.
        for _ in 1..RENAMING_ATTEMPTS {
            if !netlink.is_up(link.index)? {
                break;
            }
            netlink.rename(link.index, &link.name)?;
            netlink.rename(link.index, &self.link_name)?;
        }
        self.link = Some(link.clone());
        // The link's frames are addressed to the MAC of the node's own interface.
        netlink.set_promiscuous(link.index, true)?;
        let needed = plan.interface(self.end).link_mtu();
        if link.mtu < needed
            && let Err(error) = netlink.set_mtu(link.index, needed)
        {
            (self.context.report)(&format!(
                "{} will lose long frames: cannot raise its MTU from {} to {needed}: {error}",
                self.name, link.mtu
            ));
        }
        Ok(())
    }

    async fn plug_in(&mut self, link: u32) -> io::Result<()> {
        let NodeContext { plan, netlink, .. } = self.context;
        // This is set first, so that a failure is reported once and not retried at every change.
        self.plugged = true;
        // This cannot be done when the link is taken, since the node's start turns IPv6 on for every
        // interface.
        silence(&self.context.namespace, &self.link_name, true)?;
        for (from, to) in [(link, self.plug.index), (self.plug.index, link)] {
            netlink.clear_ingress(from);
            netlink.redirect(from, to)?;
        }
        netlink.rename(self.own.index, &self.name)?;
        zebra::await_interface(&self.context.vty, &self.name, self.own.index).await;
        bring_up(netlink, plan, self.end)?;
        let given = self.link.as_ref().map_or(&[][..], |link| &link.addresses);
        self.add_addresses(self.own.index, given)?;
        (self.context.report)(&format!("{} is plugged in", self.name));
        Ok(())
    }

    fn unplug(&mut self) -> io::Result<()> {
        let netlink = &self.context.netlink;
        (self.link, self.plugged) = (None, false);
        netlink.set_up(self.plug.index, false)?;
        netlink.remove_addresses(self.own.index, |_| true)?;
        netlink.rename(self.own.index, &self.own.name)?;
        (self.context.report)(&format!("{} has gone", self.name));
        Ok(())
    }

    /// Moves the link's addresses to ethN, which the link's maker or zebra meant them for.
    fn move_addresses(&mut self, link: &Interface) -> io::Result<()> {
        let moved = |address: &IpNet| link.addresses.contains(address);
        let netlink = &self.context.netlink;
        netlink.remove_addresses(link.index, moved)?;
        if let Some(known) = &mut self.link {
            known.addresses.retain(|address| !moved(address));
            known.addresses.extend(&link.addresses);
        }
        self.add_addresses(self.own.index, &link.addresses)
    }

    fn add_addresses(&self, index: u32, addresses: &[IpNet]) -> io::Result<()> {
        for &address in addresses {
            self.context.netlink.add_address(index, address)?;
        }
        Ok(())
    }
}
