//! Good plans without a proof: a first plan at once, and then ever cheaper ones.
//!
//! Invariant: no plan here is built from what other solvers have found, so a fault of theirs cannot spread. Under a
//! limit on iterations the clock decides only when plans are posted, so the same seed gives the same final plan.
//! The exception is smoothing, which stops early if the time limit is near.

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
mod tardiness;

pub(crate) use options::PlanningOptions;
pub(crate) use smoothing::prefer_waiting;

use crate::pathfinding::World;
use crate::problem::{FOREVER, Plan, Site, Stopped, Time, Watch};
use prioritised::Prioritised;
use std::time::{Duration, Instant};

/// The repair of an initial plan is tried this many times, each with the agents in another order. If all attempts
/// fail, the search starts from nothing.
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
    /// Whether the user has set a positive, finite gap, so that the run ends once a plan is that near the bound.
    pub has_gap: bool,
    /// Whether this is a *huge job*: one whose distance tables do not all fit in memory at once.
    pub is_huge: bool,
}

/// Posts ever cheaper plans. It returns if no agent is late, if there is no plan, or at the limit on iterations.
///
/// `choose_goals` returns a suggested goal for each agent, or an empty list to suggest none. It is called only if
/// there is no initial plan or its repair fails, and never in a huge job.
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

/// For each site that is some agent's only goal, the earliest time at which that agent could park on it. It is
/// [`FOREVER`] for the other sites, and for all sites if agents vanish at their goals.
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
