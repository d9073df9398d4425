//! The threads of one run: an exact solver for each core that it may use, and two helpers. One helper looks for a
//! proof that no plan exists, and the other for good plans. They share a core with the last exact solver, which
//! the scheduler pauses while a helper runs.
//!
//! Invariant: no more threads are awake than [`Limits::threads`] allows. Unless the user has asked for a quick plan,
//! helpers start late, so easy instances never pay for them.

use super::job::{Job, Justification};
use super::{
    memory::Memory,
    scheduler::{Role, Scheduler},
    spec::SolverSpec,
};
use crate::pathfinding::World;
use crate::problem::{Board, Instance, Limits, Stopped, Watch};
use crate::sat::SatProgram;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{io, sync::Arc, thread, time::Duration};

/// Most instances are solved sooner than this, and then no helper is started.
const PROVER_DELAY: Duration = Duration::from_millis(50);
/// The improver starts after this long, or after a tenth of the time limit if that is less.
const IMPROVER_DELAY: Duration = Duration::from_secs(1);
const MOST_THREADS: usize = 64;
const HELPERS: usize = 2;

/// A thread that is told to stop when this is dropped.
struct Worker {
    watch: Watch,
    thread: io::Result<thread::JoinHandle<()>>,
}

impl Worker {
    fn spawn(
        job: &Arc<Job>,
        watch: Watch,
        work: impl FnOnce(&Job, &Watch) -> Result<(), Stopped> + Send + 'static,
    ) -> Self {
        let builder = thread::Builder::new().name("mapf-sat".into()).stack_size(job.stack_bytes());
        let (job, own) = (Arc::clone(job), watch.clone());
        let guarded = move || {
            let ended = catch_unwind(AssertUnwindSafe(|| work(&job, &own)));
            if ended.is_err_and(|cause| !cause.is::<Stopped>()) {
                own.post_fault("a solver panicked");
            }
        };
        Self { watch, thread: builder.spawn(guarded) }
    }

    fn is_at_work(&self) -> bool {
        self.thread.as_ref().is_ok_and(|thread| !thread.is_finished())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.watch.stop();
    }
}

pub(super) struct Portfolio {
    job: Arc<Job>,
    board: Arc<Board>,
    exact: Vec<Worker>,
    prover: Option<Worker>,
    improver: Option<Worker>,
    /// `None` if there is to be no improver.
    improver_delay: Option<Duration>,
    scheduler: Scheduler,
}

impl Portfolio {
    pub fn start(
        instance: &Instance,
        solver: &SolverSpec,
        limits: &Limits,
        memory: &Memory,
        board: &Arc<Board>,
        wants_evidence: bool,
    ) -> Self {
        let job = Job::new(instance, limits, memory, solver, wants_evidence, &Watch::new(board));
        let (job, seed) = (Arc::new(job), limits.seed);
        let is_huge = job.task.is_huge;
        let wants_improver = solver.planning.anytime && !is_huge;
        let is_urgent =
            limits.gap > 0.0 || limits.iterations.is_some() || limits.initial_plan.is_some();
        let delay = limits.time.map_or(IMPROVER_DELAY, |time| IMPROVER_DELAY.min(time / 10));
        let delay = if is_urgent { Duration::ZERO } else { delay.max(PROVER_DELAY) };
        let mut exact = if is_huge {
            // No exact solver can do without the distance tables, so the improver takes its place.
            vec![Worker::spawn(&job, Watch::new(board), Job::improve)]
        } else {
            let affordable = memory.most_threads(job.stack_bytes()).saturating_sub(HELPERS);
            let count = limits.threads.min(affordable).clamp(1, MOST_THREADS);
            let algorithms: Vec<_> = (0..count)
                .map_while(|it| solver.algorithm.portfolio_member(it, wants_evidence))
                .collect();
            let members = algorithms.iter().enumerate().map(|(member, &algorithm)| {
                let watch =
                    if member == 0 { Watch::new(board) } else { Watch::new(board).without_stats() };
                let watch = if limits.iterations.is_some() { watch.without_plans() } else { watch };
                // The improver has the first slice of the shared core.
                watch.set_paused(wants_improver && is_urgent && member + 1 == algorithms.len());
                Worker::spawn(&job, watch, move |job, watch| {
                    job.solve(algorithm, seed.wrapping_add(member as u64), watch)
                })
            });
            members.collect()
        };
        // The run can do without any thread but the first.
        if let Err(error) = &exact[0].thread {
            exact[0].watch.post_fault(format!("no thread could start: {error}"));
        }
        exact.retain(|worker| worker.thread.is_ok());
        Self {
            job,
            board: Arc::clone(board),
            exact,
            prover: None,
            improver: None,
            improver_delay: wants_improver.then_some(delay),
            scheduler: Scheduler::new(limits.gap),
        }
    }

    pub fn stop(&mut self) {
        (self.prover, self.improver) = (None, None);
        self.exact.iter().for_each(|worker| worker.watch.stop());
        self.sat_program().inspect(|program| program.end());
    }

    pub fn sat_program(&self) -> Option<&SatProgram> {
        self.job.sat_program.as_deref()
    }

    /// Waits for the exact solvers, which must have been stopped.
    pub fn take_justification(&mut self) -> Justification {
        for mut worker in self.exact.drain(..) {
            _ = std::mem::replace(&mut worker.thread, Err(io::ErrorKind::Other.into()))
                .map(thread::JoinHandle::join);
        }
        self.job.take_justification()
    }

    pub fn world(&self) -> &World {
        self.job.world()
    }

    pub fn known_sum_of_distances(&self) -> Option<u64> {
        self.job.built_world()?.known_sum_of_distances()
    }

    pub fn has_room_for_tables(&self) -> bool {
        !self.job.task.is_huge
    }

    /// The address space that the threads' stacks take.
    pub fn stack_bytes(&self) -> u64 {
        let workers = self.exact.iter().chain(&self.prover).chain(&self.improver);
        workers.filter(|worker| worker.thread.is_ok()).count() as u64
            * self.job.stack_bytes() as u64
    }

    /// Starts the helpers that are due, and decides which worker runs on the shared core until the next call.
    pub fn schedule(&mut self, elapsed: Duration) {
        let watch = || Watch::new(&self.board);
        if elapsed >= PROVER_DELAY && self.prover.is_none() {
            let lender = self.exact.last().map(|worker| worker.watch.clone());
            self.prover =
                Some(Worker::spawn(&self.job, watch().without_stats(), move |job, watch| {
                    job.prove_no_plan(watch)?;
                    // On most maps the prover ends early in its first slice. It wakes the exact solver for the rest.
                    watch
                        .check()
                        .map(|()| lender.iter().for_each(|lender| lender.set_paused(false)))
                }));
        } else if self.improver_delay.is_some_and(|delay| elapsed >= delay)
            && self.improver.is_none()
        {
            // The improver for discs would overwrite the exact solver's statistics.
            let is_timed = self.job.instance.rules().discs.is_some();
            let watch = if is_timed { watch().without_stats() } else { watch() };
            self.improver = Some(Worker::spawn(&self.job, watch, Job::improve));
        }
        let workers = [self.exact.last(), self.prover.as_ref(), self.improver.as_ref()];
        let is_at_work = |role: Role| workers[role as usize].is_some_and(Worker::is_at_work);
        let next = self.scheduler.next(is_at_work, &self.board.findings());
        for (role, worker) in Role::ALL.into_iter().zip(workers) {
            worker.inspect(|worker| worker.watch.set_paused(role != next));
        }
    }
}
