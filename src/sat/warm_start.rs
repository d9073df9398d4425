//! Starts each SAT call from the candidate plan, and copies the model back into that plan.
//!
//! A round changes few paths. So a call *presumes* the start of each path: it takes those nodes as true without
//! propagating them, and decides only the rest. A path is presumed until shortly before it collides with an agent
//! that it has conflict clauses with. Since presumed nodes are not propagated, a model may break a conflict clause.
//! The next round finds that collision like any other.
//!
//! Invariant: only nodes are presumed, and never arrivals. So the budgets in any model are within the bound.

use super::oracle::Oracle;
use crate::pathfinding::CandidatePlan;
use crate::problem::{AgentId, Path, Time, arrival};
use mapf_sat_encodings::Lit;

/// A path is not presumed for this many steps before a collision, so that it has room to give way.
const ROOM: Time = 5;

/// One agent's candidate path as literals of the formula.
#[derive(Clone, Default)]
struct PathNodes {
    /// The path and the number of layers that `nodes` were looked up for. If either changes, they are stale.
    path: Path,
    layers: u32,
    /// The path's nodes from time 0, for as long as it stays within the agent's layers.
    nodes: Vec<Lit>,
    /// How many of them the next call presumes.
    presumed: usize,
}

pub(super) struct WarmStart {
    by_agent: Vec<PathNodes>,
    /// If this is false, nothing is presumed, and so the next model satisfies every clause.
    pub may_presume: bool,
}

impl WarmStart {
    pub fn new(agents: usize) -> Self {
        Self { by_agent: vec![PathNodes::default(); agents], may_presume: true }
    }

    /// Tells the SAT solver to prefer the candidate paths, and works out how much of each to presume. A model that
    /// keeps those paths also keeps clear of the agents that are not in the formula.
    pub fn update(&mut self, formula: &mut Oracle<'_>, candidate: &mut CandidatePlan<'_>) {
        for (agent, own) in formula.world.instance.agent_ids().zip(&mut self.by_agent) {
            let (path, layers) = (candidate.path(agent), formula.layer_count(agent));
            if layers != own.layers || layers > 0 && path != own.path {
                let nodes = formula.nodes_on(agent, path);
                *own = PathNodes { path: path.into(), layers, nodes, presumed: 0 };
            }
            own.presumed = own.nodes.len();
            formula.backend_mut().suggest(&own.nodes);
        }
        if !(self.may_presume && formula.options.presume) {
            return self.by_agent.iter_mut().for_each(|own| own.presumed = 0);
        }
        let mut pairs = candidate.colliding_pairs();
        pairs.retain(|&pair| formula.has_pair(pair));
        for [agent, other] in pairs.into_iter().flat_map(|[a, b]| [[a, b], [b, a]]) {
            let presumed = &mut self.by_agent[agent.index()].presumed;
            candidate.table.collisions(agent, candidate.path(agent), |collision| {
                if collision.other == other {
                    *presumed = (*presumed).min(collision.time.saturating_sub(ROOM) as usize);
                }
            });
        }
    }

    /// The nodes to presume for each agent, as of the last [`Self::update`].
    pub fn presumed(&self) -> Vec<&[Lit]> {
        self.by_agent.iter().map(|own| &own.nodes[..own.presumed]).collect()
    }

    /// Takes `agent`'s budget from the model, and its path too if the agent has the layers for that budget. Without
    /// those layers, the old path is kept if it fits the budget and replanned if not. Returns `None` if the model
    /// lacks a budget or a path.
    pub fn read_model(
        &self,
        agent: AgentId,
        formula: &Oracle<'_>,
        candidate: &mut CandidatePlan<'_>,
    ) -> Option<()> {
        let is_true = |lit| formula.backend().is_true(lit);
        let delay = formula.delay(agent, is_true)?;
        let journey = formula.world.journey(agent);
        let budget = journey.shortest() + delay;
        candidate.budgets[agent.index()] = budget;
        if delay < formula.layer_count(agent) {
            // Most agents keep their paths, and to check one is quicker than to read one.
            let PathNodes { path, nodes, .. } = &self.by_agent[agent.index()];
            let is_whole = nodes.len() == budget as usize + 1 && nodes.len() == path.len();
            if is_whole && !journey.has_choice() && nodes.iter().all(|&node| is_true(node)) {
                debug_assert_eq!(path, candidate.path(agent));
                return Some(());
            }
            let penalty = |from, to, time| candidate.table.step_collisions(agent, from, to, time);
            candidate.set_path(agent, formula.path(agent, is_true, penalty)?);
        } else if arrival(candidate.path(agent)) > budget {
            candidate.replan(agent, &[]);
        }
        Some(())
    }
}
