//! Answers that need no exact solver: a proof that no plan exists, and good plans without a proof.
//!
//! Invariant: nothing here reads what other solvers have found, so the sequence of plans depends on
//! the instance and the seed alone.

mod calm;
mod exhaustion;
mod lacam;
mod neighbourhood;
mod no_plan;
mod pibt;
mod prioritised;

pub(crate) use calm::prefer_waiting;
pub(crate) use no_plan::{prove_no_plan, walled_off};
pub(crate) use prioritised::plan_without_tables;

use crate::pathfinding::World;
use crate::problem::{FOREVER, Stopped, Watch};

/// Posts ever cheaper plans until it is stopped.
pub(crate) fn improve(world: &World, seed: u64, watch: &Watch) -> Result<(), Stopped> {
    for agent in world.instance.agent_ids() {
        watch.check()?;
        if world.journey(agent).shortest() == FOREVER {
            return Ok(());
        }
    }
    let mut rng = fastrand::Rng::with_seed(seed);
    let paths = match lacam::search(world, &mut rng, watch)? {
        Some(paths) => paths,
        None => prioritised::plan(world, &mut rng, watch)?,
    };
    neighbourhood::improve(world, paths, rng, watch)
}

#[cfg(test)]
mod tests;
