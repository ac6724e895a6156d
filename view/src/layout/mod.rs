//! Where each node goes on the map, in pixels at the map's natural size. The same plan always gets
//! the same layout.

mod geography;
mod point;
mod stress;
mod tiers;

use std::collections::VecDeque;

use labfile::{NodeId, Plan};

pub use point::{Point, Rect};

/// With more nodes than this, links are drawn shorter and nodes smaller.
const DENSE_ABOVE: usize = 60;
/// The axes of the ellipse around a node that no other node may enter. It is wide because names are
/// wide.
const CLEARANCE: Point = Point::new(52.0, 36.0);
const SPREADING_ROUNDS: usize = 100;

pub fn is_dense(plan: &Plan) -> bool {
    plan.nodes.len() > DENSE_ABOVE
}

/// Returns each node's position, in the order of the plan's nodes.
pub fn arrange(plan: &Plan) -> Vec<Point> {
    let graph = Graph::of(plan);
    let link_length = if is_dense(plan) { 64.0 } else { 115.0 };
    let mut points = geography::arrange(plan, &graph, link_length)
        .or_else(|| tiers::arrange(plan, &graph))
        .unwrap_or_else(|| stress::arrange(&graph, link_length));
    for _ in 0..SPREADING_ROUNDS {
        if !push_apart(&mut points) {
            break;
        }
    }
    points.into_iter().map(Point::rounded).collect()
}

struct Graph {
    /// Each node's neighbours. Parallel links count once.
    neighbors: Vec<Vec<NodeId>>,
}

impl Graph {
    fn of(plan: &Plan) -> Self {
        let neighbors = |node| {
            let mut peers: Vec<_> = plan.ends(node).map(|end| plan.peer(end).node).collect();
            peers.sort_unstable();
            peers.dedup();
            peers
        };
        Self {
            neighbors: (0..plan.nodes.len()).map(neighbors).collect(),
        }
    }

    fn len(&self) -> usize {
        self.neighbors.len()
    }

    /// The nodes that can be reached from any of `sources`, nearest first, each with its distance
    /// in hops.
    fn walk(&self, sources: &[NodeId]) -> impl Iterator<Item = (NodeId, usize)> + use<'_> {
        let mut seen = vec![false; self.len()];
        sources.iter().for_each(|&node| seen[node] = true);
        let mut queue: VecDeque<_> = sources.iter().map(|&node| (node, 0)).collect();
        std::iter::from_fn(move || {
            let (node, hops) = queue.pop_front()?;
            for &next in &self.neighbors[node] {
                if !std::mem::replace(&mut seen[next], true) {
                    queue.push_back((next, hops + 1));
                }
            }
            Some((node, hops))
        })
    }
}

/// Pushes apart each pair of nodes that are too close, and says whether there was such a pair.
fn push_apart(points: &mut [Point]) -> bool {
    let mut order: Vec<_> = (0..points.len()).collect();
    order.sort_by(|&a, &b| points[a].x.total_cmp(&points[b].x));
    let mut moved = false;
    for (rank, &a) in order.iter().enumerate() {
        for &b in &order[rank + 1..] {
            let apart = points[b] - points[a];
            if apart.x > CLEARANCE.x {
                break;
            }
            let share = Point::new(apart.x / CLEARANCE.x, apart.y / CLEARANCE.y).length();
            if share < 0.98 {
                let push = match share > 0.01 {
                    true => apart * (0.5 / share - 0.5),
                    false => Point::towards(b as f64),
                };
                (points[a], points[b]) = (points[a] - push, points[b] + push);
                moved = true;
            }
        }
    }
    moved
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layout(yaml: &str) -> (Plan, Vec<Point>) {
        let plan = labfile::parse(yaml, "lab.yaml".as_ref(), &Default::default())
            .unwrap()
            .plan;
        let points = arrange(&plan);
        for (index, &a) in points.iter().enumerate() {
            for &b in &points[..index] {
                assert!((a - b).length() > 30.0, "{a:?} is on {b:?} in {yaml}");
            }
        }
        (plan, points)
    }

    #[test]
    fn a_fat_tree_stands_in_rows() {
        let (plan, points) = layout("generate: { fat-tree: { k: 4 } }");
        let y = |name| points[plan.node_id(name).unwrap()].y;
        assert!(y("core1") < y("agg1") && y("agg1") < y("edge1") && y("edge1") < y("h1"));
        assert_eq!(
            [y("core1"), y("agg1"), y("edge1"), y("h1")],
            [y("core4"), y("agg8"), y("edge8"), y("h16")]
        );
    }

    #[test]
    fn a_ring_is_round() {
        let (_, points) = layout("generate: { ring: { routers: 24, hosts: 0 } }");
        let centre = Point::mean(&points);
        let radius = |point: Point| (point - centre).length();
        for &point in &points {
            assert!((radius(point) / radius(points[0]) - 1.0).abs() < 0.1);
        }
    }

    #[test]
    fn north_is_up_and_east_is_right_also_across_the_date_line() {
        let (_, points) = layout(
            "nodes:
              tokyo: { location: [36, 140] }
              hawaii: { location: [21, -158] }
              twin: { location: [21, -158] }
              h1: { kind: host }
              island: {}\nlinks: [[tokyo, hawaii], [hawaii, twin], [h1, tokyo]]",
        );
        let [tokyo, hawaii, _, host, _] = points[..] else {
            panic!("five nodes have {points:?}");
        };
        assert!(tokyo.x < hawaii.x && tokyo.y < hawaii.y);
        assert!((host - tokyo).length() < (host - hawaii).length());
    }

    #[test]
    fn nodes_without_links_keep_apart() {
        layout("nodes: { r1: {} }\nlinks: []");
        layout("nodes: { r1: {}, r2: {}, r3: {}, r4: {} }\nlinks: [[r1, r2], [r1, r2]]");
    }
}
