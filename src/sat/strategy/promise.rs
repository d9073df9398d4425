//! What the assumptions of `strategy=cores` say.
//!
//! Invariant: a promise implies its weaker form, and to break either is worth one step of cost.

use crate::problem::AgentId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Promise {
    Arrives { agent: AgentId, delay: u32 },
    AtMost { counter: usize, failures: usize },
    Pinned { knot: usize },
}

impl Promise {
    /// A pin has none: it gives way to a counter.
    pub fn weaker(self) -> Option<Self> {
        match self {
            Self::Arrives { agent, delay } => Some(Self::Arrives { agent, delay: delay + 1 }),
            Self::AtMost { counter, failures } => {
                Some(Self::AtMost { counter, failures: failures + 1 })
            }
            Self::Pinned { .. } => None,
        }
    }
}
