//! Lemmas: clauses over `arrived` alone, proven by a short search over a few agents.
//!
//! Where one agent must wait hundreds of steps for another, a lemma says so at once. The formula
//! would need that many layers of both, and a refutation for each.
//!
//! Invariant: a lemma holds in every plan, and the draft's present budgets break it.

use super::draft::Draft;
use crate::cbs::{GroupSearch, Verdict};
use crate::pathfinding::World;
use crate::problem::{AgentId, Stopped, Time, Watch};

pub(super) enum Finding {
    /// One of these agents costs at least this.
    Lemma(Vec<(AgentId, Time)>),
    /// The pair no longer collides in the draft.
    Resolved,
    Nothing,
}

pub(super) struct Lemmas<'a> {
    search: GroupSearch<'a>,
    watch: &'a Watch,
    count: u64,
    time_spent: std::time::Duration,
}

impl<'a> Lemmas<'a> {
    pub fn new(world: &'a World, seed: u64, watch: &'a Watch) -> Self {
        Self { search: GroupSearch::new(world, seed, watch), watch, count: 0, time_spent: Default::default() }
    }

    /// Looks at a pair that repair has left colliding. To encode it, one of the two would need
    /// `missing_layers` more.
    pub fn examine(&mut self, pair: [AgentId; 2], missing_layers: u32, draft: &mut Draft<'_>) -> Result<Finding, Stopped> {
        let stopwatch = self.watch.stopwatch();
        let finding = self.find(pair, missing_layers, draft)?;
        self.count += u64::from(matches!(finding, Finding::Lemma(_)));
        self.time_spent += stopwatch();
        self.watch.post_stats(|stats| {
            stats.count("lemmas", self.count);
            stats.time("lemma_seconds", self.time_spent);
        });
        Ok(finding)
    }

    fn find(&mut self, pair: [AgentId; 2], missing_layers: u32, draft: &mut Draft<'_>) -> Result<Finding, Stopped> {
        let is_dear = missing_layers > crate::tune("DEAR", 2.0) as u32;
        let mut group = pair.to_vec();
        loop {
            let budgets: Vec<Time> = group.iter().map(|agent| draft.budgets[agent.index()]).collect();
            let nodes = if is_dear { crate::tune("GN", 60.0) } else { crate::tune("PN", 6.0) } as u64;
            if nodes == 0 { return Ok(Finding::Nothing); }
            let paths = match self.search.judge(&group, &budgets, |agent| draft.path(agent), nodes)? {
                Verdict::Overruns(least_costs) => {
                    let least = least_costs.iter().map(|&(agent, cost)| cost - draft.budgets[agent.index()]).min();
                    if !is_dear && least < Some(crate::tune("LEAST", 1.0) as u32) { return Ok(Finding::Nothing); }
                    return Ok(Finding::Lemma(least_costs)) },
                Verdict::Fits(paths) if is_dear => paths,
                _ => return Ok(Finding::Nothing),
            };
            for (&agent, path) in group.iter().zip(paths) {
                draft.take(agent);
                draft.put(agent, path);
            }
            let others = |draft: &Draft<'_>| {
                let pairs = draft.colliding_pairs().into_iter().filter(|pair| pair.iter().any(|agent| group.contains(agent)));
                pairs.flatten().filter(|agent| !group.contains(agent)).collect::<Vec<_>>()
            };
            let mut weights = vec![1; draft.budgets.len()];
            group.iter().for_each(|agent| weights[agent.index()] = 1000);
            for agent in group.iter().copied().chain(others(draft)) {
                if draft.occupancy.count_collisions(agent, draft.path(agent)) > 0 {
                    draft.replan(agent, &weights);
                }
            }
            let rivals = |agent: &AgentId| pair.iter().filter_map(|member| draft.rivals.get(member)).flatten().filter(|&rival| rival == agent).count();
            match others(draft).into_iter().max_by_key(rivals) {
                None => return Ok(Finding::Resolved),
                Some(_) if group.len() >= crate::tune("GS", 6.0) as usize => return Ok(Finding::Nothing),
                Some(other) => group.push(other),
            }
        }
    }
}
