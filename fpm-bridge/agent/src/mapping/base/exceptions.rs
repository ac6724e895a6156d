//! Maps exceptions and the kernel's settings onto the tables of `p4/base/linux.p4`.

use std::collections::BTreeSet;

use fib::offload::Hash;
use fib::{Exception, Port, Scope};
use ipnet::IpNet;
use net::Family;
use p4runtime::Entry;

use crate::mapping::{MappedExceptions, Router};

const PORT: &str = "linux_port";
const OWN_SOURCE: &str = "linux_own_source";
const EGRESS: &str = "linux_exception_egress";
const INGRESS: [&str; 2] = ["linux_exception_v4", "linux_exception_v6"];
const REDIRECT: [&str; 2] = ["linux_redirect_v4", "linux_redirect_v6"];
pub const TABLES: [&str; 7] = [
    PORT,
    OWN_SOURCE,
    EGRESS,
    INGRESS[0],
    INGRESS[1],
    REDIRECT[0],
    REDIRECT[1],
];

/// This is half of a table, since new entries go in before the old ones go out.
const MOST_ENTRIES: usize = 256;
const MOST_OWN_ADDRESSES: usize = 2048;

pub(super) fn map(router: &Router, mut exceptions: BTreeSet<Exception>) -> MappedExceptions {
    let offload = router.offload;
    let mut mapped = MappedExceptions::default();
    if offload.own_addresses.len() > MOST_OWN_ADDRESSES {
        let reason = format!("the router has more than {MOST_OWN_ADDRESSES} IPv4 addresses");
        exceptions.insert(Exception::new(Scope::family(Family::V4), reason));
    } else {
        let entry = |address: &_| Entry::new(OWN_SOURCE).exact("source", *address);
        let entries = offload.own_addresses.iter().map(entry);
        (mapped.entries).extend(entries.map(|entry| entry.action("linux_martian")));
    }
    let mut unlisted = offload.unforwarded.clone();
    for &prefix in &offload.own_prefixes {
        unlisted.insert(Scope::destination(prefix));
        unlisted.extend(prefix.addr().is_ipv4().then(|| Scope::source(prefix)));
    }

    for widen in [expressible, without_prefixes, only_family] {
        unlisted = unlisted.into_iter().map(widen).collect();
        let widened = |it: Exception| Exception::new(widen(it.scope), it.reason);
        exceptions = exceptions.into_iter().map(widened).collect();
        if scopes(&exceptions, &unlisted).len() <= MOST_ENTRIES {
            break;
        }
    }
    for scope in scopes(&exceptions, &unlisted) {
        if scope.multipath || scope.egress.is_some() {
            mapped.punts.routes.add_multipath(scope, router);
        }
        mapped.entries.extend(entries(scope, router));
    }
    mapped.entries.extend(port_settings(router));
    mapped.entries.extend(redirects(router));
    MappedExceptions {
        exceptions,
        ..mapped
    }
}

/// Frames for another MAC need no entry, since the kernel gets them all.
fn scopes<'a>(
    exceptions: &'a BTreeSet<Exception>,
    unlisted: &'a BTreeSet<Scope>,
) -> BTreeSet<&'a Scope> {
    let all = exceptions.iter().map(|it| &it.scope).chain(unlisted);
    all.filter(|scope| scope.mac.is_none()).collect()
}

/// No table has both the prefixes and the outgoing port in its key.
fn expressible(scope: Scope) -> Scope {
    let has_prefix = scope.source.or(scope.destination).is_some();
    Scope {
        egress: scope.egress.filter(|_| !has_prefix),
        ..scope
    }
}

fn without_prefixes(scope: Scope) -> Scope {
    Scope {
        source: None,
        destination: None,
        ..scope
    }
}

fn only_family(scope: Scope) -> Scope {
    Scope::family(scope.family)
}

fn entries(scope: &Scope, router: &Router) -> Vec<Entry<'static>> {
    // A ternary mask must fit its field, whose width is that of `port_t`.
    const PORT_MASK: Port = 0x1ff;
    let with_port = |entry: Entry<'static>, field, name: &Option<String>| match name
        .as_ref()
        .and_then(|name| router.port_number(name))
    {
        Some(port) => entry.ternary(field, port, PORT_MASK),
        None => entry,
    };
    let with_prefix = |entry: Entry<'static>, field, prefix: Option<IpNet>| match prefix {
        Some(prefix) => entry.ternary(field, prefix.addr(), prefix.netmask()),
        None => entry,
    };
    // All entries of a table do the same, so their order does not matter.
    let start = |table| with_port(Entry::new(table).priority(1), "port", &scope.ingress);
    if scope.multipath {
        return Vec::new();
    }
    if scope.egress.is_some() {
        let mut entry = with_port(start(EGRESS), "egress_port", &scope.egress);
        if let Some(family) = scope.family {
            entry = entry.ternary("ether_type", family.ether_type(), u16::MAX);
        }
        return vec![entry.action("linux_except_egress")];
    }
    let of_family = |family| {
        let entry = with_prefix(start(INGRESS[family as usize]), "source", scope.source);
        with_prefix(entry, "destination", scope.destination).action("linux_except")
    };
    scope.families().map(of_family).collect()
}

/// A port whose settings are the table's default has no entry.
fn port_settings(router: &Router) -> Vec<Entry<'static>> {
    let offload = router.offload;
    let mut entries = Vec::new();
    for (name, settings) in &offload.ports {
        for family in Family::ALL {
            let hash = offload.hashes[family as usize];
            let reassembles = offload.reassembled.contains(&family);
            let mtu = settings.mtu.and_then(|mtu| u16::try_from(mtu).ok());
            let is_default = (hash, reassembles, mtu) == (Hash::Ports, false, None);
            let Some(port) = router.port_number(name).filter(|_| !is_default) else {
                continue;
            };
            let entry = (Entry::new(PORT).exact("port", port))
                .exact("ether_type", family.ether_type())
                .action(match hash {
                    Hash::Ports => "linux_hash_ports",
                    Hash::Addresses => "linux_hash_addresses",
                    Hash::FlowLabel => "linux_hash_flow_label",
                });
            entries.push(
                (entry.param("mtu", mtu.unwrap_or(u16::MAX))).param("reassembles", reassembles),
            );
        }
    }
    entries
}

fn redirects(router: &Router) -> Vec<Entry<'static>> {
    let offload = router.offload;
    let mut senders = BTreeSet::new();
    for (name, settings) in &offload.ports {
        let port = router.port_number(name).into_iter();
        senders.extend(port.flat_map(|port| settings.redirected.iter().map(move |it| (port, *it))));
    }
    for family in Family::ALL {
        let is_of_family = |(_, prefix): &(Port, IpNet)| Family::of(prefix) == family;
        if senders.iter().filter(|it| is_of_family(it)).count() > MOST_ENTRIES {
            let anyone = |it: (Port, IpNet)| match is_of_family(&it) {
                true => (it.0, family.default_prefix()),
                false => it,
            };
            senders = senders.into_iter().map(anyone).collect();
        }
    }
    let entry = |(port, prefix): (Port, IpNet)| {
        (Entry::new(REDIRECT[Family::of(&prefix) as usize]).exact("port", port))
            .lpm("source", prefix.addr(), prefix.prefix_len().into())
            .action("linux_redirect")
    };
    senders.into_iter().map(entry).collect()
}
