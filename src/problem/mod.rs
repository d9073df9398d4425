//! What is asked and what is answered: graphs, agents, rules, plans, outcomes and limits.
//!
//! Solvers see dense vertex numbers and a set of rules, never a file format.

mod cost;
mod graph;
mod grid;
mod index;
mod instance;
mod limits;
mod outcome;
mod plan;
mod rules;
mod watch;

pub use cost::Cost;
pub use graph::Graph;
pub use grid::{Cell, Grid, MAX_CELLS};
pub use index::Vertex;
pub(crate) use index::{AgentId, FOREVER, Site, Time};
pub use instance::{Agent, End, Instance, InstanceError, MAX_AGENTS};
pub use limits::Limits;
pub use outcome::{NoPlan, Outcome, Stats, Status};
pub use plan::Plan;
pub(crate) use plan::{Path, arrival, position};
pub use rules::{AtGoal, Objective, Rules};
pub(crate) use watch::{Board, Stopped, Watch};
