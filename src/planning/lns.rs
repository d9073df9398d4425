//! Large-neighbourhood search: improves a plan by replanning a few agents at a time, a late one and those in its way.
//!
//! Invariant: between rounds the paths are a valid plan, and `obstacles` holds exactly them. The sum of costs rises
//! only as far as annealing allows. The makespan never rises if it is the objective.
//!
//! Li, Chen, Harabor, Stuckey and Koenig, Anytime multi-agent path finding via large neighborhood
//! search, IJCAI 2021.

use super::obstacles::{self, Breadth, Obstacles};
use super::{Task, annealing::Annealing, incumbent::Incumbent};
use crate::pathfinding::World;
use crate::problem::{AgentId, FOREVER, Objective, Plan, Stopped, Time, Watch, arrival};
use std::time::Duration;

/// Posting a plan copies it. So posts are at least this far apart, and further if they would otherwise take over a
/// twentieth of the time. A plan that ends the run is posted at once.
const POSTING_INTERVAL: Duration = Duration::from_millis(20);
const TIME_PER_POSTING_TIME: u32 = 20;
/// The horizon of the bitboards, which limits the cost of new paths, is 1.25 times the makespan plus this many steps.
const SPARE_STEPS: Time = 16;
/// The agents of a group share one budget of delay. So that the first do not use it all, this share of the old delay
/// of those not yet replanned is held back for them.
const RESERVED_PERCENT: u64 = 40;
/// A huge job builds distance tables as it needs them, and drops them all every this many rounds to save memory.
const ROUNDS_PER_TABLES: u64 = 16;
/// After a start from the user's plan, the first rounds accept only paths with a lower sum of costs, so that a short
/// run changes few paths. There are this many such rounds for each agent.
const STRICT_ROUNDS_PER_AGENT: u64 = 20;

struct Lns<'a> {
    incumbent: Incumbent<'a>,
    obstacles: Box<dyn Obstacles + 'a>,
    rng: fastrand::Rng,
}

/// Runs until it is stopped, no agent is late, or the iterations are used up.
pub(super) fn improve(
    world: &World,
    plan: Plan,
    is_warm: bool,
    task: &Task,
    rng: fastrand::Rng,
    watch: &Watch,
) -> Result<(), Stopped> {
    let paths = world.paths(&plan);
    watch.post_plan(plan);
    watch.check()?;
    let incumbent = Incumbent::new(world, paths);
    let needed_horizon = |it: &Incumbent<'_>| it.makespan() + it.makespan() / 4 + SPARE_STEPS;
    let mut horizon = needed_horizon(&incumbent);
    let obstacles = obstacles::of(world, incumbent.paths(), horizon, task, watch);
    let mut lns = Lns { incumbent, obstacles, rng };

    // Each late agent is first replanned alone, the most delayed first. In a first plan many agents wait or make
    // detours that the others' final paths do not call for, and this removes those cheaply.
    let mut singles: Vec<_> =
        world.instance.agent_ids().filter(|&it| lns.incumbent.delay(it) > 0).collect();
    singles.sort_by_key(|&agent| lns.incumbent.delay(agent));
    let (agents, first_group_round) = (world.agent_count() as u64, singles.len() as u64);
    let strict_rounds = if is_warm { STRICT_ROUNDS_PER_AGENT * agents } else { 0 };
    let (mut annealing, mut own_tables) = (Annealing::new(task, world.agent_count()), None);
    let (mut posted, mut since_posting, mut interval) =
        (lns.incumbent.cost(), watch.stopwatch(), POSTING_INTERVAL);
    let mut rounds = 0;
    for round in 0..task.iterations.unwrap_or(u64::MAX) {
        watch.check()?;
        let delay @ 1.. = lns.incumbent.total_delay() else { break };
        rounds = round + 1;
        if round == first_group_round {
            watch.post_first_plans_made();
        }
        // A first plan can be far longer than later ones, and bitboards take time in proportion to their horizon.
        if round % agents == 0
            && needed_horizon(&lns.incumbent) < horizon - horizon / 5
            && !task.is_huge
        {
            horizon = needed_horizon(&lns.incumbent);
            lns.obstacles = obstacles::of(world, lns.incumbent.paths(), horizon, task, watch);
        }
        if task.is_huge && round % ROUNDS_PER_TABLES == 0 {
            own_tables = Some(World::new(&world.instance));
        }
        let tables = own_tables.as_ref().unwrap_or(world);
        let group = singles
            .pop()
            .map_or_else(|| lns.incumbent.choose_group(tables, &mut lns.rng), |it| vec![it]);
        let allowance = match round < strict_rounds {
            true => -1,
            false if task.options.annealing => {
                annealing.allowance(round, delay, &mut lns.rng).into()
            }
            false => 0,
        };
        lns.replan(tables, &group, allowance);

        let best = lns.incumbent.best_cost();
        if best < posted && (since_posting() > interval || watch.would_settle(best)) {
            let posting = watch.stopwatch();
            watch.post_plan(lns.incumbent.best_plan());
            interval = POSTING_INTERVAL.max(posting() * TIME_PER_POSTING_TIME);
            (posted, since_posting) = (best, watch.stopwatch());
            watch.post_stats(|stats| stats.count("lns_iterations", rounds));
        }
    }
    watch.post_stats(|stats| stats.count("lns_iterations", rounds));
    watch.post_plan(lns.incumbent.best_plan());
    if task.iterations.is_some() {
        watch.post_out_of_iterations();
    }
    Ok(())
}

impl Lns<'_> {
    /// Plans the agents of `group` anew, in their order. It keeps the new paths if they cost at most `allowance`
    /// more than the old. The distance tables are taken from `world`.
    fn replan(&mut self, world: &World, group: &[AgentId], allowance: i64) {
        let Self { incumbent, obstacles, rng } = self;
        let deadline = match world.rules().objective {
            Objective::Makespan => incumbent.cost(),
            Objective::SumOfCosts => u64::from(FOREVER - 1),
        };
        let mut waiting: u64 = group.iter().map(|&agent| u64::from(incumbent.delay(agent))).sum();
        let (mut slack, mut new_paths) = (waiting.saturating_add_signed(allowance), Vec::new());
        group.iter().for_each(|&agent| obstacles.remove(agent, incumbent.path(agent)));
        for &agent in group {
            waiting -= u64::from(incumbent.delay(agent));
            let journey = world.journey(agent);
            let own = slack.saturating_sub(waiting * RESERVED_PERCENT / 100);
            let max_cost = deadline.min(u64::from(journey.shortest()) + own) as Time;
            let Some(path) = obstacles.find(agent, journey, max_cost, Breadth::Beam, rng) else {
                break;
            };
            slack -= u64::from(arrival(&path) - journey.shortest());
            obstacles.insert(agent, &path);
            new_paths.push((agent, path));
        }
        if new_paths.len() == group.len() {
            incumbent.set_paths(new_paths);
        } else {
            new_paths.iter().for_each(|(agent, path)| obstacles.remove(*agent, path));
            group.iter().for_each(|&agent| obstacles.insert(agent, incumbent.path(agent)));
        }
    }
}
