//! From the expressions of an nftables rule to its statements.
//!
//! A match is an expression that loads a register, perhaps one that masks it, and one that compares it.

use std::ops::RangeInclusive;

use fib::namespace::firewall::{Field, Interface, Statement, Test};
use net::Family;
use net::netlink::{Attributes, text};

use super::sets::Members;
use super::{big_endian, matching, under_mask, xtables};

const NFTA_EXPR_NAME: u16 = 1;
const NFTA_EXPR_DATA: u16 = 2;
const NFTA_DATA_VALUE: u16 = 1;
const NFTA_DATA_VERDICT: u16 = 2;
const VERDICT_REGISTER: u32 = 0;
const NAME_BYTES: usize = 16;
/// These only load a register.
const LOADS: [&str; 9] = [
    "byteorder",
    "fib",
    "hash",
    "inner",
    "osf",
    "rt",
    "socket",
    "tunnel",
    "xfrm",
];

/// What the last expression left in a register.
#[derive(Clone, Copy)]
struct Loaded {
    register: u32,
    subject: Subject,
    /// How many bytes were loaded, and how many the whole field has.
    bytes: [usize; 2],
    mask: Option<u128>,
}

#[derive(Clone, Copy)]
enum Subject {
    NetfilterFamily,
    EtherType,
    /// An interface's index. It is the incoming one if this is true.
    Index(bool),
    /// An interface's name. It is the incoming one if this is true.
    Name(bool),
    Field(Field),
}

struct Decoder {
    /// The family that the rule has established so far.
    family: Option<Family>,
    loaded: Option<Loaded>,
    statements: Vec<Statement>,
}

/// The statements of a rule in a table of this family. `members` reads a set by its name.
pub fn rule(
    expressions: Attributes,
    family: Option<Family>,
    mut members: impl FnMut(String) -> Members,
) -> Vec<Statement> {
    let mut decoder = Decoder {
        family,
        loaded: None,
        statements: Vec::new(),
    };
    for (name, data) in named(expressions) {
        decoder.expression(&name, data, &mut members);
    }
    decoder.statements
}

/// The names of the sets that a rule adds packets to.
pub fn filled_sets(expressions: Attributes) -> impl Iterator<Item = String> {
    named(expressions).filter_map(|(name, data)| data.text(1).filter(|_| name == "dynset"))
}

fn named(expressions: Attributes) -> impl Iterator<Item = (String, Attributes)> {
    expressions.map(|(_, expression)| {
        let expression = Attributes(expression);
        let name = expression.text(NFTA_EXPR_NAME).unwrap_or_default();
        (name, expression.nested(NFTA_EXPR_DATA))
    })
}

/// The attributes' numbers are those of each expression's `enum` in linux/netfilter/nf_tables.h.
impl Decoder {
    fn expression(&mut self, name: &str, data: Attributes, members: impl FnMut(String) -> Members) {
        use Statement::{Alter, Count, Match, Track};
        let loaded = self.loaded.take();
        let source = |kind| loaded.filter(|it| data.big_endian(kind) == Some(it.register));
        // An expression that can also write to the packet has a destination register only if it reads.
        let reads = data.get(1).is_some();
        let statements = match name {
            "meta" | "payload" | "exthdr" if reads => {
                self.loaded = self.load(name, data);
                return;
            }
            "bitwise" => {
                self.loaded = source(1).and_then(|loaded| masked(loaded, data));
                return;
            }
            "cmp" => {
                // A range is two comparisons of one load.
                self.loaded = loaded;
                return self.test(source(1).and_then(|loaded| compared(loaded, data)));
            }
            "range" => return self.test(source(1).and_then(|loaded| in_range(loaded, data))),
            "lookup" => return self.look_up(source(2), data, members),
            "immediate" => Vec::from_iter(verdict(data)),
            _ if LOADS.contains(&name) => Vec::new(),
            "ct" if reads => vec![Track],
            "ct" | "notrack" | "connlimit" => vec![Track, Alter],
            "counter" => vec![Statement::Counter],
            "log" | "last" => vec![Count],
            "limit" | "quota" | "numgen" | "dynset" => vec![Count, Match(Test::Other)],
            "meta" | "payload" | "exthdr" | "dup" | "fwd" | "queue" => vec![Alter],
            "objref" => named_object(data),
            "reject" => vec![Statement::Reject],
            "masq" => vec![Statement::Masquerade],
            "match" => xtables::of_match(&data.text(1).unwrap_or_default(), data.nested(3).0),
            "target" => xtables::of_target(&data.text(1).unwrap_or_default()),
            "nat" | "redir" => vec![Statement::Unknown("NAT".into())],
            other => vec![Statement::Unknown(format!("the expression {other}"))],
        };
        self.statements.extend(statements);
    }

    fn load(&self, name: &str, data: Attributes) -> Option<Loaded> {
        use Family::{V4, V6};
        let number = |kind| data.big_endian(kind);
        let (subject, bytes) = match (name, number(2)?) {
            ("meta", 1) => (Subject::EtherType, 2),
            ("meta", key @ (4 | 5)) => (Subject::Index(key == 4), 4),
            ("meta", key @ (6 | 7)) => (Subject::Name(key == 6), NAME_BYTES),
            ("meta", 15) => (Subject::NetfilterFamily, 1),
            ("meta", 16) => (Subject::Field(Field::Protocol), 1),
            // A payload counts from the link, the network or the transport header.
            ("payload", header) => match (header, number(3)?, self.family) {
                (0, 12, _) => (Subject::EtherType, 2),
                (1, 9, Some(V4)) | (1, 6, Some(V6)) => (Subject::Field(Field::Protocol), 1),
                (1, 12, Some(V4)) => (Subject::Field(Field::Source(V4)), 4),
                (1, 16, Some(V4)) => (Subject::Field(Field::Destination(V4)), 4),
                (1, 8, Some(V6)) => (Subject::Field(Field::Source(V6)), 16),
                (1, 24, Some(V6)) => (Subject::Field(Field::Destination(V6)), 16),
                (2, 0, _) => (Subject::Field(Field::SourcePort), 2),
                (2, 2, _) => (Subject::Field(Field::DestinationPort), 2),
                _ => return None,
            },
            _ => return None,
        };
        let length = match name {
            "payload" => number(4)? as usize,
            _ => bytes,
        };
        (1..=bytes).contains(&length).then_some(Loaded {
            register: number(1)?,
            subject,
            bytes: [length, bytes],
            mask: None,
        })
    }

    fn look_up(
        &mut self,
        loaded: Option<Loaded>,
        data: Attributes,
        mut members: impl FnMut(String) -> Members,
    ) {
        let negated = data.big_endian(5).unwrap_or(0) & 1 == 1;
        match (
            data.big_endian(3),
            members(data.text(1).unwrap_or_default()),
        ) {
            (Some(VERDICT_REGISTER), _) => self.statements.push(Statement::Dispatch),
            (_, Members::Counting) => {
                self.statements.push(Statement::Count);
                self.test(None);
            }
            (None, Members::Known(bytes, ranges)) => {
                let whole = loaded.filter(|it| it.bytes == [bytes; 2] && it.mask.is_none());
                self.test(whole.and_then(|it| Some((test(it.subject, ranges)?, negated))));
            }
            _ => self.test(None),
        }
    }

    /// Adds a match, which is a test and whether it is negated. None is one that is not understood.
    fn test(&mut self, understood: Option<(Test, bool)>) {
        let (test, negated) = understood.unwrap_or((Test::Other, false));
        if let (Test::Family(families), false) = (&test, negated)
            && let [only] = families[..]
        {
            self.family = Some(only);
        }
        if let (Test::Field(field, ranges), false) = (&test, negated)
            && let Some(Statement::Match(Test::Field(former, earlier))) = self.statements.last_mut()
            && let ([range], [earlier], true) = (&ranges[..], &mut earlier[..], former == field)
        {
            let both = *range.start().max(earlier.start())..=*range.end().min(earlier.end());
            if !both.is_empty() {
                *earlier = both;
                return;
            }
        }
        self.statements.push(matching(test, negated));
    }
}

fn masked(loaded: Loaded, data: Attributes) -> Option<Loaded> {
    let [mask, xor] = [4, 5].map(|kind| data.nested(kind).get(NFTA_DATA_VALUE));
    let is_plain = data.big_endian(6).unwrap_or(0) == 0 && big_endian(xor?) == 0;
    (is_plain && loaded.mask.is_none() && mask?.len() == loaded.bytes[0]).then_some(Loaded {
        register: data.big_endian(2)?,
        mask: Some(big_endian(mask?)),
        ..loaded
    })
}

fn compared(loaded: Loaded, data: Attributes) -> Option<(Test, bool)> {
    let (operator, bytes) = (data.big_endian(2)?, data.nested(3).get(NFTA_DATA_VALUE)?);
    let (value, [length, whole]) = (big_endian(bytes), loaded.bytes);
    if let (Subject::Name(is_ingress), 0 | 1, None) = (loaded.subject, operator, loaded.mask) {
        // A name with a wildcard is compared without the zero that would end it.
        let name = match bytes.contains(&0) {
            true => Interface::Name(text(bytes)),
            false => Interface::Prefix(text(bytes)),
        };
        return Some((interfaces(is_ingress, vec![name]), operator == 1));
    }
    if bytes.len() != length {
        return None;
    }
    let (is_whole, largest) = (
        length == whole && loaded.mask.is_none(),
        u128::MAX >> (128 - 8 * length),
    );
    let (range, negated) = match operator {
        0 | 1 => {
            // A prefix of whole bytes is loaded without the rest of its field.
            let shift = 8 * (whole - length);
            let mask = loaded.mask.unwrap_or(largest);
            (
                under_mask(value << shift, mask << shift, whole)?,
                operator == 1,
            )
        }
        // Less than, at most, greater than, and at least.
        2 | 5 if is_whole => (value..=largest, operator == 2),
        3 | 4 if is_whole => (0..=value, operator == 4),
        _ => return None,
    };
    Some((test(loaded.subject, vec![range])?, negated))
}

fn in_range(loaded: Loaded, data: Attributes) -> Option<(Test, bool)> {
    let [low, high] = [3, 4].map(|kind| data.nested(kind).get(NFTA_DATA_VALUE));
    let is_whole = loaded.bytes == [low?.len(); 2] && loaded.mask.is_none();
    let test = test(loaded.subject, vec![big_endian(low?)..=big_endian(high?)])?;
    is_whole.then_some((test, data.big_endian(2)? == 1))
}

fn test(subject: Subject, ranges: Vec<RangeInclusive<u128>>) -> Option<Test> {
    let families = |code: fn(Family) -> u16| {
        let all = Family::ALL.into_iter();
        let is_in = |family: &Family| ranges.iter().any(|it| it.contains(&code(*family).into()));
        Test::Family(all.filter(is_in).collect())
    };
    let each = |interface: fn(u128) -> Interface| {
        let single =
            |it: &RangeInclusive<u128>| (it.start() == it.end()).then(|| interface(*it.start()));
        ranges.iter().map(single).collect::<Option<Vec<_>>>()
    };
    Some(match subject {
        Subject::EtherType => families(Family::ether_type),
        Subject::NetfilterFamily => families(|family| match family {
            Family::V4 => libc::NFPROTO_IPV4 as u16,
            Family::V6 => libc::NFPROTO_IPV6 as u16,
        }),
        // An index is in this machine's byte order.
        Subject::Index(is_ingress) => {
            let index = |key| Interface::Index(u32::from_ne_bytes((key as u32).to_be_bytes()));
            interfaces(is_ingress, each(index)?)
        }
        Subject::Name(is_ingress) => interfaces(
            is_ingress,
            each(|key| Interface::Name(text(&key.to_be_bytes())))?,
        ),
        Subject::Field(field) => Test::Field(field, ranges),
    })
}

fn interfaces(is_ingress: bool, wanted: Vec<Interface>) -> Test {
    match is_ingress {
        true => Test::Ingress(wanted),
        false => Test::Egress(wanted),
    }
}

/// None for an `immediate` that only loads a register, or that goes on to the next rule.
fn verdict(data: Attributes) -> Option<Statement> {
    let verdict = data.nested(2).nested(NFTA_DATA_VERDICT);
    Some(match verdict.big_endian(1)? as i32 {
        libc::NF_ACCEPT => Statement::Accept,
        libc::NF_DROP => Statement::Drop,
        libc::NFT_CONTINUE | libc::NFT_BREAK => return None,
        libc::NFT_RETURN => Statement::Return,
        libc::NFT_JUMP => Statement::Jump(verdict.text(2).unwrap_or_default()),
        libc::NFT_GOTO => Statement::Goto(verdict.text(2).unwrap_or_default()),
        _ => Statement::Alter,
    })
}

fn named_object(data: Attributes) -> Vec<Statement> {
    const COUNTER: u32 = 1;
    const QUOTA: u32 = 2;
    const LIMIT: u32 = 4;
    match data.big_endian(1) {
        Some(COUNTER) => vec![Statement::Counter],
        Some(QUOTA | LIMIT) => vec![Statement::Count, Statement::Match(Test::Other)],
        _ => vec![Statement::Track, Statement::Alter],
    }
}
