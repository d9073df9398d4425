//! Plans agents one after another, each round those before it. It keeps every rule, but is not
//! complete: an agent that finds no path goes first in the next attempt.
//!
//! Erdmann and Lozano-Pérez, On multiple moving objects, Algorithmica 1987.

use crate::pathfinding::{Constraint, Constraints, Distances, Journey, Occupancy, Query, Search, World};
use crate::problem::{AgentId, FOREVER, Instance, Path, Plan, Stopped, Time, Watch};

/// After this many attempts in a row the order is shuffled, since failures can go round in a circle.
const ATTEMPTS_PER_ORDER: u32 = 16;

/// Runs until it has a plan.
pub(super) fn plan(world: &World, rng: &mut fastrand::Rng, watch: &Watch) -> Result<Vec<Path>, Stopped> {
    let mut search = Search::default();
    in_some_order(&world.instance, rng, watch, |agent, others| Ok(clear_path(&world.instance, world.journey(agent), others, &mut search)))
}

/// For jobs whose distance tables would not fit in memory: each is dropped after its one use. Posts
/// the bound that they add up to, and a plan.
pub(crate) fn plan_without_tables(instance: &Instance, seed: u64, watch: &Watch) -> Result<(), Stopped> {
    let (graph, distances, mut search) = (instance.graph(), Distances::new(instance), Search::default());
    let manhattan = |ends: &crate::Agent| graph.grid().map_or(0, |grid| grid.cell(ends.start).manhattan(grid.cell(ends.goal)));
    let mut least_costs: Vec<Time> = instance.agents().iter().map(manhattan).collect();
    let paths = in_some_order(instance, &mut fastrand::Rng::with_seed(seed), watch, |agent, others| {
        let to_goal = distances.table(graph, instance.agent(agent).goal);
        let journey = Journey::new(instance, agent, &to_goal);
        if journey.shortest() == FOREVER {
            watch.post_no_plan(super::walled_off(agent));
            return Err(Stopped);
        }
        least_costs[agent.index()] = journey.shortest();
        watch.post_bound(instance.rules().total(least_costs.iter().copied()));
        Ok(clear_path(instance, journey, others, &mut search))
    })?;
    watch.post_plan(Plan::new(paths));
    Ok(())
}

fn in_some_order(
    instance: &Instance,
    rng: &mut fastrand::Rng,
    watch: &Watch,
    mut find: impl FnMut(AgentId, &Occupancy<'_>) -> Result<Option<Path>, Stopped>,
) -> Result<Vec<Path>, Stopped> {
    let mut order: Vec<AgentId> = instance.agent_ids().collect();
    // Short journeys first: otherwise they must wait for every long one to pass their goals.
    if let Some(grid) = instance.graph().grid() {
        order.sort_by_key(|&agent| grid.cell(instance.agent(agent).start).manhattan(grid.cell(instance.agent(agent).goal)));
    }
    loop {
        'attempts: for _ in 0..ATTEMPTS_PER_ORDER {
            let (mut paths, mut others) = (vec![Path::new(); order.len()], Occupancy::new(instance));
            for (rank, &agent) in order.iter().enumerate() {
                watch.check()?;
                let Some(path) = find(agent, &others)? else {
                    order[..=rank].rotate_right(1);
                    continue 'attempts;
                };
                others.insert(agent, &path);
                paths[agent.index()] = path;
            }
            return Ok(paths);
        }
        rng.shuffle(&mut order);
    }
}

/// Under robustness a start is barred for a while, even that of an agent that has no path yet.
fn clear_path(instance: &Instance, journey: Journey<'_>, others: &Occupancy<'_>, search: &mut Search) -> Option<Path> {
    let until = Time::from(instance.rules().robust);
    let starts = instance.agents().iter().map(|ends| ends.start).filter(|&start| until > 0 && start != journey.start);
    let near = starts.filter(|&start| journey.to_goal.from(start) + until >= journey.shortest());
    let constraints: Constraints = near.map(|start| Constraint::Avoid { site: journey.graph.site(start), from: 0, until }).collect();
    search.find(&Query { constraints: &constraints, max_penalty: 0, ..Query::new(journey, others) })
}
