//! Breadth-first search over any graph.
//!
//! `distance` and `near` have two quicker forms for whole distance tables on maps of low degree. Their tests
//! hold them to this one.

use crate::problem::{FOREVER, Time, Vertex};

/// For each vertex, the fewest steps from any of the sources, and the vertex before it on such a way.
pub(crate) struct BreadthFirst {
    /// [`FOREVER`] for a vertex that was not reached.
    pub distances: Vec<Time>,
    parents: Vec<Vertex>,
    /// The first target that was reached, at which the search ended.
    pub target: Option<Vertex>,
}

impl BreadthFirst {
    /// Searches until it reaches a target, or else everything that it can.
    pub fn search<I: IntoIterator<Item = Vertex>>(
        vertices: usize,
        sources: &[Vertex],
        neighbours: impl Fn(Vertex) -> I,
        is_target: impl Fn(Vertex) -> bool,
    ) -> Self {
        let (mut distances, mut parents) =
            (vec![FOREVER; vertices], vec![Vertex::new(0); vertices]);
        sources.iter().for_each(|source| distances[source.index()] = 0);
        let (mut queue, mut head) = (sources.to_vec(), 0);
        while let Some(&vertex) = queue.get(head).filter(|&&vertex| !is_target(vertex)) {
            head += 1;
            for next in neighbours(vertex) {
                if distances[next.index()] == FOREVER {
                    distances[next.index()] = distances[vertex.index()] + 1;
                    parents[next.index()] = vertex;
                    queue.push(next);
                }
            }
        }
        Self { distances, parents, target: queue.get(head).copied() }
    }

    /// A shortest way from `vertex`, which must have been reached, back to a source.
    pub fn way_back(&self, vertex: Vertex) -> Vec<Vertex> {
        let parent =
            |it: &Vertex| (self.distances[it.index()] > 0).then(|| self.parents[it.index()]);
        std::iter::successors(Some(vertex), parent).collect()
    }
}
