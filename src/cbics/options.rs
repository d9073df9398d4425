//! The keys of CBICS.

use crate::options::{choice, options};

choice! {
    Splits {
        Conjunctive = "conjunctive",
        Disjunctive = "disjunctive",
        Cbs = "cbs",
    }
}

options! {
    CbicsOptions {
        /// Split on cost pairs where that helps, on actions with pairwise bounds, or as plain CBS
        splits: Splits = Splits::Conjunctive,
        /// Bound every colliding pair of a node before splitting it, not only the pair that is split
        preprocessing: bool = true,
        /// Give the cost pairs between the two extremes one child together
        combination: bool = true,
    }
}
