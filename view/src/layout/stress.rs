//! Lays out any graph so that distances on the map follow distances in hops. Pairs of nodes are
//! moved towards their distance in random order, by ever smaller steps. This is stochastic gradient
//! descent on the layout's stress.

use std::ops::RangeInclusive;

use labfile::NodeId;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use super::{Graph, Point};

const LAST_STEP: f64 = 0.02;
/// The bounds on the number of rounds. A long chain needs many rounds to straighten, so a graph
/// gets as many as fit in `MOVES` moves of a pair.
const ROUNDS: RangeInclusive<usize> = 40..=1000;
const MOVES: usize = 60_000;
/// The number of nodes that are paired with all others. The rest are paired only with their
/// `NEAREST` nodes, which bounds the work.
const PIVOTS: usize = 100;
const NEAREST: usize = 30;
/// A small graph gets the best of several attempts, with about this many pairs in all.
const PAIRS_TO_TRY: usize = 10_000;
/// The number of neighbours that fit around a node. A hub with more needs longer links.
const NEIGHBORS_IN_A_CIRCLE: f64 = 16.0;

#[derive(Clone, Copy)]
struct Pair {
    nodes: [NodeId; 2],
    hops: f64,
}

pub fn arrange(graph: &Graph, link_length: f64) -> Vec<Point> {
    let mut pairs = pairs(graph);
    let mut random = StdRng::seed_from_u64(0);
    let attempts = (PAIRS_TO_TRY / pairs.len().max(1)).clamp(1, 12);
    let attempt = |_| {
        let points = descend(graph.len(), &mut pairs, &mut random);
        (stress(&points, &pairs), points)
    };
    let best = (0..attempts)
        .map(attempt)
        .min_by(|a, b| a.0.total_cmp(&b.0));
    let points = lay_flat(&best.unwrap_or_default().1);
    let most_neighbors = graph.neighbors.iter().map(Vec::len).max().unwrap_or(0);
    let scale = link_length
        * (most_neighbors as f64 / NEIGHBORS_IN_A_CIRCLE)
            .sqrt()
            .max(1.0);
    points.into_iter().map(|at| at * scale).collect()
}

fn pairs(graph: &Graph) -> Vec<Pair> {
    let stride = graph.len().div_ceil(PIVOTS);
    let mut pairs = Vec::new();
    for from in 0..graph.len() {
        let is_pivot = from % stride == 0;
        let most = if is_pivot { usize::MAX } else { NEAREST };
        let mut others: Vec<_> = graph.walk(&[from]).take(most).collect();
        if is_pivot {
            // Nodes that no link leads to are placed one hop beyond the farthest.
            let beyond = others.last().map_or(0, |&(_, hops)| hops) + 1;
            let mut unreached = vec![Some(beyond); graph.len()];
            others.iter().for_each(|&(node, _)| unreached[node] = None);
            others.extend(
                (0..)
                    .zip(unreached)
                    .filter_map(|(node, hops)| Some((node, hops?))),
            );
        }
        pairs.extend(others[1..].iter().map(|&(to, hops)| Pair {
            nodes: [from, to],
            hops: hops as f64,
        }));
    }
    pairs
}

fn descend(nodes: usize, pairs: &mut [Pair], random: &mut StdRng) -> Vec<Point> {
    let mut points: Vec<_> = (0..nodes)
        .map(|_| Point::new(random.random(), random.random()))
        .collect();
    let first_step = pairs
        .iter()
        .map(|pair| pair.hops)
        .fold(1.0, f64::max)
        .powi(2);
    let rounds = (MOVES / pairs.len().max(1)).clamp(*ROUNDS.start(), *ROUNDS.end()) as i32;
    let decay = (LAST_STEP / first_step).powf(1.0 / f64::from(rounds - 1));
    for round in 0..rounds {
        let step = first_step * decay.powi(round);
        pairs.shuffle(random);
        for &Pair {
            nodes: [a, b],
            hops,
        } in &*pairs
        {
            let apart = points[b] - points[a];
            let excess = 1.0 - hops / apart.length().max(1e-9);
            let pull = apart * (0.5 * excess * (step / (hops * hops)).min(1.0));
            (points[a], points[b]) = (points[a] + pull, points[b] - pull);
        }
    }
    points
}

fn stress(points: &[Point], pairs: &[Pair]) -> f64 {
    let error = |&Pair {
                     nodes: [a, b],
                     hops,
                 }: &Pair| (points[a] - points[b]).length() / hops - 1.0;
    pairs.iter().map(|pair| error(pair).powi(2)).sum()
}

/// Rotates the layout so that its longest axis is horizontal, since screens are wide. It also
/// mirrors it to put the first node at the upper left.
fn lay_flat(points: &[Point]) -> Vec<Point> {
    let centre = Point::mean(points);
    let offsets = || points.iter().map(|&point| point - centre);
    let moments: Vec<_> = offsets()
        .map(|Point { x, y }| Point::new(x * x - y * y, 2.0 * x * y))
        .collect();
    let tilt = Point::mean(&moments).angle() / 2.0;
    let turned: Vec<_> = offsets()
        .map(|offset| Point::towards(offset.angle() - tilt) * offset.length())
        .collect();
    let first = turned.first().copied().unwrap_or_default();
    let mirrored =
        |point: Point| Point::new(-point.x * first.x.signum(), -point.y * first.y.signum());
    turned.into_iter().map(mirrored).collect()
}
