//! What a run may spend.

use std::time::Duration;

/// Bounds on a run, and its seed. The default has no bounds.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Limits {
    /// Wall time, counted from the call.
    pub time: Option<Duration>,
    /// Decides between equally good choices. The same input and seed give the same plan.
    pub seed: u64,
}
