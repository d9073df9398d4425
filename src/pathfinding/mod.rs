//! Planning for one agent at a time: its journey, its distances and constraints, where the other agents are,
//! and its best path among them.

mod avoidance;
mod bfs;
mod candidate;
mod choice;
mod constraints;
mod distance;
mod earliest;
mod holds;
mod individual;
mod journey;
mod near;
mod queue;
mod search;
mod timetable;
mod world;

pub(crate) use avoidance::{Collision, ConflictAvoidanceTable};
pub(crate) use bfs::BreadthFirst;
pub(crate) use candidate::{CandidatePlan, GroupPlan, Pair};
pub(crate) use choice::Choice;
pub(crate) use constraints::{Constraint, Constraints};
pub(crate) use distance::DistanceTable;
pub(crate) use earliest::{EarliestVisit, Visit};
pub(crate) use individual::IndividualCosts;
pub(crate) use journey::Journey;
pub(crate) use search::{Penalty, Query, Search, Suffix};
pub(crate) use timetable::Timetable;
pub(crate) use world::{State, World};

#[cfg(test)]
mod tests;
