//! Answers that need no exact solver: good plans without a proof, and why discs have no room.
//!
//! Invariant: nothing here reads what other solvers have found, so a fault of theirs cannot spread.

mod annealing;
mod bitboards;
mod first;
mod guide_paths;
mod incumbent;
mod lacam;
mod lns;
mod obstacles;
mod options;
mod pibt;
mod prioritised;
mod shorten;
mod smoothing;

pub(crate) use options::PlanningOptions;
pub(crate) use prioritised::plan_without_tables;
pub(crate) use smoothing::prefer_waiting;

use crate::pathfinding::World;
use crate::problem::{FOREVER, Site, Stopped, Time, Watch};
use std::time::{Duration, Instant};

/// What the search for plans may spend.
#[derive(Clone, Copy)]
pub(crate) struct Resources {
    /// When the run began.
    pub started: Instant,
    pub time: Option<Duration>,
    pub bytes: u64,
    pub options: PlanningOptions,
}

/// Posts ever cheaper plans until it is stopped. Every agent must have a path. `goals` is empty, or
/// suggests one for each agent.
pub(crate) fn improve(
    world: &World,
    goals: &[Site],
    resources: Resources,
    seed: u64,
    watch: &Watch,
) -> Result<(), Stopped> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let chosen = (!goals.is_empty()).then(|| World::new(&world.instance.with_chosen_goals(goals)));
    let mut plan = first::plan(chosen.as_ref().unwrap_or(world), resources, &mut rng, watch)?;
    if plan.is_none() {
        plan = prioritised::plan(world, usize::MAX, &mut rng, watch)?.map(|it| world.plan(it));
    }
    plan.map_or(Ok(()), |plan| lns::improve(world, plan, resources, rng, watch))
}

/// Whether agents are each other's only obstacle, for a step at a time, and stay on their goals.
fn is_plain(world: &World) -> bool {
    world.instance.traffic().is_empty()
        && world.rules().robust == 0
        && world.rules().agents_stay()
        && !world.graph().has_shared_sites()
}

/// By vertex: how soon the agent whose goal it is could be there. Each agent must have one end.
fn goal_times(world: &World) -> Vec<Time> {
    let mut times = vec![FOREVER; world.graph().vertex_count()];
    for journey in world.instance.agent_ids().map(|agent| world.journey(agent)) {
        times[journey.ends()[0].index()] = journey.shortest();
    }
    times
}

#[cfg(test)]
mod tests;
