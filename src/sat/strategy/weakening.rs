//! Puts later arrivals in the place of a core's own, as long as it stays a core.
//!
//! Invariant: the formula refutes the result, and no counter has any of its promises yet.
//!
//! A core is worth one step of the bound whichever arrivals it spends. If it holds even with an agent
//! two steps late, it can leave that agent's first two steps to cores that need them. Otherwise those
//! must be found through its counter, at far more conflicts. This is to cores of any size what
//! [`super::pairing`] is to those of two.

use super::{pairing::DELAYS_TRIED, promise::Promise};
use crate::problem::Stopped;
use crate::sat::{backend::Backend, oracle::Oracle};
use mapf_sat_encodings::Lit;
use rustc_hash::FxHashSet;

/// A probe of a larger core seldom ends in time.
const LARGEST_CORE: usize = 30;

/// Members that a probe does without are dropped.
pub(super) fn weaken<B: Backend>(
    oracle: &mut Oracle<'_, B>,
    mut core: Vec<(Lit, Promise)>,
    spent: &FxHashSet<Promise>,
) -> Result<Vec<(Lit, Promise)>, Stopped> {
    if core.len() > LARGEST_CORE {
        return Ok(core);
    }
    for (mut member, promise) in core.clone() {
        let Promise::Arrives { agent, delay } = promise else { continue };
        for delay in delay + 1..oracle.formula.promise_count(agent).min(DELAYS_TRIED) {
            let later = (oracle.formula.promised(agent, delay), Promise::Arrives { agent, delay });
            if spent.contains(&later.1) {
                continue;
            }
            let Some(place) = core.iter().position(|&(lit, _)| lit == member) else { break };
            let mut lits: Vec<Lit> = core.iter().map(|&(lit, _)| lit).collect();
            lits[place] = later.0;
            let Some(needed) = oracle.quick_core(&lits)? else { break };
            (core[place], member) = (later, later.0);
            core.retain(|(lit, _)| needed.contains(lit));
        }
    }
    Ok(core)
}
