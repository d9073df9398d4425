//! The cost-to-go tables of the robots' next stops.
//!
//! Invariant: robots with one stop share its table, a table goes when nobody wants it, and together they stay within
//! the memory that they are given. A robot without a table only makes way. Those that have waited longest get theirs first.

use super::cost_to_go::{CostToGo, Dijkstra};
use super::guidance::Guidance;
use super::robot::{Floor, Leg, Robot, STOPS_AHEAD, Stop};
use super::window::Window;
use crate::problem::{Site, Vertex};
use rustc_hash::{FxHashMap, FxHashSet};
use std::{sync::Arc, time::Instant};

struct Entry {
    table: Arc<CostToGo>,
    version: u64,
}

/// A table that some robots want. The most urgent comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Wish {
    /// Which of its robot's stops it is for, and since when that robot has been on its way.
    leg: usize,
    since: u64,
    site: Site,
    /// Where the leg begins, if only one robot wants the table.
    only_for: Option<Vertex>,
    is_covered: bool,
}

pub(super) struct Tables {
    guidance: Guidance,
    /// How often places have closed or opened. A table of an earlier version serves until it has been made anew.
    version: u64,
    /// The sites that will stay closed for the whole window.
    closed: FxHashSet<Site>,
    entries: FxHashMap<Site, Entry>,
    search: Dijkstra,
    /// The target of the search, if it was interrupted, and the version that it uses.
    unfinished: Option<(Site, u64)>,
    memory: usize,
}

impl Tables {
    pub fn new(floor: &Floor, memory: usize, rng: &mut fastrand::Rng) -> Self {
        let robots = floor.instance.agents().len();
        Self {
            guidance: Guidance::new(floor.graph(), &floor.moves, robots, rng),
            version: 0,
            closed: FxHashSet::default(),
            entries: FxHashMap::default(),
            search: Dijkstra::new(floor.graph().vertex_count()),
            unfinished: None,
            memory,
        }
    }

    /// Makes tables until the deadline, and gives each robot its legs.
    pub fn update(
        &mut self,
        floor: &Floor,
        window: &Window,
        robots: &mut [Robot],
        deadline: Option<Instant>,
    ) {
        robots.iter_mut().for_each(|robot| robot.legs.clear());
        self.update_closures(floor, window.length);
        for Wish { site, only_for, .. } in self.outstanding(floor, window, robots) {
            let version = match self.unfinished.take() {
                Some((unfinished, version)) if unfinished == site => version,
                _ => {
                    self.search.begin(
                        &floor.moves,
                        floor.graph().ends_on(site),
                        only_for,
                        &self.guidance.weights,
                    );
                    self.version
                }
            };
            match self.search.resume(&floor.moves, deadline) {
                Some(table) => {
                    _ = self.entries.insert(site, Entry { table: table.into(), version })
                }
                None => self.unfinished = Some((site, version)),
            }
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                break;
            }
        }
        for (agent, robot) in robots.iter_mut().enumerate() {
            let legs = legs(floor, window.position(agent), robot).map_while(|(from, stop)| {
                let table = &self.entries.get(&stop.site)?.table;
                table.at(from).map(|_| Leg { table: Arc::clone(table), dwell: stop.dwell })
            });
            robot.legs = legs.collect();
        }
    }

    fn update_closures(&mut self, floor: &Floor, length: usize) {
        let closures = floor.instance.closures().iter().map(|closure| closure.site);
        let parked =
            floor.instance.traffic().iter().filter_map(|vehicle| vehicle.path.last().copied());
        let is_closed = |&site: &Site| {
            let (first, last) = (floor.time(length / 2), floor.time(length + length / 2));
            floor.timetable.as_ref().is_some_and(|it| it.next_opening(site, first).0 > last)
        };
        let closed: FxHashSet<Site> = closures.chain(parked).filter(is_closed).collect();
        if closed != self.closed {
            self.guidance.reweigh(|site| closed.contains(&site));
            (self.closed, self.version) = (closed, self.version + 1);
        }
    }

    /// One for each site.
    fn wishes(&self, floor: &Floor, window: &Window, robots: &[Robot]) -> Vec<Wish> {
        let mut wishes: FxHashMap<Site, Wish> = FxHashMap::default();
        for (agent, robot) in robots.iter().enumerate() {
            for (leg, (from, Stop { site, .. })) in
                legs(floor, window.position(agent), robot).enumerate()
            {
                let is_covered =
                    self.entries.get(&site).is_some_and(|it| it.table.covers(&floor.moves, from));
                let wish = Wish { leg, since: robot.since, site, only_for: Some(from), is_covered };
                let join = |other: &mut Wish| {
                    *other = Wish {
                        only_for: None,
                        is_covered: is_covered && other.is_covered,
                        ..wish.min(*other)
                    };
                };
                wishes.entry(site).and_modify(join).or_insert(wish);
            }
        }
        let mut wishes: Vec<Wish> = wishes.into_values().collect();
        wishes.sort_unstable();
        wishes
    }

    /// Drops the tables that are not wanted, and returns those that are missing, and then those that are old.
    fn outstanding(&mut self, floor: &Floor, window: &Window, robots: &[Robot]) -> Vec<Wish> {
        let (mut wishes, mut bytes) = (self.wishes(floor, window, robots), 0);
        wishes.retain(|wish| {
            let has_room = bytes < self.memory.max(1);
            bytes += self
                .entries
                .get(&wish.site)
                .map_or(2 * floor.graph().vertex_count(), |it| it.table.bytes());
            has_room
        });
        let wanted: FxHashSet<Site> = wishes.iter().map(|wish| wish.site).collect();
        self.entries.retain(|site, _| wanted.contains(site));
        let version = |wish: &Wish| {
            self.entries.get(&wish.site).filter(|_| wish.is_covered).map(|it| it.version)
        };
        wishes.retain(|wish| version(wish).is_none_or(|version| version < self.version));
        // A search that is under way is finished first, or on a very large map none ever would be.
        let unfinished = self.unfinished.map(|(site, _)| site);
        wishes.sort_by_key(|wish| (Some(wish.site) != unfinished, version(wish)));
        self.unfinished.take_if(|it| wishes.first().is_none_or(|wish| wish.site != it.0));
        wishes
    }
}

/// The stops that a robot looks ahead to, each with the vertex from which it will set out.
fn legs(floor: &Floor, position: Vertex, robot: &Robot) -> impl Iterator<Item = (Vertex, Stop)> {
    let ends = robot.stops.iter().filter_map(|stop| floor.graph().ends_on(stop.site).next());
    std::iter::once(position).chain(ends).zip(robot.stops.iter().copied()).take(STOPS_AHEAD)
}
