//! What is asked and what is answered: graphs, agents, rules, plans, outcomes and limits.
//!
//! Solvers see dense vertex numbers and a set of rules, never a file format.

mod cost;
mod discs;
mod error;
mod extension;
mod fleet;
mod graph;
mod grid;
mod index;
mod instance;
mod limits;
mod one_way;
pub(crate) mod options;
mod outcome;
mod plan;
mod railway;
mod roadmap;
mod rules;
mod subset;
mod times;
mod turning;
mod warning;
mod watch;
mod words;

pub use cost::Cost;
pub use discs::Discs;
pub use error::InstanceError;
pub use extension::Extension;
pub(crate) use fleet::Vehicle;
pub use graph::Graph;
pub(crate) use graph::Layout;
pub use grid::{Cell, Grid, MAX_CELLS};
pub use index::Vertex;
pub(crate) use index::{AgentId, FOREVER, Site, Time};
pub(crate) use instance::label;
pub use instance::{Agent, End, Instance, MAX_AGENTS};
pub(crate) use limits::Unchecked;
pub use limits::{Cancel, Limits, Progress, StoppedBy};
pub use options::Key;
pub use outcome::{Improvement, NoPlan, Outcome, Stats, Status};
pub use plan::Plan;
pub(crate) use plan::{Path, arrival, drop_last_waits, position};
pub use railway::Train;
pub(crate) use railway::{Railway, State as TrainState};
pub(crate) use roadmap::Lane;
pub use roadmap::Roadmap;
pub use rules::{AtGoal, Objective, Rules};
pub(crate) use times::Closure;
pub(crate) use turning::HEADINGS;
pub use turning::Heading;
pub use warning::Warning;
pub(crate) use watch::{Board, Findings, Stopped, Watch};
pub(crate) use words::{counted, listed};
