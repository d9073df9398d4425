//! Simulated annealing: how much dearer the plan may become in one round.
//!
//! A run can be stopped at any time, but the plan is good only after the temperature has fallen. So the temperature
//! falls to zero again and again, in cycles. Each cycle is longer than the last, so it can afford to start hotter.
//!
//! Invariant: one cycle ends exactly at the limit, be that on time or on iterations.
//!
//! Kirkpatrick, Gelatt and Vecchi, Optimization by simulated annealing, Science 1983.

use super::Task;
use crate::problem::Time;
use std::ops::Range;

/// Each cycle ends this many times later in the run than the last.
const GROWTH: f64 = 3.0;
/// A cycle's first temperature is `factor * sqrt(mean delay of the agents)`. A higher temperature takes more rounds to
/// recover from, so the factor grows with the run. It is `HEAT_FACTOR * sqrt(rounds so far / agents)`, up to
/// `MOST_HEAT_FACTOR`.
const HEAT_FACTOR: f64 = 0.17;
const MOST_HEAT_FACTOR: f64 = 3.0;
/// The temperature falls linearly, and is zero for this last share of a cycle.
const COLD_SHARE: f64 = 0.05;

pub(super) struct Annealing<'a> {
    task: &'a Task,
    agents: f64,
    /// When the present cycle begins and ends, as fractions of the limit on iterations or time. With no limit, the unit
    /// is a second.
    cycle: Range<f64>,
    first_temperature: f64,
}

impl<'a> Annealing<'a> {
    pub fn new(task: &'a Task, agents: usize) -> Self {
        Self { task, agents: agents as f64, cycle: 0.0..0.0, first_temperature: 0.0 }
    }

    /// Draws the number of steps by which this round may raise `delay`, the total delay of all agents. Drawing it
    /// before the round is equivalent to the usual test of acceptance, and lets the search for paths stop early.
    pub fn allowance(&mut self, round: u64, delay: u64, rng: &mut fastrand::Rng) -> Time {
        let now = match self.task.iterations {
            Some(limit) => (round + 1) as f64 / (limit as f64 + 1.0),
            None => {
                let limit = self.task.time.map_or(1.0, |time| time.as_secs_f64().max(f64::EPSILON));
                self.task.started.elapsed().as_secs_f64() / limit
            }
        };
        if now >= self.cycle.end {
            self.cycle = now..GROWTH.powf(now.log(GROWTH).floor() + 1.0);
            let factor = (HEAT_FACTOR * (round as f64 / self.agents).sqrt()).min(MOST_HEAT_FACTOR);
            self.first_temperature = factor * (delay as f64 / self.agents).sqrt();
        }
        let left = (self.cycle.end - now) / (self.cycle.end - self.cycle.start);
        let temperature = self.first_temperature * (left - COLD_SHARE).max(0.0);
        (-temperature * (1.0 - rng.f64()).ln()) as Time
    }
}
