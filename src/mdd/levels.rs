//! An MDD under constraints, in time levels.
//!
//! Invariant: every node lies on a path that obeys the constraints and is on a goal at the last
//! level, and every such path is in the MDD. Hence any allowed path that reaches a node has stayed
//! inside the MDD until then (Property 4 of Li et al., Pairwise symmetry reasoning, AIJ 2021).
//!
//! Sharon, Stern, Goldenberg and Felner, The increasing cost tree search, AIJ 2013.

use crate::pathfinding::{Constraints, Journey};
use crate::problem::{Time, Vertex, Watch};
use rustc_hash::FxHashMap;
use std::sync::OnceLock;

/// A step between two levels, each end given by its place in its level.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub from: u32,
    pub to: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Mdd {
    vertices: Vec<Vertex>,
    edges: Vec<Edge>,
    /// Where each level's vertices and incoming edges begin, and where the last level's end.
    starts: Vec<(u32, u32)>,
    /// Made on first use: each vertex's time, or `None` if it has several.
    pub(super) only_times: OnceLock<FxHashMap<Vertex, Option<Time>>>,
}

impl Mdd {
    /// The time of the last level.
    pub fn depth(&self) -> Time {
        self.starts.len() as Time - 2
    }

    #[inline]
    pub fn level(&self, time: Time) -> &[Vertex] {
        let time = time as usize;
        &self.vertices[self.starts[time].0 as usize..self.starts[time + 1].0 as usize]
    }

    /// The edges from level `time - 1` to level `time`, in order of `from`.
    #[inline]
    pub fn edges_into(&self, time: Time) -> &[Edge] {
        let time = time as usize;
        &self.edges[self.starts[time].1 as usize..self.starts[time + 1].1 as usize]
    }

    pub fn node_count(&self) -> usize {
        self.vertices.len()
    }

    /// How many nodes the levels before `time` have.
    pub(super) fn first_node(&self, time: Time) -> usize {
        self.starts[time as usize].0 as usize
    }

    /// About how much memory it takes, with its index of times.
    pub fn bytes(&self) -> usize {
        self.vertices.len() * 24 + (self.edges.len() + self.starts.len()) * 8
    }

    fn end_level(&mut self) {
        self.starts.push((self.vertices.len() as u32, self.edges.len() as u32));
    }

    fn clear(&mut self) {
        self.vertices.clear();
        self.edges.clear();
        self.starts.clear();
        self.end_level();
    }
}

/// Working memory, kept between MDDs.
#[derive(Default)]
pub(crate) struct MddBuilder {
    /// The MDD before dead ends are taken out.
    unpruned: Mdd,
    /// Each vertex's latest node in the unpruned MDD. Stale entries are told by that node's vertex.
    node_of: Vec<u32>,
    /// Each unpruned MDD node's place in its final level.
    place: Vec<u32>,
    watch: Watch,
}

const DEAD: u32 = u32::MAX;

impl MddBuilder {
    pub fn new(watch: &Watch) -> Self {
        Self { watch: watch.clone(), ..Self::default() }
    }

    /// The MDD of the paths that arrive by `depth`, or `None` if there are none.
    ///
    /// A least cost in `constraints` is honoured exactly when it equals `depth`. When it is lower,
    /// paths that arrive too early are in the MDD as well.
    pub fn build(
        &mut self,
        journey: Journey<'_>,
        constraints: &Constraints,
        depth: Time,
    ) -> Option<Mdd> {
        self.build_where(journey, constraints, depth, |_, _| true)
    }

    /// As [`Self::build`], with only the nodes that are open.
    pub fn build_where(
        &mut self,
        journey: Journey<'_>,
        constraints: &Constraints,
        depth: Time,
        is_open: impl Fn(Vertex, Time) -> bool,
    ) -> Option<Mdd> {
        let Journey { graph, start, stays, .. } = journey;
        let deadline = depth.min(constraints.max_cost());
        let may_end =
            |end| !stays || journey.open_for_good(constraints, graph.site(end)) <= deadline;
        if journey.shortest() > deadline
            || constraints.min_cost() > deadline
            || !journey.allows(constraints, graph.site(start), 0)
            || !is_open(start, 0)
            || !journey.ends().iter().any(|&end| may_end(end))
        {
            return None;
        }
        self.node_of.resize(graph.vertex_count(), 0);
        self.unpruned.clear();
        self.unpruned.vertices.push(start);
        self.unpruned.end_level();
        for time in 1..=depth {
            self.watch.check_or_unwind();
            self.add_level(journey, constraints, [time, deadline], &is_open);
        }
        self.unpruned
            .level(depth)
            .iter()
            .any(|&end| may_end(end))
            .then(|| self.without_dead_ends(may_end))
    }

    fn add_level(
        &mut self,
        journey: Journey<'_>,
        constraints: &Constraints,
        [time, deadline]: [Time; 2],
        is_open: impl Fn(Vertex, Time) -> bool,
    ) {
        let Self { unpruned, node_of, .. } = self;
        let (previous, first) =
            (unpruned.starts[time as usize - 1].0, unpruned.vertices.len() as u32);
        let must_move = time == deadline && constraints.min_cost() == deadline;
        for from in previous..first {
            let vertex = unpruned.vertices[from as usize];
            let site = journey.graph.site(vertex);
            let wait = (!must_move).then_some(&vertex);
            for &next in journey.moves(vertex).iter().chain(wait) {
                let next_site = journey.graph.site(next);
                if journey.to_goal.from(next) > deadline.saturating_sub(time)
                    || !journey.allows(constraints, next_site, time)
                    || !journey.allows_move(constraints, site, next_site, time)
                    || !is_open(next, time)
                {
                    continue;
                }
                let node = &mut node_of[next.index()];
                if *node < first || unpruned.vertices.get(*node as usize) != Some(&next) {
                    *node = unpruned.vertices.len() as u32;
                    unpruned.vertices.push(next);
                }
                unpruned.edges.push(Edge { from: from - previous, to: *node - first });
            }
        }
        unpruned.end_level();
    }

    fn without_dead_ends(&mut self, may_end: impl Fn(Vertex) -> bool) -> Mdd {
        let Self { unpruned, place, watch, .. } = self;
        let node = |time: Time, index: u32| (unpruned.starts[time as usize].0 + index) as usize;
        place.clear();
        place.resize(unpruned.vertices.len(), DEAD);
        for (&end, index) in unpruned.level(unpruned.depth()).iter().zip(0..) {
            place[node(unpruned.depth(), index)] = if may_end(end) { 0 } else { DEAD };
        }
        for time in (1..=unpruned.depth()).rev() {
            for edge in unpruned.edges_into(time) {
                if place[node(time, edge.to)] != DEAD {
                    place[node(time - 1, edge.from)] = 0;
                }
            }
        }
        if !place.contains(&DEAD) {
            return unpruned.clone();
        }
        let mut mdd = Mdd::default();
        mdd.clear();
        for time in 0..=unpruned.depth() {
            watch.check_or_unwind();
            let first = mdd.vertices.len();
            for (place, &vertex) in place[node(time, 0)..].iter_mut().zip(unpruned.level(time)) {
                if *place != DEAD {
                    *place = (mdd.vertices.len() - first) as u32;
                    mdd.vertices.push(vertex);
                }
            }
            let renumbered = unpruned.edges_into(time).iter().map(|edge| Edge {
                from: place[node(time - 1, edge.from)],
                to: place[node(time, edge.to)],
            });
            mdd.edges.extend(renumbered.filter(|edge| edge.to != DEAD));
            mdd.end_level();
        }
        mdd
    }
}
