//! Generates random networks.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;

use super::network::{FAR, Kind, Network, ROUTERS, Source, Wire};
use crate::backups::ospf::database::Cost;

fn all_pairs(members: &BTreeSet<usize>, wires: &[&Wire]) -> [[Cost; ROUTERS]; ROUTERS] {
    let mut distance = [[FAR; ROUTERS]; ROUTERS];
    members
        .iter()
        .for_each(|&router| distance[router][router] = 0);
    for _ in 0..ROUTERS {
        for wire in wires {
            for (&(from, cost), &(next, _)) in wire
                .ends
                .iter()
                .flat_map(|from| wire.ends.iter().map(move |next| (from, next)))
            {
                distance[from] =
                    std::array::from_fn(|to| distance[from][to].min(cost + distance[next][to]));
            }
        }
    }
    distance
}

/// Connected areas round a connected backbone, with uneven costs and parallel links.
pub fn networks(area_count: usize) -> impl Strategy<Value = Network> {
    let homes = vec(
        (0..area_count, vec(prop::bool::weighted(0.4), area_count)),
        ROUTERS,
    );
    let wires = vec((0..area_count, vec((0..ROUTERS, 1..6u64), 2..4)), 2..12);
    let kind = prop::sample::select(&[Kind::Stub, Kind::Type1, Kind::Type2][..]);
    let sources = vec((0..ROUTERS, 0..area_count, kind, 1..4u64), 1..3);
    let chain_costs = vec(1..6u64, 2 * ROUTERS * area_count);
    (homes, wires, sources, chain_costs, any::<bool>()).prop_map(
        move |(homes, extra_wires, sources, mut costs, prefers_own_area)| {
            let mut areas = vec![BTreeSet::from([0]); area_count];
            for (router, (home, also)) in homes.into_iter().enumerate().skip(1) {
                for (number, area) in areas.iter_mut().enumerate() {
                    area.extend((number == home || home == 0 && also[number]).then_some(router));
                }
            }
            let member =
                |area: usize, pick| *areas[area].iter().nth(pick % areas[area].len()).unwrap();
            let mut wires = Vec::new();
            for (area, members) in areas.iter().enumerate() {
                for (&one, &other) in members.iter().zip(members.iter().skip(1)) {
                    let ends = [one, other].map(|router| (router, costs.pop().unwrap()));
                    wires.push(Wire {
                        area,
                        ends: ends.into(),
                    });
                }
            }
            for (area, mut ends) in extra_wires {
                ends.iter_mut().for_each(|end| end.0 = member(area, end.0));
                ends.sort_unstable();
                ends.dedup_by_key(|end| end.0);
                wires.push(Wire { area, ends });
            }
            let sources = sources.into_iter().map(|(pick, area, kind, cost)| Source {
                router: member(area, pick),
                area,
                kind,
                cost,
            });
            let distance = areas.iter().enumerate().map(|(number, members)| {
                let wires: Vec<_> = wires.iter().filter(|wire| wire.area == number).collect();
                all_pairs(members, &wires)
            });
            let (sources, distance) = (sources.collect(), distance.collect());
            Network {
                areas,
                wires,
                sources,
                prefers_own_area,
                distance,
            }
        },
    )
}
