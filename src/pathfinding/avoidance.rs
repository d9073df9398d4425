//! Where the agents of a plan are, indexed by site: the conflict avoidance table.
//!
//! Invariant: each site lists its stays in order of arrival. A stay is one entry however long it
//! lasts, so long waits and parked agents cost no more than a passing visit.

use super::World;
use crate::problem::{AgentId, FOREVER, Graph, Site, Time, Vertex};

/// One agent's unbroken time on one site.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stay {
    from: Time,
    until: Time,
    pub agent: AgentId,
    /// Where it goes next; the same site if nowhere.
    next: Site,
}

/// A collision of a path with an agent in the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Collision {
    pub other: AgentId,
    pub site: Site,
    /// When the path is on `site`.
    pub time: Time,
    /// When the other agent is on `site`. It differs from `time` in swaps and under robustness.
    pub other_time: Time,
    /// In a swap, the site that the path has come from and the other agent goes to.
    pub swapped_with: Option<Site>,
}

pub(crate) struct ConflictAvoidanceTable<'a> {
    graph: &'a Graph,
    /// A stay bars others for this long before and after it.
    margin: Time,
    agents_stay: bool,
    stays: Vec<Vec<Stay>>,
}

impl<'a> ConflictAvoidanceTable<'a> {
    pub fn new(world: &'a World) -> Self {
        let (graph, rules) = (world.graph(), world.rules());
        let stays = vec![Vec::new(); graph.site_count()];
        Self { graph, margin: rules.robust.into(), agents_stay: rules.agents_stay(), stays }
    }

    fn stays_of<'p>(
        &self,
        agent: AgentId,
        path: &'p [Vertex],
    ) -> impl Iterator<Item = (Site, Stay)> + use<'a, 'p> {
        let (graph, agents_stay) = (self.graph, self.agents_stay);
        let mut time = 0;
        path.chunk_by(move |&a, &b| a == b || graph.site(a) == graph.site(b)).map(move |run| {
            let (site, from) = (graph.site(run[0]), time as Time);
            time += run.len();
            let next = path.get(time).map(|&vertex| graph.site(vertex));
            let until = if next.is_none() && agents_stay { FOREVER } else { time as Time - 1 };
            (site, Stay { from, until, agent, next: next.unwrap_or(site) })
        })
    }

    pub fn insert(&mut self, agent: AgentId, path: &[Vertex]) {
        for (site, stay) in self.stays_of(agent, path) {
            let stays = &mut self.stays[site.index()];
            let key = (stay.from, stay.agent);
            stays.insert(stays.partition_point(|other| (other.from, other.agent) < key), stay);
        }
    }

    /// `path` must be the one that was inserted for `agent`.
    pub fn remove(&mut self, agent: AgentId, path: &[Vertex]) {
        for &vertex in path {
            self.stays[self.graph.site(vertex).index()].retain(|stay| stay.agent != agent);
        }
    }

    /// Calls `report` for each stay of another agent that `path` runs into, in the path's order.
    pub fn collisions(&self, agent: AgentId, path: &[Vertex], mut report: impl FnMut(Collision)) {
        let mut previous = None;
        for (site, own) in self.stays_of(agent, path) {
            for stay in &self.stays[site.index()] {
                if stay.from > own.until + self.margin {
                    break;
                }
                if stay.agent == agent || stay.until + self.margin.max(1) < own.from {
                    continue;
                }
                let touches = own.from <= stay.until + self.margin;
                if touches || previous == Some(stay.next) {
                    let time = stay.from.clamp(own.from, own.until);
                    report(Collision {
                        other: stay.agent,
                        site,
                        time,
                        other_time: time.clamp(stay.from, stay.until),
                        swapped_with: previous.filter(|_| !touches),
                    });
                }
            }
            previous = Some(site);
        }
    }

    pub fn count_collisions(&self, agent: AgentId, path: &[Vertex]) -> u32 {
        let mut count = 0;
        self.collisions(agent, path, |_| count += 1);
        count
    }

    /// How many others `agent` runs into with a step from `from` that reaches `site` at `time`.
    pub fn step_collisions(&self, agent: AgentId, from: Site, site: Site, time: Time) -> u32 {
        self.meet(from, site, time, |other| (other != agent).into()).penalty
    }

    /// What an agent finds on `site` at `time`, having been on `from` a step before. `weigh` says
    /// what a collision with each agent costs.
    #[inline]
    pub fn meet(
        &self,
        from: Site,
        site: Site,
        time: Time,
        mut weigh: impl FnMut(AgentId) -> u32,
    ) -> Encounter {
        let mut encounter = Encounter { penalty: 0, unchanged_until: FOREVER };
        for stay in &self.stays[site.index()] {
            let (first, last) = (stay.from.saturating_sub(self.margin), stay.until + self.margin);
            if first > time {
                encounter.unchanged_until = encounter.unchanged_until.min(first - 1);
                break;
            } else if last >= time {
                encounter.unchanged_until = encounter.unchanged_until.min(last);
                // When the agent waits, it is charged only for stays that begin now. The earlier ones were charged at
                // an earlier step.
                if from != site || first == time {
                    encounter.penalty += weigh(stay.agent);
                }
            } else if stay.until + 1 == time && stay.next == from && from != site {
                encounter.penalty += weigh(stay.agent);
            }
        }
        encounter
    }

    /// The first time from which an agent can be on `site` for ever without a collision.
    pub(super) fn vacated(&self, site: Site) -> Time {
        self.stays[site.index()].iter().map(|stay| stay.until + self.margin + 1).max().unwrap_or(0)
    }

    /// The agents that come to `site` after `time`, once for each stay.
    pub fn later_visitors(&self, site: Site, time: Time) -> impl Iterator<Item = AgentId> {
        let later = move |stay: &&Stay| stay.from > time + self.margin;
        self.stays[site.index()].iter().rev().take_while(later).map(|stay| stay.agent)
    }
}

pub(crate) struct Encounter {
    pub penalty: u32,
    /// The last time at which the same agents are on the site.
    pub unchanged_until: Time,
}
