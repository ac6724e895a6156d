//! The settings of the qdiscs `tbf` and `prio`, and of the filters that choose a band or police.
//!
//! Each function returns `None` for anything that is not modelled. The numbers are those of linux/pkt_sched.h and
//! linux/pkt_cls.h.

use fib::namespace::queueing::{Bands, Policer, Queueing, Selector, Shaper, TokenBucket};
use net::Family;
use net::netlink::{Attributes, field, number};

use super::traffic_control::Object;

const ROOT: u32 = u32::MAX;
const NANOSECONDS_PER_TICK: u128 = 64;

/// What a filter takes, and the class or the action that it has for that.
struct Match<'a> {
    selector: Selector,
    class: Option<u32>,
    actions: Option<Attributes<'a>>,
}

/// The queueing of an interface that has these qdiscs, each with its filters.
pub fn of_qdiscs(all: &[(Object, Vec<Object>)]) -> Option<Queueing> {
    let mut queueing = Queueing::default();
    let mut parent = ROOT;
    for _ in all {
        let (qdisc, filters) = all
            .iter()
            .find(|(it, _)| it.parent == parent && !it.has_size_table)?;
        match qdisc.kind.as_str() {
            "tbf" if parent == ROOT => queueing.shaper = Some(shaper(Attributes(&qdisc.options))?),
            "prio" if queueing.bands.is_none() => queueing.bands = Some(bands(qdisc, filters)?),
            _ => return None,
        }
        parent = qdisc.handle | 1;
    }
    Some(queueing)
}

fn shaper(options: Attributes) -> Option<Shaper> {
    const PARAMETERS: u16 = 1;
    const RATE64: u16 = 4;
    let parameters = options.get(PARAMETERS)?;
    Some(Shaper {
        bucket: bucket(parameters, options.get(RATE64), number(parameters, 28)?)?,
        limit: number(parameters, 24)?,
    })
}

/// `rates` starts with two `tc_ratespec`, for the rate and the peak rate. The burst is given as the time that it takes.
fn bucket(rates: &[u8], wide_rate: Option<&[u8]>, burst_ticks: u32) -> Option<TokenBucket> {
    const ETHERNET: u8 = 1;
    let [_, link_layer, overhead @ ..] = field::<4>(rates, 0)?;
    let is_plain = link_layer <= ETHERNET
        && overhead == [0; 2]
        && field(rates, 6)? == [0; 2]
        && number(rates, 20)? == 0;
    let wide_rate = wide_rate
        .and_then(|it| field(it, 0))
        .map(u64::from_ne_bytes);
    let bytes_per_second = wide_rate.unwrap_or(number(rates, 8)?.into());
    let burst = u128::from(bytes_per_second) * u128::from(burst_ticks) * NANOSECONDS_PER_TICK
        / 1_000_000_000;
    (is_plain && bytes_per_second > 0).then_some(TokenBucket {
        bytes_per_second,
        burst_bytes: burst.try_into().ok()?,
    })
}

fn bands(qdisc: &Object, filters: &[Object]) -> Option<Bands> {
    let band = |it: Match| {
        let minor = it.class.filter(|_| it.actions.is_none())? as u16;
        Some((
            it.selector,
            minor.wrapping_sub(1).try_into().unwrap_or(u8::MAX),
        ))
    };
    Some(Bands {
        count: number(&qdisc.options, 0)?.try_into().ok()?,
        priomap: field(&qdisc.options, 4)?,
        filters: matches(filters)?
            .into_iter()
            .map(band)
            .collect::<Option<_>>()?,
    })
}

/// The policers that these ingress filters are, if there are any and all are.
pub fn policers(filters: &[Object]) -> Option<Vec<Policer>> {
    let all: Option<Vec<_>> = matches(filters)?.into_iter().map(policer).collect();
    all.filter(|all| !all.is_empty())
}

fn policer(filter: Match) -> Option<Policer> {
    const ACTION_KIND: u16 = 1;
    const ACTION_OPTIONS: u16 = 2;
    const PARAMETERS: u16 = 1;
    const RATE64: u16 = 8;
    /// These are an average rate, another verdict for what conforms, and a rate in packets.
    const SPECIAL: [u16; 3] = [4, 5, 10];
    const DROP: u32 = 2;
    let [(_, action)] = Vec::from_iter(filter.actions?)[..] else {
        return None;
    };
    let (action, options) = (
        Attributes(action),
        Attributes(action).nested(ACTION_OPTIONS),
    );
    let parameters = options.get(PARAMETERS)?;
    let is_plain = action.text(ACTION_KIND)? == "police"
        && number(parameters, 4)? == DROP
        && SPECIAL.iter().all(|it| options.get(*it).is_none());
    is_plain.then_some(Policer {
        selector: filter.selector,
        index: number(parameters, 0)?,
        bucket: bucket(
            parameters.get(20..)?,
            options.get(RATE64),
            number(parameters, 12)?,
        )?,
        mtu: number(parameters, 16)?,
    })
}

/// The matches of `u32` and `matchall` filters, in the order that Linux tries them.
fn matches(filters: &[Object]) -> Option<Vec<Match<'_>>> {
    const CLASS: u16 = 1;
    const MATCHALL_ACTIONS: u16 = 2;
    const U32_SELECTOR: u16 = 5;
    const U32_ACTIONS: u16 = 7;
    /// These are a link to another hash table, an old-style policer, an incoming device and a mark.
    const U32_SPECIAL: [u16; 4] = [3, 6, 8, 10];
    /// The hash tables below this one are the user's, which only a link leads to.
    const FIRST_ROOT_TABLE: u32 = 0x800 << 20;
    let mut all = Vec::new();
    // A classifier and each of its hash tables are listed by themselves too.
    for filter in filters.iter().filter(|it| it.handle != 0) {
        let options = Attributes(&filter.options);
        let family =
            (Family::ALL.into_iter()).find(|family| family.ether_type() == filter.protocol);
        if filter.chain != 0 || family.is_none() && filter.protocol != libc::ETH_P_ALL as u16 {
            return None;
        }
        let (keys, actions) = match (filter.kind.as_str(), options.get(U32_SELECTOR)) {
            ("matchall", _) => (&[][..], MATCHALL_ACTIONS),
            ("u32", None) => continue,
            ("u32", Some(selector)) if filter.handle >= FIRST_ROOT_TABLE => {
                let is_plain = selector.first() == Some(&1)
                    && U32_SPECIAL.iter().all(|it| options.get(*it).is_none());
                (selector.get(16..).filter(|_| is_plain)?, U32_ACTIONS)
            }
            _ => return None,
        };
        all.push(Match {
            selector: selector(family, keys)?,
            class: options.number(CLASS),
            actions: options.get(actions).map(Attributes),
        });
    }
    Some(all)
}

/// Each key is a mask, a value, an offset, and the mask of a further offset.
fn selector(family: Option<Family>, keys: &[u8]) -> Option<Selector> {
    let mut selector = Selector {
        family,
        traffic_class: 0,
        mask: 0,
    };
    for key in keys.as_chunks::<16>().0 {
        let [mask, value] = [0, 4].map(|at| field(key, at).map_or(0, u32::from_be_bytes));
        let shift = match family {
            _ if mask == 0 => continue,
            Some(Family::V4) => 16,
            Some(Family::V6) => 20,
            None => return None,
        };
        if key[8..] != [0; 8] || mask & !(0xff << shift) != 0 || selector.mask != 0 {
            return None;
        }
        (selector.traffic_class, selector.mask) =
            (((value & mask) >> shift) as u8, (mask >> shift) as u8);
    }
    Some(selector)
}
