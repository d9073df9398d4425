//! Runs solvers within limits and vouches for the answer.
//!
//! Solvers work on threads of their own while the caller's thread watches the limits. So the time
//! limit holds even when a solver is slow to notice it, and nobody waits for a large formula to be
//! freed. No plan leaves here without passing the validator.

mod as_run;
mod certify;
mod export;
mod job;
mod mdds;
mod memory;
mod outside;
mod portfolio;
mod scheduler;
mod spec;
pub mod stages;
mod variables;

pub use certify::{CertifyError, certify};
pub use export::{CostFormula, DecodeError, FamilySize, FormulaKind};
pub use mdds::{Mdd, MddNode, Mdds};
pub use spec::{Preset, SolverSpec, SpecError};
pub use variables::{Meaning, Variable};

use crate::problem::{
    Board, Findings, Improvement, Instance, Limits, Outcome, Plan, Progress, Status, StoppedBy,
    Unchecked, Watch,
};
use crate::problem::{Objective, Rules};
use crate::sat::{ProgramFailure, SatProgram};
use crate::{cbics, check::validate::validate, planning};
use memory::Memory;
use portfolio::Portfolio;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How often limits are checked and the scheduler deals a new time slice.
const TICK: Duration = Duration::from_millis(10);
/// With a gap, a slice lasts the time so far divided by this, within `SHORTEST_SLICE` and `TICK`.
const SLICES_SO_FAR: u32 = 8;
const SHORTEST_SLICE: Duration = Duration::from_millis(1);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// The final plan may be smoothed for this long, even past the time limit.
const GRACE: Duration = Duration::from_millis(30);
/// To validate and write a plan takes about this long for each of its steps, on a busy machine.
const TIME_PER_STEP: Duration = Duration::from_nanos(400);

/// Why a run gave no answer at all.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// The solver cannot honour the instance's rules. The message names one that can, if any.
    #[error("{0}")]
    Unsupported(String),
    /// [`Limits::initial_plan`] does not have one path for each agent.
    #[error("the initial plan has {0} paths, but the instance has {1} agents")]
    InitialPlan(usize, usize),
    /// The program of a [`SatCommand`](crate::SatCommand) crashed, or gave an answer that is wrong or cannot be read.
    #[error("{0}")]
    SatCommand(String),
    /// A check of the solver's own work failed. This is a bug; no answer is safer than a wrong one.
    #[error("internal fault, please report it with the instance: {0}")]
    Internal(String),
}

/// Looks for an optimal plan.
///
/// # Errors
/// If the solver cannot honour the rules, or on an internal fault. A limit or an instance without a
/// plan gives an [`Outcome`].
pub fn solve(
    instance: &Instance,
    solver: &SolverSpec,
    limits: &Limits,
) -> Result<Outcome, SolveError> {
    search(instance, solver, limits, false).map(|(outcome, _)| outcome)
}

impl Progress {
    /// The best plan so far. Each call has the validator check it, so keep the answer until
    /// [`Self::cost`] changes. Unlike an [`Outcome`]'s, it may have moves where waits would do.
    pub fn plan(&self) -> Option<&Plan> {
        let Unchecked(instance, plan) = self.best.as_ref()?;
        validate(instance, plan).is_ok().then_some(plan)
    }
}

/// Runs the portfolio until the question is settled or a limit is reached. The portfolio that it returns has been
/// told to stop, but its threads may not have ended yet.
fn search(
    instance: &Instance,
    solver: &SolverSpec,
    limits: &Limits,
    wants_evidence: bool,
) -> Result<(Outcome, Portfolio), SolveError> {
    let started = Instant::now();
    solver.accepts(instance)?;
    if limits.iterations.is_some() && (!solver.planning.anytime || instance.rules().discs.is_some())
    {
        let refusal =
            "a limit on iterations needs the search for plans in unit time, with anytime=on";
        return Err(SolveError::Unsupported(refusal.into()));
    }
    let board = Board::new(instance.rules().objective, limits.gap);
    if let Some(plan) = &limits.initial_plan {
        if plan.paths().len() != instance.agents().len() {
            return Err(SolveError::InitialPlan(plan.paths().len(), instance.agents().len()));
        } else if validate(instance, plan).is_ok() {
            Watch::new(&board).post_plan(plan.clone());
        }
    }
    let memory = Memory::new(limits);
    let mut portfolio = Portfolio::start(instance, solver, limits, &memory, &board, wants_evidence);
    let stopped_by = supervise(instance, &mut portfolio, memory, &board, limits, started);
    portfolio.stop();
    match portfolio.sat_program().and_then(SatProgram::failure) {
        Some(ProgramFailure::NotStarted(cause)) => return Err(SolveError::Unsupported(cause)),
        Some(ProgramFailure::NoAnswer(cause)) => return Err(SolveError::SatCommand(cause)),
        None => {}
    }
    let findings = board.findings().clone();
    let sum_of_distances = match instance.rules() {
        Rules { discs: None, .. } => portfolio.known_sum_of_distances().map(Into::into),
        rules => findings.unhindered.filter(|_| rules.objective == Objective::SumOfCosts),
    };
    let time_left = time_to_smooth(&findings, stopped_by, limits, started);
    let smooth = |plan| {
        if instance.rules().discs.is_some() {
            return cbics::prefer_waiting(instance, plan);
        }
        let has_tables = portfolio.has_room_for_tables() && stopped_by != StoppedBy::Memory;
        planning::prefer_waiting(
            portfolio.world(),
            has_tables,
            plan,
            limits.initial_plan.as_ref(),
            &time_left,
        )
    };
    let mut outcome = conclude(instance, findings, smooth, stopped_by)
        .map_err(|fault| solver.explain_fault(fault))?;
    // If the time limit has cut the smoothing short, another run may give another plan.
    if outcome.stopped_by == Some(StoppedBy::Iterations) && time_left().is_zero() {
        outcome.stopped_by = Some(StoppedBy::Time);
    }
    let (solver, elapsed) = (solver.to_string(), started.elapsed());
    // Smoothing can make the plan cheaper.
    let Outcome { lower_bound, cost, .. } = outcome;
    if outcome.trace.last().is_some_and(|last| last.cost != cost) {
        outcome.trace.push(Improvement { elapsed, lower_bound, cost });
    }
    Ok((Outcome { solver, elapsed, sum_of_distances, ..outcome }, portfolio))
}

fn supervise(
    instance: &Instance,
    portfolio: &mut Portfolio,
    mut memory: Memory,
    board: &Board,
    limits: &Limits,
    started: Instant,
) -> StoppedBy {
    let (mut reported, mut traced) = (started, 0);
    loop {
        portfolio.schedule(started.elapsed());
        // A run with a gap may be over in milliseconds, so its first slices are short.
        let slice = if limits.gap > 0.0 {
            (started.elapsed() / SLICES_SO_FAR).clamp(SHORTEST_SLICE, TICK)
        } else {
            TICK
        };
        let left = limits
            .time
            .map_or(TICK, |time| time.saturating_sub(started.elapsed() + time_to_finish(board)));
        if board.wait(left.min(slice)) {
            let is_spent = board.findings().is_out_of_iterations;
            return if is_spent { StoppedBy::Iterations } else { StoppedBy::Gap };
        } else if limits.cancel.is_cancelled() {
            return StoppedBy::Cancel;
        } else if left.is_zero() {
            return StoppedBy::Time;
        } else if memory.is_spent(
            portfolio.stack_bytes(),
            portfolio.sat_program().map_or(0, SatProgram::resident_bytes),
        ) {
            return StoppedBy::Memory;
        }
        if reported.elapsed() >= PROGRESS_INTERVAL {
            reported = Instant::now();
            limits.report(|| {
                let findings = board.findings();
                let first_new = std::mem::replace(&mut traced, findings.trace.len());
                Progress {
                    improvements: findings.trace[first_new..].to_vec(),
                    elapsed: started.elapsed(),
                    lower_bound: findings.lower_bound,
                    cost: findings.cost(),
                    stats: findings.stats.clone(),
                    best: findings.best.clone().map(|(_, plan)| Unchecked(instance.clone(), plan)),
                }
            });
        }
    }
}

/// The search ends this much before the time limit, so that a plan of millions of steps is not late.
fn time_to_finish(board: &Board) -> Duration {
    let findings = board.findings();
    let paths = findings.best.iter().flat_map(|(_, plan)| plan.paths());
    let steps = paths.map(Vec::len).sum::<usize>().try_into().unwrap_or(u32::MAX);
    (TIME_PER_STEP * steps).saturating_sub(GRACE)
}

/// Returns a function that tells how much longer the plan may be smoothed. An optimal plan gets all the time that
/// the limits leave, and so does one that must not depend on the clock. One that has reached `--gap` gets a tenth of
/// the search's time, since its user is in a hurry.
fn time_to_smooth<'a>(
    findings: &Findings,
    stopped_by: StoppedBy,
    limits: &'a Limits,
    started: Instant,
) -> impl Fn() -> Duration + use<'a> {
    let searched = started.elapsed();
    let (end, grace) = match stopped_by {
        _ if findings.cost() == Some(findings.lower_bound) => (Duration::MAX, GRACE),
        StoppedBy::Iterations => (Duration::MAX, GRACE),
        StoppedBy::Gap => (searched + searched / 10, SHORTEST_SLICE),
        _ => (searched, GRACE),
    };
    let end = end.min(limits.time.unwrap_or(Duration::MAX));
    move || {
        let end = if limits.cancel.is_cancelled() { searched } else { end };
        end.max(searched + grace).saturating_sub(started.elapsed())
    }
}

fn conclude(
    instance: &Instance,
    findings: Findings,
    smooth: impl FnOnce(Plan) -> Plan,
    stopped_by: StoppedBy,
) -> Result<Outcome, String> {
    findings.fault.map_or(Ok(()), Err)?;
    let plan = findings.best.map(|(_, plan)| smooth(Arc::unwrap_or_clone(plan)));
    plan.iter()
        .try_for_each(|plan| validate(instance, plan))
        .map_err(|violation| format!("the plan is invalid: {violation}"))?;
    let cost = plan.as_ref().map(|plan| plan.cost(instance.rules().objective));
    let Findings { lower_bound, no_plan: reason, stats, unhindered, trace, .. } = findings;
    let assumes_whole_waits = unhindered.is_some_and(|cost| lower_bound.exceeds(cost));
    let outcome = Outcome { plan, cost, lower_bound, reason, stats, trace, ..Outcome::default() };
    judge(Outcome { assumes_whole_waits, ..outcome }, stopped_by)
}

/// Sets the status from the cost, the bound and the reason. It fails if they contradict each other.
fn judge(outcome: Outcome, stopped_by: StoppedBy) -> Result<Outcome, String> {
    let mut lower_bound = outcome.lower_bound;
    let status = match (outcome.cost, &outcome.reason) {
        (Some(_), Some(reason)) => return Err(format!("there is a plan, and yet {reason}")),
        (Some(cost), _) if lower_bound.exceeds(cost) => {
            return Err(format!("a plan of cost {cost} is below the bound {lower_bound}"));
        }
        (Some(cost), _) if cost.exceeds(lower_bound) => Status::Feasible,
        (Some(cost), _) => {
            // In continuous time the two can differ by rounding.
            lower_bound = cost;
            Status::Optimal
        }
        (None, Some(_)) => Status::Unsolvable,
        (None, None) => Status::Unknown,
    };
    let stopped_by = matches!(status, Status::Feasible | Status::Unknown).then_some(stopped_by);
    Ok(Outcome { status, lower_bound, stopped_by, ..outcome })
}
