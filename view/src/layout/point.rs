//! Plane geometry. As in SVG, y grows downwards.

use std::ops::{Add, Mul, Sub};

use serde::Serialize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

/// A rectangle along the axes.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Area {
    pub least: Point,
    pub most: Point,
}

impl Point {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// One unit from the origin, at this angle in radians.
    pub fn towards(angle: f64) -> Self {
        Self::new(angle.cos(), angle.sin())
    }

    pub fn mean(points: &[Self]) -> Self {
        let sum = points.iter().fold(Self::default(), |sum, &each| sum + each);
        sum * (1.0 / points.len().max(1) as f64)
    }

    pub fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    pub fn angle(self) -> f64 {
        self.y.atan2(self.x)
    }

    pub fn rounded(self) -> Self {
        Self::new(self.x.round(), self.y.round())
    }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

impl Area {
    /// The smallest that holds all the points.
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        let areas = points
            .into_iter()
            .map(|point| Self::around(point, Point::default()));
        let join = |a: Self, b: Self| Self {
            least: Point::new(a.least.x.min(b.least.x), a.least.y.min(b.least.y)),
            most: Point::new(a.most.x.max(b.most.x), a.most.y.max(b.most.y)),
        };
        areas.reduce(join).unwrap_or_default()
    }

    pub fn around(centre: Point, size: Point) -> Self {
        Self {
            least: centre - size * 0.5,
            most: centre + size * 0.5,
        }
    }

    pub fn size(self) -> Point {
        self.most - self.least
    }

    pub fn centre(self) -> Point {
        (self.least + self.most) * 0.5
    }

    pub fn grown(self, margin: f64) -> Self {
        Self::around(self.centre(), self.size() + Point::new(2.0, 2.0) * margin)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.least.x < other.most.x
            && other.least.x < self.most.x
            && self.least.y < other.most.y
            && other.least.y < self.most.y
    }

    /// Whether the straight line between two points passes through it.
    pub fn is_crossed_by(self, [a, b]: [Point; 2]) -> bool {
        let (along, offset, half) = (b - a, self.centre() - a, self.size() * 0.5);
        let distance = (along.x * offset.y - along.y * offset.x).abs();
        distance < along.x.abs() * half.y + along.y.abs() * half.x
            && self.overlaps(Self::of([a, b]))
    }
}
