//! Plane geometry. As in SVG, y grows downwards.

use std::ops::{Add, Mul, Sub};

use serde::Serialize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

/// A rectangle whose sides are parallel to the axes.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Rect {
    pub min: Point,
    pub max: Point,
}

impl Point {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// The point that is one unit from the origin, at this angle in radians.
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

impl Rect {
    /// The smallest rectangle that holds all the points.
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        let areas = points
            .into_iter()
            .map(|point| Self::around(point, Point::default()));
        let join = |a: Self, b: Self| Self {
            min: Point::new(a.min.x.min(b.min.x), a.min.y.min(b.min.y)),
            max: Point::new(a.max.x.max(b.max.x), a.max.y.max(b.max.y)),
        };
        areas.reduce(join).unwrap_or_default()
    }

    pub fn around(centre: Point, size: Point) -> Self {
        Self {
            min: centre - size * 0.5,
            max: centre + size * 0.5,
        }
    }

    pub fn size(self) -> Point {
        self.max - self.min
    }

    pub fn centre(self) -> Point {
        (self.min + self.max) * 0.5
    }

    pub fn grown(self, margin: f64) -> Self {
        Self::around(self.centre(), self.size() + Point::new(2.0, 2.0) * margin)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.min.x < other.max.x
            && other.min.x < self.max.x
            && self.min.y < other.max.y
            && other.min.y < self.max.y
    }

    /// Whether the straight line between two points passes through the rectangle.
    pub fn is_crossed_by(self, [a, b]: [Point; 2]) -> bool {
        let (along, offset, half) = (b - a, self.centre() - a, self.size() * 0.5);
        let distance = (along.x * offset.y - along.y * offset.x).abs();
        distance < along.x.abs() * half.y + along.y.abs() * half.x
            && self.overlaps(Self::of([a, b]))
    }
}
