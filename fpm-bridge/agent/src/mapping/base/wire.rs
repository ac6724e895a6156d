//! Converts the base's keys and actions to and from P4Runtime's entries.
//!
//! Everything goes by name, so any build of the base program will do, whatever its ids and widths.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use addon_api::FIRST_ADDON_GROUP;
use bytes::Bytes;
use fib::{Adjacency, Fate, Port, Target};
use ipnet::IpNet;
use net::{Family, Mac};
use p4runtime::v1::{PacketIn, PacketOut, TableEntry, Update};
use p4runtime::{Entry, Schema, SchemaError, Value};

use super::{Action, Bucket, Key};
use crate::mapping::Write;
use crate::reconcile::is_path;

/// The base program's tables.
pub const TABLES: [&str; 8] = [
    "port",
    "fabric",
    "station",
    "route_v4",
    "route_v6",
    "bucket",
    "interface",
    "neighbor",
];

/// The route table of a family.
pub fn route_table(family: Family) -> &'static str {
    match family {
        Family::V4 => "route_v4",
        Family::V6 => "route_v6",
    }
}

/// Turns a write into P4Runtime's update.
pub fn encode(schema: &Schema, write: &Write) -> Result<Update, SchemaError> {
    let entry = |key, action| schema.encode(&with_action(keyed(key), action));
    Ok(match *write {
        Write::Modify(key, action) | Write::Insert(key @ Key::NoRoute(_), action) => {
            Update::modify(entry(key, action)?)
        }
        Write::Insert(key, action) => Update::insert(entry(key, action)?),
        Write::Delete(key) => Update::delete(schema.encode(&keyed(key))?),
    })
}

/// Reads an entry back. It returns `None` for an entry that is not of the base program's tables.
pub fn decode(schema: &Schema, entry: &TableEntry) -> Option<(Key, Action)> {
    let entry = schema.decode(entry).ok()?;
    // The bridge never wants this action, so it overwrites one that it does not know.
    let unknown = Action::Route(Target::Fate(Fate::Malformed));
    Some((key(&entry)?, action(&entry).unwrap_or(unknown)))
}

/// A frame for the CPU port: an add-on's message, or the router's own.
pub fn packet_out(
    schema: &Schema,
    port: Port,
    is_message: bool,
    frame: Bytes,
) -> Result<PacketOut, SchemaError> {
    const ETHERTYPE_CPU: u16 = 0x88b6;
    let fields = [
        ("port", port.into()),
        ("is_message", is_message.into()),
        ("ether_type", ETHERTYPE_CPU.into()),
    ];
    schema.packet_out(frame, &fields)
}

/// The port that a frame from the CPU port came in by, and whether it is an add-on's message.
pub fn packet_in(schema: &Schema, packet: &PacketIn) -> Option<(Port, bool)> {
    let field = |name| schema.packet_in_field(packet, name).ok()?.to::<u32>();
    Some((field("port")?, field("is_message")? == 1))
}

/// Whether a program has every table, key and action that the bridge uses, wide enough for `port`.
pub fn check(schema: &Schema, port: Port) -> Result<(), SchemaError> {
    TABLES
        .iter()
        .try_for_each(|table| schema.table(table).map(drop))?;
    packet_out(schema, port, true, Bytes::new())?;
    let (mac, address) = (Mac([0xff; 6]), IpAddr::V6(Ipv6Addr::from_bits(u128::MAX)));
    let bucket = Key::Bucket(
        u16::MAX,
        Bucket {
            length: 16,
            hash: u16::MAX,
        },
    );
    let front = Action::FrontPort {
        twin: port,
        twin_is_cpu: true,
        cpu: port,
        fabric: true,
        seed: u32::MAX,
        priority: 0,
    };
    let mut samples = vec![
        (Key::Port(port), front),
        (
            Key::Port(port),
            Action::TwinPort {
                front: port,
                priority: 0,
            },
        ),
        (Key::Port(port), Action::CpuPort { priority: 0 }),
        (Key::Fabric(port), Action::KeepHeaders),
        (Key::Station(port, mac), Action::OwnMac),
        (
            Key::Interface(port),
            Action::SetSource { mac, mtu: u16::MAX },
        ),
        (Key::Neighbor(port, address), Action::SetDestination(mac)),
        (bucket, Action::Member(None)),
        (
            bucket,
            Action::Member(Some(Adjacency {
                port,
                gateway: None,
            })),
        ),
        (
            bucket,
            Action::Member(Some(Adjacency {
                port,
                gateway: Some(address),
            })),
        ),
    ];
    for prefix in [IpAddr::V4(Ipv4Addr::BROADCAST), address].map(IpNet::from) {
        let targets = [Target::Group(u16::MAX), Target::Fate(Fate::Untrusted)];
        samples.extend(targets.map(|target| (Key::Route(prefix), Action::Route(target))));
    }
    samples
        .into_iter()
        .try_for_each(|(key, action)| encode(schema, &Write::Insert(key, action)).map(drop))
}

fn keyed(key: Key) -> Entry<'static> {
    match key {
        Key::Port(port) => Entry::new("port").exact("port", port),
        Key::Fabric(port) => Entry::new("fabric").exact("port", port),
        Key::Station(port, mac) => Entry::new("station")
            .exact("port", port)
            .exact("mac", mac.0),
        Key::Interface(port) => Entry::new("interface").exact("port", port),
        Key::Neighbor(port, address) => Entry::new("neighbor")
            .exact("port", port)
            .exact("address", widen(address)),
        Key::Bucket(group, Bucket { length, hash }) => Entry::new("bucket")
            .exact("group", group)
            .lpm("hash", hash, length.into()),
        Key::Route(prefix) => Entry::new(route_table(Family::of(&prefix))).lpm(
            "prefix",
            prefix.addr(),
            prefix.prefix_len().into(),
        ),
        Key::NoRoute(family) => Entry::default_of(route_table(family)),
    }
}

fn key(entry: &Entry) -> Option<Key> {
    let port = || entry.get_exact("port")?.to();
    if let Some(family) = Family::ALL
        .into_iter()
        .find(|family| route_table(*family) == entry.table)
    {
        if entry.is_default {
            return Some(Key::NoRoute(family));
        }
        let (address, length) = entry.get_lpm("prefix")?;
        let address = match family {
            Family::V4 => IpAddr::from(address.to_array::<4>()?),
            Family::V6 => IpAddr::from(address.to_array::<16>()?),
        };
        return IpNet::new(address, length.try_into().ok()?)
            .ok()
            .map(Key::Route);
    }
    Some(match entry.table {
        "port" => Key::Port(port()?),
        "fabric" => Key::Fabric(port()?),
        "station" => Key::Station(port()?, Mac(entry.get_exact("mac")?.to_array()?)),
        "interface" => Key::Interface(port()?),
        "neighbor" => Key::Neighbor(port()?, narrow(entry.get_exact("address")?)?),
        "bucket" => {
            let (hash, length) = entry
                .get_lpm("hash")
                .filter(|(_, length)| *length <= u16::BITS)?;
            Key::Bucket(
                entry.get_exact("group")?.to()?,
                Bucket {
                    length: length as u8,
                    hash: hash.to()?,
                },
            )
        }
        _ => return None,
    })
}

fn with_action(entry: Entry<'static>, action: Action) -> Entry<'static> {
    match action {
        Action::FrontPort {
            twin,
            twin_is_cpu,
            cpu,
            fabric,
            seed,
            priority,
        } => (entry.action("front_port"))
            .param("twin", twin)
            .param("twin_is_cpu", twin_is_cpu)
            .param("cpu", cpu)
            .param("fabric", fabric)
            .param("seed", seed)
            .param("priority", priority),
        Action::TwinPort { front, priority } => entry
            .action("twin_port")
            .param("front", front)
            .param("priority", priority),
        Action::CpuPort { priority } => entry.action("cpu_port").param("priority", priority),
        Action::KeepHeaders => entry.action("keep_headers"),
        Action::OwnMac => entry.action("own_mac"),
        Action::SetSource { mac, mtu } => entry
            .action("set_source")
            .param("mac", mac.0)
            .param("mtu", mtu),
        Action::SetDestination(mac) => entry.action("set_destination").param("mac", mac.0),
        // No front port has the number 0, so that marks a path, whose number stands in the gateway's place.
        Action::Member(Some(Adjacency { port, .. })) if is_path(port) => entry
            .action("via_gateway")
            .param("port", 0u8)
            .param("gateway", port),
        Action::Member(Some(Adjacency {
            port,
            gateway: Some(gateway),
        })) => entry
            .action("via_gateway")
            .param("port", port)
            .param("gateway", widen(gateway)),
        Action::Member(Some(Adjacency {
            port,
            gateway: None,
        })) => entry.action("on_link").param("port", port),
        Action::Member(None) => entry.action("no_path"),
        Action::Route(Target::Group(group) | Target::Addon(group)) => {
            entry.action("to_group").param("group", group)
        }
        Action::Route(Target::Fate(fate)) => entry.action("set_fate").param("fate", fate as u8),
    }
}

fn action(entry: &Entry) -> Option<Action> {
    fn number<T: TryFrom<u128>>(entry: &Entry, name: &str) -> Option<T> {
        entry.get_param(name)?.to()
    }
    let flag = |name| Some(number::<u8>(entry, name)? == 1);
    let mac = || entry.get_param("mac")?.to_array().map(Mac);
    let priority = || number(entry, "priority");
    let member = |gateway| {
        Some(Action::Member(Some(Adjacency {
            port: number(entry, "port")?,
            gateway,
        })))
    };
    Some(match entry.action? {
        "front_port" => Action::FrontPort {
            twin: number(entry, "twin")?,
            twin_is_cpu: flag("twin_is_cpu")?,
            cpu: number(entry, "cpu")?,
            fabric: flag("fabric")?,
            seed: number(entry, "seed")?,
            priority: priority()?,
        },
        "twin_port" => Action::TwinPort {
            front: number(entry, "front")?,
            priority: priority()?,
        },
        "cpu_port" => Action::CpuPort {
            priority: priority()?,
        },
        "keep_headers" => Action::KeepHeaders,
        "own_mac" => Action::OwnMac,
        "set_source" => Action::SetSource {
            mac: mac()?,
            mtu: number(entry, "mtu")?,
        },
        "set_destination" => Action::SetDestination(mac()?),
        "via_gateway"
            if let (Some(0u32), Some(port)) = (number(entry, "port"), number(entry, "gateway"))
                && is_path(port) =>
        {
            Action::Member(Some(Adjacency {
                port,
                gateway: None,
            }))
        }
        "via_gateway" => member(Some(narrow(entry.get_param("gateway")?)?))?,
        "on_link" => member(None)?,
        "no_path" => Action::Member(None),
        "to_group" => Action::Route(match number(entry, "group")? {
            group @ FIRST_ADDON_GROUP.. => Target::Addon(group),
            group => Target::Group(group),
        }),
        "set_fate" => Action::Route(Target::Fate(Fate::from_code(number(entry, "fate")?)?)),
        _ => return None,
    })
}

/// The program's `address_t` holds an IPv4 address in its IPv6-mapped form.
fn widen(address: IpAddr) -> Ipv6Addr {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped(),
        IpAddr::V6(address) => address,
    }
}

fn narrow(address: &Value) -> Option<IpAddr> {
    Some(Ipv6Addr::from(address.to_array::<16>()?).to_canonical())
}
