//! Path smoothing: among plans of equal cost, agents should wait rather than drive back and forth.
//!
//! Invariant: a path is replaced only by one that collides with nobody and does not raise the plan's
//! cost. Loops are turned into waits first, which is quick. Then each agent that still makes a detour
//! searches for a path with fewer moves, until none has one or the time is up. Last, where edges differ in
//! length, each agent takes its shortest route in the plane.

use super::shorten::{has_lengths, shorten_all};
use crate::pathfinding::{ConflictAvoidanceTable, Penalty, Query, Search, World};
use crate::problem::{AgentId, Objective, Path, Plan, Time, Vertex, arrival, drop_last_waits};
use std::time::{Duration, Instant};

/// A plan with more steps than this is smoothed only if `TIME_PER_STEP` is left for each of its steps.
const MOST_STEPS: usize = 500_000;
const TIME_PER_STEP: Duration = Duration::from_micros(1);
/// Loops are removed in this many rounds, since one agent's wait can make room for another's.
const MOST_ROUNDS: usize = 3;
/// To turn a loop into a wait, each of its steps scans ahead to the loop's end, which takes quadratic time in a long
/// loop. This caps the steps scanned in the whole plan.
const MOST_LOOKS: usize = 2 * MOST_STEPS;
/// Loops are the most visible waste, so they are removed for this long even if no time is left.
const LEAST_LOOP_TIME: Duration = Duration::from_millis(20);

/// `plan` must be valid. A path that it shares with the user's `initial` plan is left as it is. If the distance
/// tables do not fit in memory, `has_tables` is false, and then only loops are removed.
pub(crate) fn prefer_waiting(
    world: &World,
    has_tables: bool,
    plan: Plan,
    initial: Option<&Plan>,
    time_left: impl Fn() -> Duration,
) -> Plan {
    let steps: usize = plan.paths().iter().map(Vec::len).sum();
    if plan.times().is_some() || steps > MOST_STEPS && time_left() < TIME_PER_STEP * steps as u32 {
        return plan;
    }
    let started = Instant::now();
    let (instance, mut paths) = (&world.instance, world.paths(&plan));
    let mut last_seen = vec![0; world.graph().vertex_count()];
    let is_new = |agent: &AgentId| {
        initial.is_none_or(|it| it.paths()[agent.index()] != plan.paths()[agent.index()])
    };
    let changed: Vec<_> = instance.agent_ids().filter(is_new).collect();
    let mut detouring = changed.clone();
    detouring.retain(|&agent| match &paths[agent.index()] {
        path if has_tables => detour(world, agent, path) > 0,
        path => has_loop(path, &mut last_seen),
    });
    let may_shorten = has_tables && has_lengths(world);
    if detouring.is_empty() && !may_shorten {
        return plan;
    }
    let mut others = ConflictAvoidanceTable::new(world);
    instance.agent_ids().for_each(|agent| others.insert(agent, &paths[agent.index()]));
    let (mut looping, mut looks_left) = (detouring.clone(), MOST_LOOKS);
    for _ in 0..MOST_ROUNDS {
        looping.retain(|agent| has_loop(&paths[agent.index()], &mut last_seen));
        let has_time = |_: &&AgentId| started.elapsed() < LEAST_LOOP_TIME || !time_left().is_zero();
        for &agent in looping.iter().take_while(has_time) {
            let path = &mut paths[agent.index()];
            others.remove(agent, path);
            flatten_loops(world, agent, path, &others, &mut last_seen, &mut looks_left);
            drop_last_waits(path);
            others.insert(agent, path);
        }
    }
    if has_tables {
        straighten_all(world, &detouring, &mut paths, others, &time_left);
    }
    if may_shorten {
        shorten_all(world, &changed, &mut paths, time_left);
    }
    world.plan(paths)
}

/// How many more moves the path makes than a shortest one. Waits do not count.
fn detour(world: &World, agent: AgentId, path: &[Vertex]) -> u32 {
    let moves = path.windows(2).filter(|step| step[0] != step[1]).count();
    moves as u32 - world.journey(agent).shortest()
}

/// Replans the agents of `detouring` in turn, until a whole round has changed no path.
fn straighten_all(
    world: &World,
    detouring: &[AgentId],
    paths: &mut [Path],
    mut others: ConflictAvoidanceTable<'_>,
    time_left: impl Fn() -> Duration,
) {
    let arrivals: Vec<Time> = paths.iter().map(|path| arrival(path)).collect();
    let makespan = arrivals.iter().copied().max();
    let makespan = makespan.filter(|_| world.rules().objective == Objective::Makespan);
    let (mut search, mut settled) = (Search::default(), 0);
    for &agent in detouring.iter().cycle() {
        if settled == detouring.len() || time_left().is_zero() {
            break;
        }
        settled += 1;
        let path = &mut paths[agent.index()];
        let (present, is_later) =
            (detour(world, agent, path), arrival(path) > arrivals[agent.index()]);
        if present == 0 && !is_later {
            continue;
        }
        others.remove(agent, path);
        let mut find = |max_penalty, max_cost| {
            let query = Query::new(world.journey(agent), &others);
            search.find(&Query {
                penalty: Penalty::Detours,
                max_penalty,
                free_cost: max_cost,
                max_cost,
                ..query
            })
        };
        let deadline = makespan.unwrap_or(arrival(path));
        let fewer = present.checked_sub(1).and_then(|less| find(less, deadline));
        // For the makespan, an agent may have taken a later arrival to save moves. Others may have made room since
        // then, so it now tries to arrive sooner with no more moves.
        let better = fewer.or_else(|| is_later.then(|| find(present, arrival(path) - 1))?);
        if let Some(better) = better {
            (*path, settled) = (better, 1);
        }
        others.insert(agent, path);
    }
}

fn note_last_visits(path: &[Vertex], last_seen: &mut [Time]) {
    path.iter().zip(0..).for_each(|(vertex, time)| last_seen[vertex.index()] = time);
}

fn has_loop(path: &[Vertex], last_seen: &mut [Time]) -> bool {
    note_last_visits(path, last_seen);
    path.windows(2)
        .zip(0..)
        .any(|(step, time)| step[0] != step[1] && last_seen[step[0].index()] > time)
}

fn flatten_loops(
    world: &World,
    agent: AgentId,
    path: &mut [Vertex],
    others: &ConflictAvoidanceTable<'_>,
    last_seen: &mut [Time],
    looks_left: &mut usize,
) {
    note_last_visits(path, last_seen);
    for time in 1..path.len() {
        let vertex = path[time - 1];
        if path[time] != vertex {
            let site = world.graph().site(vertex);
            let later = time..=last_seen[vertex.index()] as usize;
            let undisturbed = later
                .take(*looks_left)
                .inspect(|_| *looks_left -= 1)
                .take_while(|&then| world.is_clear(site, then as Time))
                .take_while(|&then| others.step_collisions(agent, site, site, then as Time) == 0);
            if let Some(back) = undisturbed.filter(|&then| path[then] == vertex).last() {
                path[time..back].fill(vertex);
            }
        }
    }
}
