//! Searches over the joint states of several agents: for optimal plans, and for proofs that none exists.
//!
//! Their work grows exponentially with the agents but hardly with the delays, so they are strong
//! exactly where constraint trees and formulas are weak: a few agents in a tight place.

mod bidirectional;
mod epea;
mod exhaustion;
mod icts;
mod independence;
mod meeting_costs;
mod mover;
mod no_plan;
mod open;
mod options;
mod search;
mod states;
mod steps;
mod suspects;
mod traffic;

pub(crate) use bidirectional::BidirectionalSearch;
pub(crate) use epea::solve_epea;
pub(crate) use exhaustion::{STATE_BYTES, Verdict, blame};
pub(crate) use icts::solve_icts;
pub(crate) use no_plan::{prove_no_plan, shared_goal, stuck_alone, too_few_goals, walled_off};
pub(crate) use options::{EpeaOptions, IctsOptions};
pub(crate) use search::{Bystanders, JointSearch, Reached};
pub(crate) use states::States;
pub(crate) use suspects::prove_no_plan_for_a_few;

#[cfg(test)]
mod tests;
