//! The directed graph that agents move on, in flat arrays.
//!
//! Invariant: no edge appears twice. Waiting is always allowed and is not an edge. An edge within one
//! site, such as a turn, is a wait as far as collisions go.

use super::{Cell, Grid, Heading, Railway, Roadmap, Site, TrainState, Vertex};

/// Where agents can be and how they can move.
#[derive(Debug)]
pub struct Graph {
    successors: Adjacency,
    /// `None` if every edge has its reverse.
    predecessors: Option<Adjacency>,
    /// `None` if each vertex has a site to itself.
    sites: Option<Sites>,
    pub(crate) layout: Layout,
    /// The paths of cells against which no edge leads.
    one_way: Vec<Vec<Cell>>,
}

/// What the vertices stand for. Solvers need not know.
#[derive(Debug)]
pub(crate) enum Layout {
    Grid(Grid),
    Roadmap(Roadmap),
    Railway(Railway),
    Turning(Grid),
    /// A graph that solvers have made from an instance's.
    Derived,
}

#[derive(Debug)]
struct Sites {
    of_vertex: Vec<Site>,
    vertices: Adjacency,
}

/// A list of vertices for each index, one list after another.
#[derive(Debug, PartialEq)]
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

    fn group(lists: usize, pairs: impl Iterator<Item = (usize, Vertex)>) -> Self {
        let mut pairs: Vec<_> = pairs.collect();
        pairs.sort_unstable();
        pairs.dedup();
        let mut start = 0;
        let starts = (0..=lists).map(|list| {
            start += pairs[start..].iter().take_while(|pair| pair.0 < list).count();
            start as u32
        });
        Self { starts: starts.collect(), neighbours: pairs.iter().map(|pair| pair.1).collect() }
    }

    #[inline]
    fn of(&self, index: usize) -> &[Vertex] {
        &self.neighbours[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}

impl Graph {
    pub(crate) fn four_connected(grid: Grid) -> Self {
        let lists = grid.free_cells().iter().map(|cell| {
            Grid::SIDES.map(|side| grid.vertex(cell.offset(side))).into_iter().flatten()
        });
        let successors = Adjacency::collect(lists);
        Self {
            successors,
            predecessors: None,
            sites: None,
            layout: Layout::Grid(grid),
            one_way: Vec::new(),
        }
    }

    /// Loops and repeats among `edges` are dropped.
    pub(crate) fn directed(layout: Layout, vertices: usize, edges: &[[Vertex; 2]]) -> Self {
        let edges = edges.iter().filter(|[from, to]| from != to);
        let successors = Adjacency::group(vertices, edges.clone().map(|&[a, b]| (a.index(), b)));
        let predecessors = Adjacency::group(vertices, edges.map(|&[a, b]| (b.index(), a)));
        let predecessors = (predecessors != successors).then_some(predecessors);
        Self { successors, predecessors, sites: None, layout, one_way: Vec::new() }
    }

    /// The same with only `edges`, which are those that `one_way` leaves.
    pub(super) fn narrowed(self, edges: &[[Vertex; 2]], one_way: &[Vec<Cell>]) -> Self {
        let vertices = self.vertex_count();
        Self {
            sites: self.sites,
            one_way: one_way.into(),
            ..Self::directed(self.layout, vertices, edges)
        }
    }

    pub(crate) fn one_way(&self) -> &[Vec<Cell>] {
        &self.one_way
    }

    pub(crate) fn with_sites(self, of_vertex: Vec<Site>) -> Self {
        let count = of_vertex.iter().map(|site| site.index() + 1).max().unwrap_or(0);
        let pairs = of_vertex.iter().map(|site| site.index()).zip(self.vertices());
        let vertices = Adjacency::group(count, pairs);
        Self { sites: Some(Sites { of_vertex, vertices }), ..self }
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.successors.starts.len() - 1
    }

    /// The vertices, in the order of their numbers.
    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + use<> {
        (0..self.vertex_count()).map(Vertex::new)
    }

    /// The map, if the vertices are the free cells of one.
    pub fn grid(&self) -> Option<&Grid> {
        if let Layout::Grid(grid) = &self.layout { Some(grid) } else { None }
    }

    /// The cells of a grid, with or without turns, or those of a railway that have track.
    pub fn cells(&self) -> Option<&Grid> {
        match &self.layout {
            Layout::Grid(grid) | Layout::Turning(grid) => Some(grid),
            Layout::Railway(railway) => Some(&railway.cells),
            _ => None,
        }
    }

    /// The cell that a vertex is on. A train that is off the map has none.
    pub fn cell(&self, vertex: Vertex) -> Option<Cell> {
        let site = self.has(vertex).then(|| self.site(vertex))?;
        self.cells()?.free_cells().get(site.index()).copied()
    }

    /// Whether this is where a train waits to enter a railway.
    pub(crate) fn is_off_map(&self, vertex: Vertex) -> bool {
        self.cells().is_some() && self.cell(vertex).is_none()
    }

    /// The heading of a train, or of an agent that takes time to turn.
    pub fn heading(&self, vertex: Vertex) -> Option<Heading> {
        match self.has(vertex).then_some(&self.layout)? {
            Layout::Turning(_) => Some(Heading::of(vertex)),
            Layout::Railway(railway)
                if let TrainState::Heading(_, side) = railway.state(vertex) =>
            {
                Some(Heading::ALL[side])
            }
            _ => None,
        }
    }

    /// The name of a roadmap's vertex. Those on a lane have none.
    pub fn name(&self, vertex: Vertex) -> Option<&str> {
        self.roadmap()?.names.get(vertex.index()).map(String::as_str)
    }

    /// A vertex on `cell`, of any heading.
    pub fn vertex_on(&self, cell: Cell) -> Option<Vertex> {
        self.vertices_on(Site::new(self.cells()?.vertex(cell)?.index())).next()
    }

    /// A roadmap's vertex.
    pub fn vertex_named(&self, name: &str) -> Option<Vertex> {
        self.roadmap()?.vertex(name)
    }

    /// Where a vertex lies in the plane, if anywhere.
    pub fn point(&self, vertex: Vertex) -> Option<[f64; 2]> {
        match self.roadmap() {
            Some(roadmap) => self.has(vertex).then(|| roadmap.point(vertex))?,
            None => self.cell(vertex).map(Cell::point),
        }
    }

    fn has(&self, vertex: Vertex) -> bool {
        vertex.index() < self.vertex_count()
    }

    pub(crate) fn roadmap(&self) -> Option<&Roadmap> {
        if let Layout::Roadmap(roadmap) = &self.layout { Some(roadmap) } else { None }
    }

    /// How messages name a vertex of this graph.
    pub(crate) fn describe(&self, vertex: Vertex) -> String {
        match (&self.layout, self.cell(vertex)) {
            (Layout::Roadmap(roadmap), _) => roadmap.describe(vertex),
            (Layout::Turning(_), Some(cell)) => {
                format!("{cell} facing {}", Heading::of(vertex).name())
            }
            (_, Some(cell)) => cell.to_string(),
            (_, None) => "its place off the map".into(),
        }
    }

    /// The same for a place, whatever the heading.
    pub(crate) fn describe_site(&self, site: Site) -> String {
        let vertex = self.vertices_on(site).next().unwrap_or_default();
        self.cell(vertex).map_or_else(|| self.describe(vertex), |cell| cell.to_string())
    }

    /// The vertices on which a path to `site` may end.
    pub(crate) fn ends_on(&self, site: Site) -> impl Iterator<Item = Vertex> + Clone {
        self.vertices_on(site).filter(|&vertex| match &self.layout {
            Layout::Railway(railway) => matches!(railway.state(vertex), TrainState::Arrived(_)),
            Layout::Roadmap(roadmap) => roadmap.lane_of(vertex).is_none(),
            _ => true,
        })
    }

    pub(crate) fn is_undirected(&self) -> bool {
        self.predecessors.is_none()
    }

    pub(crate) fn has_shared_sites(&self) -> bool {
        self.sites.is_some()
    }

    #[inline]
    pub(crate) fn successors(&self, vertex: Vertex) -> &[Vertex] {
        self.successors.of(vertex.index())
    }

    #[inline]
    pub(crate) fn predecessors(&self, vertex: Vertex) -> &[Vertex] {
        self.predecessors.as_ref().unwrap_or(&self.successors).of(vertex.index())
    }

    pub(crate) fn site_count(&self) -> usize {
        self.sites.as_ref().map_or(self.vertex_count(), |sites| sites.vertices.starts.len() - 1)
    }

    #[inline]
    pub(crate) fn site(&self, vertex: Vertex) -> Site {
        self.sites
            .as_ref()
            .map_or(Site::new(vertex.index()), |sites| sites.of_vertex[vertex.index()])
    }

    /// The vertices that lie on `site`.
    #[inline]
    pub(crate) fn vertices_on(&self, site: Site) -> impl Iterator<Item = Vertex> + Clone {
        let (shared, own) = match &self.sites {
            Some(sites) => (sites.vertices.of(site.index()), None),
            None => (&[][..], Some(Vertex::new(site.index()))),
        };
        own.into_iter().chain(shared.iter().copied())
    }
}
