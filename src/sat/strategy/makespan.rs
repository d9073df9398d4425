//! The makespan needs no counter: the bound is a deadline for every agent.
//!
//! Under `strategy=linear` each agent has layers up to the deadline. Under `strategy=cores` an agent starts with one
//! layer and gets more only when it is in a core, since most agents arrive long before the deadline. Either way, a
//! core raises the deadline only if all its agents were already allowed to arrive as late as the deadline.

use super::Strategy;
use crate::bounds::GroupBound;
use crate::problem::{AgentId, Stopped};
use crate::sat::{certificate::Argument, options, oracle::Oracle};
use mapf_sat_encodings::{Lit, counter::Counter};

/// That one agent arrives with at most this delay.
struct Assumption {
    agent: AgentId,
    shortest: u32,
    delay: u32,
    arrived: Lit,
}

pub(super) struct Makespan {
    deadline: u32,
    by_cores: bool,
    assumptions: Vec<Assumption>,
    argument: Argument,
}

impl Makespan {
    pub fn new(bound: u64, strategy: options::Strategy) -> Self {
        Self {
            deadline: bound as u32,
            by_cores: strategy == options::Strategy::Cores,
            assumptions: Vec::new(),
            argument: Argument::default(),
        }
    }
}

impl Strategy for Makespan {
    fn bound(&self) -> u64 {
        self.deadline.into()
    }

    fn add_agent(&mut self, formula: &mut Oracle<'_>, agent: AgentId) -> Result<(), Stopped> {
        let shortest = formula.world.journey(agent).shortest();
        let delay = if self.by_cores { 0 } else { self.deadline - shortest };
        self.assumptions.push(Assumption {
            agent,
            shortest,
            delay,
            arrived: formula.arrived(agent, delay)?,
        });
        Ok(())
    }

    fn assumptions(&self) -> Vec<Lit> {
        self.assumptions.iter().map(|assumption| assumption.arrived).collect()
    }

    fn relax(&mut self, formula: &mut Oracle<'_>, core: Vec<Lit>, _: u64) -> Result<(), Stopped> {
        let mut blamed =
            self.assumptions.iter().filter(|assumption| core.contains(&assumption.arrived));
        if blamed.all(|assumption| assumption.shortest + assumption.delay == self.deadline) {
            self.argument = formula
                .cdcl()
                .last_core()
                .map_or_else(Argument::default, |step| Argument::Deadline(step, self.deadline));
            self.deadline += 1;
        }
        for assumption in &mut self.assumptions {
            if !self.by_cores || core.contains(&assumption.arrived) {
                assumption.delay = (assumption.delay + assumption.delay / 4 + 1)
                    .min(self.deadline - assumption.shortest);
                assumption.arrived = formula.arrived(assumption.agent, assumption.delay)?;
            }
        }
        Ok(())
    }

    fn agents_in(&self, core: &[Lit]) -> Vec<AgentId> {
        let blamed =
            self.assumptions.iter().filter(|assumption| core.contains(&assumption.arrived));
        blamed.map(|assumption| assumption.agent).collect()
    }

    fn gains_by(&self, group: &GroupBound, _: u32) -> bool {
        group.arrivals.iter().any(|&arrival| arrival > self.deadline)
    }

    fn build_on(&mut self, formula: &mut Oracle<'_>, groups: &[GroupBound]) -> Result<(), Stopped> {
        for (agent, arrival) in groups.iter().flat_map(GroupBound::members) {
            self.deadline = self.deadline.max(arrival);
            for assumption in
                self.assumptions.iter_mut().filter(|assumption| assumption.agent == agent)
            {
                assumption.delay = assumption.delay.max(arrival - assumption.shortest);
                assumption.arrived = formula.arrived(agent, assumption.delay)?;
            }
        }
        Ok(())
    }

    fn argument(&self) -> (Argument, &[Box<dyn Counter>]) {
        (self.argument.clone(), &[])
    }
}
