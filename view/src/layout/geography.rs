//! Lays nodes out by their latitude and longitude.

use std::f64::consts::TAU;

use labfile::Plan;

use super::{Graph, Point, Rect};

/// The most that points move from their true position towards an even spacing, from 0 to 1.
const MAX_EQUALIZATION: f64 = 0.85;
const WIDTH_BY_HEIGHT: f64 = 1.6;

/// Returns `None` unless at least two nodes have different locations.
pub fn arrange(plan: &Plan, graph: &Graph, link_length: f64) -> Option<Vec<Point>> {
    let (located, degrees): (Vec<_>, Vec<_>) = (0..graph.len())
        .filter_map(|node| Some((node, plan.nodes[node].location?)))
        .unzip();
    let area = 1.8 * graph.len() as f64 * link_length.powi(2);
    let frame = Point::new(WIDTH_BY_HEIGHT, 1.0) * (area / WIDTH_BY_HEIGHT).sqrt();
    let mut placed = vec![None; graph.len()];
    for (&node, point) in located.iter().zip(fill(&project(&degrees), frame)?) {
        placed[node] = Some(point);
    }
    let outwards = graph.walk(&located).map(|(node, _)| node);
    for node in outwards.chain(0..graph.len()) {
        if placed[node].is_none() {
            placed[node] = Some(beside(&graph.neighbors[node], &placed, 0.6 * link_length));
        }
    }
    placed.into_iter().collect()
}

/// The equirectangular projection, true to scale at the middle latitude.
fn project(degrees: &[[f64; 2]]) -> Vec<Point> {
    let cut_at = |west: f64| -> Vec<_> {
        let point = |&[latitude, longitude]: &[f64; 2]| {
            Point::new(
                (longitude - west).rem_euclid(360.0),
                -latitude.clamp(-90.0, 90.0),
            )
        };
        degrees.iter().map(point).collect()
    };
    let width = |points: &[Point]| Rect::of(points.iter().copied()).size().x;
    let mut points = cut_at(-180.0);
    if width(&points) > 180.0 && width(&cut_at(0.0)) < 180.0 {
        points = cut_at(0.0);
    }
    let narrowing = Point::mean(&points).y.to_radians().cos();
    points.iter_mut().for_each(|point| point.x *= narrowing);
    points
}

/// Scales the points to fill the frame. Each point also moves towards its rank along each axis, the
/// more so the more points there are. That makes room in cities, and keeps the points in their
/// order from north to south and from west to east.
fn fill(points: &[Point], frame: Point) -> Option<Vec<Point>> {
    let bounds = Rect::of(points.iter().copied());
    let scale = (frame.x / bounds.size().x).min(frame.y / bounds.size().y);
    if !scale.is_finite() {
        return None;
    }
    let count = points.len() as f64;
    let equalization = (count / 55.0).powi(2).min(MAX_EQUALIZATION);
    let share = |is_before: &dyn Fn(&&Point) -> bool| {
        points.iter().filter(is_before).count() as f64 / count
    };
    let place = |&point: &Point| {
        let by_rank = Point::new(
            frame.x * share(&|other| other.x < point.x),
            frame.y * share(&|other| other.y < point.y),
        );
        (point - bounds.min) * (scale * (1.0 - equalization)) + by_rank * equalization
    };
    Some(points.iter().map(place).collect())
}

/// Finds the emptiest spot near a node's neighbours, of which only those already placed count.
fn beside(neighbors: &[usize], placed: &[Option<Point>], distance: f64) -> Point {
    let anchors: Vec<_> = neighbors.iter().flat_map(|&node| placed[node]).collect();
    let centre = Point::mean(&anchors);
    let near: Vec<_> = placed
        .iter()
        .flatten()
        .filter(|&&other| (other - centre).length() < 4.0 * distance)
        .collect();
    let crowding = |spot: Point| -> f64 {
        let nearness = |&&other: &&Point| (1.0 + (other - spot).length()).powi(-2);
        near.iter().map(nearness).sum()
    };
    let spots =
        (0..12).map(|hour| centre + Point::towards(TAU * f64::from(hour) / 12.0) * distance);
    spots
        .min_by(|&a, &b| crowding(a).total_cmp(&crowding(b)))
        .unwrap_or(centre)
}
