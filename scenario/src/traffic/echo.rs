//! ICMP echo, for ping and traceroute.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, SocketAddr, UdpSocket};
use std::time::{Duration, Instant};

use etherparse::{IcmpEchoHeader, Icmpv4Header, Icmpv4Type, Icmpv6Header, Icmpv6Type};
use netns::Node;
use nix::sys::socket::setsockopt;
use nix::{setsockopt_impl, sockopt_impl};
use socket2::{Domain, Protocol, SockRef, Socket, Type};

use super::{LARGEST_PACKET, prepare_to_receive, receive};
use crate::Result;

/// The most requests sent at once, which is fewer than a switch's queue holds.
const BURST: usize = 16;
const BETWEEN_BURSTS: Duration = Duration::from_millis(5);
const MOST_HOPS: u32 = 64;
const IPV6_HEADER: usize = 40;
const ICMP_HEADER: usize = 8;

sockopt_impl!(
    MtuDiscovery,
    SetOnly,
    libc::IPPROTO_IP,
    libc::IP_MTU_DISCOVER,
    libc::c_int
);
sockopt_impl!(
    MtuDiscovery6,
    SetOnly,
    libc::IPPROTO_IPV6,
    libc::IPV6_MTU_DISCOVER,
    libc::c_int
);

/// A raw socket in a node.
pub struct Pinger {
    socket: UdpSocket,
    source: IpAddr,
    id: u16,
    next: u16,
    payload: Vec<u8>,
    buffer: Vec<u8>,
}

/// What became of the requests to one address.
#[derive(Clone, Default)]
pub struct Echoes {
    pub round_trips: Vec<Duration>,
    pub duplicates: u32,
    /// The last reason that the kernel or a router gave for a loss.
    pub last_error: Option<String>,
}

struct Answer {
    from: IpAddr,
    sequence: u16,
    kind: AnswerKind,
}

#[derive(Clone, Copy, PartialEq)]
enum AnswerKind {
    Reply,
    TtlExpired,
    TooBig,
    Unreachable,
}

/// A request: the index of its destination, and when it left if it is still unanswered.
type Pending = HashMap<u16, (usize, Option<Instant>)>;

impl Pinger {
    /// If `fragment` is `None`, the kernel discovers the path's MTU and fragments to fit.
    pub fn open(node: Node, source: IpAddr, size: usize, fragment: Option<bool>) -> Result<Self> {
        let (domain, protocol) = match source {
            IpAddr::V4(_) => (Domain::IPV4, Protocol::ICMPV4),
            IpAddr::V6(_) => (Domain::IPV6, Protocol::ICMPV6),
        };
        let socket = node.run(|| Socket::new(domain, Type::RAW, Some(protocol)))??;
        socket.bind(&SocketAddr::new(source, 0).into())?;
        // The two families number these alike.
        let mode = fragment.map_or(libc::IP_PMTUDISC_WANT, |may| {
            if may {
                libc::IP_PMTUDISC_DONT
            } else {
                libc::IP_PMTUDISC_DO
            }
        });
        let set = match source {
            IpAddr::V4(_) => setsockopt(&socket, MtuDiscovery, &mode),
            IpAddr::V6(_) => setsockopt(&socket, MtuDiscovery6, &mode),
        };
        set.map_err(io::Error::from)?;
        let socket = UdpSocket::from(socket);
        prepare_to_receive(&socket)?;
        let payload = (0..size).map(|index| index as u8).collect();
        Ok(Self {
            socket,
            source,
            id: rand::random(),
            next: 0,
            payload,
            buffer: vec![0; 2 * LARGEST_PACKET],
        })
    }

    /// Sends `count` requests to each destination, and waits up to `timeout` after the last.
    pub fn ping(
        &mut self,
        destinations: &[IpAddr],
        count: u32,
        timeout: Duration,
    ) -> io::Result<Vec<Echoes>> {
        let mut echoes = vec![Echoes::default(); destinations.len()];
        let mut pending = Pending::new();
        let all: Vec<_> = destinations.iter().copied().enumerate().collect();
        let burst = if self.payload.len() > 1400 { 1 } else { BURST };
        for burst in (0..count).flat_map(|_| all.chunks(burst)) {
            let pause = Instant::now() + BETWEEN_BURSTS;
            for &(index, destination) in burst {
                let sent = Instant::now();
                match self.send(destination) {
                    Ok(sequence) => _ = pending.insert(sequence, (index, Some(sent))),
                    Err(error) => echoes[index].last_error = Some(error.to_string()),
                }
            }
            while let Some(answer) = self.answer(pause)? {
                record(&answer, &mut pending, &mut echoes);
            }
        }
        let deadline = Instant::now() + timeout;
        while pending.values().any(|(_, sent)| sent.is_some())
            && let Some(answer) = self.answer(deadline)?
        {
            record(&answer, &mut pending, &mut echoes);
        }
        Ok(echoes)
    }

    /// The routers that answer on the way, and whether the destination then does.
    pub fn traceroute(
        &mut self,
        destination: IpAddr,
        timeout: Duration,
    ) -> io::Result<(Vec<IpAddr>, bool)> {
        let mut routers = Vec::new();
        for ttl in 1..=MOST_HOPS {
            match destination {
                IpAddr::V4(_) => self.socket.set_ttl(ttl)?,
                IpAddr::V6(_) => SockRef::from(&self.socket).set_unicast_hops_v6(ttl)?,
            }
            let (sequence, deadline) = (self.send(destination)?, Instant::now() + timeout);
            let answer = loop {
                match self.answer(deadline)? {
                    Some(late) if late.sequence != sequence => {}
                    answer => break answer,
                }
            };
            match answer {
                Some(Answer {
                    from,
                    kind: AnswerKind::TtlExpired,
                    ..
                }) => routers.push(from),
                last => {
                    return Ok((
                        routers,
                        last.is_some_and(|last| last.kind == AnswerKind::Reply),
                    ));
                }
            }
        }
        Ok((routers, false))
    }

    fn send(&mut self, destination: IpAddr) -> io::Result<u16> {
        self.next = self.next.wrapping_add(1);
        let echo = IcmpEchoHeader {
            id: self.id,
            seq: self.next,
        };
        let header = match destination {
            IpAddr::V4(_) => {
                Icmpv4Header::with_checksum(Icmpv4Type::EchoRequest(echo), &self.payload)
                    .to_bytes()
                    .to_vec()
            }
            // The kernel fills in this checksum.
            IpAddr::V6(_) => Icmpv6Header::new(Icmpv6Type::EchoRequest(echo))
                .to_bytes()
                .to_vec(),
        };
        self.socket
            .send_to(&[&header, &self.payload[..]].concat(), (destination, 0))?;
        Ok(self.next)
    }

    /// The next answer to one of this socket's requests. A raw socket sees everyone's.
    fn answer(&mut self, deadline: Instant) -> io::Result<Option<Answer>> {
        loop {
            let left = deadline.saturating_duration_since(Instant::now());
            match receive(&self.socket, &mut self.buffer, left)? {
                Some((length, from)) => {
                    if let answer @ Some(_) = self.read(&self.buffer[..length], from) {
                        return Ok(answer);
                    }
                }
                None if left.is_zero() => return Ok(None),
                None => {}
            }
        }
    }

    fn read(&self, packet: &[u8], from: IpAddr) -> Option<Answer> {
        let ipv4 = self.source.is_ipv4();
        let header_length = |packet: &[u8]| {
            Some(if ipv4 {
                4 * usize::from(packet.first()? & 0xf)
            } else {
                IPV6_HEADER
            })
        };
        // Only IPv4's raw sockets deliver the IP header.
        let icmp = if ipv4 {
            packet.get(header_length(packet)?..)?
        } else {
            packet
        };
        let (header, body) = icmp.split_first_chunk::<ICMP_HEADER>()?;
        let kind = match (ipv4, header[0], header[1]) {
            (true, 0, _) | (false, 129, _) if body == self.payload => AnswerKind::Reply,
            (true, 11, _) | (false, 3, _) => AnswerKind::TtlExpired,
            (true, 3, 4) | (false, 2, _) => AnswerKind::TooBig,
            (true, 3, _) | (false, 1, _) => AnswerKind::Unreachable,
            _ => return None,
        };
        // An error quotes the request.
        let echo = if kind == AnswerKind::Reply {
            header
        } else {
            body.get(header_length(body)?..)?.first_chunk()?
        };
        let IcmpEchoHeader { id, seq } = IcmpEchoHeader::from_bytes(*echo.last_chunk()?);
        (id == self.id).then_some(Answer {
            from,
            sequence: seq,
            kind,
        })
    }
}

fn record(answer: &Answer, pending: &mut Pending, echoes: &mut [Echoes]) {
    let Some((index, sent)) = pending.get_mut(&answer.sequence) else {
        return;
    };
    let echoes = &mut echoes[*index];
    let mut complain = |what| echoes.last_error = Some(format!("{} says {what}", answer.from));
    match (answer.kind, sent.take()) {
        (AnswerKind::Reply, Some(sent)) => echoes.round_trips.push(sent.elapsed()),
        (AnswerKind::Reply, None) => echoes.duplicates += 1,
        (AnswerKind::TtlExpired, _) => complain("that the TTL ran out"),
        (AnswerKind::TooBig, _) => complain("that the packet is too big"),
        (AnswerKind::Unreachable, _) => complain("that it is unreachable"),
    }
}
