//! Why a map or a set of agents is not an instance.

use super::{Cell, End, MAX_AGENTS, MAX_CELLS, times::MOST_HELD_STEPS};
use std::fmt;

/// Why a map or a set of agents is not an instance.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum InstanceError {
    #[non_exhaustive]
    MapSize { width: usize, height: usize },
    #[non_exhaustive]
    TooManyAgents { agents: usize },
    #[non_exhaustive]
    NotFree { agent: usize, end: End, cell: Cell, on_map: bool, fits_swapped: bool },
    #[non_exhaustive]
    SharedStart { agent: usize, other: usize, at: String },
    #[non_exhaustive]
    TooManyVertices { vertices: usize },
    #[non_exhaustive]
    NoSuchVertex { vertex: usize, vertices: usize },
    #[non_exhaustive]
    NoTrack { agent: usize, end: End, cell: Cell },
    #[non_exhaustive]
    NoExit { agent: usize, cell: Cell, heading: &'static str },
    #[non_exhaustive]
    Discs,
    #[non_exhaustive]
    LateDeparture { agent: usize, earliest_departure: u32 },
    #[non_exhaustive]
    NoSuchAgent { agent: usize },
    #[non_exhaustive]
    RepeatedAgent { agent: usize },
    #[non_exhaustive]
    NameTaken { name: String },
    #[non_exhaustive]
    BadLane { from: String, to: String, steps: u32 },
    #[non_exhaustive]
    TooManyStops { agent: usize, most: usize },
    #[non_exhaustive]
    NoGoal { agent: usize },
    #[non_exhaustive]
    TrafficTimes { vehicle: usize },
    #[non_exhaustive]
    TrafficJumps { vehicle: usize, step: usize, from: String, to: String },
    #[non_exhaustive]
    RaggedRow { row: usize, width: usize },
    #[non_exhaustive]
    TooLate { time: u32 },
    #[non_exhaustive]
    TooLongWaits { agent: usize, steps: u64 },
    #[non_exhaustive]
    ClosedBackwards { from: u32, until: u32 },
    #[non_exhaustive]
    NotForTrains { agent: usize, what: &'static str },
    #[non_exhaustive]
    OneWayOffGrid,
    #[non_exhaustive]
    BadOneWay { path: usize, fault: String },
}

impl InstanceError {
    /// The agent at fault, so that a reader can name its line.
    pub(crate) fn agent(&self) -> Option<usize> {
        match *self {
            Self::NoTrack { agent, .. }
            | Self::NoExit { agent, .. }
            | Self::NotFree { agent, .. }
            | Self::LateDeparture { agent, .. }
            | Self::TooManyStops { agent, .. }
            | Self::NoGoal { agent }
            | Self::TooLongWaits { agent, .. }
            | Self::NotForTrains { agent, .. }
            | Self::SharedStart { agent, .. } => Some(agent),
            _ => None,
        }
    }

    /// The message, with agents as `label` names them.
    pub(crate) fn describe(&self, label: impl Fn(usize) -> String) -> String {
        let who = self.agent().map(&label).unwrap_or_default();
        match self {
            Self::MapSize { width, height } => {
                format!("a map must have between 1 and {MAX_CELLS} cells, not {width} by {height}")
            }
            Self::TooManyAgents { agents } => {
                format!("{agents} agents are more than the limit of {MAX_AGENTS}")
            }
            Self::NotFree { end, cell, on_map, fits_swapped, .. } => format!(
                "agent {who}'s {end} {cell} is {}{}",
                if *on_map { "on an obstacle" } else { "off the map" },
                if *fits_swapped { "; it would fit with x and y swapped" } else { "" }
            ),
            Self::SharedStart { other, at, .. } => {
                format!("agents {} and {who} both start at {at}", label(*other))
            }
            Self::TooManyVertices { vertices } => {
                format!("{vertices} vertices are more than the limit of {MAX_CELLS}")
            }
            Self::NoSuchVertex { vertex, vertices } => {
                format!("there is no vertex {vertex} among {vertices}, which are numbered from 0")
            }
            Self::NoTrack { end, cell, .. } => {
                format!("train {who}'s {end} {cell} has no track; a cell is [column, row]")
            }
            Self::NoExit { cell, heading, .. } => {
                format!("train {who} cannot leave its start {cell} when it is heading {heading}")
            }
            Self::RaggedRow { row, width } => {
                format!("row {row} must have {width} cells, as row 0 has")
            }
            Self::NoSuchAgent { agent } => format!("there is no agent {agent}"),
            Self::RepeatedAgent { agent } => format!("agent {agent} is given twice"),
            Self::NameTaken { name } => format!("there is a vertex {name:?} already"),
            Self::BadLane { from, to, steps } => match steps {
                0 => format!("the edge from {from} to {to} has 0 steps; it must take at least 1"),
                _ if from == to => format!("the lane from {from} must lead to another vertex"),
                _ => format!(
                    "the lane from {from} to {to} is too long: all lanes and vertices together may have {MAX_CELLS} places"
                ),
            },
            Self::TooManyStops { most, .. } => {
                format!("agent {who} has too many stops; on a map of this size it may have {most}")
            }
            Self::NoGoal { .. } => {
                format!(
                    "agent {who} needs at least one goal, and each must be a place where it can end"
                )
            }
            Self::TrafficTimes { vehicle } => format!(
                "vehicle {vehicle} of the traffic needs a path of at least one place, which ends before time {MAX_CELLS}"
            ),
            Self::TrafficJumps { vehicle, step, from, to } => format!(
                "vehicle {vehicle} of the traffic jumps from {from} to {to} in step {step} of its path"
            ),
            Self::TooLate { time } => {
                format!(
                    "the time {time} is too late: times count steps from 0, and stay below {MAX_CELLS}"
                )
            }
            Self::TooLongWaits { steps, .. } => format!(
                "agent {who} would stand still for {steps} steps; the start times and dwells of all agents may add up to {MOST_HELD_STEPS}"
            ),
            Self::ClosedBackwards { from, until } => {
                format!("a place cannot be closed from {from} until {until}, which is earlier")
            }
            Self::NotForTrains { what, .. } => format!(
                "train {who} cannot have {what}: a train has an earliest_departure and at least one goal"
            ),
            Self::OneWayOffGrid => {
                "one-way paths are for grids; on a graph, use directed edges".into()
            }
            Self::BadOneWay { path, fault } => format!("one-way path {path} {fault}"),
            Self::Discs => {
                "the neighbours must be 4, 8, 16 or 32, and the radius from 0.001 to 1000".into()
            }
            Self::LateDeparture { earliest_departure, .. } => format!(
                "train {who}'s earliest_departure {earliest_departure} is too late: it counts steps, and those of all trains must add up to less than {MAX_CELLS}"
            ),
        }
    }
}

impl fmt::Display for InstanceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe(|agent| agent.to_string()))
    }
}
