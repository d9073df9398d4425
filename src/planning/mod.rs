//! Good plans without a proof: a first plan at once, and then ever cheaper ones.
//!
//! Invariant: nothing here reads what other solvers have found, so a fault of theirs cannot spread. And under a limit
//! on iterations nothing here reads the clock to make a choice, so the same seed gives the same plans.

mod annealing;
mod bitboards;
mod configuration;
mod first;
mod guide_paths;
mod incumbent;
mod lacam;
mod lns;
mod obstacles;
mod options;
mod pibt;
mod prioritised;
mod retiming;
mod shorten;
mod smoothing;

pub(crate) use options::PlanningOptions;
pub(crate) use smoothing::prefer_waiting;

use crate::pathfinding::World;
use crate::problem::{FOREVER, Plan, Site, Stopped, Time, Watch};
use prioritised::Prioritised;
use std::time::{Duration, Instant};

/// A plan is repaired in up to this many orders before it is given up for a new one.
const REPAIR_ATTEMPTS: usize = 3;

/// What the search for plans is given, and what it may spend.
pub(crate) struct Task {
    pub options: PlanningOptions,
    pub seed: u64,
    /// A plan to start from. Its paths may be invalid or empty, but their vertices must be the instance's.
    pub initial_plan: Option<Plan>,
    /// When the run began.
    pub started: Instant,
    pub time: Option<Duration>,
    /// The most rounds of large-neighbourhood search.
    pub iterations: Option<u64>,
    pub bytes: u64,
    /// The distance tables do not all fit in memory.
    pub is_huge: bool,
}

/// Posts ever cheaper plans. It returns if no agent is late, if there is no plan, or at the limit on iterations.
///
/// `choose_goals` gives no goals, or suggests one for each agent. It is called only if there is no plan to start from.
pub(crate) fn improve(
    world: &World,
    choose_goals: impl FnOnce() -> Result<Vec<Site>, Stopped>,
    task: &Task,
    watch: &Watch,
) -> Result<(), Stopped> {
    let (mut rng, mut paths) = (fastrand::Rng::with_seed(task.seed), None);
    let prioritised = || Prioritised::new(world, task.is_huge, watch);
    for attempt in 0..REPAIR_ATTEMPTS {
        if let (None, Some(plan)) = (&paths, &task.initial_plan) {
            paths = prioritised().keeping(plan)?.complete(attempt, &mut rng)?;
        }
    }
    let is_warm = paths.is_some();
    // LaCAM needs every agent's distance table at once, so a huge job has only prioritised planning.
    for attempt in (0..).take_while(|_| task.is_huge) {
        match paths {
            None => paths = prioritised().complete(attempt, &mut rng)?,
            Some(_) => break,
        }
    }
    let plan = match paths {
        Some(paths) => Some(world.plan(paths)),
        None => first::plan(world, &choose_goals()?, task, &mut rng, watch)?,
    };
    plan.map_or(Ok(()), |plan| lns::improve(world, plan, is_warm, task, rng, watch))
}

/// By site: the earliest time from which an agent could stay on it. It is [`FOREVER`] unless that site is some
/// agent's only goal.
fn parking_times(world: &World) -> Vec<Time> {
    let mut times = vec![FOREVER; world.graph().site_count()];
    for agent in world.instance.agent_ids().filter(|_| world.rules().agents_stay()) {
        if let Some(goal) = world.instance.only_goal(agent.index()) {
            times[goal.index()] = world.shortest(agent);
        }
    }
    times
}

#[cfg(test)]
mod tests;
