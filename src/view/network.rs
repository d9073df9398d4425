//! Lays out a roadmap: at its own points, or on a circle if it has none.
//!
//! Invariant: the two directions of a lane run through the same points, and lanes between the same
//! ends bend apart.

use super::backdrop::{Backdrop, Junction, Point};
use crate::problem::{Graph, Lane, Roadmap, Vertex};
use std::collections::BTreeSet;
use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

/// More names than this would hide a map that has points. The pointer still tells them.
const MOST_LABELS: usize = 60;
/// The places of a longer lane could not be told apart. It gets no beads, and a line of this many pieces.
const MOST_DRAWN_STEPS: u32 = 1000;

pub(super) struct Network<'a> {
    graph: &'a Graph,
    roadmap: &'a Roadmap,
    junctions: Vec<Junction>,
    /// Each edge as its ends and its steps, and the same with the lower end first.
    edges: BTreeSet<(Vertex, Vertex, u32)>,
    links: BTreeSet<(Vertex, Vertex, u32)>,
}

impl<'a> Network<'a> {
    pub fn new(graph: &'a Graph, roadmap: &'a Roadmap) -> Self {
        let count = roadmap.names.len() as f64;
        let junctions = graph.vertices().zip(&roadmap.names).map(|(vertex, name)| {
            let (sine, cosine) = (TAU * vertex.index() as f64 / count).sin_cos();
            let (at, side) = match graph.point(vertex) {
                Some(at) => (at, [FRAC_1_SQRT_2, -FRAC_1_SQRT_2]),
                None => ([sine * count / 4.0, -cosine * count / 4.0], [sine, -cosine]),
            };
            Junction { name: name.clone(), at: Point(at), side: Point(side) }
        });
        let edges = graph.vertices().take(roadmap.names.len()).flat_map(|it| graph.edges_from(it));
        let edges: BTreeSet<_> = edges.map(|it| (it.from, it.to, it.steps)).collect();
        let links = edges.iter().map(|&(a, b, steps)| (a.min(b), a.max(b), steps)).collect();
        Self { graph, roadmap, junctions: junctions.collect(), edges, links }
    }

    /// `discs` is the agents' radius in continuous time.
    pub fn backdrop(self, discs: Option<f64>) -> Backdrop {
        let points = self.graph.vertices().map(|vertex| match self.roadmap.lane_of(vertex) {
            Some((lane, step)) => self.along(lane, step),
            None => self.junctions[vertex.index()].at,
        });
        let points: Vec<Point> = points.collect();
        let [(left, right), (top, bottom)] = [0, 1].map(|axis| {
            let values = points.iter().map(|point| (point.0[axis], point.0[axis]));
            values.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default()
        });
        let extent = (right - left).max(bottom - top).max(1e-3);
        let radius = extent / (8.0 * (self.graph.site_count().max(4) as f64).sqrt());
        let has_points = self.graph.point(Vertex::default()).is_some();
        let has_labels = !has_points || self.junctions.len() <= MOST_LABELS;
        let margin = 2.0 * radius.max(discs.unwrap_or(0.0)).max(extent / 80.0);
        let [across, down] = [0.2, 0.04].map(|room| margin + f64::from(has_labels) * room * extent);
        let has_bead = |vertex: &Vertex| {
            self.roadmap.lane_of(*vertex).is_some_and(|(lane, _)| lane.steps <= MOST_DRAWN_STEPS)
        };
        let beads = self.graph.vertices().filter(has_bead).map(|vertex| points[vertex.index()]);
        Backdrop {
            frame: [
                left - across,
                top - down,
                right - left + 2.0 * across,
                bottom - top + 2.0 * down,
            ],
            radius: discs.unwrap_or(radius),
            least_pixels: 9.0,
            ways: self.links.iter().map(|&link| self.way(link, radius / 2.0)).collect(),
            way_width: radius / 6.0,
            has_labels,
            lane_places: beads.collect(),
            junctions: self.junctions,
            points,
            ..Backdrop::default()
        }
    }

    fn along(&self, Lane { from, to, steps }: Lane, step: u32) -> Point {
        let (from, to, step) = if from < to { (from, to, step) } else { (to, from, steps - step) };
        let ([a, b], [c, d]) = (self.junctions[from.index()].at.0, self.junctions[to.index()].at.0);
        let shorter = self.links.range((from, to, 0)..(from, to, steps)).count();
        let share = f64::from(step) / f64::from(steps);
        let side = if shorter.is_multiple_of(2) { -0.2 } else { 0.2 };
        let bend = side * shorter.div_ceil(2) as f64 * (PI * share).sin();
        Point([a + (c - a) * share + (d - b) * bend, b + (d - b) * share - (c - a) * bend])
    }

    /// SVG path data, with an arrowhead of this `size` if it leads one way.
    fn way(&self, (low, high, steps): (Vertex, Vertex, u32), size: f64) -> String {
        let (from, to) =
            if self.edges.contains(&(low, high, steps)) { (low, high) } else { (high, low) };
        let point = |step| self.along(Lane { from, to, steps }, step).0;
        let pieces = u64::from(steps.min(MOST_DRAWN_STEPS));
        let corners = (0..=pieces).map(|piece| (piece * u64::from(steps) / pieces) as u32);
        let line = corners.map(point).map(|[x, y]| format!("{x} {y}"));
        let mut data = format!("M{}", line.collect::<Vec<_>>().join("L"));
        let ([a, b], [c, d]) = (point(steps / 2), point(steps / 2 + 1));
        let length = (c - a).hypot(d - b);
        if length > 0.0 && !self.edges.contains(&(to, from, steps)) {
            let (x, y) = (a + (c - a) * 0.6, b + (d - b) * 0.6);
            let (dx, dy) = ((c - a) * size / length, (d - b) * size / length);
            data += &format!(
                "M{} {}L{x} {y}L{} {}",
                x - dx - dy,
                y - dy + dx,
                x - dx + dy,
                y - dy - dx
            );
        }
        data
    }
}
