//! How a running solver and the thread that waits for it talk to each other.
//!
//! Solvers return nothing. They post bounds and plans to a [`Board`] as they find them, so a run
//! that is stopped at any moment loses nothing, and a plan is optimal exactly when it meets the
//! bound. In the other direction goes one signal, polled through a [`Watch`]: run, pause or stop.

use super::{Cost, Improvement, NoPlan, Objective, Plan, Stats};
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The solver was told to stop. All it knew is on the board.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stopped;

/// The best that is known about one instance.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    pub lower_bound: Cost,
    /// In continuous time, the bound that leaves collisions out, once it is known.
    pub unhindered: Option<Cost>,
    pub best: Option<(Cost, Arc<Plan>)>,
    /// The search for first plans is over, so the cost will fall only in small steps.
    pub has_first_plans: bool,
    /// The likely proofs that no plan exists have failed, so the rest deserve little time.
    pub is_plan_likely: bool,
    /// The search for plans has made as many rounds as it may, and has posted its best plan.
    pub is_out_of_iterations: bool,
    pub no_plan: Option<NoPlan>,
    pub stats: Stats,
    pub trace: Vec<Improvement>,
    /// A solver caught itself in a contradiction.
    pub fault: Option<String>,
}

impl Findings {
    pub fn cost(&self) -> Option<Cost> {
        self.best.as_ref().map(|best| best.0)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Board {
    objective: Objective,
    gap: f64,
    /// The time from which the trace counts. A board without one keeps no trace.
    started: Option<Instant>,
    findings: Mutex<Findings>,
    settled: Condvar,
}

impl Board {
    pub fn new(objective: Objective, gap: f64) -> Arc<Self> {
        Arc::new(Self {
            objective,
            gap: gap.max(0.0),
            started: Some(Instant::now()),
            ..Self::default()
        })
    }

    pub fn findings(&self) -> MutexGuard<'_, Findings> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_close_enough(&self, cost: Cost, findings: &Findings) -> bool {
        self.gap == f64::INFINITY
            || !cost.exceeds((findings.lower_bound.value() * (1.0 + self.gap)).into())
    }

    fn is_settled(&self, findings: &Findings) -> bool {
        let is_closed = findings.cost().is_some_and(|cost| self.is_close_enough(cost, findings));
        is_closed
            || findings.is_out_of_iterations
            || findings.no_plan.is_some()
            || findings.fault.is_some()
    }

    /// Waits until the question is settled or `timeout` has passed, and says whether it is.
    pub fn wait(&self, timeout: Duration) -> bool {
        let waited =
            self.settled.wait_timeout_while(self.findings(), timeout, |f| !self.is_settled(f));
        self.is_settled(&waited.unwrap_or_else(PoisonError::into_inner).0)
    }

    fn post(&self, change: impl FnOnce(&mut Findings)) {
        let mut findings = self.findings();
        let before = (findings.lower_bound, findings.cost());
        change(&mut findings);
        let (lower_bound, cost) = (findings.lower_bound, findings.cost());
        if let Some(started) = self.started.filter(|_| (lower_bound, cost) != before) {
            findings.trace.push(Improvement { elapsed: started.elapsed(), lower_bound, cost });
        }
        if self.is_settled(&findings) {
            self.settled.notify_all();
        }
    }
}

const RUN: u8 = 0;
const PAUSE: u8 = 1;
const STOP: u8 = 2;

#[derive(Debug, Default)]
struct Control {
    signal: AtomicU8,
    lock: Mutex<()>,
    changed: Condvar,
    paused_nanos: AtomicU64,
}

/// One solver's handle: it posts to the board through this, and learns from it when to pause or stop.
#[derive(Clone, Debug, Default)]
pub(crate) struct Watch {
    board: Arc<Board>,
    control: Arc<Control>,
    is_quiet: bool,
    withholds_plans: bool,
    /// This is subtracted from each bound that is posted. It is the sum of the prices on goals.
    rebate: u64,
    /// The last plan that was posted through this handle. It is kept only after [`Self::with_rebate`].
    last_plan: Option<Arc<Mutex<Option<Plan>>>>,
}

impl Watch {
    pub fn new(board: &Arc<Board>) -> Self {
        Self { board: Arc::clone(board), ..Self::default() }
    }

    /// For a solver whose statistics are not the ones that were asked for.
    pub fn without_stats(self) -> Self {
        Self { is_quiet: true, ..self }
    }

    /// For a solver whose plans must not count, since the time at which it finds them depends on the machine.
    pub fn without_plans(self) -> Self {
        Self { withholds_plans: true, ..self }
    }

    /// The same handle, for a solver whose bounds count this much more than plans cost.
    pub fn with_rebate(&self, rebate: u64) -> Self {
        Self { rebate, last_plan: Some(Arc::default()), ..self.clone() }
    }

    /// The last plan that was posted since [`Self::with_rebate`].
    pub fn take_plan(&self) -> Option<Plan> {
        self.last_plan.as_ref()?.lock().ok()?.take()
    }

    pub fn stop(&self) {
        self.signal(STOP);
    }

    /// A paused solver sleeps in its next [`Self::check`].
    pub fn set_paused(&self, is_paused: bool) {
        self.signal(if is_paused { PAUSE } else { RUN });
    }

    fn signal(&self, signal: u8) {
        let _held = self.control.lock.lock();
        _ = self
            .control
            .signal
            .fetch_update(Relaxed, Relaxed, |old| (old != STOP).then_some(signal));
        self.control.changed.notify_all();
    }

    pub fn is_paused(&self) -> bool {
        self.control.signal.load(Relaxed) == PAUSE
    }

    pub fn is_stopped(&self) -> bool {
        self.control.signal.load(Relaxed) == STOP
    }

    /// Cheap enough for inner loops.
    #[inline]
    pub fn check(&self) -> Result<(), Stopped> {
        if self.control.signal.load(Relaxed) == RUN { Ok(()) } else { self.sleep_while_paused() }
    }

    /// As [`Self::check`], for a loop whose result has no way to say "stopped": a search that
    /// returned nothing would be taken at its word. It unwinds to the start of the solver's thread,
    /// without a message, so it must not be called from foreign code.
    #[inline]
    pub fn check_or_unwind(&self) {
        // Where panics abort, the loop runs to its end instead.
        if self.check().is_err() && cfg!(panic = "unwind") {
            std::panic::resume_unwind(Box::new(Stopped));
        }
    }

    #[cold]
    fn sleep_while_paused(&self) -> Result<(), Stopped> {
        let (control, since) = (&self.control, Instant::now());
        let held = control.lock.lock().unwrap_or_else(PoisonError::into_inner);
        drop(control.changed.wait_while(held, |()| control.signal.load(Relaxed) == PAUSE));
        control.paused_nanos.fetch_add(since.elapsed().as_nanos() as u64, Relaxed);
        if self.is_stopped() { Err(Stopped) } else { Ok(()) }
    }

    /// Starts a stopwatch that stands still while the solver is paused.
    pub fn stopwatch(&self) -> impl Fn() -> Duration + use<'_> {
        let (started, paused) = (Instant::now(), self.control.paused_nanos.load(Relaxed));
        move || {
            started.elapsed().saturating_sub(Duration::from_nanos(
                self.control.paused_nanos.load(Relaxed) - paused,
            ))
        }
    }

    /// Whether a plan of this cost would end the run.
    pub fn would_settle(&self, cost: impl Into<Cost>) -> bool {
        self.board.is_close_enough(cost.into(), &self.board.findings())
    }

    /// How far the best plan is above the bound, once the first plans are made.
    pub fn gap(&self) -> Option<f64> {
        let findings = self.board.findings();
        let cost = findings.cost().filter(|_| findings.has_first_plans)?;
        Some(cost.value() - findings.lower_bound.value())
    }

    pub fn post_bound(&self, bound: impl Into<Cost>) {
        let bound = Cost::from(bound.into().value() - self.rebate as f64);
        self.board.post(|findings| {
            if bound > findings.lower_bound {
                findings.lower_bound = bound;
            }
        });
    }

    pub fn post_unhindered(&self, bound: impl Into<Cost>) {
        self.board.findings().unhindered = Some(bound.into());
    }

    pub fn post_plan(&self, plan: Plan) {
        let cost = plan.cost(self.board.objective);
        if let Some(mut last) = self.last_plan.as_ref().and_then(|last| last.lock().ok()) {
            *last = Some(plan.clone());
        }
        self.board.post(|findings| {
            if !self.withholds_plans && findings.cost().is_none_or(|best| cost < best) {
                findings.best = Some((cost, Arc::new(plan)));
            }
        });
    }

    pub fn post_first_plans_made(&self) {
        self.board.findings().has_first_plans = true;
    }

    pub fn post_out_of_iterations(&self) {
        self.board.post(|findings| findings.is_out_of_iterations = true);
    }

    pub fn post_plan_is_likely(&self) {
        self.board.findings().is_plan_likely = true;
    }

    pub fn post_no_plan(&self, reason: NoPlan) {
        self.board.post(|findings| _ = findings.no_plan.get_or_insert(reason));
    }

    pub fn post_stats(&self, record: impl FnOnce(&mut Stats)) {
        if !self.is_quiet {
            record(&mut self.board.findings().stats);
        }
    }

    /// Ends the run with an internal fault rather than risk a wrong answer.
    pub fn post_fault(&self, fault: impl Into<String>) -> Stopped {
        self.board.post(|findings| _ = findings.fault.get_or_insert(fault.into()));
        Stopped
    }
}
