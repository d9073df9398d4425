//! The SAT solver: a formula that grows until a plan within its bound has no collision.
//!
//! 1. Give each agent a path within its budget, at first its shortest cost.
//! 2. Repair collisions within the budgets. If none is left, the plan costs the bound: optimal.
//! 3. Link each pair that still collides, which puts both agents and their conflicts in the formula.
//! 4. Solve. Each core raises the bound and relaxes the assumptions, until there is a model.
//! 5. Take budgets and paths from the model, and go to 2.
//!
//! With `conflicts=eager` all pairs are linked at the start, and the first model is the plan.

mod backend;
mod draft;
mod formula;
mod lemmas;
mod options;
mod oracle;
mod strategy;
mod whole;

pub(crate) use formula::{Family, Formula};
pub(crate) use whole::Whole;
pub(crate) use options::{BackendKind, SatOptions};

use crate::pathfinding::World;
use crate::problem::{AgentId, Objective, Stopped, Time, Watch};
use backend::Backend;
use draft::Draft;
use lemmas::{Finding, Lemmas};
use mapf_sat_encodings::ClauseSink;
use options::Conflicts;
use oracle::Oracle;
use strategy::Strategy;

/// Posts rising bounds and then an optimal plan. Every goal must be reachable.
pub(crate) fn solve(
    world: &World,
    options: SatOptions,
    seed: u64,
    watch: &Watch,
) -> Result<(), Stopped> {
    match options.backend {
BackendKind::Sparse => Solver::<backend::Sparse>::new(world, options, seed, watch).run(),
        #[cfg(feature = "cadical")]
        BackendKind::Cadical => Solver::<backend::Cadical>::new(world, options, seed, watch).run(),
        #[cfg(not(feature = "cadical"))]
        BackendKind::Cadical => Err(watch.post_fault("this build has no CaDiCaL")),
        BackendKind::Varisat => Solver::<backend::Varisat>::new(world, options, seed, watch).run(),
    }
}

struct Solver<'a, B> {
    world: &'a World,
    watch: &'a Watch,
    oracle: Oracle<'a, B>,
    strategy: Box<dyn Strategy<B>>,
    draft: Draft<'a>,
    lemmas: Option<Lemmas<'a>>,
}

impl<'a, B: Backend> Solver<'a, B> {
    fn new(world: &'a World, options: SatOptions, seed: u64, watch: &'a Watch) -> Self {
        let draft = Draft::new(world, seed);
        let bound = world.rules().total(draft.budgets.iter().copied());
        let oracle = Oracle::new(Formula::new(B::new(watch), world, options, watch));
        oracle.post_stats();
        Self {
            world,
            watch,
lemmas: oracle.formula.uses_lemmas().then(|| Lemmas::new(world, seed, watch)),
            oracle,
            strategy: strategy::choose(world, options.strategy, bound),
            draft,
        }
    }

    fn run(mut self) -> Result<(), Stopped> {
        self.watch.post_bound(self.strategy.bound());
        if self.oracle.formula.options.conflicts == Conflicts::Eager {
            self.world.instance.agent_ids().try_for_each(|agent| self.admit(agent))?;
            self.oracle.formula.link_all()?;
            self.find_model()?;
        } else {
            self.share_deadline();
            self.draft.plan_all(self.watch)?;
        }
        loop {
            let before = self.draft.colliding_pairs();
            let after = self.draft.repair(before.clone(), (crate::tune("STALE", 3.0) + crate::tune("SF", 0.0) * self.oracle.last as f64) as u32, self.watch)?;
            if after.is_empty() {
                self.watch.post_plan(self.draft.into_plan());
                return Ok(());
            }
            // The model kept encoded pairs apart, so some pair that collided in it is not encoded.
let mut has_grown = false;
for &pair in &after {
has_grown |= self.settle(pair)?;
}
if crate::tune("LINKB", 100.0) < self.oracle.last as f64 { for &pair in &before { if pair.iter().all(|&a| self.oracle.formula.layer_count(a) > 0) { has_grown |= self.oracle.formula.link(pair[0], pair[1]); } } }
if !has_grown && !self.draft.colliding_pairs().is_empty() && !before.iter().try_fold(false, |any, &pair| Ok(self.encode(pair)? | any))? {
return Err(self.watch.post_fault("agents collide in a model that forbids it"));
}
if self.draft.colliding_pairs().is_empty() { continue; }
self.find_model()?;
}
}

fn admit(&mut self, agent: AgentId) -> Result<(), Stopped> {
        match self.oracle.formula.has_agent(agent) {
            true => Ok(()),
            false => self.strategy.admit(&mut self.oracle, agent),
        }
    }

    /// Answers a collision that repair has left. Says whether the formula has grown.
fn settle(&mut self, pair: [AgentId; 2]) -> Result<bool, Stopped> {
let missing = pair.map(|agent| (self.draft.delay(agent) + 1).saturating_sub(self.oracle.formula.layer_count(agent)));
let Some(lemmas) = self.lemmas.as_mut().filter(|_| missing != [0, 0] || !self.oracle.formula.is_linked(pair)) else { return self.encode(pair) };
match lemmas.examine(pair, missing[0].max(missing[1]), &mut self.draft)? {
Finding::Nothing => self.encode(pair),
Finding::Resolved => Ok(false),
Finding::Lemma(least_costs) => {
let mut clause = Vec::new();
for (agent, cost) in least_costs {
self.admit(agent)?;
clause.push(!self.oracle.formula.promised(agent, cost - 1 - self.world.journey(agent).shortest()));
}
self.oracle.formula.sink.of(Family::Cost).add_clause(&clause);
Ok(true)
}
}
}

/// Forbids all collisions of the pair within its budgets. Says whether anything of that is new.
fn encode(&mut self, pair: [AgentId; 2]) -> Result<bool, Stopped> {
let mut is_new = false;
for agent in pair {
self.admit(agent)?;
let delay = self.draft.delay(agent);
if self.lemmas.is_some() && self.oracle.formula.layer_count(agent) <= delay {
self.oracle.formula.arrived(agent, delay)?;
is_new = true;
}
}
Ok(self.oracle.formula.link(pair[0], pair[1]) | is_new)
}

/// Raises the bound until the formula has a model, and copies the model into the draft.
    fn find_model(&mut self) -> Result<(), Stopped> { let mut is_first = true;
loop {
if crate::tune("HINT", 1.0) > 0.0 && is_first {
for agent in self.world.instance.agent_ids() {
let nodes = self.oracle.formula.nodes_on(agent, self.draft.path(agent));
self.oracle.formula.sink.inner.suggest(&nodes);
}
}
is_first = false;
let Some(core) = self.oracle.refute(&self.strategy.assumptions())? else { if self.strategy.tighten(&mut self.oracle)? { continue } break };
            if core.is_empty() {
                return Err(self.watch.post_fault("the formula is unsatisfiable at any cost"));
            }
            self.strategy.relax(&mut self.oracle, core)?;
            self.watch.post_bound(self.strategy.bound());
        }
        let Self { oracle, draft, .. } = self;
        let is_true = |lit| oracle.is_true(lit);
        for agent in
            self.world.instance.agent_ids().filter(|&agent| oracle.formula.has_agent(agent))
        {
            self.watch.check()?;
            let old = draft.take(agent);
let delay = oracle.formula.delay(agent, is_true).ok_or_else(|| self.watch.post_fault("an agent never arrives in a model"))?;
let budget = self.world.journey(agent).shortest() + delay;
draft.budgets[agent.index()] = budget;
if delay < oracle.formula.layer_count(agent) {
let penalty = |from, to, time| draft.occupancy.step_collisions(from, to, time);
let path = oracle.formula.path(agent, is_true, penalty);
draft.put(agent, path.ok_or_else(|| self.watch.post_fault("a model lacks a path"))?);
} else if old.len() as Time <= budget + 1 {
draft.put(agent, old);
} else {
draft.replan(agent, &[]);
}
}
self.share_deadline();
        Ok(())
    }

    /// Under the makespan objective, any agent may take as long as the bound.
    fn share_deadline(&mut self) {
        if self.world.rules().objective == Objective::Makespan {
            self.draft.budgets.fill(self.strategy.bound() as Time);
        }
    }
}

#[cfg(test)]
mod tests;
