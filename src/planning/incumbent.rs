//! The plan that is being improved, and the choice of a neighbourhood: a late agent, those in its way, and those in
//! theirs. Choosing must cost less than replanning, so it only looks along paths and never searches.
//!
//! Invariant: `table` holds exactly `paths`, and `delay` is their total delay. Putting the paths of `undo` back into
//! `paths` gives the best plan so far.

use crate::pathfinding::{ConflictAvoidanceTable, Journey, Query, Search, World};
use crate::problem::{AgentId, Objective, Path, Plan, Time, Vertex, arrival};
use fastrand::Rng;
use rustc_hash::FxHashMap;

/// The cap on the size of a group lies between these two. The larger the delay is relative to the distances, the lower
/// the cap, since in a congested plan a large group seldom finds new paths.
const LARGEST_GROUP: [u64; 2] = [3, 8];
/// A group grows by picking a random member and adding the agents in its way. After this many picks the group is used
/// even if it is not full.
const MOST_QUESTIONS: usize = 8;
/// An agent looks for those who keep it from arriving up to this many steps sooner.
const MOST_GAIN: Time = 30;

pub(super) struct Incumbent<'a> {
    world: &'a World,
    paths: Vec<Path>,
    table: ConflictAvoidanceTable<'a>,
    shortest: Vec<Time>,
    /// The sum of `shortest`, and what the paths cost more than that.
    distance: u64,
    delay: u64,
    best_cost: u64,
    /// The paths of the best plan that have since been replaced.
    undo: FxHashMap<AgentId, Path>,
}

impl<'a> Incumbent<'a> {
    pub fn new(world: &'a World, paths: Vec<Path>) -> Self {
        let (agents, mut table) = (world.instance.agent_ids(), ConflictAvoidanceTable::new(world));
        agents.clone().for_each(|agent| table.insert(agent, &paths[agent.index()]));
        let shortest: Vec<Time> = agents.map(|agent| world.shortest(agent)).collect();
        let distance = shortest.iter().copied().map(u64::from).sum();
        let delay = paths.iter().map(|path| u64::from(arrival(path))).sum::<u64>() - distance;
        let best_cost = world.rules().total(paths.iter().map(|path| arrival(path)));
        Self {
            world,
            paths,
            table,
            shortest,
            distance,
            delay,
            best_cost,
            undo: FxHashMap::default(),
        }
    }

    pub fn paths(&self) -> &[Path] {
        &self.paths
    }

    pub fn path(&self, agent: AgentId) -> &[Vertex] {
        &self.paths[agent.index()]
    }

    pub fn set_paths(&mut self, paths: Vec<(AgentId, Path)>) {
        for (agent, path) in paths {
            self.table.remove(agent, &self.paths[agent.index()]);
            self.table.insert(agent, &path);
            let old = std::mem::replace(&mut self.paths[agent.index()], path);
            self.delay = self.delay + self.path(agent).len() as u64 - old.len() as u64;
            self.undo.entry(agent).or_insert(old);
        }
        if self.cost() < self.best_cost {
            self.best_cost = self.cost();
            self.undo.clear();
        }
    }

    pub fn cost(&self) -> u64 {
        match self.world.rules().objective {
            Objective::SumOfCosts => self.distance + self.delay,
            Objective::Makespan => self.makespan().into(),
        }
    }

    pub fn best_cost(&self) -> u64 {
        self.best_cost
    }

    /// The first plan that had the best cost.
    pub fn best_plan(&self) -> Plan {
        let best = |agent| self.undo.get(&agent).map_or(self.path(agent), Vec::as_slice).to_vec();
        self.world.plan(self.world.instance.agent_ids().map(best).collect())
    }

    pub fn makespan(&self) -> Time {
        self.paths.iter().map(|path| arrival(path)).max().unwrap_or(0)
    }

    pub fn total_delay(&self) -> u64 {
        self.delay
    }

    pub fn delay(&self, agent: AgentId) -> Time {
        arrival(self.path(agent)) - self.shortest[agent.index()]
    }

    fn last_to_arrive(&self) -> AgentId {
        let agents = self.world.instance.agent_ids();
        agents.max_by_key(|&agent| self.path(agent).len()).unwrap_or_default()
    }

    /// A neighbourhood, in the order in which to replan it. Some agent must be late. The distance tables are taken from
    /// `world`, which in a huge job is a short-lived copy of `self.world`.
    pub fn choose_group(&self, world: &World, rng: &mut Rng) -> Vec<AgentId> {
        let agent = self.choose_late_agent(rng);
        let largest = (2 + self.distance / self.delay).clamp(LARGEST_GROUP[0], LARGEST_GROUP[1]);
        let (mut group, size) = (vec![agent], rng.usize(2..=largest as usize));
        let looks_ahead = rng.bool();
        for _ in 0..MOST_QUESTIONS {
            let asked = group[rng.usize(..group.len())];
            let meet = |other| {
                group.extend((group.len() < size && !group.contains(&other)).then_some(other));
            };
            match looks_ahead {
                true => self.on_a_direct_way(asked, world.journey(asked), rng, meet),
                false => self.where_time_is_lost(asked, world.journey(asked), rng, meet),
            }
            if group.len() == size {
                break;
            }
        }
        let keep_first = usize::from(rng.bool());
        rng.shuffle(&mut group[keep_first..]);
        group
    }

    /// A path within `max_cost` that has the least penalty for collisions, and the agents that it collides
    /// with. `penalties` is by agent.
    pub fn fewest_collisions(
        &mut self,
        agent: AgentId,
        max_cost: Time,
        penalties: &[u32],
        search: &mut Search,
        rng: &mut Rng,
    ) -> Option<(Path, Vec<AgentId>)> {
        let journey = self.world.journey(agent);
        self.table.remove(agent, &self.paths[agent.index()]);
        let path = search.find(&Query {
            weights: penalties,
            free_cost: max_cost,
            max_cost,
            salt: rng.u32(..),
            ..Query::new(journey, &self.table)
        });
        self.table.insert(agent, &self.paths[agent.index()]);
        let (path, mut others) = (path?, Vec::new());
        self.table.collisions(agent, &path, |collision| others.push(collision.other));
        others.sort_unstable();
        others.dedup();
        Some((path, others))
    }

    /// Takes the more delayed of two random agents. For the makespan, half of the calls take the last to arrive.
    fn choose_late_agent(&self, rng: &mut Rng) -> AgentId {
        if self.world.rules().objective == Objective::Makespan && rng.bool() {
            return self.last_to_arrive();
        }
        loop {
            let [a, b] = [(); 2].map(|()| AgentId::new(rng.usize(..self.paths.len())));
            let later = if self.delay(a) < self.delay(b) { b } else { a };
            if self.delay(later) > 0 {
                return later;
            }
        }
    }

    /// Reports the agents that `agent` would meet if it made straight for its goal from some point of its path.
    fn on_a_direct_way(
        &self,
        agent: AgentId,
        journey: Journey<'_>,
        rng: &mut Rng,
        mut meet: impl FnMut(AgentId),
    ) {
        let path = self.path(agent);
        let lost_after = |time: Time| arrival(path) - time - journey.left(path[time as usize]);
        let mut time = rng.u32(..=arrival(path));
        while time > 0 && lost_after(time) == 0 {
            time = rng.u32(..time);
        }
        self.last_on_goal(agent, 1 + rng.u32(..lost_after(time).clamp(1, MOST_GAIN)), &mut meet);
        let (site, mut here) = (|vertex| journey.graph.site(vertex), path[time as usize]);
        loop {
            time += 1;
            let collisions = |to| self.table.step_collisions(agent, site(here), site(to), time);
            let steps = nearer(journey, here).map(|to| (collisions(to), rng.u8(..), to));
            let Some((collisions, _, next)) = steps.min() else { return };
            if collisions > 0 {
                self.in_the_way([here, next], time, &mut meet);
            }
            here = next;
        }
    }

    /// Picks two steps at which `agent` gets no nearer to its goal, and reports the agents that block it there.
    fn where_time_is_lost(
        &self,
        agent: AgentId,
        journey: Journey<'_>,
        rng: &mut Rng,
        mut meet: impl FnMut(AgentId),
    ) {
        let path = self.path(agent);
        self.last_on_goal(agent, rng.u32(1..5), &mut meet);
        let is_lost = |&time: &usize| journey.left(path[time]) >= journey.left(path[time - 1]);
        let lost: Vec<usize> = (1..path.len()).filter(is_lost).collect();
        for &time in [rng.choice(&lost), rng.choice(&lost)].into_iter().flatten() {
            for next in nearer(journey, path[time - 1]) {
                self.in_the_way([path[time - 1], next], time as Time, &mut meet);
            }
        }
    }

    /// Reports the agents that keep `agent` from staying on its goal `gain` steps sooner, the latest first.
    fn last_on_goal(&self, agent: AgentId, gain: Time, meet: impl FnMut(AgentId)) {
        let path = self.path(agent);
        let (goal, since) = (path[path.len() - 1], arrival(path).saturating_sub(gain + 1));
        let visitors = self.table.later_visitors(self.world.graph().site(goal), since);
        visitors.filter(|_| self.world.rules().agents_stay()).for_each(meet);
    }

    fn in_the_way(&self, step: [Vertex; 2], time: Time, mut meet: impl FnMut(AgentId)) {
        let [from, to] = step.map(|vertex| self.world.graph().site(vertex));
        self.table.meet(from, to, time, |other| {
            meet(other);
            0
        });
    }
}

fn nearer(journey: Journey<'_>, from: Vertex) -> impl Iterator<Item = Vertex> {
    let left = journey.left(from);
    journey.moves(from).iter().copied().filter(move |&to| journey.left(to) < left)
}
