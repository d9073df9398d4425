//! Ways to raise the lower bound.
//!
//! Invariant of each: no plan costs less than its bound, and any model of its assumptions, with
//! shortest paths for the agents not yet admitted, costs no more than its bound.

mod cores;
mod linear;
mod makespan;
mod pairing;
mod promise;
mod weakening;

use super::{backend::Backend, certificate::Argument, knots::Knot, options, oracle::Oracle};
use crate::pathfinding::World;
use crate::problem::{AgentId, Objective, Stopped};
use mapf_sat_encodings::{Lit, counter::Counter};

pub(super) trait Strategy<B> {
    fn bound(&self) -> u64;

    /// Brings an agent into the formula.
    fn admit(&mut self, oracle: &mut Oracle<'_, B>, agent: AgentId) -> Result<(), Stopped>;

    fn assumptions(&self) -> Vec<Lit>;

    /// Changes the assumptions that `core`, which is not empty, has refuted. The bound rises, except
    /// for a limited number of times in a run.
    fn relax(&mut self, oracle: &mut Oracle<'_, B>, core: Vec<Lit>) -> Result<(), Stopped>;

    /// The agents whose costs `core` is about.
    fn blame(&self, _core: &[Lit]) -> Vec<AgentId> {
        Vec::new()
    }

    /// Whether `knot` is likely to raise the bound, in place of knots that have this much delay.
    fn gains_by(&self, _knot: &Knot, _replaced: u32) -> bool {
        false
    }

    /// Builds on these knots from now on. Their agents must have been admitted.
    fn rest_on(&mut self, _oracle: &mut Oracle<'_, B>, _knots: &[Knot]) -> Result<(), Stopped> {
        Ok(())
    }

    /// If the back end keeps a log: why the highest bound so far holds, and every counter that the
    /// log may speak of.
    fn argument(&self) -> (Argument, &[Box<dyn Counter>]);
}

/// `bound` is the cost of the agents' shortest paths.
pub(super) fn choose<B: Backend>(
    world: &World,
    strategy: options::Strategy,
    bound: u64,
    seed: u64,
) -> Box<dyn Strategy<B>> {
    match (world.rules().objective, strategy) {
        (Objective::SumOfCosts, options::Strategy::Cores) => {
            Box::new(cores::Cores::new(bound, seed))
        }
        (Objective::SumOfCosts, options::Strategy::Linear) => Box::new(linear::Linear::new(bound)),
        (Objective::Makespan, _) => Box::new(makespan::Makespan::new(bound, strategy)),
    }
}
