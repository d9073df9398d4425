//! One agent at a time: its journey, distances, constraints, where the others are, and the best path.

mod assignment;
mod avoidance;
mod bfs;
mod choice;
mod constraints;
mod distance;
mod earliest;
mod individual;
mod journey;
mod near;
mod queue;
mod search;
mod timetable;
mod world;

pub(crate) use assignment::Assignment;
pub(crate) use avoidance::{Collision, ConflictAvoidanceTable};
pub(crate) use bfs::BreadthFirst;
pub(crate) use choice::Choice;
pub(crate) use constraints::{Constraint, Constraints};
pub(crate) use distance::DistanceTable;
pub(crate) use earliest::{EarliestVisit, Visit};
pub(crate) use individual::IndividualCosts;
pub(crate) use journey::Journey;
pub(crate) use search::{Penalty, Query, Search, Suffix};
pub(crate) use world::{State, World};

#[cfg(test)]
mod tests;
