//! Group bounds: a total delay that a few agents have in every plan.
//!
//! Invariant: the bounds in one [`DisjointBounds`] share no agent, so their delays add up.
//!
//! A solved group is a meta-agent in the sense of Sharon, Stern, Felner and Sturtevant, Conflict-based search
//! for optimal multi-agent pathfinding, AIJ 2015.

use crate::pathfinding::{GroupPlan, World};
use crate::problem::{AgentId, Path, Time, arrival};

/// Agents in rising order, each once.
pub(crate) type Group = Vec<AgentId>;

#[derive(Clone, Debug)]
pub(crate) struct GroupBound {
    pub agents: Group,
    /// One arrival time for each agent. No plan costs the group less than these do together. A plan may share
    /// out the delay in another way, so a single agent may well arrive sooner.
    pub arrivals: Vec<Time>,
    /// What those arrivals cost more than the agents' shortest paths.
    pub delay: u32,
    /// Paths with those arrivals that do not collide with one another, if the technique found any.
    paths: Option<Vec<Path>>,
}

impl GroupBound {
    pub(super) fn new(world: &World, agents: Group, arrivals: Vec<Time>) -> Self {
        let alone = world.rules().total(agents.iter().map(|&it| world.journey(it).shortest()));
        let delay = world.rules().total(arrivals.iter().copied()).saturating_sub(alone) as u32;
        Self { agents, arrivals, delay, paths: None }
    }

    /// `paths` must be an optimal plan for the group.
    pub(super) fn solved(world: &World, agents: &[AgentId], paths: Vec<Path>) -> Self {
        let arrivals = paths.iter().map(|path| arrival(path)).collect();
        Self { paths: Some(paths), ..Self::new(world, agents.into(), arrivals) }
    }

    pub fn has(&self, agent: AgentId) -> bool {
        self.agents.binary_search(&agent).is_ok()
    }

    /// Each agent with its arrival.
    pub fn members(&self) -> impl Iterator<Item = (AgentId, Time)> {
        self.agents.iter().copied().zip(self.arrivals.iter().copied())
    }

    pub fn plan(&self) -> Option<GroupPlan<'_>> {
        self.paths.as_ref().map(|paths| GroupPlan { agents: &self.agents, paths })
    }

    fn overlaps(&self, agents: &[AgentId]) -> bool {
        agents.iter().any(|&agent| self.has(agent))
    }
}

#[derive(Default)]
pub(crate) struct DisjointBounds(Vec<GroupBound>);

impl DisjointBounds {
    pub fn all(&self) -> &[GroupBound] {
        &self.0
    }

    /// Adds `bound`, and drops those that share an agent with it.
    pub fn insert(&mut self, bound: GroupBound) {
        self.0.retain(|old| !old.overlaps(&bound.agents));
        self.0.push(bound);
    }

    /// The total delay of the bounds that inserting `bound` would drop.
    pub fn delay_replaced_by(&self, bound: &GroupBound) -> u32 {
        self.0.iter().filter(|old| old.overlaps(&bound.agents)).map(|old| old.delay).sum()
    }

    /// `agents` together with every group here that has one of them. A bound for the result then covers all the
    /// agents of the bounds that it would replace.
    pub(super) fn merged_with(&self, mut agents: Vec<AgentId>) -> Group {
        for bound in &self.0 {
            if bound.overlaps(&agents) {
                agents.extend(&bound.agents);
            }
        }
        agents.sort_unstable();
        agents.dedup();
        agents
    }
}
