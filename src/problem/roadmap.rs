//! Graphs that are given vertex by vertex.
//!
//! An edge of several steps is a *lane*. Each place on it is a site, with a vertex for each direction,
//! so an agent can wait there but not turn back.

use super::{Agent, Graph, Instance, InstanceError, Layout, MAX_CELLS, Site, Vertex};
use rustc_hash::FxHashMap;

/// A graph in the making. Its vertices keep their numbers in the instance.
///
/// ```
/// let mut roadmap = mapf_sat::Roadmap::default();
/// let (dock, shelf) = (roadmap.add_vertex("dock", None)?, roadmap.add_vertex("shelf", None)?);
/// roadmap.add_edge(dock, shelf, 3)?;
/// let instance = roadmap.with_agents(&[(dock, shelf)])?;
/// # Ok::<(), mapf_sat::InstanceError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Roadmap {
    /// They differ. The vertices on lanes come after these.
    pub(crate) names: Vec<String>,
    /// There is a point for every named vertex or for none.
    points: Option<Vec<[f64; 2]>>,
    by_name: FxHashMap<String, Vertex>,
    edges: Vec<[Vertex; 2]>,
    /// Each with the number of vertices on the lanes before it.
    lanes: Vec<(Lane, usize)>,
    by_lane: FxHashMap<Lane, usize>,
    /// The two directions of a lane share theirs.
    lane_places: usize,
}

/// One direction of a lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Lane {
    pub from: Vertex,
    pub to: Vertex,
    pub steps: u32,
}

impl Roadmap {
    /// Pictures and continuous time need a point for every vertex.
    ///
    /// # Errors
    /// If the name is taken.
    pub fn add_vertex(
        &mut self,
        name: &str,
        point: Option<[f64; 2]>,
    ) -> Result<Vertex, InstanceError> {
        if self.by_name.contains_key(name) {
            return Err(InstanceError::NameTaken { name: name.into() });
        }
        let vertex = Vertex::new(self.names.len());
        let points = if self.names.is_empty() { Some(Vec::new()) } else { self.points.take() };
        let point = point.filter(|point| point.iter().all(|it| it.is_finite()));
        self.points = points.zip(point).map(|(mut points, point)| {
            points.push(point);
            points
        });
        self.by_name.insert(name.into(), vertex);
        self.names.push(name.into());
        Ok(vertex)
    }

    /// The vertex of that name.
    pub fn vertex(&self, name: &str) -> Option<Vertex> {
        self.by_name.get(name).copied()
    }

    /// An edge that leads one way and takes this many steps. It shares its places with the edge back,
    /// if that takes as many. To add an edge twice changes nothing.
    ///
    /// # Errors
    /// If an end is no vertex, it takes no steps or too many, or a longer edge ends where it begins.
    pub fn add_edge(&mut self, from: Vertex, to: Vertex, steps: u32) -> Result<(), InstanceError> {
        self.check(from.max(to))?;
        let (lane, before) = (Lane { from, to, steps }, self.lane_vertices());
        let is_known = [lane, Lane { from: to, to: from, steps }]
            .iter()
            .any(|it| self.by_lane.contains_key(it));
        let places = self.lane_places + if is_known { 0 } else { steps.saturating_sub(1) as usize };
        if steps == 1 {
            self.edges.push([from, to]);
        } else if steps == 0 || from == to || self.names.len() + places > MAX_CELLS {
            let [from, to] = [from, to].map(|end| self.describe(end));
            return Err(InstanceError::BadLane { from, to, steps });
        } else if *self.by_lane.entry(lane).or_insert(before) == before {
            self.lanes.push((lane, before));
            self.lane_places = places;
        }
        Ok(())
    }

    /// Agents with these `(start, goal)` vertices, under the default rules.
    ///
    /// # Errors
    /// If one is no vertex, two agents share a start, or there are too many of either.
    pub fn with_agents(mut self, agents: &[(Vertex, Vertex)]) -> Result<Instance, InstanceError> {
        agents.iter().try_for_each(|&(start, goal)| self.check(start.max(goal)))?;
        let mut edges = std::mem::take(&mut self.edges);
        let (mut sites, mut unused) = (Vec::from_iter(0..self.names.len()), self.names.len()..);
        for &(lane, _) in &self.lanes {
            let places = (1..lane.steps).filter_map(|step| self.on_lane(lane, step));
            let way: Vec<Vertex> = [lane.from].into_iter().chain(places).chain([lane.to]).collect();
            edges.extend(way.windows(2).map(|step| [step[0], step[1]]));
            for step in 1..lane.steps {
                let back = Lane { from: lane.to, to: lane.from, ..lane };
                let shared =
                    self.on_lane(back, lane.steps - step).and_then(|it| sites.get(it.index()));
                sites.extend(shared.copied().or_else(|| unused.next()));
            }
        }
        let has_lanes = !self.lanes.is_empty();
        let graph = Graph::directed(Layout::Roadmap(self), sites.len(), &edges);
        let graph = if has_lanes {
            graph.with_sites(sites.into_iter().map(Site::new).collect())
        } else {
            graph
        };
        Instance::new(graph, agents.iter().map(|&(start, goal)| Agent { start, goal }).collect())
    }

    fn check(&self, vertex: Vertex) -> Result<(), InstanceError> {
        let (vertex, vertices) = (vertex.index(), self.names.len());
        if vertex < vertices {
            Ok(())
        } else {
            Err(InstanceError::NoSuchVertex { vertex, vertices })
        }
    }

    fn lane_vertices(&self) -> usize {
        self.lanes.last().map_or(0, |&(lane, before)| before + lane.steps as usize - 1)
    }

    /// Where an agent is after this many steps along `lane`, if that is between its ends.
    pub(crate) fn on_lane(&self, lane: Lane, step: u32) -> Option<Vertex> {
        let before = self.by_lane.get(&lane).filter(|_| (1..lane.steps).contains(&step))?;
        Some(Vertex::new(self.names.len() + before + step as usize - 1))
    }

    /// The converse; `None` for a named vertex.
    pub(crate) fn lane_of(&self, vertex: Vertex) -> Option<(Lane, u32)> {
        let index = vertex.index().checked_sub(self.names.len())?;
        let (lane, before) = self.lanes[..self.lanes.partition_point(|it| it.1 <= index)].last()?;
        Some((*lane, (index - before) as u32 + 1))
    }

    pub(crate) fn point(&self, vertex: Vertex) -> Option<[f64; 2]> {
        let points = self.points.as_ref()?;
        let Some((lane, step)) = self.lane_of(vertex) else { return Some(points[vertex.index()]) };
        let (from, to) = (points[lane.from.index()], points[lane.to.index()]);
        Some(
            [0, 1]
                .map(|it| from[it] + (to[it] - from[it]) * f64::from(step) / f64::from(lane.steps)),
        )
    }

    pub(crate) fn describe(&self, vertex: Vertex) -> String {
        self.lane_of(vertex).map_or_else(
            || format!("{:?}", self.names[vertex.index()]),
            |(lane, step)| {
                let [from, to] = [lane.from, lane.to].map(|end| self.describe(end));
                format!("step {step} of the lane from {from} to {to}")
            },
        )
    }
}

impl Graph {
    /// The edges that leave a roadmap's named vertex, as they were given.
    pub(crate) fn edges_from(&self, from: Vertex) -> impl Iterator<Item = Lane> {
        self.successors(from).iter().map(move |&to| {
            let lane = self.roadmap().and_then(|roadmap| roadmap.lane_of(to));
            lane.map_or(Lane { from, to, steps: 1 }, |(lane, _)| lane)
        })
    }
}
