//! Among plans of equal cost, agents should take the route that is shorter in the plane.
//!
//! In unit time an edge takes a step however long it is, so solvers cannot tell such routes apart. That
//! matters only on a graph whose vertices have coordinates.
//!
//! Invariant: a path is replaced only by a shorter one that collides with nobody and does not raise the
//! plan's cost.

use crate::pathfinding::{ConflictAvoidanceTable, Penalty, Query, Search, World};
use crate::problem::{AgentId, Objective, Path, Time, Vertex, arrival};
use std::time::Duration;

/// The search needs penalties that are 16-bit integers. So lengths are scaled such that the present route's excess over
/// the straight line, which is the most that could be saved, equals this many units.
const RESOLUTION: f64 = 40_000.0;
/// A route must be shorter by this share of its length, which is more than rounding explains.
const LEAST_GAIN: f64 = 1e-9;

/// Whether edges can differ in length.
pub(super) fn has_lengths(world: &World) -> bool {
    let graph = world.instance.graph();
    graph.roadmap().is_some() && graph.point(Vertex::new(0)).is_some()
}

/// Goes round `agents` until none has a shorter route, or the time is up.
pub(super) fn shorten_all(
    world: &World,
    agents: &[AgentId],
    paths: &mut [Path],
    time_left: impl Fn() -> Duration,
) {
    let (mut others, mut search, mut settled) =
        (ConflictAvoidanceTable::new(world), Search::default(), 0);
    world.instance.agent_ids().for_each(|agent| others.insert(agent, &paths[agent.index()]));
    let makespan = paths.iter().map(|path| arrival(path)).max();
    let makespan = makespan.filter(|_| world.rules().objective == Objective::Makespan);
    for &agent in agents.iter().cycle() {
        if settled == agents.len() || time_left().is_zero() {
            break;
        }
        settled += 1;
        let path = &mut paths[agent.index()];
        others.remove(agent, path);
        let deadline = makespan.unwrap_or(arrival(path));
        if let Some(shorter) = shorter_path(world, agent, path, deadline, &others, &mut search) {
            (*path, settled) = (shorter, 1);
        }
        others.insert(agent, path);
    }
}

fn shorter_path(
    world: &World,
    agent: AgentId,
    path: &[Vertex],
    deadline: Time,
    others: &ConflictAvoidanceTable<'_>,
    search: &mut Search,
) -> Option<Path> {
    let journey = world.journey(agent);
    let point = |it| world.instance.graph().point(world.state(it).vertex).unwrap_or_default();
    let distance = |from: Vertex, to: Vertex| {
        let (a, b) = (point(from), point(to));
        (a[0] - b[0]).hypot(a[1] - b[1])
    };
    let length = |path: &[Vertex]| path.windows(2).map(|it| distance(it[0], it[1])).sum::<f64>();
    // A move pays only for what it adds to the straight line to the goal, which makes the search A*.
    let straight = |from| if let [end] = *journey.ends() { distance(from, end) } else { 0.0 };
    let to_beat = length(path) * (1.0 - LEAST_GAIN);
    let excess =
        Some(to_beat - straight(journey.start)).filter(|it| it.is_finite() && *it > 0.0)?;
    // Each move pays 1 more, so that of two equally long routes the one with fewer moves wins.
    let penalty = |from, to| {
        let added = distance(from, to) + straight(to) - straight(from);
        1 + ((added / excess).min(2.0) * RESOLUTION) as u32
    };
    let found = search.find(&Query {
        penalty: Penalty::Moves(&penalty),
        max_penalty: RESOLUTION as u32 + deadline,
        free_cost: deadline,
        max_cost: deadline,
        ..Query::new(journey, others)
    });
    found.filter(|found| length(found) < to_beat)
}
