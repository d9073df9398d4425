//! Finds lemmas by a short run of CBS over a few agents.
//!
//! Where one agent must wait hundreds of steps for another, a lemma says so at once. The formula would need that
//! many MDD layers of both agents, and a core for each step.
//!
//! Invariant: a lemma holds in every plan, and the candidate plan's present budgets violate it.

use super::{Context, Finding, Lemma, Question, Technique};
use crate::cbs::{GroupSearch, Verdict};
use crate::pathfinding::{CandidatePlan, GroupPlan, Pair, World};
use crate::problem::{AgentId, Stopped, Time, Watch};
use std::time::Duration;

/// The most agents and constraint-tree nodes that one search may have.
struct SearchLimits {
    agents: usize,
    nodes: u64,
}

impl SearchLimits {
    /// The more MDD layers a lemma could save, the more search it is worth.
    fn to_save(layers: u32) -> Self {
        match layers {
            0..=2 => Self { agents: 2, nodes: 6 },
            3..=12 => Self { agents: 3, nodes: 20 },
            _ => Self { agents: 6, nodes: 60 },
        }
    }
}

pub(super) struct Lemmas<'a> {
    search: GroupSearch<'a>,
    are_certified: bool,
    watch: &'a Watch,
    count: u64,
    time_spent: Duration,
}

impl Technique for Lemmas<'_> {
    fn answer(
        &mut self,
        question: Question<'_>,
        context: &mut Context<'_, '_>,
    ) -> Result<Option<Finding>, Stopped> {
        let Question::Collision { pair, missing_layers } = question else { return Ok(None) };
        let stopwatch = self.watch.stopwatch();
        let finding =
            self.search(pair, &SearchLimits::to_save(missing_layers), context.candidate)?;
        self.count += u64::from(matches!(finding, Some(Finding::Lemma(_))));
        self.time_spent += stopwatch();
        self.watch.post_stats(|stats| {
            stats.count("lemmas", self.count);
            stats.time("lemma_seconds", self.time_spent);
        });
        Ok(finding)
    }
}

impl<'a> Lemmas<'a> {
    pub fn new(world: &'a World, seed: u64, are_certified: bool, watch: &'a Watch) -> Self {
        let search = GroupSearch::new(world, seed, watch);
        Self { search, are_certified, watch, count: 0, time_spent: Duration::ZERO }
    }

    /// Asks whether the pair, alone on the map, can keep its budgets. If it can, its paths go into the candidate
    /// plan, one agent that they collide with joins the group, and the question is asked again.
    fn search(
        &mut self,
        pair: Pair,
        limits: &SearchLimits,
        candidate: &mut CandidatePlan<'_>,
    ) -> Result<Option<Finding>, Stopped> {
        let mut group = pair.to_vec();
        while group.len() <= limits.agents {
            let budgets: Vec<Time> = group.iter().map(|it| candidate.budgets[it.index()]).collect();
            let known = |agent| candidate.path(agent);
            let paths = match self.search.judge(&group, &budgets, known, limits.nodes)? {
                Verdict::Overruns(lemma) if self.are_certified => {
                    return Ok(Some(Finding::Lemma(easy_to_prove(&lemma, &group, candidate))));
                }
                Verdict::Overruns(lemma) => return Ok(Some(Finding::Lemma(lemma))),
                Verdict::Fits(paths) if limits.agents > 2 => paths,
                _ => break,
            };
            candidate.fit_in(GroupPlan { agents: &group, paths: &paths });
            let rounds_in_the_way = |&other: &AgentId| {
                pair.map(|member| candidate.rounds_colliding(member, other)).iter().sum::<usize>()
            };
            match candidate.in_the_way(&group).into_iter().max_by_key(rounds_in_the_way) {
                Some(other) => group.push(other),
                None => return Ok(Some(Finding::Repaired)),
            }
        }
        Ok(None)
    }
}

/// Weakens a lemma so that its proof in a certificate stays short.
///
/// That proof has an MDD layer for each step of delay of each agent in `group`, so every one of them needs a
/// cost in the lemma. For now the bound gains only the smallest excess of a cost over its budget. So no cost is
/// set much further above its budget than that.
fn easy_to_prove(lemma: &Lemma, group: &[AgentId], candidate: &CandidatePlan<'_>) -> Lemma {
    let budget = |agent: AgentId| candidate.budgets[agent.index()];
    let gain = lemma.iter().map(|&(agent, cost)| cost - budget(agent)).min().unwrap_or(1);
    let capped = group.iter().map(|&agent| {
        let most = budget(agent) + gain + candidate.delay(agent) / 2 + 2;
        (agent, lemma.iter().find(|it| it.0 == agent).map_or(most, |it| it.1.min(most)))
    });
    capped.collect()
}
