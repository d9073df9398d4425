//! The plan that improvement starts from.
//!
//! LaCAM gives one soonest. A better one comes from planning an agent at a time where the map is roomy,
//! and where it is crowded from LaCAM again, along routes that keep out of each other's way.
//!
//! Each of these can get stuck where the others do not, so none goes on for long until all have had a try.

use super::lacam::{self, Effort};
use super::{Resources, guide_paths::GuidePaths, prioritised};
use crate::pathfinding::World;
use crate::problem::{Path, Plan, Stopped, Watch};
use fastrand::Rng;

/// A map is crowded if the first plan costs this many times the distances.
const CROWDED: f64 = 1.3;
/// Routes are revised as often as looks at about this many vertices in all.
const ROUTING_WORK: usize = 12_000_000;
const MOST_ROUTINGS: usize = 8;
/// An attempt that has made this many visits for each step of the longest journey is likely stuck.
const VISITS_PER_STEP: usize = 10;
const SPARE_VISITS: usize = 500;

/// Each agent must have one goal. `None` says nothing about whether there is a plan.
pub(super) fn plan(
    world: &World,
    Resources { bytes, options, .. }: Resources,
    rng: &mut Rng,
    watch: &Watch,
) -> Result<Option<Plan>, Stopped> {
    world.build_tables(watch)?;
    let distances = world.instance.agent_ids().map(|agent| world.journey(agent).shortest());
    let visits = SPARE_VISITS + VISITS_PER_STEP * distances.clone().max().unwrap_or(0) as usize;
    let (effort, mut plans) = (Effort { visits, bytes: bytes / 2 }, Vec::new());
    let mut keep = |paths: Option<Vec<Path>>| {
        let plan = paths.map(|paths| world.plan(paths))?;
        watch.post_plan(plan.clone());
        plans.push(plan);
        plans.last().map(Plan::sum_of_costs)
    };
    let quickest = keep(lacam::search(world, None, effort, rng, watch)?.paths());
    let distance: f64 = distances.map(f64::from).sum();
    let is_crowded = quickest.is_some_and(|cost| cost.value() > CROWDED * distance);
    let routings = if options.guide_paths { affordable_routings(world, bytes / 2) } else { 0 };
    let wants_routes =
        is_crowded && routings > 0 || keep(prioritised::plan(world, 1, rng, watch)?).is_none();
    if wants_routes && routings > 0 {
        let mut guides = GuidePaths::new(world);
        for _ in 0..routings {
            guides.reroute(rng, watch)?;
            keep(lacam::search(world, Some(&guides), effort, rng, watch)?.paths());
        }
    }
    if plans.is_empty() {
        plans.extend(lacam::persist(world, effort, rng, watch)?.map(|paths| world.plan(paths)));
    }
    let cost = |plan: &Plan| plan.cost(world.rules().objective).value();
    Ok(plans.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b))))
}

fn affordable_routings(world: &World, bytes: u64) -> usize {
    let signs = (world.agent_count() * world.graph().vertex_count()).max(1);
    let fits = super::is_plain(world)
        && world.graph().is_undirected()
        && GuidePaths::bytes(signs) <= bytes;
    if fits { ((ROUTING_WORK + signs / 2) / signs).min(MOST_ROUTINGS) } else { 0 }
}
