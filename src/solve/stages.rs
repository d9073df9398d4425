//! Single stages of a solve, for this crate's own benches. No promise of stability covers it.
//! Each returns a size, so that its work cannot be optimised away.
#![allow(missing_docs, reason = "it is hidden, and the benches are its only user")]

use crate::mdd::{Mdd, MddBuilder, Mutexes};
use crate::pathfinding::{Constraints, World};
use crate::problem::{AgentId, Instance, Watch};
use crate::sat::{Formula, SatOptions};

pub struct Stages(World);

/// Every agent's MDD at one delay.
pub struct Mdds(Vec<Mdd>);

impl Stages {
    pub fn new(instance: &Instance) -> Self {
        Self(World::new(instance))
    }

    pub fn distance_tables(&self) -> u64 {
        self.0.instance.agent_ids().map(|agent| u64::from(self.0.journey(agent).shortest())).sum()
    }

    pub fn mdds(&self, delay: u32) -> Mdds {
        let mut builder = MddBuilder::default();
        let journeys = self.0.instance.agent_ids().map(|agent| self.0.journey(agent));
        Mdds(
            journeys
                .filter_map(|journey| {
                    builder.build(journey, Constraints::NONE, journey.shortest() + delay)
                })
                .collect(),
        )
    }

    /// Between each agent and the next.
    pub fn mutexes(&self, mdds: &Mdds) -> usize {
        let watch = Watch::default();
        let pairs = mdds
            .0
            .windows(2)
            .flat_map(|pair| Mutexes::propagate(self.0.graph(), [&pair[0], &pair[1]], &watch));
        pairs.map(|mutexes| mutexes.at(mutexes.depth()).count()).sum()
    }

    /// With conflict clauses between each agent and the next.
    pub fn encode(&self, delay: u32) -> Option<usize> {
        let (watch, cnf) = (Watch::default(), mapf_sat_encodings::Cnf::default());
        let mut formula = Formula::new(cnf, &self.0, SatOptions::default(), &watch);
        for agent in self.0.instance.agent_ids() {
            formula.arrived(agent, delay).ok()?;
            agent
                .index()
                .checked_sub(1)
                .map(|previous| formula.add_pair([AgentId::new(previous), agent]));
        }
        formula.flush().ok()?;
        Some(formula.sink.inner.clauses().len())
    }
}
