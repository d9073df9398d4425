//! Plans agents one after another, each round the paths of those before it. It can begin with some paths given, and so
//! also repairs a plan.
//!
//! An agent that finds no free path takes the one with the fewest collisions, and the agents in its way are evicted
//! and plan again. One that was often evicted weighs more, so that evictions do not go round in a circle.
//!
//! Invariant: the paths in the table keep every rule and never collide. The method is not complete.
//!
//! Erdmann and Lozano-Pérez, On multiple moving objects, Algorithmica 1987; paths with the fewest collisions: Li,
//! Chen, Harabor, Stuckey and Koenig, MAPF-LNS2, AAAI 2022.

use crate::joint::walled_off;
use crate::pathfinding::{
    ConflictAvoidanceTable, Constraint, Constraints, IndividualCosts, Journey, Query, Search, World,
};
use crate::problem::{AgentId, FOREVER, Graph, Path, Plan, Site, Stopped, Time, Watch};
use fastrand::Rng;

/// An attempt may evict one in this many of the agents, and `SPARE_EVICTIONS` more.
const AGENTS_PER_EVICTION: usize = 4;
const SPARE_EVICTIONS: usize = 30;
/// In a huge job, a path may be one step longer than the shortest for each this many steps, up to `MOST_FREE_STEPS`.
/// To rule out those last steps of delay would take a search of all shortest paths.
const STEPS_PER_FREE_STEP: Time = 128;
const MOST_FREE_STEPS: Time = 4;

pub(super) struct Prioritised<'a> {
    world: &'a World,
    watch: &'a Watch,
    /// Present if the distance tables do not fit in memory. Each is then dropped after use, and since nobody else
    /// builds them, the bound that they give is posted from here.
    huge: Option<IndividualCosts>,
    /// By agent. It is empty for one that has no path yet.
    paths: Vec<Path>,
    table: ConflictAvoidanceTable<'a>,
}

impl<'a> Prioritised<'a> {
    pub fn new(world: &'a World, is_huge: bool, watch: &'a Watch) -> Self {
        Self {
            world,
            watch,
            huge: is_huge.then(|| IndividualCosts::new(&world.instance)),
            paths: vec![Path::new(); world.agent_count()],
            table: ConflictAvoidanceTable::new(world),
        }
    }

    /// Takes over each path of `plan` that its agent may take and that collides with none taken before it.
    pub fn keeping(mut self, plan: &Plan) -> Result<Self, Stopped> {
        for (agent, path) in self.world.instance.agent_ids().zip(self.world.paths(plan)) {
            if self.with_journey(agent, |_, journey| journey.admits(&path))?
                && self.table.count_collisions(agent, &path) == 0
            {
                self.table.insert(agent, &path);
                self.paths[agent.index()] = path;
            }
        }
        Ok(self)
    }

    /// Plans the agents that have no path. The first attempt takes short journeys first, since they would otherwise
    /// wait for every long one to pass their goals. Later attempts take a random order and may evict more often.
    pub fn complete(mut self, attempt: usize, rng: &mut Rng) -> Result<Option<Vec<Path>>, Stopped> {
        let instance = &self.world.instance;
        let mut pending: Vec<_> =
            instance.agent_ids().filter(|it| self.paths[it.index()].is_empty()).collect();
        let (graph, ends) = (instance.graph(), |agent| instance.agent(agent));
        pending.sort_by_key(|&it| {
            manhattan(graph, [ends(it).start, ends(it).goal].map(|end| graph.site(end)))
        });
        pending.reverse();
        if attempt > 0 {
            rng.shuffle(&mut pending);
        }
        let (mut search, mut weights) = (Search::new(self.watch), vec![1; self.paths.len()]);
        let evictions = (attempt + 1) * (self.paths.len() / AGENTS_PER_EVICTION + SPARE_EVICTIONS);
        for _ in 0..pending.len() + evictions {
            let Some(agent) = pending.pop() else { return Ok(Some(self.paths)) };
            let find =
                |this: &Self, journey: Journey<'_>| this.best_path(journey, &weights, &mut search);
            let Some(path) = self.with_journey(agent, find)? else { break };
            let mut evicted = Vec::new();
            self.table.collisions(agent, &path, |collision| {
                evicted.extend((!evicted.contains(&collision.other)).then_some(collision.other))
            });
            for &other in &evicted {
                self.table.remove(other, &std::mem::take(&mut self.paths[other.index()]));
                weights[other.index()] += 1;
            }
            pending.extend(evicted);
            self.table.insert(agent, &path);
            self.paths[agent.index()] = path;
        }
        Ok(None)
    }

    fn with_journey<T>(
        &mut self,
        agent: AgentId,
        work: impl FnOnce(&Self, Journey<'_>) -> T,
    ) -> Result<T, Stopped> {
        self.watch.check()?;
        let Some(costs) = &mut self.huge else { return Ok(work(self, self.world.journey(agent))) };
        let guide = self.world.guide(agent);
        let journey = self.world.guided(&guide);
        if journey.shortest() == FOREVER {
            self.watch.post_no_plan(walled_off(&self.world.instance, agent));
            return Err(Stopped);
        }
        self.watch.post_bound(costs.raise(agent, journey.shortest()));
        Ok(work(self, journey))
    }

    /// A cheapest path without collisions, or else one with the least weight of collisions.
    fn best_path(
        &self,
        journey: Journey<'_>,
        weights: &[u32],
        search: &mut Search,
    ) -> Option<Path> {
        // Under robustness every start is barred to the others for a while, even if its agent has no path yet.
        let (instance, until) = (&self.world.instance, Time::from(self.world.rules().robust));
        let starts = instance.agents().iter().take_while(|_| until > 0);
        let (own, starts) =
            (journey.graph.site(journey.start), starts.map(|it| journey.graph.site(it.start)));
        let is_near = |start| start != own && manhattan(instance.graph(), [own, start]) <= until;
        let constraints: Constraints = starts
            .filter(|&it| is_near(it))
            .map(|site| Constraint::Avoid { site, from: 0, until })
            .collect();

        let query =
            Query { constraints: &constraints, weights, ..Query::new(journey, &self.table) };
        let is_hasty = self.huge.is_some();
        let free_steps = (journey.shortest() / STEPS_PER_FREE_STEP).min(MOST_FREE_STEPS);
        let free_cost = if is_hasty { journey.shortest() + free_steps } else { 0 };
        search
            .find(&Query { max_penalty: 0, free_cost, is_hasty, ..query })
            .or_else(|| search.find(&Query { free_cost: query.max_cost, ..query }))
    }
}

/// It is 0 where there is no grid.
fn manhattan(graph: &Graph, sites: [Site; 2]) -> Time {
    let [a, b] = sites.map(|site| graph.cells()?.free_cells().get(site.index()));
    a.zip(b).map_or(0, |(a, &b)| a.manhattan(b))
}
