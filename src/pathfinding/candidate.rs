//! The candidate plan: a path for every agent, which may collide, and the repair of those collisions by
//! single-agent search.
//!
//! Invariant: each path arrives within its agent's budget. `sat` keeps the budgets within its lower bound, so a
//! candidate plan without collisions is optimal.
//!
//! Repair minimises collisions as in Li, Chen, Harabor, Stuckey and Koenig, MAPF-LNS2, AAAI 2022.

use super::{Collision, ConflictAvoidanceTable, Query, Search, Suffix, World};
use crate::problem::{AgentId, FOREVER, Path, Plan, Stopped, Time, Vertex, Watch, arrival};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// Repair ends after this many rounds in a row without progress.
const MOST_STALE_ROUNDS: u32 = 2;
/// A round makes progress if it lowers the fewest colliding pairs so far by more than `1 / LEAST_PROGRESS` of them.
const LEAST_PROGRESS: usize = 8;
/// Repair is skipped if there are more colliding pairs than this many for each agent, plus `SPARE_PAIRS`. The
/// budgets are then far too low, and repair would only delay the rise of the bound.
const MOST_PAIRS_PER_AGENT: usize = 2;
const SPARE_PAIRS: usize = 20;
/// While rounds make progress, a path is replanned only from this many steps before its first collision.
const SHORT_LEAD: Time = 10;
/// A collision between two agents of a solved group counts this many times, so that they keep clear of each other.
const GROUP_WEIGHT: u32 = 1000;

/// Two agents, the lower number first.
pub(crate) type Pair = [AgentId; 2];

/// Paths for a few agents that do not collide with one another. They ignore all other agents.
#[derive(Clone, Copy)]
pub(crate) struct GroupPlan<'p> {
    pub agents: &'p [AgentId],
    pub paths: &'p [Path],
}

pub(crate) struct CandidatePlan<'a> {
    world: &'a World,
    watch: &'a Watch,
    paths: Vec<Path>,
    /// For each agent, the time by which it must arrive.
    pub budgets: Vec<Time>,
    pub table: ConflictAvoidanceTable<'a>,
    /// What [`Self::colliding_pairs`] returned last.
    colliding: Vec<Pair>,
    /// The agents that have had a new path since then.
    moved: FxHashSet<AgentId>,
    /// For each agent, those that it collided with in the last repair. Each is listed once for each round.
    history: FxHashMap<AgentId, Vec<AgentId>>,
    search: Search,
    rng: fastrand::Rng,
}

impl<'a> CandidatePlan<'a> {
    /// It has no paths yet, and each budget is the cost of a shortest path.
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
            history: FxHashMap::default(),
            search: Search::new(watch),
            rng: fastrand::Rng::with_seed(seed),
        }
    }

    pub fn path(&self, agent: AgentId) -> &[Vertex] {
        &self.paths[agent.index()]
    }

    /// By how much `agent`'s budget exceeds the cost of its shortest path.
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

    /// Gives `agent` the path within its budget that has the fewest collisions. `weights` are as in [`Query`].
    pub fn replan(&mut self, agent: AgentId, weights: &[u32]) {
        self.replan_within(agent, 0..FOREVER, weights);
    }

    /// Replans the part of the path in `stretch`. The steps before it are kept. After it, the search follows the
    /// old path from the first point at which the two meet.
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

    /// Replans from `lead` steps before the first collision until after the last. If the agent's budget allows a
    /// delay, replanning starts earlier still, since the agent has time for a longer detour.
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

    /// Gives a group its paths. Then its agents, and those that they still collide with, are replanned.
    pub fn fit_in(&mut self, group: GroupPlan<'_>) {
        self.set_paths(group);
        let mut weights = vec![1; self.budgets.len()];
        group.agents.iter().for_each(|agent| weights[agent.index()] = GROUP_WEIGHT);
        group.agents.iter().for_each(|&agent| self.replan_if_colliding(agent, FOREVER, &weights));
        for other in self.in_the_way(group.agents) {
            self.replan_if_colliding(other, FOREVER, &weights);
        }
    }

    pub fn set_paths(&mut self, GroupPlan { agents, paths }: GroupPlan<'_>) {
        agents.iter().zip(paths).for_each(|(&agent, path)| self.set_path(agent, path.clone()));
    }

    /// Whether the group's agents collide with one another here, though their budgets allow the group's paths.
    fn would_gain_from(&self, GroupPlan { agents, paths }: GroupPlan<'_>) -> bool {
        let fits = |(agent, path): (&AgentId, &Path)| arrival(path) <= self.budgets[agent.index()];
        let is_inside = |pair: &Pair| pair.iter().all(|agent| agents.contains(agent));
        agents.iter().zip(paths).all(fits)
            && self.pairs_with(agents.iter().copied()).iter().any(is_inside)
    }

    /// The pairs that collided at any time of the last repair and have an agent of `pairs`.
    pub fn past_collisions(&self, pairs: &[Pair]) -> Vec<Pair> {
        let of_agent = |&agent: &AgentId| {
            let others = self.history.get(&agent).into_iter().flatten();
            others.map(move |&other| [agent.min(other), agent.max(other)])
        };
        pairs.iter().flatten().flat_map(of_agent).collect()
    }

    /// In how many rounds of the last repair the two agents collided.
    pub fn rounds_colliding(&self, agent: AgentId, other: AgentId) -> usize {
        self.history.get(&agent).into_iter().flatten().filter(|&&it| it == other).count()
    }

    /// Each pair of agents that collide, once.
    pub fn colliding_pairs(&mut self) -> Vec<Pair> {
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
    fn pairs_with(&self, agents: impl Iterator<Item = AgentId>) -> Vec<Pair> {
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

    /// Replans the agents that collide for a few rounds, and returns the pairs that still collide.
    ///
    /// A collision weighs more for each round that it has lasted. So an agent that is stuck with one neighbour
    /// tries to collide with another instead, who may be able to give way.
    pub fn repair(&mut self, solved: &[GroupPlan<'_>]) -> Result<Vec<Pair>, Stopped> {
        for &group in solved {
            if self.would_gain_from(group) {
                self.fit_in(group);
            }
        }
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
                let groups = solved.iter().filter(|group| group.agents.contains(&agent));
                let partners = groups.flat_map(|group| group.agents).copied();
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
        self.history = history;
        Ok(pairs)
    }

    pub fn plan(&self) -> Plan {
        self.world.plan(self.paths.clone())
    }
}
