//! The keys of the joint searches.

use crate::problem::options::options;

options! {
    EpeaOptions {
        /// Plan agents together only once they cannot be kept apart
        independence: bool = true,
    }
}

options! {
    IctsOptions {
        /// Plan agents together only once they cannot be kept apart
        independence: bool = true,
        /// Search a group's MDDs together only if each pair of them has paths that do not collide
        pairwise: bool = true,
    }
}
