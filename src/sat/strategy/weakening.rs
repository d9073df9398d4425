//! Replaces the arrivals in a core by later ones, for as long as the result is still a core.
//!
//! A core adds one step to the bound, whichever arrivals it has. If it still holds when one of its agents may be two
//! steps later, it can leave that agent's first two steps of delay to other cores. Without weakening, those cores
//! would have to go through this core's counter, which takes far more conflicts. [`super::pairing`] does the same
//! for cores of two literals.
//!
//! Invariant: the result is a core, and none of its assumptions is an input of a counter yet.

use super::{assumption::Assumption, pairing::DELAYS_TRIED};
use crate::problem::Stopped;
use crate::sat::oracle::Oracle;
use mapf_sat_encodings::Lit;
use rustc_hash::FxHashSet;

/// A probe of a larger core seldom ends in time.
const LARGEST_CORE: usize = 30;

/// It also drops the members that a probe shows to be needless.
pub(super) fn weaken(
    formula: &mut Oracle<'_>,
    mut core: Vec<(Lit, Assumption)>,
    relaxed: &FxHashSet<Assumption>,
) -> Result<Vec<(Lit, Assumption)>, Stopped> {
    if core.len() > LARGEST_CORE {
        return Ok(core);
    }
    for (mut member, assumption) in core.clone() {
        let Assumption::Arrives { agent, delay } = assumption else { continue };
        for delay in delay + 1..formula.arrival_count(agent).min(DELAYS_TRIED) {
            let later = (
                formula.arrived_without_layers(agent, delay),
                Assumption::Arrives { agent, delay },
            );
            if relaxed.contains(&later.1) {
                continue;
            }
            let Some(place) = core.iter().position(|&(lit, _)| lit == member) else { break };
            let mut lits: Vec<Lit> = core.iter().map(|&(lit, _)| lit).collect();
            lits[place] = later.0;
            let Some(needed) = formula.quick_core(&lits)? else { break };
            (core[place], member) = (later, later.0);
            core.retain(|(lit, _)| needed.contains(lit));
        }
    }
    Ok(core)
}
