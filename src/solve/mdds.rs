//! MDDs and mutexes as plain data, for callers who write formulas of their own.
//!
//! Invariant: what would not fit in memory is refused before it is built.
//!
//! Zhang, Li, Surynek, Kumar and Koenig, Multi-agent path finding with mutex propagation, AIJ 2022.

use super::{SolveError, SolverSpec};
use crate::mdd::{self, Layers, MddBuilder, Mutexes};
use crate::pathfinding::{Constraint, Journey, World};
use crate::problem::{AgentId, FOREVER, Instance, InstanceError, Stopped, Vertex, Watch};
use std::fmt;

/// The most nodes in an MDD, and the most mutexes between two.
const MOST: usize = 1 << 24;

/// Where an agent can be, and when.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct MddNode {
    /// When.
    pub time: u32,
    /// Where, in the instance's graph.
    pub vertex: Vertex,
    /// How many of its stops the agent has made by then.
    pub stops: usize,
    /// For how many more steps it must stand still, for its start time or a dwell.
    pub held: u32,
}

impl MddNode {
    pub(super) fn of(world: &World, vertex: Vertex, time: u32) -> Self {
        let state = world.state(vertex);
        Self { time, vertex: state.vertex, stops: state.stops, held: state.held }
    }
}

/// A multi-valued decision diagram: all of one agent's paths of some length.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mdd {
    /// In order of time.
    pub nodes: Vec<MddNode>,
    /// The moves and waits, each from one index of `nodes` to another, in order of the first.
    pub edges: Vec<[usize; 2]>,
}

/// The MDDs of an instance's agents. It keeps each distance table that it has built.
pub struct Mdds(World);

impl fmt::Debug for Mdds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mdds").finish_non_exhaustive()
    }
}

impl Mdds {
    /// # Errors
    /// [`SolveError::Unsupported`] unless `sat` accepts the instance.
    pub fn new(instance: &Instance) -> Result<Self, SolveError> {
        SolverSpec::default().accepts(instance).map(|()| Self(World::new(instance)))
    }

    /// The agent's cost if it were alone, without even traffic. `None` if it has no way.
    ///
    /// # Errors
    /// [`SolveError::Unsupported`] if there is no such agent.
    pub fn distance(&self, agent: usize) -> Result<Option<u32>, SolveError> {
        Ok(Some(self.journey(agent)?.shortest()).filter(|&distance| distance < FOREVER))
    }

    /// The agent's paths that keep its rules, its deadline among them, and can end on a goal at the time `cost`. One
    /// that arrives sooner waits there, even if agents vanish. It is empty if there are none.
    ///
    /// # Errors
    /// [`SolveError::Unsupported`] if there is no such agent, or it may have over 2²⁴ nodes.
    pub fn mdd(&self, agent: usize, cost: u32) -> Result<Mdd, SolveError> {
        let Some(levels) = self.levels(agent, cost)? else { return Ok(Mdd::default()) };
        let (mut mdd, mut before) = (Mdd::default(), 0);
        for time in 0..=cost {
            let now = mdd.nodes.len();
            mdd.nodes.extend(levels.level(time).iter().map(|&it| MddNode::of(&self.0, it, time)));
            let edges = levels.edges_into(time).iter();
            mdd.edges.extend(edges.map(|it| [before + it.from as usize, now + it.to as usize]));
            before = now;
        }
        Ok(mdd)
    }

    /// For two `(agent, cost)`, every pair of their MDDs' nodes of one time that the two cannot reach
    /// together without meeting or swapping. Robustness adds none. They end with the shorter MDD.
    ///
    /// # Errors
    /// As for [`Self::mdd`], and if the agents are one, or the mutexes are over 2²⁴.
    pub fn mutexes(
        &self,
        first: (usize, u32),
        second: (usize, u32),
    ) -> Result<Vec<[MddNode; 2]>, SolveError> {
        let both = (self.levels(first.0, first.1)?, self.levels(second.0, second.1)?);
        if first.0 == second.0 {
            return Err(SolveError::Unsupported("mutexes are between two agents".into()));
        }
        let (Some(first), Some(second)) = &both else { return Ok(Vec::new()) };
        let too_many = || {
            SolveError::Unsupported("these MDDs are too large for mutexes; try lower costs".into())
        };
        if !Mutexes::are_affordable([first, second]) {
            return Err(too_many());
        }
        let mutexes = Mutexes::propagate(self.0.graph(), [first, second], &Watch::default())
            .map_err(|Stopped| too_many())?;
        let pairs = (1..=mutexes.depth()).flat_map(|time| {
            mutexes.at(time).map(move |pair| pair.map(|it| MddNode::of(&self.0, it, time)))
        });
        let pairs: Vec<_> = pairs.take(MOST + 1).collect();
        if pairs.len() > MOST { Err(too_many()) } else { Ok(pairs) }
    }

    fn journey(&self, agent: usize) -> Result<Journey<'_>, SolveError> {
        let journey = (agent < self.0.agent_count()).then(|| self.0.journey(AgentId::new(agent)));
        journey.ok_or_else(|| {
            SolveError::Unsupported(InstanceError::NoSuchAgent { agent }.to_string())
        })
    }

    fn levels(&self, agent: usize, cost: u32) -> Result<Option<mdd::Mdd>, SolveError> {
        let journey = self.journey(agent)?;
        if !journey.is_possible() {
            return Ok(None);
        }
        let (mut layers, mut nodes) = (Layers::new(journey), 0);
        for _ in journey.shortest()..=cost {
            layers.grow();
            nodes += layers.reaches().len();
            if nodes > MOST {
                return Err(SolveError::Unsupported(format!(
                    "agent {agent}'s MDD for cost {cost} has too many nodes; try a lower cost"
                )));
            }
        }
        let in_time = [Constraint::CostAtMost(journey.deadline)].into_iter().collect();
        Ok(MddBuilder::default().build(journey, &in_time, cost))
    }
}
