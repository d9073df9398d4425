//! Every robot's next few steps, with a reservation table.
//!
//! Invariant: the paths that are placed never collide. So there is a valid move for every robot at every moment, and
//! the search can stop at any time. A window stays valid when it moves on by a step and every path ends with a wait.
//!
//! Under robustness k, a robot reserves a resource for k more steps. Two visits are too close exactly if those overlap.
//!
//! Li, Tinka, Kiesel, Durham, Kumar and Koenig, Lifelong multi-agent path finding in large-scale warehouses, AAAI 2021.

use super::robot::{Floor, Robot, Stage, Traveller};
use crate::problem::{AgentId, Site, Vertex};

/// A path has at most this many steps, with the present one. A resource's reservations then fill one cache line.
pub(super) const SLOTS: usize = 16;
const NOBODY: AgentId = AgentId::new(u32::MAX as usize);
/// The cost of a step that breaks a rule. A path gets one only when the world changes under it.
const FORBIDDEN: u32 = 1 << 26;

#[derive(Clone, Copy)]
pub(super) struct Path {
    pub vertices: [Vertex; SLOTS],
    /// The sum of the reduced costs up to each step.
    pub costs: [u32; SLOTS],
}

#[derive(Clone)]
pub(super) struct Window {
    /// The last step of each path.
    pub length: usize,
    pub paths: Vec<Path>,
    /// By resource and step.
    holders: Vec<[AgentId; SLOTS]>,
}

impl Window {
    pub fn new(floor: &Floor, length: usize) -> Self {
        let starts = floor.instance.agents().iter().map(|agent| agent.start);
        let paths = starts.map(|start| Path { vertices: [start; SLOTS], costs: [0; SLOTS] });
        let holders = vec![[NOBODY; SLOTS]; floor.moves.resource_count];
        let mut window = Self { length, paths: paths.collect(), holders };
        window.place_all(floor);
        window
    }

    pub fn position(&self, agent: usize) -> Vertex {
        self.paths[agent].vertices[0]
    }

    #[inline]
    pub fn holder(&self, resource: Site, step: usize) -> Option<AgentId> {
        Some(self.holders[resource.index()][step]).filter(|&holder| holder != NOBODY)
    }

    /// What a robot's path costs after `step`.
    #[inline]
    pub fn cost_after(&self, agent: AgentId, step: usize) -> u32 {
        let costs = &self.paths[agent.index()].costs;
        costs[self.length] - costs[step]
    }

    /// Calls `meet` for each robot with which a move that ends at `step` collides, until that returns false.
    #[inline(always)]
    pub fn collisions(
        &self,
        floor: &Floor,
        agent: AgentId,
        [from, to]: [Site; 2],
        step: usize,
        mut meet: impl FnMut(AgentId) -> bool,
    ) -> bool {
        let there = &self.holders[to.index()];
        let oncoming = there[step - 1];
        let is_swap = from != to && self.holders[from.index()][step] == oncoming;
        let mut passes = |other: AgentId| other == NOBODY || other == agent || meet(other);
        (!is_swap || passes(oncoming))
            && passes(there[step])
            && (floor.robust == 0
                || there[step..=self.length.min(step + floor.robust)].iter().all(|&it| passes(it)))
    }

    /// The first robot with which a robot's path collides after `step`.
    pub fn first_in_the_way(&self, floor: &Floor, agent: AgentId, step: usize) -> Option<AgentId> {
        let resource = |step: usize| floor.moves.resource(self.paths[agent.index()].vertices[step]);
        (step + 1..=self.length).find_map(|step| {
            let mut met = None;
            self.collisions(floor, agent, [resource(step - 1), resource(step)], step, |other| {
                met = Some(other);
                false
            });
            met
        })
    }

    #[inline]
    fn write(
        &mut self,
        floor: &Floor,
        agent: AgentId,
        steps: std::ops::Range<usize>,
        holder: AgentId,
    ) {
        for step in steps {
            let resource = floor.moves.resource(self.paths[agent.index()].vertices[step]);
            let holders = &mut self.holders[resource.index()];
            holders[step] = holder;
            if floor.robust > 0 {
                holders[step..=self.length.min(step + floor.robust)].fill(holder);
            }
        }
    }

    /// Reserves a robot's path after `step`.
    pub fn place(&mut self, floor: &Floor, agent: AgentId, step: usize) {
        self.write(floor, agent, step + 1..self.length + 1, agent);
    }

    /// Takes that back.
    pub fn lift(&mut self, floor: &Floor, agent: AgentId, step: usize) {
        self.write(floor, agent, step + 1..self.length + 1, NOBODY);
        self.write(floor, agent, (step + 1).saturating_sub(floor.robust)..step + 1, agent);
    }

    fn place_all(&mut self, floor: &Floor) {
        self.holders.fill([NOBODY; SLOTS]);
        floor
            .instance
            .agent_ids()
            .for_each(|agent| self.write(floor, agent, 0..self.length + 1, agent));
    }

    /// The robot's stage at `step` of its path.
    #[inline]
    pub fn stage(&self, traveller: Traveller<'_>, step: usize) -> Stage {
        self.follow(traveller).take(step).last().map_or(traveller.first_stage(), |it| it.1)
    }

    /// The cost of each step of a robot's path, and its stage after it.
    #[inline]
    fn follow(&self, traveller: Traveller<'_>) -> impl Iterator<Item = (u32, Stage)> {
        let (vertices, mut stage) =
            (&self.paths[traveller.agent.index()].vertices, traveller.first_stage());
        (1..=self.length).map(move |step| {
            let number = traveller.floor.moves.between(vertices[step - 1], vertices[step]);
            let made = traveller.advance(stage, vertices[step - 1], number, step);
            let cost;
            (cost, stage) = made.unwrap_or((FORBIDDEN, stage));
            (cost.min(FORBIDDEN), stage)
        })
    }

    /// Works out all costs anew, since tasks and tables change from step to step.
    pub fn evaluate(&mut self, floor: &Floor, robots: &[Robot]) {
        for (agent, robot) in floor.instance.agent_ids().zip(robots) {
            let mut costs = [0; SLOTS];
            for (step, (cost, _)) in self.follow(Traveller { floor, agent, robot }).enumerate() {
                costs[step + 1] = costs[step] + cost;
            }
            self.paths[agent.index()].costs = costs;
        }
    }

    /// The robots whose first step breaks a rule.
    pub fn offenders(&self) -> impl Iterator<Item = usize> {
        (0..self.paths.len()).filter(|&agent| self.paths[agent].costs[1] >= FORBIDDEN)
    }

    /// Has each of these robots stand on that vertex throughout. Those that would run into one stop short of it, and so
    /// on. No two robots may then begin on one resource.
    pub fn halt(&mut self, floor: &Floor, halted: &[(usize, Vertex)]) {
        halted.iter().for_each(|&(agent, vertex)| self.paths[agent].vertices.fill(vertex));
        let mut standing: Vec<(usize, usize)> =
            halted.iter().map(|&(agent, _)| (agent, 0)).collect();
        // The table still shows the old paths, and each new path is the start of an old one and then a wait.
        while let Some((agent, since)) = standing.pop() {
            let resource = floor.moves.resource(self.paths[agent].vertices[since]);
            for step in since + 1..=self.length {
                let Some(other) =
                    self.holder(resource, step).map(AgentId::index).filter(|&it| it != agent)
                else {
                    continue;
                };
                let vertices = &mut self.paths[other].vertices;
                let is_there = |step: usize| floor.moves.resource(vertices[step]) == resource;
                let enters = (since + 1..=step).find(|&it| is_there(it) && !is_there(it - 1));
                if let Some(enters) = enters {
                    let short = vertices[enters - 1];
                    vertices[enters..].fill(short);
                    standing.push((other, enters - 1));
                }
            }
        }
        self.place_all(floor);
    }

    /// Makes the first step, and cuts the paths or lengthens them with waits.
    pub fn advance(&mut self, floor: &Floor, length: usize) {
        for Path { vertices, .. } in &mut self.paths {
            let end = vertices[self.length];
            vertices.copy_within(1..=self.length, 0);
            vertices[self.length..].fill(end);
        }
        self.length = length;
        self.place_all(floor);
    }
}
