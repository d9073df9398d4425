//! Makes a plan that has ignored the deadlines meet them, by local search on its *tardiness*: the steps by which agents
//! miss their deadlines. In a crowd that gets further than prioritised planning, since it never has to find room for
//! an agent that has no path. There are two kinds of round:
//!
//! - An ejection chain. A late agent takes a path that is on time, and evicts those in its way. They plan again, and one
//!   that finds no free path evicts others in turn. That frees an agent whose goal lies on many other paths.
//! - A round of large-neighbourhood search on any delayed agent, since short paths leave more room.
//!
//! A round is kept unless it raises the sum of all delay and weighted tardiness. An agent's weight grows whenever its
//! chain fails, so in the end others are made late for it, and the search leaves a local minimum.
//!
//! Invariant: between rounds the paths never collide with one another, and `obstacles` holds exactly them. They may
//! still meet traffic, or be late, at the end.
//!
//! Glover, Ejection chains, reference structures and alternating path methods for traveling salesman problems, Discrete
//! Applied Mathematics 1996; growing weights: Morris, The breakout method for escaping from local minima, AAAI 1993.

use super::obstacles::{self, Breadth, Obstacles};
use super::{Task, incumbent::Incumbent};
use crate::pathfinding::{Search, World};
use crate::problem::{AgentId, FOREVER, Path, Plan, Stopped, Time, Vertex, Watch, arrival};
use fastrand::Rng;
use rustc_hash::FxHashMap;

/// A step of tardiness first counts as this many steps of delay. Each chain that fails adds `WEIGHT_GROWTH`.
const FIRST_WEIGHT: u64 = 64;
const WEIGHT_GROWTH: u64 = 16;
/// How many paths of one chain may evict others.
const LONGEST_CHAIN: usize = 6;
/// A path that evicts others has a random limit on its delay: up to this, times the root of its agent's penalty. The
/// search tries every collision-free state within that limit first, so a high one is slow.
const EVICTING_DELAY: f64 = 32.0;
/// Half of the rounds are chains, or fewer if their searches would take over this many labels for each other round.
const LABELS_PER_GROUP: u64 = 5_000;
/// New paths may end up to this many steps after the given plan.
const SPARE_STEPS: Time = 48;

struct LocalSearch<'a> {
    world: &'a World,
    incumbent: Incumbent<'a>,
    obstacles: Box<dyn Obstacles + 'a>,
    /// The greatest cost that `obstacles` can hold.
    max_cost: Time,
    search: Search,
    rng: &'a mut Rng,
    /// By agent, the weight of its tardiness.
    weights: Vec<u64>,
    /// By agent, the penalty for evicting it. It grows whenever the agent finds no free path in a chain.
    penalties: Vec<u32>,
}

#[derive(Default)]
struct Round {
    /// The agents that need a path, the next one last. Their paths have left `obstacles`, but not `incumbent`.
    pending: Vec<AgentId>,
    /// The paths from before the round.
    old_paths: FxHashMap<AgentId, Path>,
    /// The delay and weighted tardiness that the pending agents may have together.
    slack: u64,
}

/// It gives up after `patience` rounds in a row that reach no new low in the sum of tardiness. Every agent must be
/// able to meet its deadline alone.
pub(super) fn reduce(
    world: &World,
    plan: &Plan,
    patience: usize,
    task: &Task,
    rng: &mut Rng,
    watch: &Watch,
) -> Result<Plan, Stopped> {
    let incumbent = Incumbent::new(world, world.paths(plan));
    let max_cost = incumbent.makespan() + SPARE_STEPS;
    let mut local = LocalSearch {
        world,
        obstacles: obstacles::of(world, incumbent.paths(), max_cost + 1, task, watch),
        incumbent,
        max_cost,
        search: Search::new(watch),
        rng,
        weights: vec![FIRST_WEIGHT; world.agent_count()],
        penalties: vec![1; world.agent_count()],
    };
    let late = |local: &LocalSearch<'_>| {
        Vec::from_iter(world.instance.agent_ids().filter(|&it| local.tardiness(it) > 0))
    };
    // Each late agent is first replanned alone, since most of LaCAM's delay is not called for.
    let mut singles = late(&local);
    singles.sort_by_key(|&agent| local.deadline(agent));
    for agent in singles {
        watch.check()?;
        local.replan(&[agent], 0);
    }
    let (mut least, mut stale_rounds, mut groups) = (u64::MAX, 0, 0);
    while stale_rounds < patience {
        watch.check()?;
        let late = late(&local);
        let Some(&agent) = local.rng.choice(&late) else { break };
        let total = late.iter().map(|&it| u64::from(local.tardiness(it))).sum();
        (least, stale_rounds) = if total < least { (total, 0) } else { (least, stale_rounds + 1) };
        if local.search.expanded > LABELS_PER_GROUP * groups || local.rng.bool() {
            groups += 1;
            let group = local.incumbent.choose_group(world, local.rng);
            local.replan(&group, 0);
        } else if !local.replan(&[agent], LONGEST_CHAIN) {
            local.weights[agent.index()] += WEIGHT_GROWTH;
        }
    }
    Ok(world.plan(local.incumbent.paths().into()))
}

impl LocalSearch<'_> {
    fn deadline(&self, agent: AgentId) -> Time {
        self.world.journey(agent).deadline
    }

    fn tardiness(&self, agent: AgentId) -> Time {
        arrival(self.incumbent.path(agent)).saturating_sub(self.deadline(agent))
    }

    /// The agent's delay and weighted tardiness on `path`.
    fn excess(&self, agent: AgentId, path: &[Vertex]) -> u64 {
        let tardiness = arrival(path).saturating_sub(self.deadline(agent));
        let delay = arrival(path) - self.world.shortest(agent);
        u64::from(delay) + self.weights[agent.index()] * u64::from(tardiness)
    }

    /// The greatest cost at which the agent's excess is at most `slack`.
    fn affordable_cost(&self, agent: AgentId, slack: u64) -> Time {
        let unweighted = u64::from(self.world.shortest(agent)) + slack;
        let on_time = unweighted.min(self.deadline(agent).into());
        let tardiness = (unweighted - on_time) / (1 + self.weights[agent.index()]);
        (on_time + tardiness).min(self.max_cost.into()) as Time
    }

    /// Plans the agents of `group` anew, in their order, where up to `longest_chain` paths may evict others. Says
    /// whether the new paths are kept.
    fn replan(&mut self, group: &[AgentId], longest_chain: usize) -> bool {
        let (mut round, mut chain) = (Round::default(), 0);
        group.iter().rev().for_each(|&agent| self.evict(agent, &mut round));
        while let Some(&agent) = round.pending.last() {
            let mut journey = self.world.journey(agent);
            // The agent that begins a chain must be on time. Any other may be late, if the slack pays for that.
            if longest_chain == 0 || chain > 0 {
                journey.deadline = FOREVER;
            }
            let max_cost = self.affordable_cost(agent, round.slack);
            let mut path = self.obstacles.find(agent, journey, max_cost, Breadth::Beam, self.rng);
            if path.is_none() && longest_chain > 0 {
                self.penalties[agent.index()] += 1;
            }
            if path.is_none() && chain < longest_chain {
                chain += 1;
                path = self.evicting_path(agent, &mut round);
            }
            let Some(path) = path.filter(|it| self.excess(agent, it) <= round.slack) else {
                self.undo(round);
                return false;
            };
            round.pending.retain(|&it| it != agent);
            round.slack -= self.excess(agent, &path);
            self.obstacles.insert(agent, &path);
            self.incumbent.set_paths(vec![(agent, path)]);
        }
        true
    }

    fn evict(&mut self, agent: AgentId, round: &mut Round) {
        let path = self.incumbent.path(agent);
        self.obstacles.remove(agent, path);
        round.pending.push(agent);
        round.old_paths.entry(agent).or_insert_with(|| path.into());
        round.slack += self.excess(agent, path);
    }

    /// A path that is on time, with the least penalty for collisions. The agents in its way are evicted.
    fn evicting_path(&mut self, agent: AgentId, round: &mut Round) -> Option<Path> {
        let most_delay = EVICTING_DELAY * f64::from(self.penalties[agent.index()]).sqrt();
        let max_cost = self.world.shortest(agent) + self.rng.u32(..=most_delay as Time);
        let max_cost = max_cost.min(self.deadline(agent)).min(self.max_cost);
        let mut penalties = self.penalties.clone();
        round.pending.iter().for_each(|it| penalties[it.index()] = 0);
        let (path, mut in_the_way) = self.incumbent.fewest_collisions(
            agent,
            max_cost,
            &penalties,
            &mut self.search,
            self.rng,
        )?;
        in_the_way.retain(|it| !round.pending.contains(it));
        self.rng.shuffle(&mut in_the_way);
        in_the_way.into_iter().for_each(|other| self.evict(other, round));
        Some(path)
    }

    fn undo(&mut self, Round { pending, mut old_paths, .. }: Round) {
        for &agent in old_paths.keys().filter(|it| !pending.contains(it)) {
            self.obstacles.remove(agent, self.incumbent.path(agent));
        }
        old_paths.iter().for_each(|(&agent, path)| self.obstacles.insert(agent, path));
        old_paths.retain(|&agent, path| self.incumbent.path(agent) != path);
        self.incumbent.set_paths(old_paths.into_iter().collect());
    }
}
