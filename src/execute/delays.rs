//! What a schedule costs when robots are delayed at random.
//!
//! Each action takes one step, and begins as soon as it may. In each step a robot is held up with a given chance, and
//! then tries again. A rotation takes as long as its slowest member.

use super::{Schedule, ScheduleError};
use crate::problem::Objective;

/// The quantile of the normal distribution at 97.5%.
const Z: f64 = 1.959_964;

/// The costs of following a schedule, under the instance's objective.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The chance that a robot is held up in a step.
    pub delay_chance: f64,
    /// How many runs were simulated.
    pub runs: u32,
    /// The cost if no robot is held up. It can exceed the plan's, in which a robot may enter a place while another
    /// is still leaving it.
    pub cost_without_delays: f64,
    /// The mean over the runs.
    pub expected_cost: f64,
    /// Half the width of that mean's 95% confidence interval. `None` after a single run.
    pub margin: Option<f64>,
    /// The mean number of robots that miss their deadlines. `None` if none has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub missed_deadlines: Option<f64>,
}

impl Schedule {
    /// Simulates `runs` executions. The same seed gives the same forecast.
    ///
    /// # Errors
    /// Unless `delay_chance` is at least 0 and below 1, and `runs` is at least 1.
    pub fn simulate(
        &self,
        delay_chance: f64,
        runs: u32,
        seed: u64,
    ) -> Result<Forecast, ScheduleError> {
        if !(0.0..1.0).contains(&delay_chance) || runs == 0 {
            return Err(ScheduleError::Simulation);
        }
        let mut rng = fastrand::Rng::with_seed(seed);
        // The number of delays before a success has a geometric distribution.
        let mut duration = || 1.0 + ((1.0 - rng.f64()).ln() / delay_chance.ln()).floor();
        let (mut mean, mut squares, mut missed) = (0.0, 0.0, 0);
        for run in 1..=runs {
            let arrivals = self.arrivals(&mut duration);
            missed +=
                self.deadlines.iter().filter(|it| arrivals[it.0] > it.1.into()).count() as u64;
            let deviation = self.cost(&arrivals) - mean;
            mean += deviation / f64::from(run);
            squares += deviation * deviation * f64::from(run - 1) / f64::from(run);
        }
        Ok(Forecast {
            delay_chance,
            runs,
            cost_without_delays: self.cost(&self.arrivals(&mut || 1.0)),
            missed_deadlines: (!self.deadlines.is_empty()).then(|| missed as f64 / f64::from(runs)),
            expected_cost: mean,
            margin: (runs > 1)
                .then(|| Z * (squares / f64::from(runs - 1) / f64::from(runs)).sqrt()),
        })
    }

    /// When each agent's last action ends.
    fn arrivals(&self, duration: &mut dyn FnMut() -> f64) -> Vec<f64> {
        let mut ends: Vec<Vec<f64>> =
            self.agents.iter().map(|own| Vec::with_capacity(own.len())).collect();
        for together in &self.order {
            let (mut start, mut longest) = (0.0_f64, 0.0_f64);
            for &(agent, index) in together {
                let action = self.action((agent, index));
                // The other members of a rotation have no end yet, and are not waited for.
                let others =
                    action.after.iter().filter_map(|&(other, index)| ends[other].get(index));
                let ready = ends[agent].last().unwrap_or(&0.0) + f64::from(action.dwell);
                start = others
                    .chain([&ready])
                    .fold(start.max(action.not_before.into()), |a, &b| a.max(b));
                longest = longest.max(duration());
            }
            together.iter().for_each(|&(agent, _)| ends[agent].push(start + longest));
        }
        ends.iter().map(|own| own.last().copied().unwrap_or(0.0)).collect()
    }

    fn cost(&self, arrivals: &[f64]) -> f64 {
        let arrivals = arrivals.iter().copied();
        match self.instance.rules().objective {
            Objective::SumOfCosts => arrivals.fold(0.0, |sum, time| sum + time),
            Objective::Makespan => arrivals.fold(0.0, f64::max),
        }
    }
}
