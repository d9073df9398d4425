//! Makes a plan that has ignored the deadlines meet them, by large-neighbourhood search on its *tardiness*: the sum of
//! the steps by which agents miss their deadlines. In a crowd that gets further than prioritised planning, since it
//! never has to find room for an agent that has no path.
//!
//! Invariant: the paths never collide with one another. They may still meet traffic, or be late, at the end.
//!
//! Li, Chen, Harabor, Stuckey and Koenig, Anytime multi-agent path finding via large neighborhood search, IJCAI 2021.

use super::obstacles::{self, Breadth};
use super::{Task, incumbent::Incumbent};
use crate::pathfinding::World;
use crate::problem::{AgentId, FOREVER, Plan, Stopped, Time, Watch, arrival};
use fastrand::Rng;
use std::cmp::Reverse;

/// A step of tardiness counts as much as this many steps of cost. Cost counts too, since short paths leave more room.
const TARDINESS_WEIGHT: u64 = 16;
/// This many rounds in four are about any delayed agent rather than a late one, which makes room in a crowd.
const GENERAL_ROUNDS: u64 = 2;
/// An agent that gives way may arrive this much later than it did.
const MOST_SACRIFICE: Time = 24;

/// It gives up after `patience` rounds in a row that do not lower the weighted sum of tardiness and cost.
pub(super) fn reduce(
    world: &World,
    plan: &Plan,
    patience: usize,
    task: &Task,
    rng: &mut Rng,
    watch: &Watch,
) -> Result<Plan, Stopped> {
    let mut incumbent = Incumbent::new(world, world.paths(plan));
    let horizon = incumbent.makespan() + 2 * MOST_SACRIFICE;
    let mut obstacles = obstacles::of(world, incumbent.paths(), horizon, task, watch);
    let deadline = |agent: AgentId| world.journey(agent).deadline;
    let tardiness = |agent, cost: Time| u64::from(cost.saturating_sub(deadline(agent)));
    let excess = |agent: AgentId, cost: Time| {
        TARDINESS_WEIGHT * tardiness(agent, cost) + u64::from(cost - world.shortest(agent))
    };
    // Each delayed agent is first replanned alone, since most of LaCAM's delay is not called for.
    let mut singles =
        Vec::from_iter(world.instance.agent_ids().filter(|&it| incumbent.delay(it) > 0));
    singles.sort_by_key(|&agent| Reverse(deadline(agent)));
    let (mut least, mut stale_rounds) = (u64::MAX, 0);
    while stale_rounds < patience {
        watch.check()?;
        let cost = |agent| arrival(incumbent.path(agent));
        let late = Vec::from_iter(world.instance.agent_ids().filter(|&it| cost(it) > deadline(it)));
        let Some(&first) = rng.choice(&late) else { break };
        let total = world.instance.agent_ids().map(|it| excess(it, cost(it))).sum();
        (least, stale_rounds) = if total < least { (total, 0) } else { (least, stale_rounds + 1) };

        let is_general = rng.u64(..4) < GENERAL_ROUNDS;
        let mut group = match singles.pop() {
            Some(agent) => vec![agent],
            None if is_general => incumbent.choose_group(world, rng),
            None => incumbent.group_around(first, world, rng),
        };
        group.sort_by_key(|&agent| deadline(agent) == FOREVER);
        group.iter().for_each(|&agent| obstacles.remove(agent, incumbent.path(agent)));
        // The new paths may weigh as much as the old.
        let mut slack: u64 = group.iter().map(|&agent| excess(agent, cost(agent))).sum();
        let mut paths = Vec::new();
        for &agent in &group {
            let mut journey = world.journey(agent);
            let affordable = (journey.shortest()..=cost(agent) + MOST_SACRIFICE)
                .rfind(|&it| excess(agent, it) <= slack);
            let most = affordable.unwrap_or(0);
            journey.deadline = FOREVER;
            let Some(path) = obstacles.find(agent, journey, most, Breadth::Beam, rng) else {
                break;
            };
            slack -= excess(agent, arrival(&path));
            obstacles.insert(agent, &path);
            paths.push((agent, path));
        }
        if paths.len() == group.len() {
            incumbent.set_paths(paths);
        } else {
            paths.iter().for_each(|(agent, path)| obstacles.remove(*agent, path));
            group.iter().for_each(|&agent| obstacles.insert(agent, incumbent.path(agent)));
        }
    }
    Ok(world.plan(incumbent.paths().into()))
}
