//! Independence detection: agents are planned together only once they cannot be kept apart.
//!
//! Invariant: the groups partition the agents, and no plan of a group costs less than its `cost`, or
//! under the makespan than the greatest of them. So paths that no longer collide are optimal.
//!
//! Standley, Finding optimal solutions to cooperative pathfinding problems, AAAI 2010. A group that
//! gives way is not barred from the other group's paths but penalised for them, so its states need no time.

use super::search::Bystanders;
use crate::pathfinding::{ConflictAvoidanceTable, Query, Search, World};
use crate::problem::{AgentId, NoPlan, Objective, Path, Stopped, Time, Watch, arrival};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// While a group gives way to another, a collision with that one counts this many times.
const OTHER_GROUP_WEIGHT: u32 = 32;

/// What an optimal solver for one group is asked.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub agents: &'a [AgentId],
    /// A plan that costs less than this does not exist, or is no better.
    pub least: u64,
    /// `None` if the group is everybody.
    pub others: Option<Bystanders<'a>>,
    /// Takes each new bound on the group's cost.
    pub post_bound: &'a dyn Fn(u64),
}

pub(super) trait GroupSolver {
    /// Optimal paths for two or more agents; `None` if they have none.
    fn solve(&mut self, task: Task<'_>) -> Result<Option<Vec<Path>>, Stopped>;
}

#[derive(Default)]
struct Group {
    agents: Vec<AgentId>,
    cost: u64,
}

struct Partition<'a, S> {
    world: &'a World,
    watch: &'a Watch,
    solver: S,
    search: Search,
    salt: u32,
    /// A merged group gets a new place, and leaves its parts empty.
    groups: Vec<Group>,
    group_of: Vec<usize>,
    bound: u64,
    paths: Vec<Path>,
    table: ConflictAvoidanceTable<'a>,
    weights: Vec<u32>,
    /// Each collision has one of these agents in it.
    unchecked: VecDeque<AgentId>,
}

/// Posts rising bounds and then an optimal plan. Unless it `separates`, all agents are one group.
pub(super) fn solve(
    world: &World,
    solver: impl GroupSolver,
    separates: bool,
    seed: u64,
    watch: &Watch,
) -> Result<(), Stopped> {
    let (agents, count) = (world.instance.agent_ids(), world.agent_count());
    let shortest = |agent| world.journey(agent).shortest();
    let alone = |agent| Group { agents: vec![agent], cost: shortest(agent).into() };
    let mut partition = Partition {
        world,
        watch,
        solver,
        search: Search::new(watch),
        salt: fastrand::Rng::with_seed(seed).u32(..),
        groups: agents.clone().map(alone).collect(),
        group_of: (0..count).collect(),
        bound: world.rules().total(agents.map(shortest)),
        paths: vec![Path::new(); count],
        table: ConflictAvoidanceTable::new(world),
        weights: vec![1; count],
        unchecked: VecDeque::new(),
    };
    watch.post_stats(|stats| {
        stats.count("expanded", 0);
        stats.count("largest_group", count.min(1) as u64);
    });
    if separates {
        (0..count).try_for_each(|group| partition.plan(group))?;
    } else if count > 0 {
        partition.merge(0..count)?;
    }
    partition.part_all()?;
    watch.post_bound(partition.bound);
    watch.post_plan(world.plan(partition.paths));
    Ok(())
}

impl<S: GroupSolver> Partition<'_, S> {
    fn part_all(&mut self) -> Result<(), Stopped> {
        let mut have_met = FxHashSet::default();
        while let Some(agent) = self.unchecked.pop_front() {
            self.watch.check()?;
            let Some(&other) =
                self.conflicting_groups(agent).iter().min_by_key(|&&group| self.size(group))
            else {
                continue;
            };
            let mut pair = [self.group_of[agent.index()], other];
            pair.sort_by_key(|&group| (self.size(group), group));
            let [a, b] = pair;
            // Without this memory, groups could give way to one another in a circle.
            if !(have_met.insert(pair) && (self.give_way(a, b)? || self.give_way(b, a)?)) {
                self.merge(pair)?;
            }
            self.unchecked.push_back(agent);
        }
        Ok(())
    }

    fn size(&self, group: usize) -> usize {
        self.groups[group].agents.len()
    }

    /// The groups that `agent` collides with.
    fn conflicting_groups(&self, agent: AgentId) -> Vec<usize> {
        let mut conflicting_groups = Vec::new();
        self.table.collisions(agent, &self.paths[agent.index()], |collision| {
            conflicting_groups.push(self.group_of[collision.other.index()]);
        });
        conflicting_groups
    }

    /// Plans `group` again at the same cost, and says whether it is then clear of `other`.
    fn give_way(&mut self, group: usize, other: usize) -> Result<bool, Stopped> {
        self.weigh(other, OTHER_GROUP_WEIGHT);
        self.plan(group)?;
        self.weigh(other, 1);
        Ok(self.groups[group]
            .agents
            .iter()
            .all(|&agent| !self.conflicting_groups(agent).contains(&other)))
    }

    fn weigh(&mut self, group: usize, weight: u32) {
        self.groups[group].agents.iter().for_each(|agent| self.weights[agent.index()] = weight);
    }

    fn merge(&mut self, parts: impl IntoIterator<Item = usize>) -> Result<(), Stopped> {
        let (mut merged, place) = (Group::default(), self.groups.len());
        for part in parts {
            let part = std::mem::take(&mut self.groups[part]);
            merged.agents.extend(part.agents);
            merged.cost += part.cost;
        }
        merged.agents.iter().for_each(|agent| self.group_of[agent.index()] = place);
        self.watch.post_stats(|stats| {
            let largest = stats.get("largest_group").unwrap_or(0.0) as u64;
            stats.count("largest_group", largest.max(merged.agents.len() as u64));
        });
        self.groups.push(merged);
        self.plan(place)
    }

    /// Gives `group` optimal paths. If it has none, that is posted and the run is over.
    fn plan(&mut self, group: usize) -> Result<(), Stopped> {
        let (Self { world, watch, .. }, Group { agents, cost }) = (&*self, &self.groups[group]);
        let (world, watch, agents) = (*world, *watch, agents.clone());
        let sums_costs = world.rules().objective == Objective::SumOfCosts;
        let (least, rest) = if sums_costs { (*cost, self.bound - cost) } else { (self.bound, 0) };
        watch.check()?;
        agents.iter().for_each(|&agent| self.table.remove(agent, &self.paths[agent.index()]));
        let others = Bystanders { paths: &self.table, weights: &self.weights };
        let paths = match agents[..] {
            [agent] => {
                let query = Query {
                    free_cost: least as Time,
                    weights: others.weights,
                    salt: self.salt,
                    ..Query::new(world.journey(agent), others.paths)
                };
                self.search.find(&query).map(|path| vec![path])
            }
            _ => {
                let post_bound = &|bound| watch.post_bound(rest + bound);
                let others = Some(others).filter(|_| agents.len() < world.agent_count());
                self.solver.solve(Task { agents: &agents, least, others, post_bound })?
            }
        };
        let Some(paths) = paths else {
            watch.post_no_plan(NoPlan::collide(&world.instance, agents));
            return Err(Stopped);
        };
        let cost = world.rules().total(paths.iter().map(|path| arrival(path)));
        (self.groups[group].cost, self.bound) = (cost, self.bound.max(rest + cost));
        watch.post_bound(self.bound);
        for (agent, path) in agents.into_iter().zip(paths) {
            self.table.insert(agent, &path);
            self.paths[agent.index()] = path;
            self.unchecked.push_back(agent);
        }
        Ok(())
    }
}
