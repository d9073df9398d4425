//! The meanings of the assumptions of `strategy=cores`. In MaxSAT's terms, they are its soft literals.
//!
//! Invariant: an assumption implies its weaker form, and each form that is false adds one step to the cost.

use crate::problem::AgentId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Assumption {
    /// The agent arrives at most this late.
    Arrives { agent: AgentId, delay: u32 },
    /// At most this many of the assumptions that the counter counts are false.
    AtMost { counter: usize, failures: usize },
    /// Each agent of the group bound with this index arrives exactly when that bound suggests.
    Fixed { group: usize },
}

impl Assumption {
    /// The same assumption with one more step of delay allowed. `Fixed` has no such form: once it is in a core, a
    /// counter over the group's delays replaces it.
    pub fn weaker(self) -> Option<Self> {
        match self {
            Self::Arrives { agent, delay } => Some(Self::Arrives { agent, delay: delay + 1 }),
            Self::AtMost { counter, failures } => {
                Some(Self::AtMost { counter, failures: failures + 1 })
            }
            Self::Fixed { .. } => None,
        }
    }
}
