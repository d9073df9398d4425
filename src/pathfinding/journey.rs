//! All that planning for one agent needs to know: where it starts, how it can move, where it may end,
//! and where traffic is in its way.
//!
//! Invariant: a vertex is an end of the journey exactly if no steps are left from it. Solvers reach
//! moves and ends only through here, so stops, goal sets and headings are nothing special to them.

use super::{Constraints, DistanceTable, timetable::Timetable};
use crate::problem::{Graph, Site, Time, Vertex, arrival};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The moves in which one agent differs from the graph. A move onto its next stop leads into the next stage, which is
/// another copy of the map (see `world`).
#[derive(Default)]
pub(super) struct Crossings {
    pub onward: FxHashMap<Vertex, Vec<Vertex>>,
    pub backward: FxHashMap<Vertex, Vec<Vertex>>,
}

/// What is stored of a journey.
pub(crate) struct Guide {
    pub(super) start: Vertex,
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
    pub to_goal: &'a DistanceTable,
    pub(super) guide: &'a Guide,
    pub(super) traffic: Option<&'a Timetable>,
}

impl<'a> Journey<'a> {
    /// The agent's cost if it were alone, without even traffic.
    pub fn shortest(&self) -> Time {
        self.left(self.start)
    }

    /// The fewest steps from `vertex` to the journey's end; [`FOREVER`] if there is no way.
    ///
    /// [`FOREVER`]: crate::problem::FOREVER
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

    /// The vertices from which a move leads onto the agent's next stop. Only there do its moves differ from the graph's.
    pub fn before_stops(&self) -> impl Iterator<Item = Vertex> {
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
            && self.allows(free, site(self.start), 0)
            && path.windows(2).zip(1..).all(is_step)
            && path.last().is_some_and(may_end)
    }

    pub fn has_traffic(&self) -> bool {
        self.traffic.is_some()
    }

    /// In order, the times at which traffic bars other sites than it did a step before.
    pub fn traffic_changes(&self) -> &'a [Time] {
        self.traffic.map_or(&[], |traffic| &traffic.changes)
    }

    #[must_use]
    pub fn without_traffic(self) -> Self {
        Self { traffic: None, ..self }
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
