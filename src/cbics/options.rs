//! The keys of CBICS and of extended ICTS.

use crate::problem::options::{choice, options};

choice! {
    Splits {
        Conjunctive = "conjunctive",
        Disjunctive = "disjunctive",
        Cbs = "cbs",
        Mutex = "mutex",
    }
}

choice! {
    Timing {
        Auto = "auto",
        Instants = "instants",
        Intervals = "intervals",
    }
}

options! {
    CbicsOptions {
        /// Split on cost pairs where that helps, on actions with pairwise bounds, as plain CBS, or as CBS with mutex propagation
        splits: Splits = Splits::Conjunctive,
        /// Bound every colliding pair of a node before splitting it, not only the pair that is split
        preprocessing: bool = true,
        /// Give the cost pairs between the two extremes one child together
        combination: bool = true,
        /// Ban whole sets of actions that all collide with each other, not only the two that do now
        bicliques: bool = true,
        /// Search discs' times one by one, or by intervals; auto takes intervals unless moves are short and of few lengths
        timing: Timing = Timing::Auto,
    }
}

options! {
    EIctsOptions {
        /// Search all agents of a node together only if each two of them have paths
        pruning: bool = true,
        /// Search groups of agents apart until their paths collide
        independence: bool = true,
    }
}
