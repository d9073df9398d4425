//! The SAT solver: a formula that grows until a plan within its bound has no collision.
//!
//! 1. Give each agent a path within its *budget*, which at first is the cost of its shortest path.
//! 2. Repair collisions within the budgets. If none is left, the plan costs the bound, so it is optimal.
//! 3. For each pair that still collides, find a lemma that rules out its budgets, or else put both
//!    agents' MDDs and their conflict clauses in the formula.
//! 4. Solve. Each core raises the bound and relaxes the assumptions, until there is a model. Agents
//!    that are in many cores may get a group bound, which raises the bound by many steps at once.
//! 5. Take budgets and paths from the model, and go to 2.
//!
//! In a crowd, steps 3 and 4 share their time with the Lagrangian bound.
//!
//! With `conflicts=eager` all pairs are encoded at the start, and the first model is the plan. With
//! `conflicts=smt` there is no repair, and step 3 adds only the conflict clauses that the model breaks.
//!
//! `solver` has this loop, and `refinement` its third step. docs/solvers.md has a glossary.

mod backend;
pub(crate) mod certificate;
mod exchange;
mod formula;
mod options;
mod oracle;
mod overrides;
mod refinement;
mod solver;
mod strategy;
mod warm_start;
mod whole;

pub use backend::SatCommand;
pub(crate) use backend::{ProgramFailure, SatProgram};
pub(crate) use exchange::Exchange;
pub use formula::{Encoding, Node};
pub(crate) use formula::{Family, Formula, Meaning, Outside};
pub(crate) use options::{BackendKind, EncodingKind, SatOptions, Strategy};
pub(crate) use overrides::Circumstances;
pub(crate) use whole::{Extent, Whole};

use crate::pathfinding::World;
use crate::problem::{Stopped, Watch};
use backend::Backend;
use certificate::Evidence;
use solver::Solver;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

/// Posts rising bounds and then an optimal plan. Every goal must be reachable. A `program` takes the place of
/// `options.backend`.
pub(crate) fn solve(
    world: &World,
    options: SatOptions,
    program: Option<&Arc<SatProgram>>,
    seed: u64,
    exchange: &Exchange,
    watch: &Watch,
) -> Result<(), Stopped> {
    let backend = match program {
        Some(program) => Backend::running(program, watch),
        None => Backend::new(options.backend, watch)?,
    };
    let run =
        Circumstances { has_sat_command: program.is_some(), ..Circumstances::of(world.rules()) };
    let formula = Formula::new(backend, world, options.as_run(run), watch);
    Solver::new(formula, seed, exchange).run()
}

/// Does as [`solve`] with a proof log. However the run ends, it returns what a certificate of its bound needs.
pub(crate) fn solve_with_evidence(
    world: &World,
    options: SatOptions,
    seed: u64,
    exchange: &Exchange,
    watch: &Watch,
) -> Evidence {
    let run = Circumstances { is_certified: true, ..Circumstances::of(world.rules()) };
    let formula = Formula::new(Backend::logging(watch), world, options.as_run(run), watch);
    let mut solver = Solver::new(formula, seed, exchange);
    match catch_unwind(AssertUnwindSafe(|| solver.run())) {
        Err(cause) if !cause.is::<Stopped>() => resume_unwind(cause),
        _ => {
            let (argument, counters) = solver.strategy.argument();
            let evidence = Evidence::gather(&mut solver.formula, argument, counters);
            evidence.unwrap_or_default().with_prices(world, solver.prices)
        }
    }
}

#[cfg(test)]
mod tests;
