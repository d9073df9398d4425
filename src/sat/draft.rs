//! A path for every agent, collisions allowed, and their repair without the SAT solver.
//!
//! Invariant: each path is within its agent's budget, and the budgets add up to no more than the
//! lower bound. So a draft without collisions is an optimal plan.

use super::{exchange::Seat, knots::Knot};
use crate::pathfinding::{Collision, ConflictAvoidanceTable, Query, Search, Suffix, World};
use crate::problem::{AgentId, FOREVER, Path, Plan, Stopped, Time, Vertex, Watch};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// Repair ends after this many rounds in a row that fail to part one in `LEAST_PROGRESS` of the fewest
/// colliding pairs so far.
const MOST_STALE_ROUNDS: u32 = 2;
const LEAST_PROGRESS: usize = 8;
/// With more pairs than this the budgets are far too low, and repair would only hold up the bound.
const MOST_PAIRS_PER_AGENT: usize = 2;
const SPARE_PAIRS: usize = 20;
/// While rounds make progress, a path is replanned only from this long before its first collision.
const SHORT_LEAD: Time = 10;
/// While a group's paths are fitted in, a collision within the group counts this many times.
const GROUP_WEIGHT: u32 = 1000;

pub(super) struct Draft<'a> {
    world: &'a World,
    watch: &'a Watch,
    paths: Vec<Path>,
    pub budgets: Vec<Time>,
    pub table: ConflictAvoidanceTable<'a>,
    /// The pairs that collided at the last look.
    colliding: Vec<[AgentId; 2]>,
    /// The agents that have had a new path since then.
    moved: FxHashSet<AgentId>,
    /// For each agent, those that it collided with in the last repair, once for each round.
    rivals: FxHashMap<AgentId, Vec<AgentId>>,
    search: Search,
    rng: fastrand::Rng,
}

impl<'a> Draft<'a> {
    /// A draft with no paths yet.
    pub fn new(world: &'a World, seed: u64, watch: &'a Watch) -> Self {
        Self {
            world,
            watch,
            paths: vec![Path::new(); world.agent_count()],
            budgets: world
                .instance
                .agent_ids()
                .map(|agent| world.journey(agent).shortest())
                .collect(),
            table: ConflictAvoidanceTable::new(world),
            colliding: Vec::new(),
            moved: FxHashSet::default(),
            rivals: FxHashMap::default(),
            search: Search::new(watch),
            rng: fastrand::Rng::with_seed(seed),
        }
    }

    /// Gives every agent a path, avoiding the others where that is free.
    pub fn plan_all(&mut self, seat: &mut Seat<'_>) -> Result<(), Stopped> {
        let mut agents: Vec<AgentId> = self.world.instance.agent_ids().collect();
        // Short paths have the least choice, and end in goals that the long ones must go round.
        agents.sort_by_key(|&agent| self.world.journey(agent).shortest());
        loop {
            self.watch.check()?;
            seat.first_paths
                .news()
                .into_iter()
                .for_each(|(agent, path)| self.set_path(agent, path));
            let Some(&agent) = agents.get(seat.claim_first_path()) else { break };
            self.replan(agent, &[]);
            seat.first_paths.post((agent, self.path(agent).to_vec()));
        }
        // Other solvers may still be at work on the last few.
        agents.retain(|&agent| self.path(agent).is_empty());
        agents.into_iter().for_each(|agent| self.replan(agent, &[]));
        Ok(())
    }

    pub fn path(&self, agent: AgentId) -> &[Vertex] {
        &self.paths[agent.index()]
    }

    /// The most that `agent`'s budget lets it be late.
    pub fn delay(&self, agent: AgentId) -> u32 {
        self.budgets[agent.index()] - self.world.journey(agent).shortest()
    }

    pub fn set_path(&mut self, agent: AgentId, path: Path) {
        if path != self.path(agent) {
            self.take(agent);
            self.put(agent, path);
        }
    }

    fn take(&mut self, agent: AgentId) -> Path {
        self.table.remove(agent, &self.paths[agent.index()]);
        std::mem::take(&mut self.paths[agent.index()])
    }

    /// The agent must have no path.
    fn put(&mut self, agent: AgentId, path: Path) {
        self.table.insert(agent, &path);
        self.paths[agent.index()] = path;
        self.moved.insert(agent);
    }

    /// `weights` are as in [`Query`].
    pub fn replan(&mut self, agent: AgentId, weights: &[u32]) {
        self.replan_within(agent, 0..FOREVER, weights);
    }

    /// Keeps the path before `stretch`, and takes it up again where the new one meets it afterwards.
    fn replan_within(&mut self, agent: AgentId, stretch: Range<Time>, weights: &[u32]) {
        let old = self.take(agent);
        let suggested =
            self.world.choice.goals.get(agent.index()).copied().filter(|_| old.is_empty());
        let budget = self.budgets[agent.index()];
        let query = Query {
            prefix: &old[..stretch.start as usize],
            suffix: Suffix {
                since: stretch.end,
                steps: old.get(stretch.end as usize..).unwrap_or(&[]),
            },
            free_cost: budget,
            max_cost: budget,
            weights,
            salt: self.rng.u32(..),
            ..Query::new(self.world.journey(agent), &self.table)
        };
        let assigned =
            suggested.and_then(|_| self.search.find(&Query { goal: suggested, ..query }));
        let path = assigned.or_else(|| self.search.find(&query)).unwrap_or(old);
        self.put(agent, path);
    }

    /// Replans from `lead` steps before the first collision, and more for an agent that may be late, to
    /// after the last.
    fn replan_if_colliding(&mut self, agent: AgentId, lead: Time, weights: &[u32]) {
        let mut times = None;
        self.table.collisions(agent, self.path(agent), |it| {
            times.get_or_insert([it.time; 2])[1] = it.time;
        });
        if let Some([first, last]) = times {
            let first = first.min(self.world.journey(agent).shortest());
            let kept = first.saturating_sub(lead + 2 * self.delay(agent));
            self.replan_within(agent, kept..last + 1, weights);
        }
    }

    /// The agents outside `group` that collide with it.
    pub fn in_the_way(&self, group: &[AgentId]) -> Vec<AgentId> {
        let mut others = Vec::new();
        for &agent in group {
            self.table.collisions(agent, self.path(agent), |it| others.push(it.other));
        }
        others.retain(|other| !group.contains(other));
        others
    }

    /// Gives `group` paths that were found with nobody else on the map. Then they and the others give way.
    pub fn fit_in(&mut self, group: &[AgentId], paths: Vec<Path>) {
        group.iter().zip(paths).for_each(|(&agent, path)| self.set_path(agent, path));
        let mut weights = vec![1; self.budgets.len()];
        group.iter().for_each(|agent| weights[agent.index()] = GROUP_WEIGHT);
        group.iter().for_each(|&agent| self.replan_if_colliding(agent, FOREVER, &weights));
        self.in_the_way(group)
            .into_iter()
            .for_each(|it| self.replan_if_colliding(it, FOREVER, &weights));
    }

    /// Gives a knot its own paths, if its agents collide with one another and their budgets allow it.
    fn untangle(&mut self, knot: &Knot) {
        let fits = knot.arrivals.iter().all(|&(agent, time)| time <= self.budgets[agent.index()]);
        let is_inside = |pair: &[AgentId; 2]| pair.iter().all(|&agent| knot.has(agent));
        if fits && !knot.paths.is_empty() && self.pairs_with(knot.agents()).iter().any(is_inside) {
            self.fit_in(&knot.agents().collect::<Vec<_>>(), knot.paths.clone());
        }
    }

    /// The pairs that an agent of `pairs` was in at any time of the last repair.
    pub fn rivalries(&self, pairs: &[[AgentId; 2]]) -> Vec<[AgentId; 2]> {
        let of_agent = |&agent: &AgentId| {
            let rivals = self.rivals.get(&agent).into_iter().flatten();
            rivals.map(move |&rival| [agent.min(rival), agent.max(rival)])
        };
        pairs.iter().flatten().flat_map(of_agent).collect()
    }

    /// In how many rounds of the last repair the two collided.
    pub fn rounds_colliding(&self, agent: AgentId, other: AgentId) -> usize {
        self.rivals
            .get(&agent)
            .map_or(0, |rivals| rivals.iter().filter(|&&rival| rival == other).count())
    }

    /// Each pair of agents that collide, once.
    pub fn colliding_pairs(&mut self) -> Vec<[AgentId; 2]> {
        let mut pairs = std::mem::take(&mut self.colliding);
        pairs.retain(|pair| !pair.iter().any(|agent| self.moved.contains(agent)));
        pairs.extend(self.pairs_with(self.moved.iter().copied()));
        pairs.sort_unstable();
        debug_assert_eq!(pairs, self.pairs_with(self.world.instance.agent_ids()));
        self.moved.clear();
        self.colliding.clone_from(&pairs);
        pairs
    }

    /// Each colliding pair that has one of `agents`, once and in order.
    fn pairs_with(&self, agents: impl Iterator<Item = AgentId>) -> Vec<[AgentId; 2]> {
        let mut pairs = Vec::new();
        for agent in agents {
            self.watch.check_or_unwind();
            self.table.collisions(agent, self.path(agent), |Collision { other, .. }| {
                pairs.push([agent.min(other), agent.max(other)]);
            });
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    /// Replans the agents that collide for a few rounds, and returns the pairs that still do. A
    /// collision weighs more for each round that it has lasted, so an agent that is stuck with one
    /// neighbour tries another, who may be able to give way. The agents of a solved knot keep clear of
    /// one another first.
    pub fn repair(&mut self, knots: &[Knot]) -> Result<Vec<[AgentId; 2]>, Stopped> {
        knots.iter().for_each(|knot| self.untangle(knot));
        let mut pairs = self.colliding_pairs();
        let mut stale_rounds = 0;
        let mut fewest = pairs.len();
        let mut history: FxHashMap<AgentId, Vec<AgentId>> = FxHashMap::default();
        let mut weights = vec![1; self.paths.len()];
        let most_pairs = SPARE_PAIRS + MOST_PAIRS_PER_AGENT * self.paths.len();
        while (1..=most_pairs).contains(&pairs.len()) && stale_rounds < MOST_STALE_ROUNDS {
            let mut agents = pairs.concat();
            agents.sort_unstable();
            agents.dedup();
            self.rng.shuffle(&mut agents);
            let lead = if stale_rounds == 0 { SHORT_LEAD } else { FOREVER };
            for agent in agents {
                self.watch.check()?;
                let past = history.get(&agent).map_or(&[][..], Vec::as_slice);
                past.iter().for_each(|other| weights[other.index()] += 1);
                let knot = knots.iter().filter(|knot| !knot.paths.is_empty() && knot.has(agent));
                let partners = knot.flat_map(Knot::agents);
                partners.clone().for_each(|other| weights[other.index()] = GROUP_WEIGHT);
                self.replan_if_colliding(agent, lead, &weights);
                past.iter().copied().chain(partners).for_each(|other| weights[other.index()] = 1);
            }
            pairs = self.colliding_pairs();
            for &[a, b] in &pairs {
                history.entry(a).or_default().push(b);
                history.entry(b).or_default().push(a);
            }
            stale_rounds =
                if pairs.len() < fewest - fewest / LEAST_PROGRESS { 0 } else { stale_rounds + 1 };
            fewest = fewest.min(pairs.len());
        }
        self.rivals = history;
        Ok(pairs)
    }

    pub fn plan(&self) -> Plan {
        self.world.plan(self.paths.clone())
    }
}
