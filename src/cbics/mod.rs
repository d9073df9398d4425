//! Conflict-based increasing cost search, for discs in continuous time and for classic instances.
//!
//! Invariant: times are whole ticks, so sums do not depend on their order, and two ways to reach a
//! vertex at one time are one state.
//!
//! Walker, Sturtevant, Felner, Zhang, Li and Kumar, Conflict-based increasing cost search, ICAPS 2021.

mod action;
mod biclique;
mod brief;
mod duel;
mod icts;
mod intervals;
mod leg;
mod moves;
mod mutex;
mod no_plan;
mod no_room;
mod node;
mod options;
mod pairwise;
mod precedence;
mod prioritised;
mod product;
mod single;
mod smoothing;
mod splice;
mod split;
#[cfg(test)]
mod tests;
mod tree;
mod unfolding;
mod whole_waits;

pub(crate) use moves::Durations;
pub(crate) use no_plan::prove_no_plan;
pub(crate) use options::{CbicsOptions, EIctsOptions};
pub(crate) use prioritised::improve;
pub(crate) use smoothing::prefer_waiting;

use crate::problem::{Instance, Stopped, Watch};
use moves::Terrain;

/// Longer edges could overflow a sum of ticks.
pub(crate) const LONGEST_EDGE: f64 = 1e5;

/// Posts rising bounds and then an optimal plan.
pub(crate) fn solve(
    instance: &Instance,
    durations: &Durations,
    options: CbicsOptions,
    watch: &Watch,
) -> Result<(), Stopped> {
    watch.post_stats(|stats| stats.count("expanded", 0));
    tree::search(&Terrain::new(instance, durations, watch)?, options, watch)
}

/// As [`solve`], by extended ICTS.
pub(crate) fn solve_by_icts(
    instance: &Instance,
    durations: &Durations,
    options: EIctsOptions,
    watch: &Watch,
) -> Result<(), Stopped> {
    watch.post_stats(|stats| stats.count("expanded", 0));
    icts::search(&Terrain::new(instance, durations, watch)?, options, watch)
}
