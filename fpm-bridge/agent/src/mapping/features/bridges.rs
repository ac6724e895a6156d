//! The entries of the stations that bridges and tunnels know.

use fib::features::{Features, Path, SegmentId};
use net::Mac;
use p4runtime::Entry;

use super::Item;

pub(crate) const SOURCE: &str = "bridge_source";

pub(crate) fn source_key(segment: SegmentId, mac: Mac, origin: u32) -> Entry<'static> {
    (Entry::new(SOURCE)
        .exact("segment", segment.0)
        .exact("mac", mac.0))
    .exact("origin", origin)
}

pub(crate) fn stations(features: &Features) -> Vec<Item> {
    let mut entries = Vec::new();
    for (&id, segment) in &features.segments {
        let sources = segment.sources.iter();
        entries.extend(sources.map(|it| source_key(id, it.mac, it.origin).action("bridge_known")));
        let refused = segment.refused.iter();
        entries.extend(
            refused.map(|&(mac, member)| source_key(id, mac, member).action("bridge_refuse")),
        );
        for (mac, outlet) in segment.stations.iter().filter(|_| segment.is_bridged) {
            let entry = Entry::new("bridge_destination")
                .exact("segment", id.0)
                .exact("mac", mac.0);
            entries.push(match outlet {
                Some(outlet) => entry
                    .action("bridge_to_path")
                    .param("path", Path::Bridged(*outlet).id()),
                None => entry.action("bridge_to_kernel"),
            });
        }
    }
    entries.into_iter().map(Item::from).collect()
}
