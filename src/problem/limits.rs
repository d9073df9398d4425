//! What a run may spend, and how its caller follows and ends it.

use super::{Cost, Improvement, Instance, Plan, Stats};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{fmt, time::Duration};

/// Bounds on a run, and its seed. The default has no bounds and one thread.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Limits {
    /// Wall time, counted from the call.
    pub time: Option<Duration>,
    /// The run ends once the process holds this many bytes more than at the call. What the caller's
    /// other threads allocate meanwhile counts too.
    pub memory: Option<u64>,
    /// The run ends once the whole process holds this many bytes.
    pub process_memory: Option<u64>,
    /// The run ends once a plan costs at most this fraction more than the bound; 0.05 is 5%. With
    /// [`f64::INFINITY`] it ends at the first plan.
    pub gap: f64,
    /// How many threads may work at once; 0 means 1.
    pub threads: usize,
    /// Decides between equally good choices. With one thread and `anytime=off`, the same input
    /// and seed give the same plan.
    pub seed: u64,
    /// The run ends after this many rounds of improving its plan. Only plans from that search then count, and the
    /// exact solver gives only the bound. So the same input and seed give the same plan, unless another limit
    /// ends the run first.
    pub iterations: Option<u64>,
    /// A plan to start from, with a path for each agent. If it is valid, the result costs no more. If it is not, the
    /// paths that still fit are kept and the others are planned anew.
    pub initial_plan: Option<Plan>,
    /// Ends the run from elsewhere.
    pub cancel: Cancel,
    progress: Option<Arc<Callback>>,
}

type Callback = dyn Fn(&Progress) + Send + Sync;

impl Limits {
    /// Has `callback` called about ten times a second during a run, on the caller's thread.
    pub fn on_progress(&mut self, callback: impl Fn(&Progress) + Send + Sync + 'static) {
        self.progress = Some(Arc::new(callback));
    }

    pub(crate) fn report(&self, progress: impl FnOnce() -> Progress) {
        if let Some(callback) = &self.progress {
            callback(&progress());
        }
    }
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { time, memory, process_memory, gap, threads, seed, iterations, .. } = self;
        let mut fields = f.debug_struct("Limits");
        fields.field("time", time).field("memory", memory);
        fields.field("process_memory", process_memory).field("gap", gap);
        fields.field("iterations", iterations);
        fields.field("threads", threads).field("seed", seed).finish_non_exhaustive()
    }
}

/// A handle that ends a run as its time limit would. Clones are the same handle.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Ends every run that has this handle, now or later.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether [`Self::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// What ended a run before it had a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StoppedBy {
    /// [`Limits::gap`].
    Gap,
    /// [`Limits::time`].
    Time,
    /// [`Limits::memory`], [`Limits::process_memory`], or the address space that the process may have.
    Memory,
    /// [`Limits::cancel`].
    Cancel,
    /// [`Limits::iterations`].
    Iterations,
}

/// What a run has found so far.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The wall time so far.
    pub elapsed: Duration,
    /// No plan costs less than this.
    pub lower_bound: Cost,
    /// The cost of the best plan so far.
    pub cost: Option<Cost>,
    /// The solver's effort so far.
    pub stats: Stats,
    /// The part of [`Outcome::trace`](super::Outcome::trace) that is new since the last call.
    pub improvements: Vec<Improvement>,
    pub(crate) best: Option<Unchecked>,
}

/// A plan that is validated only if it is asked for, so that a live line costs nothing.
#[derive(Clone)]
pub(crate) struct Unchecked(pub Instance, pub Arc<Plan>);

impl fmt::Debug for Unchecked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
