//! Graphs that are given vertex by vertex.

use super::Vertex;
use rustc_hash::FxHashMap;

/// Invariant: the names differ, and there is a point for every vertex or for none.
#[derive(Debug, Default)]
pub(crate) struct Roadmap {
    pub names: Vec<String>,
    pub points: Option<Vec<[f64; 2]>>,
    by_name: FxHashMap<String, Vertex>,
}

impl Roadmap {
    /// The new vertex, or `None` if its name is taken.
    pub fn add(&mut self, name: &str, point: Option<[f64; 2]>) -> Option<Vertex> {
        let vertex = Vertex::new(self.names.len());
        if self.by_name.insert(name.into(), vertex).is_some() {
            return None;
        }
        let points = if self.names.is_empty() { Some(Vec::new()) } else { self.points.take() };
        self.points = points.zip(point).map(|(mut points, point)| {
            points.push(point);
            points
        });
        self.names.push(name.into());
        Some(vertex)
    }

    pub fn vertex(&self, name: &str) -> Option<Vertex> {
        self.by_name.get(name).copied()
    }
}
