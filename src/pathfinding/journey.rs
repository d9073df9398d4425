//! All that planning for one agent needs to know: where it starts, how it can move, where it may end,
//! by when, and where traffic is in its way. Closed places count as traffic here.
//!
//! Invariant: a vertex is an end of the journey exactly if no steps are left from it. Solvers reach
//! moves and ends only through here, so stops, goal sets and headings are nothing special to them.

use super::{Constraints, DistanceTable, timetable::Timetable};
use crate::problem::{FOREVER, Graph, Site, Time, Vertex, arrival};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The moves in which one agent differs from the graph. A move onto its next stop leads into the next stage, which is
/// another copy of the map (see `world`). Others begin and end its holds (see `holds`).
#[derive(Default)]
pub(super) struct Crossings {
    pub onward: FxHashMap<Vertex, Vec<Vertex>>,
    pub backward: FxHashMap<Vertex, Vec<Vertex>>,
}

impl Crossings {
    /// Adds a move, in place of the one to `replaced` or else after the graph's own.
    pub fn add(&mut self, graph: &Graph, [from, to]: [Vertex; 2], replaced: Option<Vertex>) {
        let onward = self.onward.entry(from).or_insert_with(|| graph.successors(from).into());
        match onward.iter_mut().find(|it| Some(**it) == replaced) {
            Some(old) => *old = to,
            None => onward.push(to),
        }
        self.backward.entry(to).or_insert_with(|| graph.predecessors(to).into()).push(from);
    }
}

/// What is stored of a journey.
pub(crate) struct Guide {
    pub(super) start: Vertex,
    pub(super) deadline: Time,
    pub(super) ends: Arc<[Vertex]>,
    pub(super) only_goal: Option<Site>,
    pub(super) crossings: Option<Box<Crossings>>,
    pub(super) to_goal: Arc<DistanceTable>,
}

#[derive(Clone, Copy)]
pub(crate) struct Journey<'a> {
    pub graph: &'a Graph,
    /// Whether the agent occupies its goal after it has arrived.
    pub stays: bool,
    pub start: Vertex,
    /// The latest time of its last arrival; [`FOREVER`] if there is none.
    pub deadline: Time,
    pub to_goal: &'a DistanceTable,
    pub(super) guide: &'a Guide,
    pub(super) traffic: Option<&'a Timetable>,
}

impl<'a> Journey<'a> {
    /// The agent's cost if it were alone, without even traffic.
    pub fn shortest(&self) -> Time {
        self.left(self.start)
    }

    /// Whether it could arrive, and in time, if it were alone without even traffic.
    pub fn is_possible(&self) -> bool {
        self.shortest() < FOREVER && self.shortest() <= self.deadline
    }

    /// Whether a step that ends at `time` lets the agent meet its deadline. After that it must rest on an end.
    #[inline]
    pub fn is_on_time(&self, [from, to]: [Vertex; 2], time: Time) -> bool {
        match self.deadline.checked_sub(time) {
            Some(spare) => self.deadline == FOREVER || self.left(to) <= spare,
            None => from == to && self.is_goal(to),
        }
    }

    /// The fewest steps from `vertex` to the journey's end; [`FOREVER`] if there is no way.
    #[inline]
    pub fn left(&self, vertex: Vertex) -> Time {
        self.to_goal.from(vertex)
    }

    /// Whether the journey may end on `vertex`.
    #[inline]
    pub fn is_goal(&self, vertex: Vertex) -> bool {
        self.left(vertex) == 0
    }

    /// All such vertices. Those of one site are together.
    pub fn ends(&self) -> &'a [Vertex] {
        &self.guide.ends
    }

    pub fn has_choice(&self) -> bool {
        self.guide.only_goal.is_none()
    }

    /// The site that it is sure to hold for ever after its last arrival.
    pub fn parks_on(&self) -> Option<Site> {
        self.guide.only_goal.filter(|_| self.stays)
    }

    /// Where one step can lead from `vertex`, other than a wait.
    #[inline]
    pub fn moves(&self, vertex: Vertex) -> &'a [Vertex] {
        match &self.guide.crossings {
            Some(own) if let Some(moves) = listed(&own.onward, vertex) => moves,
            _ => self.graph.successors(vertex),
        }
    }

    /// The vertices from which the agent's moves differ from the graph's.
    pub fn crossing_vertices(&self) -> impl Iterator<Item = Vertex> {
        self.guide.crossings.iter().flat_map(|own| own.onward.keys().copied())
    }

    /// The converse of [`Self::moves`]. It may list vertices that the agent can never be on.
    #[inline]
    pub fn moves_into(&self, vertex: Vertex) -> &'a [Vertex] {
        match &self.guide.crossings {
            Some(own) if let Some(moves) = listed(&own.backward, vertex) => moves,
            _ => self.graph.predecessors(vertex),
        }
    }

    /// Whether the agent may take `path` if no other agent is in its way.
    pub fn admits(&self, path: &[Vertex]) -> bool {
        let (site, free) = (|vertex| self.graph.site(vertex), Constraints::NONE);
        let is_step = |(step, time): (&[Vertex], Time)| {
            (step[0] == step[1] || self.moves(step[0]).contains(&step[1]))
                && self.allows(free, site(step[1]), time)
                && self.allows_move(free, site(step[0]), site(step[1]), time)
        };
        let may_end = |&end: &Vertex| {
            self.is_goal(end)
                && (!self.stays || self.open_for_good(free, site(end)) <= arrival(path))
        };
        path.first() == Some(&self.start)
            && arrival(path) <= self.deadline
            && self.allows(free, site(self.start), 0)
            && path.windows(2).zip(1..).all(is_step)
            && path.last().is_some_and(may_end)
    }

    pub fn has_traffic(&self) -> bool {
        self.traffic.is_some()
    }

    /// In order, the times at which traffic bars other sites than it did a step before, or a deadline has just passed.
    pub fn changes(journeys: &[Self]) -> Vec<Time> {
        let traffic =
            journeys.first().and_then(|it| it.traffic).into_iter().flat_map(|it| &it.changes);
        let deadlines =
            journeys.iter().filter(|it| it.deadline < FOREVER).map(|it| it.deadline + 1);
        let mut changes: Vec<Time> = traffic.copied().chain(deadlines).collect();
        changes.sort_unstable();
        changes.dedup();
        changes
    }

    /// The same without traffic and without a deadline.
    #[must_use]
    pub fn untimed(self) -> Self {
        Self { traffic: None, deadline: FOREVER, ..self }
    }

    /// This and the next three ask [`Constraints`] and traffic together.
    #[inline]
    pub fn allows(&self, constraints: &Constraints, site: Site, time: Time) -> bool {
        constraints.allows(site, time) && self.traffic.is_none_or(|it| it.allows(site, time))
    }

    #[inline]
    pub fn allows_move(&self, constraints: &Constraints, from: Site, to: Site, time: Time) -> bool {
        constraints.allows_move(from, to, time)
            && self.traffic.is_none_or(|traffic| traffic.allows_move(from, to, time))
    }

    #[inline]
    pub fn next_opening(&self, constraints: &Constraints, site: Site, time: Time) -> (Time, Time) {
        let own = constraints.next_opening(site, time);
        self.traffic.map_or(own, |traffic| opening_in_both(traffic, constraints, site, own))
    }

    pub fn open_for_good(&self, constraints: &Constraints, site: Site) -> Time {
        constraints.open_for_good(site).max(self.traffic.map_or(0, |it| it.open_for_good(site)))
    }
}

/// This function and the next are never inlined, so that journeys without stops or traffic do not pay for their code.
#[inline(never)]
fn listed(moves: &FxHashMap<Vertex, Vec<Vertex>>, vertex: Vertex) -> Option<&[Vertex]> {
    moves.get(&vertex).map(Vec::as_slice)
}

/// `own` is an opening of `constraints`.
#[inline(never)]
fn opening_in_both(
    traffic: &Timetable,
    constraints: &Constraints,
    site: Site,
    mut own: (Time, Time),
) -> (Time, Time) {
    loop {
        match traffic.next_opening(site, own.0) {
            (opens, closes) if opens == own.0 => return (opens, closes.min(own.1)),
            (opens, _) => own = constraints.next_opening(site, opens),
        }
    }
}
