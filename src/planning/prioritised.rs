//! Prioritised planning: agents are planned one after another, and each avoids the paths of those before it. It can
//! begin with some paths given, and so also repairs a plan.
//!
//! An agent that finds no free path takes the one with the fewest collisions, and the agents in its way are evicted
//! and plan again. Each eviction raises the penalty for colliding with the evicted agent, so that the same agents do
//! not evict each other for ever.
//!
//! Invariant: the paths in the tables keep every rule, but for deadlines if tardiness is allowed, and never collide.
//! The method is not complete.
//!
//! Erdmann and Lozano-Pérez, On multiple moving objects, Algorithmica 1987; paths with the fewest collisions: Li,
//! Chen, Harabor, Stuckey and Koenig, MAPF-LNS2, AAAI 2022.

use super::Task;
use super::obstacles::{self, Breadth, Obstacles};
use crate::joint::stuck_alone;
use crate::pathfinding::{
    ConflictAvoidanceTable, Constraint, Constraints, IndividualCosts, Journey, Query, Search, World,
};
use crate::problem::{AgentId, FOREVER, Graph, Path, Plan, Site, Stopped, Time, Watch, arrival};
use fastrand::Rng;
use std::cmp::Reverse;

/// Evictions are counted from the last time that more agents had paths than ever before. The first attempt gives up
/// when the count exceeds this share of the agents plus `SPARE_EVICTIONS`. Each later attempt allows `EVICTION_GROWTH`
/// times as many as the one before.
const EVICTED_SHARE: f64 = 0.25;
const SPARE_EVICTIONS: f64 = 30.0;
const EVICTION_GROWTH: f64 = 1.5;
/// In the first attempt, a path that evicts others is first sought among those at most this many steps late. Without a
/// limit, the search tries every collision-free state first, which on a large map takes a hundred times as long.
const EVICTING_DELAY: Time = 16;
/// That limit grows by as much again each time that the agent has been evicted this often. Otherwise two agents can evict
/// each other for ever, where the only way out is a long one that evicts a third.
const EVICTIONS_PER_WIDENING: u32 = 3;
/// Bitboards look at an agent's whole distance table. On a map with more sites than this, that costs more
/// than they save.
const MOST_BITBOARD_SITES: usize = 20_000;
/// The horizon of the bitboards is 1.5 times the longest distance or kept path, plus this many steps.
const SPARE_STEPS: Time = 64;
/// In a huge job, the search accepts any collision-free path that is late by at most the agent's distance divided by
/// this, up to `MOST_FREE_STEPS`. To prove that none is cheaper, it would have to try all shortest paths.
const STEPS_PER_FREE_STEP: Time = 128;
const MOST_FREE_STEPS: Time = 4;

pub(super) struct Prioritised<'a> {
    world: &'a World,
    task: &'a Task,
    watch: &'a Watch,
    /// How many attempts have failed before this one.
    attempt: u32,
    /// The lower bound from the agents' distances, present only in a huge job. No other solver builds distance tables
    /// then, so this one posts the bound as it builds each table, and drops the table after use.
    individual: Option<IndividualCosts>,
    /// By agent. It is empty for one that has no path yet.
    paths: Vec<Path>,
    table: ConflictAvoidanceTable<'a>,
    /// A copy of the paths on bitboards, and their horizon. It is dropped for good once a path is too long to fit.
    bitboards: Option<(Box<dyn Obstacles + 'a>, Time)>,
    /// By agent, the penalty for colliding with it.
    weights: Vec<u32>,
    /// Whether new paths may miss their deadlines.
    may_be_late: bool,
}

impl<'a> Prioritised<'a> {
    pub fn new(world: &'a World, task: &'a Task, attempt: u32, watch: &'a Watch) -> Self {
        Self {
            world,
            task,
            watch,
            attempt,
            individual: task.is_huge.then(|| IndividualCosts::new(&world.instance)),
            paths: vec![Path::new(); world.agent_count()],
            table: ConflictAvoidanceTable::new(world),
            bitboards: None,
            weights: vec![1; world.agent_count()],
            may_be_late: false,
        }
    }

    /// Deadlines then decide only the order of the agents.
    pub fn allowing_tardiness(self) -> Self {
        Self { may_be_late: true, ..self }
    }

    /// Takes over each path of `plan` that its agent may take and that collides with none taken before it.
    pub fn keeping(mut self, plan: &Plan) -> Result<Self, Stopped> {
        for (agent, path) in self.world.instance.agent_ids().zip(self.world.paths(plan)) {
            if self.with_journey(agent, |_, journey| journey.admits(&path))?
                && self.table.count_collisions(agent, &path) == 0
            {
                self.set_path(agent, path);
            }
        }
        Ok(self)
    }

    /// Plans the agents that have no path. The first attempt takes early deadlines first, and then short journeys, since
    /// those would otherwise wait for every long one to pass their goals. Idle agents come last, and give way to all.
    /// Later attempts take a random order.
    pub fn complete(mut self, rng: &mut Rng) -> Result<Option<Vec<Path>>, Stopped> {
        let (world, agents) = (self.world, self.world.instance.agent_ids());
        let mut pending: Vec<_> =
            agents.clone().filter(|it| self.paths[it.index()].is_empty()).collect();
        let deadline = |agent: AgentId| world.instance.deadline(agent.index()).unwrap_or(FOREVER);
        let is_idle = |agent: AgentId| world.instance.is_idle(agent.index());
        pending
            .sort_by_key(|&agent| Reverse((deadline(agent), is_idle(agent), self.length(agent))));
        if self.attempt > 0 {
            rng.shuffle(&mut pending);
        }
        if !pending.is_empty() && world.graph().site_count() <= MOST_BITBOARD_SITES {
            let longest =
                agents.map(|it| self.length(it).max(arrival(&self.paths[it.index()]))).max();
            let horizon = longest.unwrap_or(0) * 3 / 2 + SPARE_STEPS;
            self.bitboards = obstacles::bitboards(world, &self.paths, horizon, self.task)
                .map(|it| (it, horizon));
        }
        let patience = EVICTED_SHARE * self.paths.len() as f64 + SPARE_EVICTIONS;
        let patience = patience * EVICTION_GROWTH.powf(self.attempt.into());
        let (mut search, mut fewest_pending, mut evictions) =
            (Search::new(self.watch), usize::MAX, 0);
        while let Some(agent) = pending.pop() {
            if pending.len() < fewest_pending {
                (fewest_pending, evictions) = (pending.len(), 0);
            }
            let path = self.with_journey(agent, |this, mut journey| {
                if this.may_be_late {
                    journey.deadline = FOREVER;
                }
                this.best_path(agent, journey, &mut search, rng)
            })?;
            let Some(path) = path.filter(|_| f64::from(evictions) <= patience) else {
                return Ok(None);
            };
            let mut in_the_way = Vec::new();
            self.table.collisions(agent, &path, |collision| in_the_way.push(collision.other));
            for other in in_the_way {
                if !self.paths[other.index()].is_empty() {
                    self.set_path(other, Path::new());
                    self.weights[other.index()] += 1;
                    evictions += 1;
                    pending.push(other);
                }
            }
            self.set_path(agent, path);
        }
        Ok(Some(self.paths))
    }

    /// The agent's distance, or in a huge job a guess at it.
    fn length(&self, agent: AgentId) -> Time {
        let (graph, ends) = (self.world.instance.graph(), self.world.instance.agent(agent));
        match self.task.is_huge {
            true => manhattan(graph, [ends.start, ends.goal].map(|end| graph.site(end))),
            false => self.world.shortest(agent),
        }
    }

    fn set_path(&mut self, agent: AgentId, path: Path) {
        let old = std::mem::replace(&mut self.paths[agent.index()], path);
        let new = &self.paths[agent.index()];
        self.table.remove(agent, &old);
        self.table.insert(agent, new);
        self.bitboards.take_if(|(_, horizon)| arrival(new) >= *horizon);
        if let Some((bitboards, _)) = &mut self.bitboards {
            bitboards.remove(agent, &old);
            bitboards.insert(agent, new);
        }
    }

    fn with_journey<T>(
        &mut self,
        agent: AgentId,
        work: impl FnOnce(&mut Self, Journey<'_>) -> T,
    ) -> Result<T, Stopped> {
        self.watch.check()?;
        let world = self.world;
        let Some(individual) = &mut self.individual else {
            return Ok(work(self, world.journey(agent)));
        };
        let guide = world.guide(agent);
        let journey = world.guided(&guide);
        if !journey.is_possible() {
            self.watch.post_no_plan(stuck_alone(world, agent));
            return Err(Stopped);
        }
        self.watch.post_bound(individual.raise(agent, journey.shortest()));
        Ok(work(self, journey))
    }

    /// A cheap path without collisions, or else one with the least weight of collisions.
    fn best_path(
        &mut self,
        agent: AgentId,
        journey: Journey<'_>,
        search: &mut Search,
        rng: &mut Rng,
    ) -> Option<Path> {
        let (barred, is_first) = (self.barred_starts(journey), self.attempt == 0);
        let mut may_be_free = true;
        if let Some((bitboards, horizon)) = &mut self.bitboards {
            let mut find = |breadth| bitboards.find(agent, journey, *horizon, breadth, rng);
            match find(Breadth::Beam).or_else(|| find(Breadth::Full)) {
                Some(path) if barred.iter().all(|it| !it.is_broken_by(journey, &path)) => {
                    return Some(path);
                }
                // Later attempts also look for a free path that lasts beyond the horizon.
                found => may_be_free = found.is_some() || !is_first,
            }
        }
        let (constraints, shortest) = (&Constraints::from_iter(barred), journey.shortest());
        let query = Query {
            constraints,
            weights: &self.weights,
            salt: rng.u32(..),
            ..Query::new(journey, &self.table)
        };
        let is_hasty = self.task.is_huge;
        let free_cost = if is_hasty {
            shortest + (shortest / STEPS_PER_FREE_STEP).min(MOST_FREE_STEPS)
        } else {
            0
        };
        let within = |max_cost| Query { free_cost: max_cost, max_cost, ..query };
        let widenings = self.weights[agent.index()] / EVICTIONS_PER_WIDENING;
        let queries = [
            may_be_free.then_some(Query { max_penalty: 0, free_cost, is_hasty, ..query }),
            is_first.then(|| within(shortest + EVICTING_DELAY * (1 + widenings))),
            Some(within(query.max_cost)),
        ];
        queries.iter().flatten().find_map(|query| search.find(query))
    }

    /// Every start is barred to the others until its agent's start time, and under robustness for a while longer, even
    /// if that agent has no path yet.
    fn barred_starts(&self, journey: Journey<'_>) -> Vec<Constraint> {
        let (instance, margin) = (&self.world.instance, Time::from(self.world.rules().robust));
        let starts =
            instance.agents().iter().zip(0..).take_while(|_| margin > 0 || instance.has_holds());
        let own = journey.graph.site(journey.start);
        let starts = starts
            .map(|(it, agent)| (journey.graph.site(it.start), instance.start_time(agent) + margin));
        let near = starts.filter(|&(start, until)| {
            start != own && manhattan(instance.graph(), [own, start]) <= until
        });
        near.map(|(site, until)| Constraint::Avoid { site, from: 0, until }).collect()
    }
}

/// It is 0 where there is no grid.
fn manhattan(graph: &Graph, sites: [Site; 2]) -> Time {
    let [a, b] = sites.map(|site| graph.cells()?.free_cells().get(site.index()));
    a.zip(b).map_or(0, |(a, &b)| a.manhattan(b))
}
