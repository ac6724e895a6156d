//! A namespace's policy routing rules.

use std::io;
use std::ops::RangeInclusive;

use fib::Scope;
use fib::namespace::firewall::Field;
use fib::namespace::routes::{LOCAL_TABLE, MAIN_TABLE};
use fib::namespace::{Rule, RuleAction, Selectors};
use ipnet::IpNet;
use net::Family;
use net::netlink::{Message, address, field, number, text};
use netlink_sys::protocols::NETLINK_ROUTE;

use super::routes::{FAMILIES, family};
use crate::netlink::Request;

/// The length of `fib_rule_hdr`.
const HEADER: usize = 12;
const FIB_RULE_INVERT: u32 = 2;
const FR_ACT_TO_TBL: u8 = 1;
const FR_ACT_NOP: u8 = 3;

// From linux/fib_rules.h.
const FRA_DST: u16 = 1;
const FRA_SRC: u16 = 2;
const FRA_IIFNAME: u16 = 3;
const FRA_GOTO: u16 = 4;
const FRA_PRIORITY: u16 = 6;
const FRA_FWMARK: u16 = 10;
const FRA_FLOW: u16 = 11;
const FRA_SUPPRESS_PREFIXLEN: u16 = 14;
const FRA_TABLE: u16 = 15;
const FRA_FWMASK: u16 = 16;
const FRA_OIFNAME: u16 = 17;
const FRA_PAD: u16 = 18;
const FRA_L3MDEV: u16 = 19;
const FRA_PROTOCOL: u16 = 21;
const FRA_IP_PROTO: u16 = 22;
const FRA_SPORT_RANGE: u16 = 23;
const FRA_DPORT_RANGE: u16 = 24;
const FRA_DSCP: u16 = 25;
const FRA_SPORT_MASK: u16 = 28;
const FRA_DPORT_MASK: u16 = 29;
const FRA_DSCP_MASK: u16 = 30;

pub fn read() -> io::Result<Vec<Rule>> {
    let mut rules = Vec::new();
    for (family, number) in FAMILIES {
        let mut header = [0; HEADER];
        header[0] = number;
        let request = Request {
            protocol: NETLINK_ROUTE,
            kind: libc::RTM_GETRULE,
            body: &header,
        };
        match request.dump(rule) {
            Ok(found) => rules.extend(
                found
                    .into_iter()
                    .filter(|it| it.scope.family == Some(family)),
            ),
            Err(error)
                if matches!(
                    error.raw_os_error(),
                    Some(libc::EAFNOSUPPORT | libc::EOPNOTSUPP)
                ) =>
            {
                rules.extend(built_in(family));
            }
            Err(error) => return Err(error),
        }
    }
    Ok(rules)
}

/// A kernel without policy routing acts as if it had these.
fn built_in(family: Family) -> [Rule; 2] {
    [(0, LOCAL_TABLE), (32766, MAIN_TABLE)].map(|(priority, table)| Rule {
        priority,
        scope: Scope::family(family),
        is_partial: false,
        needs_context: false,
        action: RuleAction::Lookup(table),
        selectors: Some(Selectors::default()),
    })
}

fn rule(message: Message) -> Option<Rule> {
    let [kind, dst_length, src_length, tos, table, _, _, action] = field(message.body, 0)?;
    let (family, attributes) = (family(kind)?, message.attributes(HEADER));
    let mut rule = Rule {
        priority: attributes.number(FRA_PRIORITY).unwrap_or(0),
        scope: Scope::family(family),
        is_partial: false,
        needs_context: false,
        selectors: None,
        action: match action {
            FR_ACT_TO_TBL if attributes.get(FRA_L3MDEV) == Some(&[1]) => RuleAction::LookupVrf,
            FR_ACT_TO_TBL => {
                RuleAction::Lookup(attributes.number(FRA_TABLE).unwrap_or(table.into()))
            }
            FR_ACT_NOP => RuleAction::Nothing,
            _ => RuleAction::Other,
        },
    };
    let prefix = |value, length| Some(IpNet::new(address(value)?, length).ok()?.trunc());
    let (mut fields, mut is_modelled) = (Vec::from_iter(tos_field(family, tos)), true);
    let ports = |value| {
        let [low, high] = [0, 2].map(|at| field(value, at).map(u16::from_ne_bytes));
        Some(vec![low?.into()..=high?.into()])
    };
    let only = |value: &[u8]| {
        value
            .first()
            .map(|it| vec![u128::from(*it)..=u128::from(*it)])
    };
    for (kind, value) in attributes {
        match kind {
            FRA_DST => rule.scope.destination = prefix(value, dst_length),
            FRA_SRC => rule.scope.source = prefix(value, src_length),
            FRA_IIFNAME => rule.scope.ingress = Some(text(value)),
            FRA_OIFNAME | FRA_L3MDEV => rule.needs_context = true,
            FRA_FWMARK => {
                let mask = attributes.number(FRA_FWMASK).unwrap_or(u32::MAX);
                rule.needs_context |= number(value, 0)? & mask != 0;
            }
            FRA_IP_PROTO => fields.push((Field::Protocol, only(value)?)),
            FRA_SPORT_RANGE => fields.push((Field::SourcePort, ports(value)?)),
            FRA_DPORT_RANGE => fields.push((Field::DestinationPort, ports(value)?)),
            FRA_DSCP => fields.push((Field::Dscp, only(value)?)),
            FRA_SPORT_MASK | FRA_DPORT_MASK => is_modelled &= value == [0xff; 2],
            FRA_DSCP_MASK => is_modelled &= value == [0x3f],
            FRA_SUPPRESS_PREFIXLEN => is_modelled &= number(value, 0)? == u32::MAX,
            FRA_GOTO | FRA_PRIORITY | FRA_FLOW | FRA_TABLE | FRA_PAD | FRA_PROTOCOL
            | FRA_FWMASK => {}
            _ => is_modelled = false,
        }
    }
    rule.is_partial = !(is_modelled && fields.is_empty());
    let mut selectors = rule.widest_selectors();
    // The protocol comes first, so that the ports are tested only for that protocol.
    fields.sort_by_key(|(field, _)| matches!(field, Field::SourcePort | Field::DestinationPort));
    selectors.fields.extend(fields);
    if number(message.body, 8)? & FIB_RULE_INVERT != 0 {
        is_modelled &= !rule.needs_context;
        selectors.is_inverted = true;
        (rule.scope, rule.is_partial, rule.needs_context) = (Scope::family(family), true, false);
    }
    rule.selectors = is_modelled.then_some(selectors);
    Some(rule)
}

/// IPv4 compares only the three bits that its first definition of the TOS had.
fn tos_field(family: Family, tos: u8) -> Option<(Field, Vec<RangeInclusive<u128>>)> {
    let mask = match family {
        Family::V4 => 0x1c,
        Family::V6 => 0xfc,
    };
    let matching = (0..64).filter(|dscp| dscp << 2 & mask == tos);
    (tos != 0).then(|| {
        (
            Field::Dscp,
            matching.map(|it| it.into()..=it.into()).collect(),
        )
    })
}
