//! One-way aisles on a grid.
//!
//! Invariant: the graph has no edge against any step of an aisle, with or without turns. So whatever follows the graph's
//! edges keeps to the aisles.

use super::{Cell, Graph, Grid, Instance, InstanceError, Layout, Vertex};
use rustc_hash::FxHashSet;
use std::sync::Arc;

impl Instance {
    /// The same where no agent moves against any step of these paths, in place of any earlier ones. Traffic may.
    ///
    /// # Errors
    /// If the map is no grid, or a path is not two or more free cells, each beside the one before.
    pub fn with_one_way(self, paths: &[Vec<Cell>]) -> Result<Self, InstanceError> {
        let (grid, turns) = match &self.graph.layout {
            _ if paths.is_empty() && self.graph.one_way().is_empty() => return Ok(self),
            Layout::Grid(grid) => (grid, false),
            Layout::Turning(grid) => (grid, true),
            _ => return Err(InstanceError::OneWayOffGrid),
        };
        for (path, cells) in paths.iter().enumerate() {
            let fault = if let Some(cell) = cells.iter().find(|&&it| grid.vertex(it).is_none()) {
                format!("has {cell}, which is no free cell")
            } else if let Some(step) = cells.windows(2).find(|it| it[0].manhattan(it[1]) != 1) {
                format!(
                    "goes from {} to {}, which is not beside it; list every cell",
                    step[0], step[1]
                )
            } else if cells.len() < 2 {
                "needs at least two cells".into()
            } else {
                continue;
            };
            return Err(InstanceError::BadOneWay { path, fault });
        }
        Ok(Self { graph: Arc::new(Graph::of_grid(grid.clone(), turns, paths)), ..self })
    }
}

impl Graph {
    pub(super) fn of_grid(grid: Grid, turns: bool, one_way: &[Vec<Cell>]) -> Self {
        let graph = if turns { Self::turning(grid) } else { Self::four_connected(grid) };
        if one_way.is_empty() {
            return graph;
        }
        let steps = one_way.iter().flat_map(|path| path.windows(2));
        let against: FxHashSet<_> = steps.map(|step| [Some(step[1]), Some(step[0])]).collect();
        let edges = graph.vertices().flat_map(|v| graph.successors(v).iter().map(move |&w| [v, w]));
        let edges: Vec<[Vertex; 2]> =
            edges.filter(|edge| !against.contains(&edge.map(|it| graph.cell(it)))).collect();
        graph.narrowed(&edges, one_way)
    }
}
