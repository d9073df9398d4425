//! A bound for agents that choose their goals: the cheapest assignment of agents to goals, by distance.
//!
//! Invariant: no plan costs less, since agents that stay cannot share a goal. [`Choice`] says how solvers use it.

use super::{assignment::Assignment, flow};
use crate::pathfinding::{BreadthFirst, Choice, Journey, World};
use crate::problem::{AgentId, FOREVER, MAX_CELLS, Objective, Site, Stopped, Time, Watch};
use rustc_hash::FxHashMap;

/// With more pairs of an agent and a goal than this, the Hungarian method's costs take too much memory. No assignment
/// is made then, unless a flow applies.
const MOST_PAIRS: usize = 1 << 24;
/// With more pairs than this, the Hungarian method takes too long, and a flow is used where one applies.
const MANY_PAIRS: usize = 1 << 19;

/// The goals, and an assignment whose columns index them.
type Assigned = (Vec<Site>, Assignment);

/// Suggests a goal for each agent to the search for plans. The sum of the distances to them is the least possible,
/// counted from each agent's last stop, or from its start if it has none. `None` unless [`by_flow`] gives an
/// assignment, and the caller then uses [`assign_goals`].
pub(crate) fn suggest_goals(world: &World, watch: &Watch) -> Result<Option<Vec<Site>>, Stopped> {
    let assigned = by_flow(world, watch)?;
    Ok(assigned.map(|(sites, found)| found.columns.iter().map(|&column| sites[column]).collect()))
}

/// Assigns goals by a minimum-cost flow. That applies only if there are many agents, each may take any goal and stays
/// on it, and there are as many goals as agents. `None` if it does not apply, or if no assignment exists.
fn by_flow(world: &World, watch: &Watch) -> Result<Option<Assigned>, Stopped> {
    let (instance, agents) = (&world.instance, world.agent_count());
    let is_anonymous =
        world.rules().any_goal && world.rules().agents_stay() && !instance.has_idle_agents();
    if !is_anonymous || agents * agents <= MANY_PAIRS || instance.goals(0).len() != agents {
        return Ok(None);
    }
    let last_stop = |agent: AgentId| {
        instance.graph().vertices_on(*instance.stops(agent.index()).last()?).next()
    };
    let starts =
        instance.agent_ids().map(|agent| last_stop(agent).unwrap_or(instance.agent(agent).start));
    let found =
        flow::assign(instance.graph(), &starts.collect::<Vec<_>>(), instance.goals(0), watch)?;
    Ok(found.map(|found| (instance.goals(0).to_vec(), found)))
}

/// The inner error lists agents that outnumber the goals that they can reach.
fn by_hungarian_method(
    world: &World,
    watch: &Watch,
) -> Result<Result<Assigned, Vec<usize>>, Stopped> {
    let (mut sites, mut columns, mut costs) = (Vec::new(), FxHashMap::default(), Vec::new());
    for agent in world.instance.agent_ids() {
        watch.check()?;
        if world.instance.is_idle(agent.index()) {
            // It takes no goal from anybody, so it has a column to itself.
            costs.push(vec![(sites.len(), world.shortest(agent))]);
            sites.push(world.graph().site(world.journey(agent).start));
            continue;
        }
        let own = goal_distances(world.journey(agent)).into_iter().map(|(site, distance)| {
            let column = *columns.entry(site).or_insert(sites.len());
            sites.extend((column == sites.len()).then_some(site));
            (column, distance)
        });
        costs.push(own.collect());
    }
    let found = match world.rules().objective {
        Objective::SumOfCosts => Assignment::cheapest(&costs, sites.len(), watch)?,
        Objective::Makespan => Assignment::soonest(&costs, sites.len(), watch)?,
    };
    Ok(found.map(|found| (sites, found)))
}

/// The best assignment of goals, with its bound and prices. It is empty if agents vanish, have no choice, or have too
/// many goals to compare. `world` must have no prices. The inner error lists a set of agents that outnumber the goals
/// that they can reach.
pub(crate) fn assign_goals(
    world: &World,
    watch: &Watch,
) -> Result<Result<Choice, Vec<AgentId>>, Stopped> {
    let instance = &world.instance;
    let choices = |agent| if instance.is_idle(agent) { 1 } else { instance.goals(agent).len() };
    let pairs: usize = (0..world.agent_count()).map(choices).sum();
    let agents = |rows: Vec<usize>| rows.into_iter().map(AgentId::new).collect();
    // A flow knows neither stops nor the makespan, so with those its cost would be no bound.
    let suits_flow = world.rules().objective == Objective::SumOfCosts && instance.most_stops() == 0;
    let (sites, found) = if suits_flow && let Some(assigned) = by_flow(world, watch)? {
        assigned
    } else if !world.rules().agents_stay() || pairs == world.agent_count() || pairs > MOST_PAIRS {
        return Ok(Ok(Choice::default()));
    } else {
        match by_hungarian_method(world, watch)? {
            Ok(assigned) => assigned,
            Err(rows) => return Ok(Err(agents(rows))),
        }
    };
    let goals = found.columns.iter().map(|&column| sites[column]).collect();
    let mut choice =
        Choice { goals, bound: world.rules().total(found.costs.into_iter()), ..Choice::default() };
    let tails = found.prices.iter().sum::<u64>() * (instance.most_stops() as u64 + 1);
    if world.rules().objective == Objective::Makespan {
        (choice.deadline, choice.rivals) = (choice.bound as Time, agents(found.hall_set));
    } else if tails <= MAX_CELLS as u64 && !instance.has_deadlines() {
        // A price lengthens a path, which would make it miss its deadline.
        choice.prices = sites.into_iter().zip(found.prices.iter().map(|&it| it as Time)).collect();
        choice.prices.retain(|&(_, price)| price > 0);
    }
    Ok(Ok(choice))
}

/// Each goal that the agent can reach by its deadline, with its distance.
fn goal_distances(journey: Journey<'_>) -> Vec<(Site, Time)> {
    let (vertices, moves) = (journey.graph.vertex_count(), |it| journey.moves(it).iter().copied());
    let steps = BreadthFirst::search(vertices, &[journey.start], moves, |_| false).distances;
    let mut goals: Vec<_> =
        journey.ends().iter().map(|&end| (journey.graph.site(end), steps[end.index()])).collect();
    goals.sort_unstable();
    goals.dedup_by_key(|goal| goal.0);
    goals.retain(|goal| goal.1 < FOREVER && goal.1 <= journey.deadline);
    goals
}
