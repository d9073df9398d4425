//! The directed graph that agents move on, in flat arrays.
//!
//! Invariant: no edge is a loop or appears twice. Waiting is always allowed and is not an edge.

use super::{Cell, Grid, Site, Vertex};

/// Where agents can be and how they can move.
#[derive(Debug)]
pub struct Graph {
    successors: Adjacency,
    grid: Grid,
}

/// Each vertex's neighbours, one list after another.
#[derive(Debug)]
struct Adjacency {
    starts: Vec<u32>,
    neighbours: Vec<Vertex>,
}

impl Adjacency {
    fn collect<I: IntoIterator<Item = Vertex>>(lists: impl Iterator<Item = I>) -> Self {
        let (mut starts, mut neighbours) = (vec![0], Vec::new());
        for list in lists {
            neighbours.extend(list);
            starts.push(neighbours.len() as u32);
        }
        Self { starts, neighbours }
    }

    #[inline]
    fn of(&self, index: usize) -> &[Vertex] {
        &self.neighbours[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}

impl Graph {
    pub(crate) fn four_connected(grid: Grid) -> Self {
        let beside = |cell: &Cell| Grid::SIDES.map(|side| grid.vertex(cell.offset(side)));
        let lists = grid.free_cells().iter().map(|cell| beside(cell).into_iter().flatten());
        Self { successors: Adjacency::collect(lists), grid }
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.successors.starts.len() - 1
    }

    /// The map, if the vertices are the free cells of one.
    pub fn grid(&self) -> Option<&Grid> {
        Some(&self.grid)
    }

    /// How messages name a vertex of this graph.
    pub(crate) fn describe(&self, vertex: Vertex) -> String {
        self.grid.cell(vertex).to_string()
    }

    pub(crate) fn vertices(&self) -> impl Iterator<Item = Vertex> + use<> {
        (0..self.vertex_count()).map(Vertex::new)
    }

    #[inline]
    pub(crate) fn successors(&self, vertex: Vertex) -> &[Vertex] {
        self.successors.of(vertex.index())
    }

    #[inline]
    pub(crate) fn predecessors(&self, vertex: Vertex) -> &[Vertex] {
        self.successors.of(vertex.index())
    }

    pub(crate) fn site_count(&self) -> usize {
        self.vertex_count()
    }

    #[inline]
    pub(crate) fn site(&self, vertex: Vertex) -> Site {
        Site::new(vertex.index())
    }

    /// The vertices that lie on `site`.
    #[inline]
    pub(crate) fn vertices_on(&self, site: Site) -> impl Iterator<Item = Vertex> + Clone {
        std::iter::once(Vertex::new(site.index()))
    }
}
