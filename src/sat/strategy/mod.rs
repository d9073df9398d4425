//! Strategies decide what the SAT solver assumes about costs, and how a core raises the lower bound.
//!
//! Invariant of each: no plan costs less than its bound. And any model of its assumptions costs no more than that
//! bound, if the agents that are not in the formula take shortest paths.

mod assumption;
mod cores;
mod linear;
mod makespan;
mod pairing;
mod weakening;

use super::{certificate::Argument, options, oracle::Oracle};
use crate::bounds::GroupBound;
use crate::pathfinding::World;
use crate::problem::{AgentId, Objective, Stopped};
use mapf_sat_encodings::{Lit, counter::Counter};

pub(super) trait Strategy {
    fn bound(&self) -> u64;

    /// Brings an agent into the formula.
    fn add_agent(&mut self, formula: &mut Oracle<'_>, agent: AgentId) -> Result<(), Stopped>;

    fn assumptions(&self) -> Vec<Lit>;

    /// Relaxes the assumptions of `core`, which is not empty and took `conflicts` to find. Usually the bound then
    /// rises. A strategy may leave it or lower it instead, but only a limited number of times in a run.
    fn relax(
        &mut self,
        formula: &mut Oracle<'_>,
        core: Vec<Lit>,
        conflicts: u64,
    ) -> Result<(), Stopped>;

    /// The agents whose costs `core` is about. A strategy that uses no group bounds needs neither this method nor
    /// the next two.
    fn agents_in(&self, _core: &[Lit]) -> Vec<AgentId> {
        Vec::new()
    }

    /// Whether `group` is likely to raise the bound, if it replaces group bounds whose delays add up to `replaced`.
    fn gains_by(&self, _group: &GroupBound, _replaced: u32) -> bool {
        false
    }

    /// Builds on these group bounds from now on, in place of the earlier ones. Their agents must be in the formula.
    fn build_on(
        &mut self,
        _formula: &mut Oracle<'_>,
        _groups: &[GroupBound],
    ) -> Result<(), Stopped> {
        Ok(())
    }

    /// For a certificate: the logged cores that prove the highest bound so far, and every counter that the log may
    /// mention.
    fn argument(&self) -> (Argument, &[Box<dyn Counter>]);
}

pub(super) fn choose(world: &World, strategy: options::Strategy, seed: u64) -> Box<dyn Strategy> {
    let base_cost = world.base_cost();
    match (world.rules().objective, strategy) {
        (Objective::SumOfCosts, options::Strategy::Cores) => {
            Box::new(cores::Cores::new(base_cost, seed))
        }
        (Objective::SumOfCosts, options::Strategy::Linear) => {
            Box::new(linear::Linear::new(base_cost))
        }
        (Objective::Makespan, _) => Box::new(makespan::Makespan::new(base_cost, strategy)),
    }
}
