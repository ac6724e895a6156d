//! Chooses on which side of its node each name is drawn.

use crate::layout::{Point, Rect};

/// The directions in which a name can stand from its node, best first.
const SIDES: [Point; 8] = [
    Point::new(0.0, 1.0),
    Point::new(0.0, -1.0),
    Point::new(1.0, 0.0),
    Point::new(-1.0, 0.0),
    Point::new(1.0, 1.0),
    Point::new(-1.0, 1.0),
    Point::new(1.0, -1.0),
    Point::new(-1.0, -1.0),
];
/// How many crossed links are as bad as one overlap. A name is still legible across a link, but not
/// on top of a node or another name.
const OVERLAP_COST: usize = 10;
/// In later passes, a name can make way for one that was placed after it.
const PASSES: usize = 3;

/// What names should keep clear of.
pub struct Obstacles<'a> {
    pub nodes: &'a [Point],
    pub radius: f64,
    pub links: &'a [[Point; 2]],
}

/// Places each node's name, given the names' sizes, and returns their boxes.
pub fn place(sizes: &[Point], obstacles: &Obstacles) -> Vec<Rect> {
    let choices: Vec<_> = (obstacles.nodes.iter().zip(sizes))
        .map(|(&node, &size)| choices(node, size, obstacles))
        .collect();
    let reach: Vec<_> = choices
        .iter()
        .map(|choices| Rect::of(choices.iter().flat_map(|(area, _)| [area.min, area.max])))
        .collect();
    let mut labels = vec![None::<Rect>; sizes.len()];
    for node in (0..PASSES).flat_map(|_| 0..sizes.len()) {
        labels[node] = None;
        let others = labels.iter().flatten();
        let near: Vec<_> = others.filter(|other| other.overlaps(reach[node])).collect();
        let best = choices[node].iter().min_by_key(|&&(area, cost)| {
            cost + OVERLAP_COST * near.iter().filter(|other| other.overlaps(area)).count()
        });
        labels[node] = best.map(|&(area, _)| area);
    }
    labels.into_iter().flatten().collect()
}

/// The box on each side of a node, with the cost of the nodes and links that it covers.
fn choices(node: Point, size: Point, obstacles: &Obstacles) -> [(Rect, usize); 8] {
    let reach = Rect::around(node, size * 2.0).grown(2.0 * obstacles.radius);
    let glyphs: Vec<_> = (obstacles.nodes.iter())
        .filter(|&&other| other != node)
        .map(|&other| Rect::of([other]).grown(obstacles.radius + 2.0))
        .filter(|glyph| glyph.overlaps(reach))
        .collect();
    let links = obstacles.links.iter();
    let links: Vec<_> = links.filter(|&&link| reach.is_crossed_by(link)).collect();
    SIDES.map(|side| {
        let gap = side * ((1.35 * obstacles.radius) / side.length());
        let centre = node + gap + Point::new(side.x * size.x, side.y * size.y) * 0.5;
        let area = Rect::around(centre, size);
        let covered = glyphs.iter().filter(|glyph| glyph.overlaps(area)).count();
        let crossed = links.iter().filter(|&&&link| area.is_crossed_by(link));
        (area, OVERLAP_COST * covered + crossed.count().min(5))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_avoid_links_and_each_other() {
        let nodes = [(0.0, 0.0), (50.0, 0.0), (0.0, 100.0)].map(|(x, y)| Point::new(x, y));
        let links = [[nodes[0], nodes[1]], [nodes[0], nodes[2]]];
        let obstacles = Obstacles {
            nodes: &nodes,
            radius: 10.0,
            links: &links,
        };
        let labels = place(&[Point::new(80.0, 14.0); 3], &obstacles);
        for (index, label) in labels.iter().enumerate() {
            assert!(!links.iter().any(|&link| label.is_crossed_by(link)));
            assert!(!labels[..index].iter().any(|other| other.overlaps(*label)));
        }
        assert_eq!(labels.len(), 3);
    }
}
