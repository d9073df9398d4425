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
const REPAIR_ATTEMPTS: u32 = 3;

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
    /// The run ends at a plan within some finite gap of the bound.
    pub has_gap: bool,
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
    let mut rng = fastrand::Rng::with_seed(task.seed);
    let mut prioritised = |kept: Option<&Plan>, attempts: u32| {
        let attempt = |number| {
            let empty = Prioritised::new(world, task, number, watch);
            match kept {
                Some(plan) => empty.keeping(plan)?.complete(&mut rng),
                None => empty.complete(&mut rng),
            }
        };
        (0..attempts).map(attempt).find_map(Result::transpose).transpose()
    };
    let repaired =
        task.initial_plan.as_ref().map_or(Ok(None), |it| prioritised(Some(it), REPAIR_ATTEMPTS))?;
    let is_warm = repaired.is_some();
    // LaCAM needs every agent's distance table at once, so a huge job has only prioritised planning.
    let paths = if task.is_huge && !is_warm { prioritised(None, u32::MAX)? } else { repaired };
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
