//! The plan under improvement, and whom to replan together: a late agent, those in its way, and those in theirs.
//!
//! Choosing must cost less than replanning, so it looks along paths and never searches.
//!
//! Invariant: `table` holds exactly `paths`, and `delay` is theirs.

use crate::pathfinding::{ConflictAvoidanceTable, Journey, World};
use crate::problem::{AgentId, Objective, Path, Time, Vertex, arrival};
use fastrand::Rng;

/// The bounds of the largest group. The later agents are, the seldomer a large group finds new paths.
const LARGEST_GROUP: [u64; 2] = [3, 8];
/// How often members are asked who is in their way.
const MOST_QUESTIONS: usize = 8;
/// The most steps sooner that an agent tries to arrive.
const MOST_GAIN: Time = 30;

pub(super) struct Incumbent<'a> {
    world: &'a World,
    paths: Vec<Path>,
    table: ConflictAvoidanceTable<'a>,
    /// The sums of the agents' shortest costs, and of what their paths cost more.
    distance: u64,
    delay: u64,
}

impl<'a> Incumbent<'a> {
    pub fn new(world: &'a World, paths: Vec<Path>) -> Self {
        let (agents, mut table) = (world.instance.agent_ids(), ConflictAvoidanceTable::new(world));
        agents.clone().for_each(|agent| table.insert(agent, &paths[agent.index()]));
        let distance = agents.map(|agent| u64::from(world.journey(agent).shortest())).sum();
        let cost: u64 = paths.iter().map(|path| u64::from(arrival(path))).sum();
        Self { world, paths, table, distance, delay: cost - distance }
    }

    pub fn paths(&self) -> &[Path] {
        &self.paths
    }

    pub fn path(&self, agent: AgentId) -> &[Vertex] {
        &self.paths[agent.index()]
    }

    pub fn set_path(&mut self, agent: AgentId, path: Path) {
        let old = &mut self.paths[agent.index()];
        self.delay = self.delay + path.len() as u64 - old.len() as u64;
        self.table.remove(agent, old);
        self.table.insert(agent, &path);
        *old = path;
    }

    pub fn cost(&self) -> u64 {
        match self.world.rules().objective {
            Objective::SumOfCosts => self.distance + self.delay,
            Objective::Makespan => arrival(self.path(self.last_to_arrive())).into(),
        }
    }

    pub fn total_delay(&self) -> u64 {
        self.delay
    }

    pub fn delay(&self, agent: AgentId) -> Time {
        arrival(self.path(agent)) - self.world.journey(agent).shortest()
    }

    fn last_to_arrive(&self) -> AgentId {
        let agents = self.world.instance.agent_ids();
        agents.max_by_key(|&agent| self.path(agent).len()).unwrap_or_default()
    }

    /// In the order in which to replan them. Some agent must be late.
    pub fn choose_group(&self, rng: &mut Rng) -> Vec<AgentId> {
        let largest = (2 + self.distance / self.delay).clamp(LARGEST_GROUP[0], LARGEST_GROUP[1]);
        let (mut group, size) =
            (vec![self.choose_late_agent(rng)], rng.usize(2..=largest as usize));
        let looks_ahead = rng.bool();
        for _ in 0..MOST_QUESTIONS {
            let asked = group[rng.usize(..group.len())];
            let meet = |other| {
                group.extend((group.len() < size && !group.contains(&other)).then_some(other));
            };
            match looks_ahead {
                true => self.on_a_direct_way(asked, rng, meet),
                false => self.where_time_is_lost(asked, rng, meet),
            }
            if group.len() == size {
                break;
            }
        }
        let keep_first = usize::from(rng.bool());
        rng.shuffle(&mut group[keep_first..]);
        group
    }

    /// The later an agent is, the likelier it is chosen.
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

    /// Those that the agent would meet if it made straight for its goal from some point of its path.
    fn on_a_direct_way(&self, agent: AgentId, rng: &mut Rng, mut meet: impl FnMut(AgentId)) {
        let (journey, path) = (self.world.journey(agent), self.path(agent));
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

    /// Those that stand before the agent at two of the steps that take it no nearer.
    fn where_time_is_lost(&self, agent: AgentId, rng: &mut Rng, mut meet: impl FnMut(AgentId)) {
        let (journey, path) = (self.world.journey(agent), self.path(agent));
        self.last_on_goal(agent, rng.u32(1..5), &mut meet);
        let is_lost = |&time: &usize| journey.left(path[time]) >= journey.left(path[time - 1]);
        let lost: Vec<usize> = (1..path.len()).filter(is_lost).collect();
        for &time in [rng.choice(&lost), rng.choice(&lost)].into_iter().flatten() {
            for next in nearer(journey, path[time - 1]) {
                self.in_the_way([path[time - 1], next], time as Time, &mut meet);
            }
        }
    }

    /// Those that keep the agent from staying on its goal `gain` steps sooner, the latest first.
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
