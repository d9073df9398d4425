//! Simulated annealing: how much dearer the plan may become in one round.
//!
//! A run can be stopped at any time, and only a plan that has cooled is good. So it cools in cycles. Each cycle is
//! longer than the last, and starts from a higher temperature.
//!
//! Invariant: one cycle ends exactly at the limit, be that on time or on iterations.
//!
//! Kirkpatrick, Gelatt and Vecchi, Optimization by simulated annealing, Science 1983.

use super::Task;
use crate::problem::Time;
use std::ops::Range;

/// Each cycle ends this many times later in the run than the last.
const GROWTH: f64 = 3.0;
/// A cycle's first temperature is the square root of the agents' mean delay, times a factor. A higher temperature
/// takes longer to recover from. So the factor is this times the square root of the rounds so far for each agent,
/// up to `MOST_HEAT_FACTOR`.
const HEAT_FACTOR: f64 = 0.17;
const MOST_HEAT_FACTOR: f64 = 3.0;
/// The temperature falls linearly, and is zero for this last share of a cycle.
const COLD_SHARE: f64 = 0.05;

pub(super) struct Annealing<'a> {
    task: &'a Task,
    agents: f64,
    /// The present cycle, in shares of the limit.
    cycle: Range<f64>,
    first_temperature: f64,
}

impl<'a> Annealing<'a> {
    pub fn new(task: &'a Task, agents: usize) -> Self {
        Self { task, agents: agents as f64, cycle: 0.0..0.0, first_temperature: 0.0 }
    }

    /// What round number `round` may add to `delay`, which is the total delay of all agents.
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
