//! The graph as the lifelong planner walks it: numbered moves, so that costs and flows are flat arrays.
//!
//! Invariant: a vertex's first move is its wait. Two robots never hold one *resource* at a time. A resource is a site,
//! except that a two-way lane is a single one: robots that met on it could never part, since neither can turn back.

use crate::problem::{Cell, Graph, Site, Vertex};
use petgraph::{algo::kosaraju_scc, graph::DiGraph};
use rustc_hash::FxHashMap;
use std::ops::Range;

#[derive(Clone, Copy)]
pub(super) struct Move {
    pub to: Vertex,
    /// That of `to`.
    pub resource: Site,
}

pub(super) struct Moves {
    all: Vec<Move>,
    /// By vertex, its first move.
    starts: Vec<u32>,
    /// For each vertex in turn, the moves into it and where they begin. Waits are left out.
    arriving: Vec<(Vertex, u32)>,
    arriving_starts: Vec<u32>,
    /// By vertex, its strongly connected component. A robot that leaves one can never come back.
    components: Vec<u32>,
    /// By vertex. It is empty except on a grid.
    cells: Vec<Cell>,
    /// By vertex. It is empty except on a graph.
    is_on_lane: Vec<bool>,
    pub resource_count: usize,
}

impl Moves {
    pub fn new(graph: &Graph) -> Self {
        let resources = resources(graph);
        let (mut all, mut starts) = (Vec::new(), vec![0]);
        for from in graph.vertices() {
            let ends = std::iter::once(&from).chain(graph.successors(from));
            all.extend(ends.map(|&to| Move { to, resource: resources[graph.site(to).index()] }));
            starts.push(all.len() as u32);
        }
        let (mut arriving, mut arriving_starts) = (Vec::new(), vec![0]);
        for to in graph.vertices() {
            for &from in graph.predecessors(to) {
                let place = graph.successors(from).iter().position(|&it| it == to).unwrap_or(0);
                arriving.push((from, starts[from.index()] + 1 + place as u32));
            }
            arriving_starts.push(arriving.len() as u32);
        }
        let (components, resource_count) = (components(graph), graph.site_count());
        let cells = graph.vertices().map_while(|vertex| graph.cell(vertex)).collect();
        let is_on_lane =
            graph.vertices().map_while(|it| Some(graph.roadmap()?.lane_of(it).is_some())).collect();
        Self {
            all,
            starts,
            arriving,
            arriving_starts,
            components,
            cells,
            is_on_lane,
            resource_count,
        }
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    #[inline]
    pub fn get(&self, number: usize) -> Move {
        self.all[number]
    }

    /// The numbers of the moves from `vertex`.
    #[inline]
    pub fn from(&self, vertex: Vertex) -> Range<usize> {
        self.starts[vertex.index()] as usize..self.starts[vertex.index() + 1] as usize
    }

    /// The number of the move between two vertices, or of the wait if there is none.
    #[inline]
    pub fn between(&self, from: Vertex, to: Vertex) -> usize {
        let numbers = self.from(from);
        numbers.clone().find(|&number| self.all[number].to == to).unwrap_or(numbers.start)
    }

    #[inline]
    pub fn arriving_at(&self, vertex: Vertex) -> &[(Vertex, u32)] {
        let [start, end] = [0, 1].map(|next| self.arriving_starts[vertex.index() + next] as usize);
        &self.arriving[start..end]
    }

    #[inline]
    pub fn resource(&self, vertex: Vertex) -> Site {
        self.all[self.starts[vertex.index()] as usize].resource
    }

    #[inline]
    pub fn cell(&self, vertex: Vertex) -> Option<Cell> {
        self.cells.get(vertex.index()).copied()
    }

    #[inline]
    pub fn is_on_lane(&self, vertex: Vertex) -> bool {
        self.is_on_lane.get(vertex.index()) == Some(&true)
    }

    /// Whether a robot can go from each of the two to the other.
    #[inline]
    pub fn are_connected(&self, a: Vertex, b: Vertex) -> bool {
        self.components[a.index()] == self.components[b.index()]
    }
}

/// By site, the site that stands for its resource.
fn resources(graph: &Graph) -> Vec<Site> {
    let mut resources: Vec<Site> = (0..graph.site_count()).map(Site::new).collect();
    let Some(roadmap) = graph.roadmap() else { return resources };
    let mut lanes = FxHashMap::default();
    for vertex in graph.vertices() {
        let (site, Some((lane, _))) = (graph.site(vertex), roadmap.lane_of(vertex)) else {
            continue;
        };
        if graph.vertices_on(site).count() == 1 {
            continue;
        }
        // A robot that enters the lane to an occupied dead end would be caught too, so the dead end belongs to it.
        let resource = match [lane.from, lane.to].map(|end| graph.successors(end).len() == 1) {
            [true, false] => graph.site(lane.from),
            [false, true] => graph.site(lane.to),
            _ => site,
        };
        let key = (lane.from.min(lane.to), lane.from.max(lane.to), lane.steps);
        resources[site.index()] = *lanes.entry(key).or_insert(resource);
    }
    resources
}

fn components(graph: &Graph) -> Vec<u32> {
    let mut copy = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = graph.vertices().map(|_| copy.add_node(())).collect();
    for from in graph.vertices() {
        for to in graph.successors(from) {
            copy.add_edge(nodes[from.index()], nodes[to.index()], ());
        }
    }
    let mut components = vec![0; nodes.len()];
    for (members, number) in kosaraju_scc(&copy).into_iter().zip(0..) {
        members.into_iter().for_each(|node| components[node.index()] = number);
    }
    components
}
