//! Lays a data centre out in rows, with the hosts at the bottom.

use labfile::{Kind, NodeId, Plan};

use super::{CLEARANCE, Graph, Point};

const ROUTER_PITCH: f64 = 110.0;
const MIN_ROW_PITCH: f64 = 130.0;

/// Returns `None` unless the lab is built like a fat-tree or of leaves and spines.
pub fn arrange(plan: &Plan, graph: &Graph) -> Option<Vec<Point>> {
    let mut rows = rows(plan, graph)?;
    let pitch = |tier| if tier == 0 { CLEARANCE.x } else { ROUTER_PITCH };
    let widths = rows.iter().enumerate();
    let width = widths.fold(0.0, |most: f64, (tier, row)| {
        most.max(row.len() as f64 * pitch(tier))
    });
    let row_pitch = MIN_ROW_PITCH.max(0.5 * width / rows.len() as f64);

    let mut placed: Vec<Option<Point>> = vec![None; graph.len()];
    // The lowest routers keep the file's order, and every other row follows its neighbours.
    for tier in [1, 0].into_iter().chain(2..rows.len()) {
        let pull = |node: NodeId| {
            let neighbors = graph.neighbors[node].iter();
            Point::mean(&neighbors.flat_map(|&each| placed[each]).collect::<Vec<_>>()).x
        };
        let row = &mut rows[tier];
        row.sort_by_cached_key(|&node| (pull(node).round() as i64, node));
        let y = -row_pitch * (tier as f64).max(0.35);
        for (rank, &node) in row.iter().enumerate() {
            let x = width * (rank as f64 + 0.5) / row.len() as f64;
            placed[node] = Some(Point::new(x, y));
        }
    }
    placed.into_iter().collect()
}

/// Groups the nodes into rows by their distance from a host. Returns `None` if a link joins two
/// nodes of one row, or if a router below the top row has only one way up.
fn rows(plan: &Plan, graph: &Graph) -> Option<Vec<Vec<NodeId>>> {
    let hosts: Vec<_> = (0..graph.len())
        .filter(|&node| plan.nodes[node].kind == Kind::Host)
        .collect();
    let (mut rows, mut tiers) = (Vec::new(), vec![0; graph.len()]);
    for (node, tier) in graph.walk(&hosts) {
        rows.resize_with(tier + 1, Vec::new);
        rows[tier].push(node);
        tiers[node] = tier;
    }
    let fits = |node: NodeId| {
        let tier = tiers[node];
        let neighbors_in = |wanted| {
            let neighbors = graph.neighbors[node].iter();
            neighbors.filter(|&&each| tiers[each] == wanted).count()
        };
        let is_between = (1..rows.len() - 1).contains(&tier);
        neighbors_in(tier) == 0 && (!is_between || neighbors_in(tier + 1) > 1)
    };
    // A lab in which only two routers have hosts is more likely a diamond than a data centre.
    (rows.len() > 2 && rows[1].len() > 2 && (0..graph.len()).all(fits)).then_some(rows)
}
