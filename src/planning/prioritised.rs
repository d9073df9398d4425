//! Plans agents one after another, each round those before it. It keeps every rule, but is not
//! complete: an agent that finds no way clear takes the one with fewest others in it, and those plan
//! again.
//!
//! Erdmann and Lozano-Pérez, On multiple moving objects, Algorithmica 1987.

use crate::joint::walled_off;
use crate::pathfinding::{
    ConflictAvoidanceTable, Constraint, Constraints, IndividualCosts, Query, Search, World,
};
use crate::problem::{AgentId, FOREVER, Instance, Path, Stopped, Time, Watch};
use fastrand::Rng;

/// Beyond one for every fourth agent. Evictions can go round in a circle, so an attempt must end.
const SPARE_EVICTIONS: usize = 30;
/// Without tables, a path will do if it is this little longer than the shortest.
const STEPS_PER_FREE_STEP: Time = 128;
const MOST_FREE_STEPS: Time = 4;

/// The path of an agent among those planned so far, given how often each has been evicted.
trait Finder:
    FnMut(AgentId, &ConflictAvoidanceTable<'_>, &[u32]) -> Result<Option<Path>, Stopped>
{
}
impl<F: FnMut(AgentId, &ConflictAvoidanceTable<'_>, &[u32]) -> Result<Option<Path>, Stopped>> Finder
    for F
{
}

/// `None` if that many attempts have all failed.
pub(super) fn plan(
    world: &World,
    attempts: usize,
    rng: &mut Rng,
    watch: &Watch,
) -> Result<Option<Vec<Path>>, Stopped> {
    let mut search = Search::new(watch);
    let find = |agent, others: &ConflictAvoidanceTable<'_>, weights: &[u32]| {
        Ok(best_path(
            &world.instance,
            Query { weights, ..Query::new(world.journey(agent), others) },
            &mut search,
        ))
    };
    in_some_order(world, attempts, rng, watch, find)
}

/// For jobs whose distance tables would not fit in memory: each is dropped after its one use. Posts
/// the bound that they add up to, and a plan.
pub(crate) fn plan_without_tables(world: &World, seed: u64, watch: &Watch) -> Result<(), Stopped> {
    let (instance, mut search) = (&world.instance, Search::new(watch));
    let mut individual = IndividualCosts::new(instance);
    let find = |agent, others: &ConflictAvoidanceTable<'_>, weights: &[u32]| {
        let guide = world.guide(agent);
        let journey = world.guided(&guide);
        if journey.shortest() == FOREVER {
            watch.post_no_plan(walled_off(instance, agent));
            return Err(Stopped);
        }
        watch.post_bound(individual.raise(agent, journey.shortest()));
        // To rule out the last steps of delay would take a search of all shortest paths.
        let free_cost =
            journey.shortest() + (journey.shortest() / STEPS_PER_FREE_STEP).min(MOST_FREE_STEPS);
        let query = Query { weights, free_cost, is_hasty: true, ..Query::new(journey, others) };
        Ok(best_path(instance, query, &mut search))
    };
    let paths = in_some_order(world, usize::MAX, &mut Rng::with_seed(seed), watch, find)?;
    paths.into_iter().for_each(|paths| watch.post_plan(world.plan(paths)));
    Ok(())
}

/// 0 where there is no grid.
fn manhattan(instance: &Instance, agent: AgentId) -> Time {
    let ends = instance.agent(agent);
    let [start, goal] = [ends.start, ends.goal].map(|vertex| instance.graph().cell(vertex));
    start.zip(goal).map_or(0, |(start, goal)| start.manhattan(goal))
}

fn in_some_order(
    world: &World,
    attempts: usize,
    rng: &mut Rng,
    watch: &Watch,
    mut find: impl Finder,
) -> Result<Option<Vec<Path>>, Stopped> {
    let mut order: Vec<AgentId> = world.instance.agent_ids().collect();
    // Short journeys first: otherwise they must wait for every long one to pass their goals.
    order.sort_by_key(|&agent| manhattan(&world.instance, agent));
    for _ in 0..attempts {
        if let Some(paths) = in_order(world, &order, watch, &mut find)? {
            return Ok(Some(paths));
        }
        rng.shuffle(&mut order);
    }
    Ok(None)
}

fn in_order(
    world: &World,
    order: &[AgentId],
    watch: &Watch,
    find: &mut impl Finder,
) -> Result<Option<Vec<Path>>, Stopped> {
    let (mut paths, mut others) =
        (vec![Path::new(); order.len()], ConflictAvoidanceTable::new(world));
    let (mut pending, mut weights) =
        (order.iter().rev().copied().collect::<Vec<_>>(), vec![1; order.len()]);
    for _ in 0..order.len() + order.len() / 4 + SPARE_EVICTIONS {
        watch.check()?;
        let Some(agent) = pending.pop() else { return Ok(Some(paths)) };
        let Some(path) = find(agent, &others, &weights)? else { break };
        let mut evicted = Vec::new();
        others.collisions(agent, &path, |collision| {
            evicted.extend((!evicted.contains(&collision.other)).then_some(collision.other))
        });
        for &other in &evicted {
            others.remove(other, &std::mem::take(&mut paths[other.index()]));
            weights[other.index()] += 1;
        }
        pending.extend(evicted);
        others.insert(agent, &path);
        paths[agent.index()] = path;
    }
    Ok(None)
}

/// Under robustness a start is barred for a while, even that of an agent that has no path yet.
fn best_path(instance: &Instance, query: Query<'_>, search: &mut Search) -> Option<Path> {
    let (journey, until) = (query.journey, Time::from(instance.rules().robust));
    let starts = instance.agents().iter().map(|ends| journey.graph.site(ends.start));
    let starts = starts.filter(|&start| until > 0 && start != journey.graph.site(journey.start));
    let is_near = |vertex| journey.left(vertex) + until >= journey.shortest();
    let near = starts.filter(|&start| journey.graph.vertices_on(start).any(is_near));
    let constraints: Constraints =
        near.map(|site| Constraint::Avoid { site, from: 0, until }).collect();
    let query = Query { constraints: &constraints, ..query };
    search
        .find(&Query { max_penalty: 0, ..query })
        .or_else(|| search.find(&Query { free_cost: query.max_cost, is_hasty: false, ..query }))
}
