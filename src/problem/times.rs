//! Times in an instance: when an agent may start, by when it must arrive, and when a place is closed.
//!
//! Invariant: every time is below [`MAX_CELLS`], and start times and dwells add up to at most [`MOST_HELD_STEPS`].

use super::{Instance, InstanceError, Layout, MAX_CELLS, Site, Time, Vertex};
use std::sync::Arc;

/// Solvers have a state for each step of a start time or a dwell, and with turns one for each heading.
pub(super) const MOST_HELD_STEPS: u64 = MAX_CELLS as u64 / 4;

/// No agent is on `site` at the times from `from` to `until`, or for ever without that.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Closure {
    pub site: Site,
    pub from: Time,
    pub until: Option<Time>,
}

impl Instance {
    /// The same where `agent` stands on its start, and neither moves nor turns, until `time`. Its cost still counts
    /// from 0.
    ///
    /// # Errors
    /// If there is no such agent, it is a train, or the time is too late.
    pub fn with_start_time(mut self, agent: usize, time: u32) -> Result<Self, InstanceError> {
        if time > 0 && matches!(self.graph().layout, Layout::Railway(_)) {
            return Err(InstanceError::NotForTrains { agent, what: "a start time" });
        }
        let old = std::mem::replace(&mut self.errand_mut(agent)?.start_time, time);
        self.with_held_steps(agent, old.into(), time.into())
    }

    /// The same where the last arrival of `agent` is at `time` or before.
    ///
    /// # Errors
    /// If there is no such agent, or the time is too late.
    pub fn with_deadline(mut self, agent: usize, time: u32) -> Result<Self, InstanceError> {
        self.errand_mut(agent)?.deadline = Some(in_range(time)?);
        Ok(self)
    }

    /// The same where no agent is on the place of `vertex` at the times from `from` to `until`, both included. Without
    /// `until` it stays closed. Robustness adds no margin to these times.
    ///
    /// # Errors
    /// If there is no such vertex, a time is too late, or `until` is before `from`.
    pub fn with_closed(
        mut self,
        vertex: Vertex,
        from: u32,
        until: Option<u32>,
    ) -> Result<Self, InstanceError> {
        let (site, from) = (self.sites(&[vertex])?[0], in_range(from)?);
        if let Some(until) = until.map(in_range).transpose()?.filter(|&until| until < from) {
            return Err(InstanceError::ClosedBackwards { from, until });
        }
        Arc::make_mut(&mut self.closures).push(Closure { site, from, until });
        Ok(self)
    }

    /// Takes note that `agent` must stand still for `new` steps where it had to for `old`.
    pub(super) fn with_held_steps(
        self,
        agent: usize,
        old: u64,
        new: u64,
    ) -> Result<Self, InstanceError> {
        match self.held_steps - old + new {
            held_steps @ ..=MOST_HELD_STEPS => Ok(Self { held_steps, ..self }),
            _ => Err(InstanceError::TooLongWaits { agent, steps: new }),
        }
    }

    pub(crate) fn start_time(&self, agent: usize) -> Time {
        self.errands[agent].start_time
    }

    /// The time by which `agent` must make its last arrival, if there is one.
    pub fn deadline(&self, agent: usize) -> Option<u32> {
        self.errands.get(agent)?.deadline
    }

    pub(crate) fn closures(&self) -> &[Closure] {
        &self.closures
    }

    /// Whether any agent has a start time or a dwell.
    pub(crate) fn has_holds(&self) -> bool {
        self.held_steps > 0
    }

    pub(crate) fn has_deadlines(&self) -> bool {
        self.errands.iter().any(|errand| errand.deadline.is_some())
    }

    /// Whether traffic or closures bar any place at any time.
    pub(crate) fn has_barred_times(&self) -> bool {
        !self.traffic.is_empty() || !self.closures.is_empty()
    }

    /// Whether a plan can become invalid if all its agents wait for a step.
    pub(crate) fn depends_on_the_clock(&self) -> bool {
        self.has_barred_times() || self.has_deadlines()
    }
}

fn in_range(time: Time) -> Result<Time, InstanceError> {
    if (time as usize) < MAX_CELLS { Ok(time) } else { Err(InstanceError::TooLate { time }) }
}
