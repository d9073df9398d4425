//! The draft's paths as nodes of the formula: how a SAT call starts from the draft, and how its model
//! gets back there.
//!
//! A round changes few paths. So a call presumes each path up to its first collision with a linked agent,
//! and decides only the rest. Such a model can have two linked agents swap places, which the next round
//! sees like any other collision.
//!
//! Invariant: only nodes are presumed, so the budgets of any model keep the bound.

use super::{backend::Backend, draft::Draft, formula::Formula, options::EncodingKind};
use crate::problem::{AgentId, Path, Time, arrival};
use mapf_sat_encodings::Lit;

/// A path is not presumed for this many steps before a collision, so that it has room to give way.
const ROOM: Time = 5;

#[derive(Clone, Default)]
struct Trace {
    /// What `nodes` were looked up for.
    path: Path,
    layers: u32,
    /// As far along the path as the layers go.
    nodes: Vec<Lit>,
    presumed: usize,
}

pub(super) struct Traces {
    by_agent: Vec<Trace>,
    /// If not, a model keeps all linked agents apart.
    pub may_presume: bool,
}

impl Traces {
    pub fn new(agents: usize) -> Self {
        Self { by_agent: vec![Trace::default(); agents], may_presume: true }
    }

    /// A model that keeps to the draft's paths also keeps clear of the agents that it knows nothing of.
    pub fn suggest<B: Backend>(&mut self, formula: &mut Formula<'_, B>, draft: &mut Draft<'_>) {
        for (agent, trace) in formula.world.instance.agent_ids().zip(&mut self.by_agent) {
            let (path, layers) = (draft.path(agent), formula.layer_count(agent));
            if layers != trace.layers || layers > 0 && path != trace.path {
                let nodes = formula.nodes_on(agent, path);
                *trace = Trace { path: path.into(), layers, nodes, presumed: 0 };
            }
            trace.presumed = trace.nodes.len();
            formula.sink.inner.suggest(&trace.nodes);
        }
        // In other encodings, a node may need more than the nodes before it.
        if !self.may_presume || !matches!(formula.options.encoding, EncodingKind::Support) {
            return self.by_agent.iter_mut().for_each(|trace| trace.presumed = 0);
        }
        let mut pairs = draft.colliding_pairs();
        pairs.retain(|&pair| formula.is_linked(pair));
        for [agent, other] in pairs.into_iter().flat_map(|[a, b]| [[a, b], [b, a]]) {
            let presumed = &mut self.by_agent[agent.index()].presumed;
            draft.table.collisions(agent, draft.path(agent), |collision| {
                if collision.other == other {
                    *presumed = (*presumed).min(collision.time.saturating_sub(ROOM) as usize);
                }
            });
        }
    }

    /// As of the last [`Self::suggest`].
    pub fn presumed(&self) -> Vec<&[Lit]> {
        self.by_agent.iter().map(|trace| &trace.nodes[..trace.presumed]).collect()
    }

    /// Gives `agent` its budget from the model, and its path unless it arrives beyond its layers. `None`
    /// if the model lacks either.
    pub fn follow<B: Backend>(
        &self,
        agent: AgentId,
        formula: &Formula<'_, B>,
        draft: &mut Draft<'_>,
    ) -> Option<()> {
        let is_true = |lit| formula.sink.inner.is_true(lit);
        let delay = formula.delay(agent, is_true)?;
        let journey = formula.world.journey(agent);
        let budget = journey.shortest() + delay;
        draft.budgets[agent.index()] = budget;
        if delay < formula.layer_count(agent) {
            // Most agents keep their paths, and to check one is quicker than to read one.
            let Trace { path, nodes, .. } = &self.by_agent[agent.index()];
            let is_whole = nodes.len() == budget as usize + 1 && nodes.len() == path.len();
            if is_whole && !journey.has_choice() && nodes.iter().all(|&node| is_true(node)) {
                debug_assert_eq!(path, draft.path(agent));
                return Some(());
            }
            let penalty = |from, to, time| draft.table.step_collisions(agent, from, to, time);
            draft.set_path(agent, formula.path(agent, is_true, penalty)?);
        } else if arrival(draft.path(agent)) > budget {
            draft.replan(agent, &[]);
        }
        Some(())
    }
}
