//! Runs a solver within limits and vouches for its answer.
//!
//! The solver works on a thread of its own while the caller's thread watches the clock. So the time
//! limit holds even when a solver is slow to notice it, and nobody waits for a large formula to be
//! freed. No plan leaves here without passing the validator.

mod spec;

pub use spec::{Preset, SolverSpec, SpecError};

use crate::pathfinding::World;
use crate::problem::{Board, FOREVER, Instance, Limits, NoPlan, Outcome, Status, Stopped, Watch};
use crate::{sat, validate::validate};
use spec::Algorithm;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

/// Why a run gave no answer at all.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// A check of the solver's own work failed. This is a bug; no answer is safer than a wrong one.
    #[error("internal fault, please report it with the instance: {0}")]
    Internal(String),
}

/// Looks for an optimal plan.
///
/// # Errors
/// Only on an internal fault. A limit or an instance without a plan gives an [`Outcome`].
pub fn solve(
    instance: &Instance,
    solver: &SolverSpec,
    limits: &Limits,
) -> Result<Outcome, SolveError> {
    let started = Instant::now();
    let board = Board::new(instance.rules().objective);
    let watch = Watch::new(&board);
    let (own, algorithm, seed) = (instance.clone(), solver.algorithm, limits.seed);
    spawn(&watch, move |watch| run(&World::new(&own), algorithm, seed, watch))?;
    board.wait(limits.time.unwrap_or(Duration::MAX));
    watch.stop();
    conclude(instance, &board, started)
}

fn spawn(
    watch: &Watch,
    work: impl FnOnce(&Watch) -> Result<(), Stopped> + Send + 'static,
) -> Result<(), SolveError> {
    let watch = watch.clone();
    let guarded = move || {
        if catch_unwind(AssertUnwindSafe(|| work(&watch))).is_err() {
            watch.post_fault("the solver panicked");
        }
    };
    let spawned =
        std::thread::Builder::new().name("mapf-sat".into()).stack_size(64 << 20).spawn(guarded);
    spawned
        .map(drop)
        .map_err(|error| SolveError::Internal(format!("no thread could start: {error}")))
}

fn run(world: &World, algorithm: Algorithm, seed: u64, watch: &Watch) -> Result<(), Stopped> {
    for agent in world.instance.agent_ids() {
        watch.check()?;
        if world.journey(agent).shortest() == FOREVER {
            let sentence = format!("agent {} cannot reach its goal", agent.index());
            watch.post_no_plan(NoPlan::new(vec![agent.index()], sentence));
            return Ok(());
        }
    }
    match algorithm {
        Algorithm::Cbs(options) => crate::cbs::solve(world, options, seed, watch),
        Algorithm::Sat(options) => sat::solve(world, options, seed, watch),
    }
}

fn conclude(instance: &Instance, board: &Board, started: Instant) -> Result<Outcome, SolveError> {
    let findings = board.findings().clone();
    let fault = |what: String| Err(SolveError::Internal(what));
    if let Some(what) = findings.fault {
        return fault(what);
    }
    let (cost, plan) = findings.best.unzip();
    if let Some(Err(violation)) = plan.as_ref().map(|plan| validate(instance, plan)) {
        return fault(format!("the plan is invalid: {violation}"));
    }
    let (lower_bound, reason) = (findings.lower_bound, findings.no_plan);
    let status = match (cost, &reason) {
        (Some(_), Some(reason)) => return fault(format!("there is a plan, and yet {reason}")),
        (Some(cost), _) if lower_bound.exceeds(cost) => {
            return fault(format!("a plan of cost {cost} is below the bound {lower_bound}"));
        }
        (Some(cost), _) if cost.exceeds(lower_bound) => Status::Feasible,
        (Some(_), _) => Status::Optimal,
        (None, Some(_)) => Status::Unsolvable,
        (None, None) => Status::Unknown,
    };
    Ok(Outcome {
        status,
        plan,
        cost,
        lower_bound,
        reason,
        elapsed: started.elapsed(),
        stats: findings.stats,
    })
}
