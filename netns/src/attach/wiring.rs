//! The veths between an attached router and its switch. The switch has a namespace of its own, so that they go with it
//! even after SIGKILL.

use std::io;

use fib::classifier::switch_interface;
use fib::redirection::twin_interface;
use fpm_bridge::PortConfig;
use linux::rtnetlink::{Rtnetlink, VethEnd};
use linux::{Namespace, disable_offloads, read_links};

use crate::error::{Context, Result};
use crate::wiring::ports::MAX_MTU;
use crate::wiring::settings::{SILENT, silence};

/// In the router's namespace, the veth of a switch's port has this index plus the port's number. It is far from the
/// indices that the kernel hands out, and from those of `supernode node`.
const FIRST_INDEX: u32 = 16_500_000;
/// The far ends have other indices, since the kernel delays the carrier events of a pair whose indices are equal.
const FIRST_FAR_INDEX: u32 = 1000;
const PORTS: u32 = 512;

/// Whether this interface is one of the veths.
pub fn is_own(ifindex: u32) -> bool {
    (FIRST_INDEX..FIRST_INDEX + PORTS).contains(&ifindex)
}

/// Each of the switch's ports, with the name that its veth has at both ends.
pub fn switch_ports(ports: &[PortConfig]) -> impl Iterator<Item = (u32, String)> {
    ports.iter().flat_map(|it| {
        let twin = it.twin.map(|twin| (twin, twin_interface(it.port)));
        [(it.port, switch_interface(it.port))]
            .into_iter()
            .chain(twin)
    })
}

/// Makes the switch's namespace, and the veths that lead there from this one.
pub fn build(ports: &[PortConfig]) -> Result<Namespace> {
    let far = Namespace::create().cannot("create a network namespace")?;
    let wire = || {
        far.configure(SILENT)?;
        let near = Namespace::current()?;
        let netlinks = [Rtnetlink::open()?, far.run(Rtnetlink::open)??];
        for (port, name) in switch_ports(ports) {
            let indices = [FIRST_INDEX + port, FIRST_FAR_INDEX + port];
            let end = |namespace, index| VethEnd {
                namespace,
                name: &name,
                index,
                mtu: MAX_MTU,
                mac: None,
            };
            netlinks[0].add_veth(end(&near, indices[0]), end(&far, indices[1]))?;
            silence(&near, &name, true)?;
            disable_offloads(&name)?;
            (netlinks.iter().zip(indices))
                .try_for_each(|(netlink, index)| netlink.set_up(index, true))?;
        }
        io::Result::Ok(())
    };
    wire().cannot("make the veths that lead to the switch")?;
    Ok(far)
}

/// Removes the filters and the veths of any attachment from this namespace, also those of one that was killed.
pub fn clear() -> Result<()> {
    let clear = || {
        let netlink = Rtnetlink::open()?;
        let (own, others): (Vec<_>, Vec<_>) = read_links()?.into_keys().partition(|&it| is_own(it));
        for ifindex in others {
            match netlink.return_ingress(ifindex) {
                Err(error) if error.raw_os_error() == Some(libc::ENODEV) => {}
                returned => returned?,
            }
        }
        netlink.delete_all(own)
    };
    clear().cannot("give the interfaces back")
}
