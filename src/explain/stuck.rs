//! Few agents that have no plan even alone, found by dropping halves, then quarters and so on, as in delta debugging
//! (Zeller and Hildebrandt, IEEE TSE 2002).
//!
//! Invariant: agents are dropped only once the rest are proven to have no plan.

use super::budget::Budget;
use crate::problem::{Instance, NoPlan};
use crate::solve::{SolveError, SolverSpec};
use std::time::Duration;

/// Agents stay in the set if it takes longer than this to decide the others.
const TIME_PER_SOLVE: Duration = Duration::from_secs(2);

pub(super) fn narrow_down(
    instance: &Instance,
    mut reason: NoPlan,
    budget: &Budget<'_>,
) -> Result<NoPlan, SolveError> {
    let mut size = reason.agents().len();
    while size > 1 {
        size = size.div_ceil(2);
        for dropped in reason.agents().to_vec().chunks(size) {
            let rest: Vec<usize> =
                reason.agents().iter().copied().filter(|it| !dropped.contains(it)).collect();
            if rest.is_empty() || rest.len() == reason.agents().len() || budget.check().is_err() {
                continue;
            }
            let subset =
                instance.subset(&rest).map_err(|it| SolveError::Internal(it.to_string()))?;
            let outcome =
                budget.solve(&subset, &SolverSpec::default(), TIME_PER_SOLVE, f64::INFINITY)?;
            reason = outcome.reason.map_or(reason, |smaller| smaller.in_whole(&rest));
        }
    }
    Ok(reason)
}
