//! The earliest time at which an agent can be on a site, by A* over safe intervals.
//!
//! The site has no distance table, so the heuristic uses the goal's. By the triangle inequality,
//! `dist(v, site) >= dist(v, goal) - dist(site, goal)`. That is exact if the site is on a shortest path from `v` to
//! the goal.

use super::{Constraints, Journey};
use crate::problem::{FOREVER, Site, Time, Vertex};
use rustc_hash::FxHashSet;
use std::{cmp::Reverse, collections::BinaryHeap};

/// A first arrival on a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Visit {
    pub site: Site,
    /// It must not come from here.
    pub not_from: Option<Site>,
    /// Later visits are of no interest.
    pub deadline: Time,
}

impl Visit {
    pub fn to(site: Site) -> Self {
        Self { site, not_from: None, deadline: FOREVER - 1 }
    }
}

/// Working memory, kept between searches.
#[derive(Default)]
pub(crate) struct EarliestVisit {
    /// `(estimate, time, vertex, end of the interval)`.
    queue: BinaryHeap<(Reverse<Time>, Time, Vertex, Time)>,
    /// The search in which each vertex's endless interval was last expanded.
    closed_for_good: Vec<u32>,
    closed: FxHashSet<(Vertex, Time)>,
    searches: u32,
}

impl EarliestVisit {
    /// One past the deadline if there is no such visit.
    pub fn find(&mut self, journey: Journey<'_>, constraints: &Constraints, visit: Visit) -> Time {
        let onward = farthest_on(journey, visit.site);
        let is_barred = |from, site| site == visit.site && visit.not_from == Some(from);
        let is_sought = |site, _, _| site == visit.site;
        self.search(journey, constraints, (onward, visit.deadline), is_barred, is_sought)
            .unwrap_or(visit.deadline + 1)
    }

    /// Whether the agent can be on a site at some time in `from..=until`, for any of these sorted
    /// `(site, from, until)`. No site may be there twice.
    pub fn can_visit_any(
        &mut self,
        journey: Journey<'_>,
        constraints: &Constraints,
        windows: &[(Site, Time, Time)],
    ) -> bool {
        let arrivals = windows.iter().map(|&(site, _, until)| until + farthest_on(journey, site));
        let is_sought = |site, first, last| {
            let place = windows.binary_search_by_key(&site, |window| window.0);
            place.is_ok_and(|place| first <= windows[place].2 && windows[place].1 <= last)
        };
        let deadline = arrivals.max().unwrap_or(0);
        journey.allows(constraints, journey.graph.site(journey.start), 0)
            && self.search(journey, constraints, (0, deadline), |_, _| false, is_sought).is_some()
    }

    /// Returns the earliest arrival in a safe interval for which `is_sought(site, arrival, end of interval)` holds.
    /// It prunes paths that cannot come within `onward` steps of the goal by `deadline`.
    fn search(
        &mut self,
        journey: Journey<'_>,
        constraints: &Constraints,
        (onward, deadline): (Time, Time),
        is_barred: impl Fn(Site, Site) -> bool,
        is_sought: impl Fn(Site, Time, Time) -> bool,
    ) -> Option<Time> {
        let Journey { graph, start, to_goal, .. } = journey;
        self.closed_for_good.resize(graph.vertex_count(), 0);
        self.searches += 1;
        self.closed.clear();
        self.queue.clear();
        self.queue.push((
            Reverse(0),
            0,
            start,
            journey.next_opening(constraints, graph.site(start), 0).1,
        ));
        while let Some((_, time, vertex, until)) = self.queue.pop() {
            let from = graph.site(vertex);
            if is_sought(from, time, until) {
                return Some(time);
            } else if !self.close(vertex, until) {
                continue;
            }
            for &next in journey.moves(vertex) {
                let (site, left) = (graph.site(next), to_goal.from(next));
                if is_barred(from, site) || left == FOREVER {
                    continue;
                }
                let mut time = time + 1;
                loop {
                    let (opens, closes) = journey.next_opening(constraints, site, time);
                    let estimate = opens + left.saturating_sub(onward);
                    if opens > until + 1 || estimate > deadline {
                        break;
                    } else if !journey.allows_move(constraints, from, site, opens) {
                        time = opens + 1;
                        continue;
                    } else if closes < FOREVER
                        || self.closed_for_good[next.index()] != self.searches
                    {
                        self.queue.push((Reverse(estimate), opens, next, closes));
                    }
                    time = closes + 1;
                }
            }
        }
        None
    }

    /// Marks the interval of `vertex` that ends at `until` as expanded. Returns false if it was expanded before.
    fn close(&mut self, vertex: Vertex, until: Time) -> bool {
        if until < FOREVER {
            return self.closed.insert((vertex, until));
        }
        std::mem::replace(&mut self.closed_for_good[vertex.index()], self.searches) != self.searches
    }
}

/// The greatest distance to the goal from a vertex on `site` that has one.
fn farthest_on(journey: Journey<'_>, site: Site) -> Time {
    let distances = journey.graph.vertices_on(site).map(|vertex| journey.left(vertex));
    distances.filter(|&left| left < FOREVER).max().unwrap_or(0)
}
