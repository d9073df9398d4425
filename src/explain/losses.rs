//! Where each agent loses its steps, and who is in its way there.
//!
//! A step should take the agent one nearer to its end, and *loses* as many steps as it falls short of that. A wait loses
//! one, and on a plain grid a step back loses two.
//!
//! Invariant: an agent's losses add up to its delay.

use super::visits::{Visitor, Visits};
use super::{AgentDelay, Hotspot, Yield, budget::Budget};
use crate::pathfinding::{Journey, World};
use crate::problem::{AgentId, Graph, Plan, Site, StoppedBy, Time, Vertex, arrival};
use rustc_hash::FxHashSet;
use std::{cmp::Reverse, collections::BTreeMap};

/// The search for who is in the way looks at this many vertices at most, so that a crowd is explained in a moment.
const MOST_VERTICES: usize = 4000;

pub(super) fn of_plan(
    world: &World,
    plan: &Plan,
    budget: &Budget<'_>,
) -> Result<(Vec<AgentDelay>, Vec<Hotspot>), StoppedBy> {
    let visits = Visits::new(&world.instance, plan);
    let (mut agents, mut tally) = (Vec::new(), Tally::default());
    for (agent, path) in world.instance.agent_ids().zip(plan.paths()) {
        budget.check()?;
        // Tables are not kept, since a huge instance has no room for them all.
        let (guide, path) = (world.guide(agent), world.path_of(agent, path));
        let journey = world.guided(&guide);
        let (distance, cost) = (journey.shortest(), arrival(&path));
        let mut own =
            AgentDelay { distance, cost, delay: cost - distance, ..AgentDelay::default() };
        let mut last_met = None;
        for (time, steps) in losses(journey, &path) {
            let here = path[time as usize];
            own.waits += u32::from(here == path[time as usize + 1]);
            tally.add(world, here, steps);
            let Some((visitor, site, then)) = obstacle(journey, &visits, agent, here, time) else {
                continue;
            };
            // One long wait for one agent is one yield.
            if last_met
                .replace((visitor, time))
                .is_none_or(|last| last != (visitor, time.wrapping_sub(1)))
            {
                let (list, other) = match visitor {
                    Visitor::Agent(other) => (&mut own.yields_to, other),
                    Visitor::Vehicle(other) => (&mut own.yields_to_traffic, other),
                    Visitor::Closure(other) => (&mut own.yields_to_closures, other),
                };
                list.push(Yield {
                    other,
                    place: vertex_on(world.instance.graph(), site),
                    time: then,
                });
            }
        }
        own.yields_to.sort_by_key(|it| it.time);
        own.yields_to_traffic.sort_by_key(|it| it.time);
        own.yields_to_closures.sort_by_key(|it| it.time);
        agents.push(own);
    }
    Ok((agents, tally.hotspots(world)))
}

/// The time before each step that loses any, and how many it loses.
fn losses(journey: Journey<'_>, path: &[Vertex]) -> impl Iterator<Item = (Time, u32)> {
    let steps = path
        .windows(2)
        .zip(0..)
        .map(move |(step, time)| (time, 1 + journey.left(step[1]) - journey.left(step[0])));
    steps.filter(|&(_, steps)| steps > 0)
}

/// The place where `agents` lose most on these paths of theirs.
pub(super) fn worst_place<'p>(
    world: &World,
    paths: impl Iterator<Item = (usize, &'p Vec<Vertex>)>,
) -> Vertex {
    let mut tally = Tally::default();
    for (agent, path) in paths.map(|(agent, path)| (AgentId::new(agent), path)) {
        let (guide, path) = (world.guide(agent), world.path_of(agent, path));
        losses(world.guided(&guide), &path)
            .for_each(|(time, steps)| tally.add(world, path[time as usize], steps));
    }
    tally.hotspots(world).first().map(|worst| worst.place).unwrap_or_default()
}

/// Searches the shortest paths from `start` at `time`. If all are blocked, it returns who blocks the one that gets
/// furthest, where and when.
fn obstacle(
    journey: Journey<'_>,
    visits: &Visits,
    agent: AgentId,
    start: Vertex,
    time: Time,
) -> Option<(Visitor, Site, Time)> {
    let is_other = |visitor: &Visitor| *visitor != Visitor::Agent(agent.index());
    let (mut open, mut seen) = (vec![(start, time)], FxHashSet::default());
    let mut furthest: Option<(Time, (Visitor, Site, Time))> = None;
    let mut meet =
        |reached, met| furthest = furthest.filter(|it| it.0 >= reached).or(Some((reached, met)));
    while let Some((vertex, time)) = open.pop().filter(|_| seen.len() < MOST_VERTICES) {
        let site = journey.graph.site(vertex);
        if journey.is_goal(vertex) {
            let (visitor, then) =
                visits.after(site, time).find(|it| journey.stays && is_other(&it.0))?;
            meet(time, (visitor, site, then));
        }
        for &next in
            journey.moves(vertex).iter().filter(|&&it| journey.left(it) < journey.left(vertex))
        {
            let to = journey.graph.site(next);
            match visits.in_the_way([site, to], time + 1).find(is_other) {
                Some(visitor) => meet(time, (visitor, to, time + 1)),
                None => open.extend(seen.insert(next).then_some((next, time + 1))),
            }
        }
    }
    furthest.map(|it| it.1)
}

fn vertex_on(graph: &Graph, site: Site) -> Vertex {
    graph.vertices_on(site).next().unwrap_or_default()
}

#[derive(Default)]
struct Tally(BTreeMap<Site, u64>);

impl Tally {
    /// A train that waits off the map loses its steps at its entry.
    fn add(&mut self, world: &World, vertex: Vertex, steps: u32) {
        let (graph, vertex) = (world.instance.graph(), world.state(vertex).vertex);
        let mut onward =
            std::iter::successors(Some(vertex), |&it| graph.successors(it).first().copied());
        let place = onward.find(|&it| !graph.is_off_map(it)).unwrap_or(vertex);
        *self.0.entry(graph.site(place)).or_default() += u64::from(steps);
    }

    fn hotspots(self, world: &World) -> Vec<Hotspot> {
        let hotspot =
            |(site, delay)| Hotspot { place: vertex_on(world.instance.graph(), site), delay };
        let mut hotspots: Vec<Hotspot> = self.0.into_iter().map(hotspot).collect();
        hotspots.sort_by_key(|it| Reverse(it.delay));
        hotspots
    }
}
