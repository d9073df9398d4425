//! A lifelong problem as the League of Robot Runners poses it, and the record of a run on it.
//!
//! Invariant: a problem's robots are idle agents on a grid with turns, it has at least one task, and every task has a stop.
//!
//! Chan et al., The League of Robot Runners competition: goals, designs, and implementation, ICAPS 2024.

use super::{Cell, Heading, Instance};
use std::path::PathBuf;

/// Robots on a grid, and a list of tasks that are revealed bit by bit.
#[derive(Clone, Debug)]
pub struct LifelongProblem {
    pub(crate) instance: Instance,
    /// The stops on each line of the task file.
    pub(crate) tasks: Vec<Vec<Cell>>,
    pub(crate) assignment: Assignment,
    pub(crate) files: Vec<PathBuf>,
}

/// Who gets which task, and when.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Assignment {
    /// The rules of 2023, where each robot knows this many of its next tasks.
    Given { order: TaskOrder, revealed: usize },
    /// The rules of 2024. The list repeats, this many tasks are open at a time, and the planner chooses who takes which.
    Pool { open: usize },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TaskOrder {
    /// Task `n` of robot `i` is on line `i + n * robots`, and the list repeats.
    RoundRobin,
    /// The same until the list ends.
    RoundRobinFixed,
    /// Whoever needs a task takes the next line, until the list ends.
    Greedy,
}

impl LifelongProblem {
    /// The map and the robots, which have no goals.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// The files that it was read from.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }
}

/// What robots did on a [`LifelongProblem`], or what a file says that they did.
#[derive(Clone, Debug, Default)]
pub struct LifelongRun {
    pub(crate) starts: Vec<(Cell, Heading)>,
    /// By robot and step.
    pub(crate) actions: Vec<Vec<Action>>,
    pub(crate) finished: u64,
    /// In the order of time for each robot. A file may leave them out.
    pub(crate) events: Option<Vec<Event>>,
    /// By its number, each task's line and the time at which it was revealed. This and the rest are not read from files.
    pub(crate) tasks: Vec<(usize, u64)>,
    /// By robot, the steps in which it had a task.
    pub(crate) busy_steps: Vec<u64>,
    pub(crate) planning_seconds: Vec<f64>,
}

impl LifelongRun {
    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.actions.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// The number of finished tasks that it states.
    pub fn tasks_finished(&self) -> u64 {
        self.finished
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Forward,
    Clockwise,
    CounterClockwise,
    Wait,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Event {
    pub time: u64,
    pub agent: usize,
    pub kind: EventKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EventKind {
    /// The robot has this task from that time on. Under the rules of 2024 that is in place of its last.
    Assigned(Option<usize>),
    /// It has now made this many of the task's stops.
    Reached { task: usize, stops: usize },
}
