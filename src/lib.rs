//! Optimal multi-agent path finding: collision-free paths for many agents at the least cost.
//!
//! ```
//! use mapf_sat::{Cell, Grid, Instance, Limits, SolverSpec, Status};
//!
//! // Two agents whose shortest paths meet in the middle of a cross.
//! let cross = Grid::new(3, 3, |cell| cell.x == 1 || cell.y == 1)?;
//! let agents = [(Cell::new(0, 1), Cell::new(2, 1)), (Cell::new(1, 0), Cell::new(1, 2))];
//! let instance = Instance::on_grid(cross, &agents)?;
//!
//! let outcome = mapf_sat::solve(&instance, &SolverSpec::default(), &Limits::default())?;
//! assert_eq!(outcome.status, Status::Optimal);
//! assert_eq!(outcome.cost, Some(5.into()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`formats`] reads instances and plans from files, and [`validate()`] checks any plan.
//! [`explain`] says where a plan loses time, and why. [`encoding`] has MDDs, mutexes and the way to solve with clauses of your own. The
//! library never prints or exits, and does not panic on input.

pub mod encoding;
pub mod execute;
pub mod explain;
pub mod formats;
pub mod generate;
pub mod lifelong;
pub mod view;

mod bounds;
mod cbics;
mod cbs;
mod check;
mod joint;
mod mdd;
mod pathfinding;
mod planning;
mod problem;
mod sat;
mod solve;

#[cfg(test)]
#[path = "../tests/support/unit.rs"]
mod testing;

pub use check::validate::{Fault, Violation, validate};
pub use check::verify::{Flaw, Proven, VerifyError};
pub use formats::certificate_folder::verify;
pub use problem::{
    Agent, AtGoal, Cancel, Cell, Cost, Discs, End, Graph, Grid, Heading, Improvement, Instance,
    InstanceError, Key, Limits, MAX_AGENTS, MAX_CELLS, NoPlan, Objective, Outcome, Plan, Progress,
    Roadmap, Rules, Stats, Status, StoppedBy, Train, Vertex, Warning,
};
pub use sat::SatCommand;
#[doc(hidden)]
pub use solve::stages;
pub use solve::{
    CertifyError, CostFormula, DecodeError, FamilySize, FormulaKind, Preset, SolveError,
    SolverSpec, SpecError, certify, solve,
};
