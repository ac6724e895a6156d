//! The Internet Topology Zoo's graphs: every node is a router, and distance gives delay.

mod names;

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use super::tree::Tree;
use super::{Importer, Notes};
use crate::place::{At, Checked};
use crate::spec::value::Time;
use crate::spec::{LabSpec, LinkSpec, NodeSpec};

const EARTH_RADIUS_KM: f64 = 6371.0;
const LIGHT_IN_FIBRE_KM_A_SECOND: f64 = 200_000.0;

/// Latitude and longitude in degrees.
type Location = [f64; 2];

struct Site {
    id: At<String>,
    label: String,
    location: Option<Location>,
}

pub(super) fn convert(
    mut graph: Tree,
    importer: Option<Importer>,
    notes: &mut Notes,
) -> Checked<LabSpec> {
    let sites = graph
        .take_all("node")
        .into_iter()
        .map(|node| site(node, notes));
    let mut sites = sites.collect::<Checked<Vec<_>>>()?;
    let mut index = HashMap::new();
    for (number, site) in sites.iter().enumerate() {
        if index.insert(site.id.value.clone(), number).is_some() {
            return site
                .id
                .place
                .refuse(format!("another node has the id {}", site.id));
        }
    }
    let edges = graph
        .take_all("edge")
        .into_iter()
        .map(|tree| edge(tree, &index, notes));
    let mut edges = edges.collect::<Checked<Vec<_>>>()?;
    let all = edges.len();
    edges.retain(|edge| edge[0] != edge[1]);
    if edges.len() < all {
        notes.ignore(format!("self-loops ({})", all - edges.len()));
    }
    if graph.keys().next().is_some() {
        notes.ignore("the graph's own attributes");
    }
    place_the_unplaced(&mut sites, &edges, notes);

    let names = names::choose(&sites, importer, notes);
    let mut spec = LabSpec::default();
    for (site, name) in sites.iter().zip(&names) {
        let node = NodeSpec {
            location: site.location,
            label: names::spelling(site).filter(|label| label != name),
            ..NodeSpec::default()
        };
        spec.nodes
            .insert(site.id.place.holding(name.clone()), Some(node));
    }
    for edge in edges {
        let [a, b] = edge.map(|site| edge.place.holding(names[site].clone()));
        let mut link = LinkSpec::plain(a, b);
        link.options.delay = sites[edge[0]]
            .location
            .zip(sites[edge[1]].location)
            .map(|(a, b)| delay(a, b));
        spec.links.push(link);
    }
    Ok(spec)
}

fn site(mut node: Tree, notes: &mut Notes) -> Checked<Site> {
    let id = node
        .take_text("id")?
        .ok_or_else(|| node.place.mistake("this node has no `id`"))?;
    let label = node
        .take_text("label")?
        .map_or(String::new(), |it| it.value);
    let mut degrees = |key: &str, most: f64| -> Checked<Option<f64>> {
        let given = node.take_parsed::<f64>(key)?;
        given
            .iter()
            .try_for_each(|given| given.within(&(-most..=most), key))?;
        Ok(given.map(|given| given.value))
    };
    let location = degrees("Latitude", 90.0)?
        .zip(degrees("Longitude", 360.0)?)
        .map(Location::from);
    notes.ignore_rest("node.", &node);
    Ok(Site {
        id,
        label,
        location,
    })
}

fn edge(
    mut edge: Tree,
    index: &HashMap<String, usize>,
    notes: &mut Notes,
) -> Checked<At<[usize; 2]>> {
    let place = edge.place;
    let mut end = |key: &str| {
        let id = edge
            .take_text(key)?
            .ok_or_else(|| place.mistake(format!("this edge has no `{key}`")))?;
        index
            .get(&*id)
            .copied()
            .ok_or_else(|| id.place.mistake(format!("no node has the id {id}")))
    };
    let ends = [end("source")?, end("target")?];
    notes.ignore_rest("edge.", &edge);
    Ok(place.holding(ends))
}

/// Puts each node without coordinates amid those of its neighbours that have a place.
fn place_the_unplaced(sites: &mut [Site], edges: &[At<[usize; 2]>], notes: &mut Notes) {
    let unplaced = |sites: &[Site]| sites.iter().filter(|site| site.location.is_none()).count();
    let before = unplaced(sites);
    let mut neighbors = vec![Vec::new(); sites.len()];
    for &At { value: [a, b], .. } in edges {
        neighbors[a].push(b);
        neighbors[b].push(a);
    }
    let mut placed: VecDeque<_> = (0..sites.len())
        .filter(|&site| sites[site].location.is_some())
        .collect();
    while let Some(known) = placed.pop_front() {
        for &site in &neighbors[known] {
            if sites[site].location.is_none() {
                sites[site].location = Some(middle(
                    neighbors[site]
                        .iter()
                        .filter_map(|&other| sites[other].location),
                ));
                placed.push_back(site);
            }
        }
    }
    let left = unplaced(sites);
    if before > left {
        notes.changes.push(format!(
            "nodes without coordinates ({}) are placed amid their neighbours",
            before - left
        ));
    }
    if left > 0 {
        notes.changes.push(format!(
            "nodes that cannot be placed ({left}) have links without delay"
        ));
    }
}

fn unit_vector(location: Location) -> [f64; 3] {
    let [latitude, longitude] = location.map(f64::to_radians);
    [
        latitude.cos() * longitude.cos(),
        latitude.cos() * longitude.sin(),
        latitude.sin(),
    ]
}

/// Averages in space, as degrees wrap around in the Pacific.
fn middle(locations: impl Iterator<Item = Location>) -> Location {
    let sum = |[a, b, c]: [f64; 3], [x, y, z]: [f64; 3]| [a + x, b + y, c + z];
    let [x, y, z] = locations.map(unit_vector).fold([0.0; 3], sum);
    [z.atan2(x.hypot(y)), y.atan2(x)].map(f64::to_degrees)
}

/// The time that light in fibre takes along the great circle, to the microsecond.
fn delay(a: Location, b: Location) -> Time {
    let squares = unit_vector(a)
        .into_iter()
        .zip(unit_vector(b))
        .map(|(a, b)| (a - b).powi(2));
    let half_chord = (squares.sum::<f64>().sqrt() / 2.0).min(1.0);
    let seconds = 2.0 * half_chord.asin() * EARTH_RADIUS_KM / LIGHT_IN_FIBRE_KM_A_SECOND;
    Time(Duration::from_micros((seconds * 1e6).round() as u64))
}
