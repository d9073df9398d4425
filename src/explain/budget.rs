//! The limits of one explanation, shared out among its many small solves.

use crate::problem::{Instance, Limits, Outcome, StoppedBy};
use crate::solve::{SolveError, SolverSpec, solve};
use std::cell::Cell;
use std::time::{Duration, Instant};

pub(super) struct Budget<'a> {
    limits: &'a Limits,
    started: Instant,
    stopped_by: Cell<Option<StoppedBy>>,
}

impl<'a> Budget<'a> {
    pub fn new(limits: &'a Limits) -> Self {
        Self { limits, started: Instant::now(), stopped_by: Cell::default() }
    }

    pub fn check(&self) -> Result<(), StoppedBy> {
        if self.limits.cancel.is_cancelled() {
            self.stopped_by.set(Some(StoppedBy::Cancel));
        } else if self.time_left().is_zero() {
            self.stopped_by.set(Some(StoppedBy::Time));
        }
        self.stopped_by.get().map_or(Ok(()), Err)
    }

    /// The limit that a check has met, if any has.
    pub fn stopped_by(&self) -> Option<StoppedBy> {
        self.stopped_by.get()
    }

    fn time_left(&self) -> Duration {
        self.limits.time.map_or(Duration::MAX, |time| time.saturating_sub(self.started.elapsed()))
    }

    /// Solves for at most `time`, and within what is left of the limits.
    pub fn solve(
        &self,
        instance: &Instance,
        solver: &SolverSpec,
        time: Duration,
        gap: f64,
    ) -> Result<Outcome, SolveError> {
        let mut limits = Limits::default();
        (limits.time, limits.gap) = (Some(time.min(self.time_left())), gap);
        (limits.memory, limits.process_memory) = (self.limits.memory, self.limits.process_memory);
        (limits.seed, limits.cancel) = (self.limits.seed, self.limits.cancel.clone());
        let outcome = solve(instance, solver, &limits)?;
        if outcome.stopped_by == Some(StoppedBy::Memory) {
            self.stopped_by.set(outcome.stopped_by);
        }
        Ok(outcome)
    }
}
