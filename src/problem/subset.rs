//! Some of an instance's agents, with nobody else on the map.
//!
//! Invariant: each agent may do in a subset all that it could do in the whole instance. So traffic and closures stay, and under
//! `any_goal` so do the goals of the agents that are left out. What a subset must cost, the whole must cost too.

use super::{Instance, InstanceError};
use std::sync::Arc;

/// What a subset was taken from.
#[derive(Debug)]
pub(crate) struct Origin {
    pub whole: Instance,
    /// The number that each agent has there.
    pub agents: Vec<usize>,
}

impl Instance {
    /// The same map, traffic and rules with just these agents, in this order. Under
    /// [`any_goal`](super::Rules::any_goal) they keep the choice of all goals. Messages still call them by the
    /// numbers that they have here.
    ///
    /// # Errors
    /// If there is no such agent, or one is given twice.
    pub fn subset(&self, agents: &[usize]) -> Result<Self, InstanceError> {
        let mut is_taken = vec![false; self.agents.len()];
        for &agent in agents {
            let is_taken = is_taken.get_mut(agent).ok_or(InstanceError::NoSuchAgent { agent })?;
            if std::mem::replace(is_taken, true) {
                return Err(InstanceError::RepeatedAgent { agent });
            }
        }
        Ok(Self {
            agents: agents.iter().map(|&it| self.agents[it]).collect(),
            errands: agents.iter().map(|&it| self.errands[it].clone()).collect(),
            all_goals: Arc::default(),
            held_steps: agents.iter().map(|&it| self.errands[it].held_steps()).sum(),
            names: agents.iter().map(|&it| self.name(it).map(String::from)).collect(),
            origin: Some(Origin { whole: self.clone(), agents: agents.into() }.into()),
            ..self.clone()
        })
    }

    pub(crate) fn origin(&self) -> Option<&Origin> {
        self.origin.as_deref()
    }

    /// The number by which its user knows an agent: the one that it had before any subset was taken.
    pub fn number(&self, agent: usize) -> usize {
        let known = self.origin().and_then(|it| Some(it.whole.number(*it.agents.get(agent)?)));
        known.unwrap_or(agent)
    }
}
