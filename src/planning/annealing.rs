//! How much worse a plan may become in one round: simulated annealing.
//!
//! A run can be stopped at any time, so it cools again and again, each time for longer and from a
//! greater heat.
//!
//! Invariant: one cooling ends with the time limit.
//!
//! Kirkpatrick, Gelatt and Vecchi, Optimization by simulated annealing, Science 1983.

use super::Resources;
use crate::problem::Time;
use std::{ops::Range, time::Instant};

/// Each cooling ends this many times later in the run than the last.
const GROWTH: f64 = 3.0;
/// The first heat of a cooling is the root of the agents' mean delay times a factor. That grows with the
/// root of the rounds that each agent has had, since more heat takes longer to recover from.
const HEAT_FACTOR: f64 = 0.17;
const MOST_HEAT_FACTOR: f64 = 3.0;
/// The share of a cooling that is spent cold.
const COLD_SHARE: f64 = 0.05;

pub(super) struct Annealing {
    started: Instant,
    /// In seconds since then, like `span`.
    limit: f64,
    agents: f64,
    rounds: f64,
    span: Range<f64>,
    first_heat: f64,
}

impl Annealing {
    pub fn new(resources: Resources, agents: usize) -> Self {
        let limit = resources.time.map_or(1.0, |time| time.as_secs_f64().max(f64::EPSILON));
        let (started, agents) = (resources.started, agents as f64);
        Self { started, limit, agents, rounds: 0.0, span: 0.0..0.0, first_heat: 0.0 }
    }

    /// What the next round may add to `delay`, which is that of all agents together.
    pub fn allowance(&mut self, delay: u64, rng: &mut fastrand::Rng) -> Time {
        let now = self.started.elapsed().as_secs_f64();
        if now >= self.span.end {
            let coolings = (now / self.limit).log(GROWTH).floor() + 1.0;
            self.span = now..self.limit * GROWTH.powf(coolings);
            let factor = (HEAT_FACTOR * (self.rounds / self.agents).sqrt()).min(MOST_HEAT_FACTOR);
            self.first_heat = factor * (delay as f64 / self.agents).sqrt();
        }
        self.rounds += 1.0;
        let left = (self.span.end - now) / (self.span.end - self.span.start);
        let heat = self.first_heat * (left - COLD_SHARE).max(0.0);
        (-heat * (1.0 - rng.f64()).ln()) as Time
    }
}
