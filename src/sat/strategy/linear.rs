//! `strategy=linear`: the loop of MDD-SAT. The *slack* is the bound minus the sum of individual costs. Every agent
//! gets layers for a delay of the whole slack, and one counter limits the sum of the delays to the slack. Each
//! unsatisfiable call adds one to the slack.
//!
//! Surynek, Felner, Stern and Boyarski, Efficient SAT approach to multi-agent path finding under
//! the sum of costs objective, ECAI 2016.

use super::Strategy;
use crate::problem::{AgentId, Stopped};
use crate::sat::{certificate::Argument, oracle::Oracle};
use mapf_sat_encodings::{Lit, counter::Counter};

pub(super) struct Linear {
    shortest: u64,
    slack: u32,
    /// Each agent in the formula, with its `arrived(slack)`.
    agents: Vec<(AgentId, Lit)>,
    /// Counts the false `arrived(k)` for `k` below the slack.
    delays: Option<Box<dyn Counter>>,
    in_time: Option<Lit>,
    argument: Argument,
}

impl Linear {
    pub fn new(shortest: u64) -> Self {
        Self {
            shortest,
            slack: 0,
            agents: Vec::new(),
            delays: None,
            in_time: None,
            argument: Argument::default(),
        }
    }

    fn count(&mut self, formula: &mut Oracle<'_>, late: &[Lit]) {
        let delays = self.delays.get_or_insert_with(|| formula.options.counter.over(&[]));
        delays.add_inputs(late);
        self.in_time = formula.at_most(&mut **delays, self.slack as usize);
    }
}

impl Strategy for Linear {
    fn bound(&self) -> u64 {
        self.shortest + u64::from(self.slack)
    }

    fn add_agent(&mut self, formula: &mut Oracle<'_>, agent: AgentId) -> Result<(), Stopped> {
        self.agents.push((agent, formula.arrived(agent, self.slack)?));
        let late = (0..self.slack).map(|delay| Ok(!formula.arrived(agent, delay)?));
        let late = late.collect::<Result<Vec<_>, _>>()?;
        self.count(formula, &late);
        Ok(())
    }

    fn assumptions(&self) -> Vec<Lit> {
        self.agents.iter().map(|&(_, arrived)| arrived).chain(self.in_time).collect()
    }

    fn relax(&mut self, formula: &mut Oracle<'_>, _: Vec<Lit>, _: u64) -> Result<(), Stopped> {
        self.slack += 1;
        self.argument = formula
            .cdcl()
            .last_core()
            .map_or_else(Argument::default, |step| Argument::Slack(step, self.slack));
        let mut late = Vec::new();
        for (agent, arrived) in &mut self.agents {
            late.push(!std::mem::replace(arrived, formula.arrived(*agent, self.slack)?));
        }
        self.count(formula, &late);
        Ok(())
    }

    fn argument(&self) -> (Argument, &[Box<dyn Counter>]) {
        (self.argument.clone(), self.delays.as_slice())
    }
}
