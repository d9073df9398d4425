//! Mutexes as binary clauses. They remove no model; they let unit propagation see at once what it
//! would take many conflicts to learn.
//!
//! Whether two nodes are mutex depends only on their own and earlier layers, so a clause stays true
//! as the MDDs grow, and a pair of old nodes never needs a second look.
//!
//! Zhang et al., Multi-agent path finding with mutex propagation, AIJ 2022, section 5.

use super::{Family, Formula};
use crate::mdd::{Mdd, MddBuilder, Mutexes};
use crate::pathfinding::Constraints;
use crate::problem::{AgentId, Stopped, Watch};
use crate::sat::options::MutexClauses;
use mapf_sat_encodings::ClauseSink;
use rustc_hash::FxHashMap;
use std::time::Duration;

/// Frontier mutexes are sought in this many layers; deeper ones cost more than they save.
const FRONTIER_LAYERS: u32 = 3;

pub(super) struct MutexWriter {
    builder: MddBuilder,
    time_spent: Duration,
}

impl MutexWriter {
    pub fn new(watch: &Watch) -> Self {
        Self { builder: MddBuilder::new(watch), time_spent: Duration::ZERO }
    }
}

impl<S: ClauseSink> Formula<'_, S> {
    pub fn mutex_time(&self) -> Duration {
        self.mutexes.time_spent
    }

    /// Brings every pair's mutex clauses up to date.
    pub fn write_mutexes(&mut self) -> Result<(), Stopped> {
        let frontier_only = self.options.mutex == MutexClauses::Frontier;
        self.write_mutexes_in(if frontier_only { FRONTIER_LAYERS } else { u32::MAX })
    }

    pub fn write_mutexes_in(&mut self, most_layers: u32) -> Result<(), Stopped> {
        let stopwatch = self.watch.stopwatch();
        let mut mdds = FxHashMap::default();
        let written = (0..self.pairs.len())
            .try_for_each(|pair| self.write_pair_mutexes(pair, most_layers, &mut mdds));
        self.mutexes.time_spent += stopwatch();
        written
    }

    fn write_pair_mutexes(
        &mut self,
        pair: usize,
        most_layers: u32,
        mdds: &mut FxHashMap<AgentId, Option<Mdd>>,
    ) -> Result<(), Stopped> {
        let pair = &mut self.pairs[pair];
        let [Some(a), Some(b)] = pair.agents.map(|id| self.agents[id.index()].as_ref()) else {
            return Ok(());
        };
        let agents = [a, b];
        let frontier_only = self.options.mutex == MutexClauses::Frontier;
        let layers = agents.map(|agent| agent.layers.count().min(most_layers));
        let old_layers = std::mem::replace(&mut pair.mutex_layers, layers);
        if layers == old_layers {
            return Ok(());
        }
        for side in 0..2 {
            let (journey, depth) =
                (agents[side].layers.journey, agents[side].layers.shortest() + layers[side] - 1);
            mdds.entry(pair.agents[side]).or_insert_with(|| {
                self.mutexes.builder.build(journey.untimed(), Constraints::NONE, depth)
            });
        }
        let [Some(first), Some(second)] = pair.agents.map(|id| mdds[&id].as_ref()) else {
            return Ok(());
        };
        if !Mutexes::are_affordable([first, second]) {
            return Ok(());
        }
        let graph = self.world.graph();
        let mutexes = Mutexes::propagate(graph, [first, second], self.watch)?;
        let sink = self.sink.of(Family::Mutexes);
        for time in 1..=mutexes.depth() {
            self.watch.check()?;
            let to_goal = agents.map(|agent| agent.layers.journey.to_goal);
            let pairs: &mut dyn Iterator<Item = _> = match frontier_only {
                true => &mut mutexes.frontier_at(time, to_goal),
                false => &mut mutexes.at(time),
            };
            // Pairs on one site have their conflict clause.
            for [u, v] in pairs.filter(|&[u, v]| graph.site(u) != graph.site(v)) {
                if let (Some(u), Some(v)) = (a.layers.find(u), b.layers.find(v))
                    && (a.layers.layer_of(u, time) >= old_layers[0]
                        || b.layers.layer_of(v, time) >= old_layers[1])
                {
                    sink.add_clause(&[!a.at(u, time), !b.at(v, time)]);
                }
            }
        }
        Ok(())
    }
}
