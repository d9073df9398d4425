//! The line between a running solver and whoever waits for it.
//!
//! Solvers return nothing. They post bounds and plans to a [`Board`] as they find them, so a run
//! that is stopped at any moment loses nothing, and a plan is optimal exactly when it meets the
//! bound. In the other direction goes one flag, polled through a [`Watch`].

use super::{Cost, NoPlan, Objective, Plan, Stats};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The solver was told to stop. All it knew is on the board.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stopped;

/// The best that is known about one instance.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    pub lower_bound: Cost,
    pub best: Option<(Cost, Plan)>,
    pub no_plan: Option<NoPlan>,
    pub stats: Stats,
    /// A solver caught itself in a contradiction.
    pub fault: Option<String>,
}

impl Findings {
    pub fn is_settled(&self) -> bool {
        let closed = self.best.as_ref().is_some_and(|(cost, _)| !cost.exceeds(self.lower_bound));
        closed || self.no_plan.is_some() || self.fault.is_some()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Board {
    objective: Objective,
    findings: Mutex<Findings>,
    settled: Condvar,
}

impl Board {
    pub fn new(objective: Objective) -> Arc<Self> {
        Arc::new(Self { objective, ..Self::default() })
    }

    pub fn findings(&self) -> MutexGuard<'_, Findings> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until the question is settled or `timeout` has passed, and says whether it is.
    pub fn wait(&self, timeout: Duration) -> bool {
        let waited = self.settled.wait_timeout_while(self.findings(), timeout, |f| !f.is_settled());
        waited.unwrap_or_else(PoisonError::into_inner).0.is_settled()
    }

    fn post(&self, change: impl FnOnce(&mut Findings)) {
        let mut findings = self.findings();
        change(&mut findings);
        if findings.is_settled() {
            self.settled.notify_all();
        }
    }
}

/// One solver's end of the line.
#[derive(Clone, Debug, Default)]
pub(crate) struct Watch {
    board: Arc<Board>,
    stop: Arc<AtomicBool>,
}

impl Watch {
    pub fn new(board: &Arc<Board>) -> Self {
        Self { board: Arc::clone(board), stop: Arc::default() }
    }

    pub fn stop(&self) {
        self.stop.store(true, Relaxed);
    }

    /// Cheap enough for inner loops.
    #[inline]
    pub fn check(&self) -> Result<(), Stopped> {
        if self.stop.load(Relaxed) { Err(Stopped) } else { Ok(()) }
    }

    pub fn post_bound(&self, bound: impl Into<Cost>) {
        let bound = bound.into();
        self.board.post(|findings| {
            if bound > findings.lower_bound {
                findings.lower_bound = bound;
            }
        });
    }

    pub fn post_plan(&self, plan: Plan) {
        let cost = plan.cost(self.board.objective);
        self.board.post(|findings| {
            if findings.best.as_ref().is_none_or(|(best, _)| cost < *best) {
                findings.best = Some((cost, plan));
            }
        });
    }

    pub fn post_no_plan(&self, reason: NoPlan) {
        self.board.post(|findings| _ = findings.no_plan.get_or_insert(reason));
    }

    pub fn post_stats(&self, record: impl FnOnce(&mut Stats)) {
        record(&mut self.board.findings().stats);
    }

    /// Ends the run with an internal fault rather than risk a wrong answer.
    pub fn post_fault(&self, fault: impl Into<String>) -> Stopped {
        self.board.post(|findings| _ = findings.fault.get_or_insert(fault.into()));
        Stopped
    }
}
