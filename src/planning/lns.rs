//! Improves a plan by replanning a few agents at a time: a late one and those in its way.
//!
//! Invariant: between rounds the paths are a valid plan, and `obstacles` holds exactly them. The sum of
//! costs rises only as far as the cooling allows, and the makespan never if it is the objective.
//!
//! Li, Chen, Harabor, Stuckey and Koenig, Anytime multi-agent path finding via large neighborhood
//! search, IJCAI 2021.

use super::obstacles::{Intervals, Obstacles};
use super::{Resources, annealing::Annealing, bitboards::Bitboards, incumbent::Incumbent};
use crate::pathfinding::World;
use crate::problem::{AgentId, FOREVER, Objective, Plan, Stopped, Time, Watch, arrival};
use std::time::Duration;

/// Posting a plan copies it.
const POSTING_INTERVAL: Duration = Duration::from_millis(20);
const MOST_TILE_BYTES: u64 = 256 << 20;
/// Beyond a quarter more than the first plan's makespan.
const SPARE_STEPS: Time = 16;
/// A round is given up once it leaves those yet to be replanned less than this share of their delay.
const RESERVED_PERCENT: u64 = 40;

struct Improver<'a> {
    world: &'a World,
    incumbent: Incumbent<'a>,
    obstacles: Box<dyn Obstacles + 'a>,
    rng: fastrand::Rng,
}

/// Runs until it is stopped or no agent is late.
pub(super) fn improve(
    world: &World,
    plan: Plan,
    resources: Resources,
    rng: fastrand::Rng,
    watch: &Watch,
) -> Result<(), Stopped> {
    let (paths, makespan) = (world.paths(&plan), plan.makespan().value() as Time);
    watch.post_plan(plan);
    let horizon = makespan + makespan / 4 + SPARE_STEPS;
    let mut obstacles: Box<dyn Obstacles> =
        match Bitboards::new(world, horizon, MOST_TILE_BYTES.min(resources.bytes / 2)) {
            Some(boards) if resources.options.bitboards => Box::new(boards),
            _ => Box::new(Intervals::new(world, watch)),
        };
    world.instance.agent_ids().for_each(|agent| obstacles.insert(agent, &paths[agent.index()]));
    let mut improver = Improver { world, incumbent: Incumbent::new(world, paths), obstacles, rng };
    // Single agents first: most of a first plan's delay is no other agent's doing.
    let mut singles: Vec<AgentId> = world.instance.agent_ids().collect();
    singles.retain(|&agent| improver.incumbent.delay(agent) > 0);
    singles.sort_by_key(|&agent| improver.incumbent.delay(agent));
    let (mut annealing, mut is_fair) = (Annealing::new(resources, world.agent_count()), false);
    let (mut posted_cost, mut since_posting) = (improver.incumbent.cost(), watch.stopwatch());
    while let delay @ 1.. = improver.incumbent.total_delay() {
        watch.check()?;
        if singles.len() <= 1 && !std::mem::replace(&mut is_fair, true) {
            watch.post_first_plans_made();
        }
        let Improver { incumbent, rng, .. } = &mut improver;
        let group = singles.pop().map_or_else(|| incumbent.choose_group(rng), |agent| vec![agent]);
        let allowance =
            if resources.options.annealing { annealing.allowance(delay, rng) } else { 0 };
        improver.replan(&group, allowance);
        let (cost, is_last) = (improver.incumbent.cost(), improver.incumbent.total_delay() == 0);
        if cost < posted_cost
            && (is_last || since_posting() > POSTING_INTERVAL || watch.would_settle(cost))
        {
            watch.post_plan(world.plan(improver.incumbent.paths().to_vec()));
            (posted_cost, since_posting) = (cost, watch.stopwatch());
        }
    }
    Ok(())
}

impl Improver<'_> {
    /// Keeps the new paths unless they cost over `allowance` more.
    fn replan(&mut self, group: &[AgentId], allowance: Time) {
        let Self { world, incumbent, obstacles, rng } = self;
        let deadline = match world.rules().objective {
            Objective::Makespan => incumbent.cost(),
            Objective::SumOfCosts => u64::from(FOREVER - 1),
        };
        let mut waiting: u64 = group.iter().map(|&agent| u64::from(incumbent.delay(agent))).sum();
        let (mut slack, mut new_paths) = (waiting + u64::from(allowance), Vec::new());
        group.iter().for_each(|&agent| obstacles.remove(agent, incumbent.path(agent)));
        for &agent in group {
            waiting -= u64::from(incumbent.delay(agent));
            let shortest = world.journey(agent).shortest();
            let own = slack.saturating_sub(waiting * RESERVED_PERCENT / 100);
            let max_cost = deadline.min(u64::from(shortest) + own) as Time;
            let Some(path) = obstacles.find(agent, max_cost, rng) else { break };
            slack -= u64::from(arrival(&path) - shortest);
            obstacles.insert(agent, &path);
            new_paths.push((agent, path));
        }
        if new_paths.len() == group.len() {
            new_paths.into_iter().for_each(|(agent, path)| incumbent.set_path(agent, path));
        } else {
            new_paths.iter().for_each(|(agent, path)| obstacles.remove(*agent, path));
            group.iter().for_each(|&agent| obstacles.insert(agent, incumbent.path(agent)));
        }
    }
}
