//! The qdiscs and the tc filters that a switch can stand in for.

use net::Family;

/// How an interface queues what it sends: with a `tbf`, a `prio`, or a `prio` within a `tbf`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Queueing {
    /// The settings of the `tbf`.
    pub shaper: Option<Shaper>,
    /// The settings of the `prio`.
    pub bands: Option<Bands>,
}

/// A token bucket that delays packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shaper {
    /// The rate and the burst.
    pub bucket: TokenBucket,
    /// How many bytes may wait, unless a `prio` holds the packets.
    pub limit: u32,
}

/// A rate, with the most that may pass at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TokenBucket {
    /// The rate at which the bucket fills.
    pub bytes_per_second: u64,
    /// The most that may pass in one burst.
    pub burst_bytes: u32,
}

/// Queues with strict priorities. Band 0 is served first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bands {
    /// How many bands there are.
    pub count: u8,
    /// The band for each of Linux's sixteen priorities.
    pub priomap: [u8; 16],
    /// The filters in their order, each with the band that it chooses.
    pub filters: Vec<(Selector, u8)>,
}

/// The frames that a tc filter takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Selector {
    /// The family of the frames, unless the filter takes every protocol.
    pub family: Option<Family>,
    /// The value that their traffic class has under `mask`.
    pub traffic_class: u8,
    /// The bits of the traffic class that count.
    pub mask: u8,
}

/// An ingress filter that drops what exceeds a rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Policer {
    /// The frames that it measures.
    pub selector: Selector,
    /// The action's index. Filters with the same one share a bucket.
    pub index: u32,
    /// The rate and the burst.
    pub bucket: TokenBucket,
    /// The length beyond which it drops a frame whatever the rate.
    pub mtu: u32,
}
