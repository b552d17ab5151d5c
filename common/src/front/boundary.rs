//! Lower boundaries of regions of the scaled plane that extend upward in both costs.
//!
//! Seen along the diagonal, with `along = x - y` and `height = (x + y) / 2`, such a boundary is the graph
//! of a function, and adding `g` to both costs adds `g` to the height. So the least shift that brings one
//! region inside another is the greatest difference of two piecewise linear functions, found at a vertex.

use serde::{Deserialize, Serialize};

use super::Point;
use crate::hull::lower_hull;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Vertex {
    along: f64,
    height: f64,
}

/// Vertices from left to right. Before the first it rises straight in check-ins, after the last in execution.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Boundary(Vec<Vertex>);

/// The points whose costs, blended as `alpha·x + (1 - alpha)·y`, are at least `least`.
#[derive(Clone, Copy, Debug)]
pub struct HalfPlane {
    pub alpha: f64,
    pub least: f64,
}

impl HalfPlane {
    pub fn through(alpha: f64, [x, y]: Point) -> HalfPlane {
        HalfPlane { alpha, least: alpha * x + (1.0 - alpha) * y }
    }

    /// The height of its edge.
    pub fn height(self, along: f64) -> f64 {
        self.least + (0.5 - self.alpha) * along
    }

    /// Where its edge meets that of a half-plane with a smaller alpha.
    pub fn meets(self, other: HalfPlane) -> f64 {
        (self.least - other.least) / (self.alpha - other.alpha)
    }
}

/// How far a region reaches below a boundary, and where.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shortfall {
    pub gap: f64,
    pub along: f64,
    /// The half-planes that bound the region there, by index: two at a corner, or the same one twice.
    pub between: (usize, usize),
}

impl Boundary {
    /// That of the points and of every coin toss between two of them. There must be at least one.
    pub fn of_tosses(points: impl Iterator<Item = Point>) -> Boundary {
        let mut boundary = Boundary(Vec::new());
        lower_hull(points, |&point| point).into_iter().for_each(|[x, y]| boundary.push(x - y, 0.5 * (x + y)));
        boundary
    }

    /// The `along` and the `height` of each vertex, from left to right.
    pub fn vertices(&self) -> impl Iterator<Item = [f64; 2]> {
        self.0.iter().map(|vertex| [vertex.along, vertex.height])
    }

    /// The inverse of [`Boundary::vertices`]. None unless there are some, and all are finite.
    pub fn from_vertices(vertices: &[[f64; 2]]) -> Option<Boundary> {
        let is_valid =
            !vertices.is_empty() && vertices.as_flattened().iter().all(|number| number.is_finite());
        is_valid.then(|| Boundary(vertices.iter().map(|&[along, height]| Vertex { along, height }).collect()))
    }

    /// That of the union of two regions.
    pub fn union(&self, other: &Boundary) -> Boundary {
        let mut union = Boundary(Vec::with_capacity(self.0.len() + other.0.len()));
        let mut before: Option<(f64, [f64; 2])> = None;
        for (along, heights, is_vertex) in self.beside(other) {
            let lead = heights[0] - heights[1];
            if let Some((from, old)) = before
                && (old[0] - old[1]) * lead < 0.0
            {
                let share = (old[0] - old[1]) / (old[0] - old[1] - lead);
                union.push(from + share * (along - from), old[0] + share * (heights[0] - old[0]));
            }
            if (is_vertex[0] && lead <= 0.0) || (is_vertex[1] && lead >= 0.0) || lead == 0.0 {
                union.push(along, heights[0].min(heights[1]));
            }
            before = Some((along, heights));
        }
        union
    }

    /// The most by which `other` lies below this boundary; negative if it lies above throughout.
    pub fn excess_over(&self, other: &Boundary) -> f64 {
        self.beside(other).fold(f64::NEG_INFINITY, |most, (_, heights, _)| most.max(heights[0] - heights[1]))
    }

    pub fn height(&self, along: f64) -> f64 {
        self.height_before(self.0.partition_point(|vertex| vertex.along < along), along)
    }

    /// The most by which the intersection of `planes` reaches below this boundary. Their alphas must fall
    /// from 1 to 0, so that the difference is constant beyond the last vertex of either.
    pub fn shortfall(&self, planes: impl Iterator<Item = (usize, HalfPlane)>) -> Shortfall {
        // Each edge of the intersection, with where it starts.
        let mut edges: Vec<(f64, usize, HalfPlane)> = Vec::with_capacity(planes.size_hint().1.unwrap_or(0));
        for (index, plane) in planes {
            while edges.len() > 1 && edges.last().is_some_and(|&(start, _, last)| last.meets(plane) <= start)
            {
                edges.pop();
            }
            edges.push((edges.last().map_or(f64::NEG_INFINITY, |edge| edge.2.meets(plane)), index, plane));
        }
        let mut worst = Shortfall { gap: f64::NEG_INFINITY, along: 0.0, between: (0, 0) };
        let mut next = 0;
        for (position, &(_, index, plane)) in edges.iter().enumerate() {
            let following = edges.get(position + 1);
            let end = following.map_or(f64::INFINITY, |edge| edge.0);
            while let Some(vertex) = self.0.get(next).filter(|vertex| vertex.along < end) {
                let gap = vertex.height - plane.height(vertex.along);
                if gap > worst.gap {
                    worst = Shortfall { gap, along: vertex.along, between: (index, index) };
                }
                next += 1;
            }
            if let Some(&(along, following, _)) = following {
                let gap = self.height_before(next, along) - plane.height(along);
                if gap >= worst.gap {
                    worst = Shortfall { gap, along, between: (index, following) };
                }
            }
        }
        worst
    }

    fn push(&mut self, along: f64, height: f64) {
        if self.0.last().is_none_or(|last| along > last.along) {
            self.0.push(Vertex { along, height });
        }
    }

    /// The height at a place between vertex `next` and the one before it.
    fn height_before(&self, next: usize, along: f64) -> f64 {
        match (self.0[..next].last(), self.0.get(next)) {
            (_, Some(b)) if b.along == along => b.height,
            (Some(a), Some(b)) => {
                a.height + (b.height - a.height) * ((along - a.along) / (b.along - a.along))
            }
            (Some(end), None) | (None, Some(end)) => end.height + 0.5 * (along - end.along).abs(),
            (None, None) => f64::INFINITY,
        }
    }

    /// At each vertex of either boundary: the place, both heights, and whose vertex it is.
    fn beside<'a>(&'a self, other: &'a Boundary) -> impl Iterator<Item = (f64, [f64; 2], [bool; 2])> + 'a {
        let (both, mut next) = ([self, other], [0, 0]);
        std::iter::from_fn(move || {
            let places = [0, 1].map(|side| both[side].0.get(next[side]).map(|vertex| vertex.along));
            let along = places.into_iter().flatten().reduce(f64::min)?;
            let heights = [0, 1].map(|side| both[side].height_before(next[side], along));
            let is_vertex = places.map(|place| place == Some(along));
            next = [0, 1].map(|side| next[side] + usize::from(is_vertex[side]));
            Some((along, heights, is_vertex))
        })
    }
}
