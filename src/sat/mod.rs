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
            let after = self.draft.repair(before.clone(), self.watch)?;
            if after.is_empty() {
                self.watch.post_plan(self.draft.into_plan());
                return Ok(());
            }
            // The model kept linked pairs apart, so some pair that collided in it is not linked.
            if !self.link(&after)? && !self.link(&before)? {
                return Err(self.watch.post_fault("agents collide in a model that forbids it"));
            }
            self.find_model()?;
        }
    }

    fn admit(&mut self, agent: AgentId) -> Result<(), Stopped> {
        match self.oracle.formula.has_agent(agent) {
            true => Ok(()),
            false => self.strategy.admit(&mut self.oracle, agent),
        }
    }

    /// Says whether any of the pairs is new.
    fn link(&mut self, pairs: &[[AgentId; 2]]) -> Result<bool, Stopped> {
        let mut any_new = false;
        for &[a, b] in pairs {
            self.admit(a)?;
            self.admit(b)?;
            any_new |= self.oracle.formula.link(a, b);
        }
        Ok(any_new)
    }

    /// Raises the bound until the formula has a model, and copies the model into the draft.
    fn find_model(&mut self) -> Result<(), Stopped> {
        while let Some(core) = self.oracle.refute(&self.strategy.assumptions())? {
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
            draft.take(agent);
            let penalty = |from, to, time| draft.occupancy.step_collisions(from, to, time);
            let found = oracle
                .formula
                .delay(agent, is_true)
                .zip(oracle.formula.path(agent, is_true, penalty));
            let (delay, path) =
                found.ok_or_else(|| self.watch.post_fault("a model lacks a path"))?;
            draft.budgets[agent.index()] = self.world.journey(agent).shortest() + delay;
            draft.put(agent, path);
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
