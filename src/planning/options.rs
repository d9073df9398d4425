//! The keys of the search for plans. Every solver has them.

use crate::problem::options::options;

options! {
    PlanningOptions {
        /// Look for good plans as well once the proof is slow to come; off for clean timings
        anytime: bool = true,
        /// In a crowd, look for a better first plan along guide paths that avoid oncoming agents
        guide_paths: bool = true,
        /// Let the improvement of plans accept a dearer one now and then
        annealing: bool = true,
        /// Replan on bitboards where they apply, rather than over safe intervals
        bitboards: bool = true,
    }
}
