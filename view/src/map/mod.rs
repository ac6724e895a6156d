//! A lab as the shapes that `templates/map.html` draws.

mod labels;

use std::collections::{BTreeMap, HashMap};
use std::f64::consts::FRAC_PI_2;

use labfile::{End, Kind, NodeId, Plan};
use netns::Status;
use serde::Serialize;

use crate::layout::{self, Point, Rect};
use crate::problems::{self, Problem};

/// The width of a letter, as a share of the font's size. Browsers' fonts differ, so this errs on
/// the wide side.
const LETTER_WIDTH: f64 = 0.58;
const MARGIN: f64 = 28.0;
const BETWEEN_PARALLEL_LINKS: f64 = 14.0;
/// The distance from a router to the rim of its autonomous system's shading.
const SYSTEM_RIM: f64 = 38.0;

#[derive(Serialize)]
pub struct Map<'a> {
    corner: Point,
    size: Point,
    radius: f64,
    font_size: f64,
    nodes: Vec<Node<'a>>,
    links: Vec<Link>,
    systems: Vec<AsRegion>,
}

#[derive(Serialize)]
struct Node<'a> {
    name: &'a str,
    kind: Kind,
    at: Point,
    /// The centre of the node's name, relative to `at`.
    label: Point,
    /// What a search finds the node by, beside its name: its label, and its addresses with spaces between them.
    spelling: &'a str,
    addresses: String,
    stopped: bool,
    /// Whether one of its processes does not work.
    impaired: bool,
}

#[derive(Serialize)]
struct Link {
    ends: [String; 2],
    /// An SVG path from the first end to the second.
    path: String,
    down: bool,
    directions: [Direction; 2],
}

/// Where the loss of what one end of a link sends is drawn.
#[derive(Serialize)]
struct Direction {
    at: Point,
    /// The link's direction away from that end, in degrees.
    angle: f64,
    /// The centre of the text, relative to `at`.
    caption: Point,
    /// The loss as a percentage. It is empty if there is none.
    loss: String,
}

/// The shaded region of an autonomous system.
#[derive(Serialize)]
struct AsRegion {
    asn: u32,
    /// An SVG path over the system's routers and the links between them.
    path: String,
    width: f64,
    caption: Point,
}

impl<'a> Map<'a> {
    /// Lays a lab out. Without a `status`, everything is drawn as up.
    pub fn of(plan: &'a Plan, status: Option<&Status>, problems: &[Problem]) -> Self {
        let points = layout::arrange(plan);
        let (radius, font_size) = match layout::is_dense(plan) {
            true => (6.0, 11.0),
            false => (12.0, 13.0),
        };
        let lines: Vec<_> = (plan.links.iter())
            .map(|link| link.ends.map(|end| points[end.node]))
            .collect();
        let sizes: Vec<_> = (plan.nodes.iter())
            .map(|node| Point::new(LETTER_WIDTH * node.name.len() as f64 + 0.4, 1.25) * font_size)
            .collect();
        let obstacles = labels::Obstacles {
            nodes: &points,
            radius,
            links: &lines,
        };
        let labels = labels::place(&sizes, &obstacles);
        let systems = systems(plan, &points);
        let corners = labels.iter().flat_map(|label| [label.min, label.max]);
        let captions = systems.iter().map(|system| system.caption);
        let frame = Rect::of(corners.chain(captions).chain(points.clone())).grown(MARGIN);

        let nodes = plan.nodes.iter().enumerate().map(|(id, node)| Node {
            name: &node.name,
            kind: node.kind,
            at: points[id],
            label: (labels[id].centre() - points[id]).rounded(),
            spelling: node.label.as_deref().unwrap_or_default(),
            addresses: Vec::from_iter(node.addresses().map(|it| it.to_string())).join(" "),
            impaired: (problems.iter())
                .any(|it| it.kind == problems::Kind::Process && it.node == node.name),
            stopped: status.is_some_and(|status| !status.nodes[id].running),
        });
        let name = |end: End| {
            format!(
                "{}:{}",
                plan.nodes[end.node].name,
                plan.interface(end).name()
            )
        };
        let links = bends(plan).enumerate().map(|(id, bend)| Link {
            ends: plan.links[id].ends.map(name),
            path: curve(lines[id], bend),
            down: status.is_some_and(|status| !status.links[id].up),
            directions: [0, 1].map(|side| {
                let planned = plan.links[id].shaping[side].loss;
                let link = status.map(|status| &status.links[id]);
                let loss = link.map_or(planned, |it| if it.up { it.ends[side].loss } else { 0.0 });
                direction(lines[id], bend, side, loss)
            }),
        });
        Self {
            corner: frame.min.rounded(),
            size: frame.size().rounded(),
            radius,
            font_size,
            nodes: nodes.collect(),
            links: links.collect(),
            systems,
        }
    }
}

/// How far to its side each link bends, so that parallel links can be told apart.
fn bends(plan: &Plan) -> impl Iterator<Item = f64> {
    let mut bundles = HashMap::<[NodeId; 2], Vec<usize>>::new();
    let mut bends = vec![0.0; plan.links.len()];
    for (id, link) in plan.links.iter().enumerate() {
        let [a, b] = link.ends.map(|end| end.node);
        bundles.entry([a.min(b), a.max(b)]).or_default().push(id);
    }
    for ([first, _], bundle) in bundles {
        let pitch = BETWEEN_PARALLEL_LINKS * (8.0 / bundle.len() as f64).min(1.0);
        for (rank, &id) in bundle.iter().enumerate() {
            let bend = pitch * (rank as f64 - (bundle.len() - 1) as f64 / 2.0);
            let is_reversed = plan.links[id].ends[0].node != first;
            bends[id] = if is_reversed { -bend } else { bend };
        }
    }
    bends.into_iter()
}

/// The control point of a link's curve.
fn pull([a, b]: [Point; 2], bend: f64) -> Point {
    (a + b) * 0.5 + Point::towards((b - a).angle() + FRAC_PI_2) * (2.0 * bend)
}

fn direction(line: [Point; 2], bend: f64, side: usize, loss: f64) -> Direction {
    /// How far along the link its loss is drawn.
    const ALONG: f64 = 0.36;
    let (from, to, rest) = (line[side], line[1 - side], 1.0 - ALONG);
    let angle = (to - from).angle();
    let aside = Point::towards(angle + FRAC_PI_2);
    Direction {
        at: (from * (rest * rest) + pull(line, bend) * (2.0 * rest * ALONG) + to * (ALONG * ALONG))
            .rounded(),
        angle: angle.to_degrees().round(),
        caption: Point::new(26.0 * aside.x, 15.0 * aside.y).rounded(),
        loss: if loss > 0.0 {
            scenario::percent(loss)
        } else {
            String::new()
        },
    }
}

fn curve([a, b]: [Point; 2], bend: f64) -> String {
    let pull = pull([a, b], bend);
    format!(
        "M{} {}Q{:.1} {:.1} {} {}",
        a.x, a.y, pull.x, pull.y, b.x, b.y
    )
}

/// The regions of the autonomous systems that have several routers. A lab with only one system gets
/// no shading.
fn systems(plan: &Plan, points: &[Point]) -> Vec<AsRegion> {
    let asn = |node: NodeId| plan.nodes[node].router.as_ref()?.asn;
    let mut members = BTreeMap::<u32, Vec<NodeId>>::new();
    for (node, asn) in (0..plan.nodes.len()).filter_map(|node| Some((node, asn(node)?))) {
        members.entry(asn).or_default().push(node);
    }
    let are_several = members.len() > 1;
    members.retain(|_, routers| are_several && routers.len() > 1);
    let system = |(number, routers): (u32, Vec<NodeId>)| {
        let strokes = routers.iter().flat_map(|&router| {
            let peers = plan.ends(router).map(|end| plan.peer(end).node);
            let inside = peers.filter(move |&peer| peer > router && asn(peer) == Some(number));
            (inside.chain([router])).map(move |to| curve([points[router], points[to]], 0.0))
        });
        let bounds = Rect::of(routers.iter().map(|&router| points[router]));
        AsRegion {
            asn: number,
            path: strokes.collect(),
            width: 2.0 * SYSTEM_RIM,
            caption: Point::new(bounds.centre().x, bounds.min.y - SYSTEM_RIM - 12.0).rounded(),
        }
    };
    members.into_iter().map(system).collect()
}
