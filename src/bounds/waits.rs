//! Turns the lemmas about one or two agents into a group bound, where those agents must wait very long.
//!
//! Under a large `--robust` a wait can last thousands of steps, and cores would add them one at a time.
//!
//! Invariant: the arrivals in a finding are the cheapest that satisfy every lemma about just those agents.

use super::{Context, Finding, Group, GroupBound, Question, Technique};
use crate::pathfinding::World;
use crate::problem::{AgentId, Stopped, Time};
use rustc_hash::FxHashMap;

pub(super) struct Waits<'a> {
    world: &'a World,
    /// A delay up to this is left to the cores.
    longest_short_wait: u32,
    /// For each group, the costs in each lemma about exactly that group.
    lemmas: FxHashMap<Group, Vec<Vec<Time>>>,
}

impl<'a> Waits<'a> {
    pub fn new(world: &'a World, longest_short_wait: u32) -> Self {
        Self { world, longest_short_wait, lemmas: FxHashMap::default() }
    }

    /// `None` for more than two agents.
    fn cheapest_arrivals(&self, agents: &[AgentId]) -> Option<Vec<Time>> {
        let about = |agents: &[AgentId]| self.lemmas.get(agents).into_iter().flatten();
        let least = |agent| {
            about(&[agent]).map(|it| it[0]).fold(self.world.journey(agent).shortest(), Time::max)
        };
        match *agents {
            [only] => Some(vec![least(only)]),
            [a, b] => {
                // Each arrival of the first agent satisfies some lemmas, and the second must satisfy the rest.
                let firsts = about(agents).map(|costs| costs[0].max(least(a))).chain([least(a)]);
                let both = firsts.map(|first| {
                    let left = about(agents).filter(|costs| costs[0] > first);
                    vec![first, left.map(|costs| costs[1]).fold(least(b), Time::max)]
                });
                both.min_by_key(|arrivals| self.world.rules().total(arrivals.iter().copied()))
            }
            _ => None,
        }
    }
}

impl Technique for Waits<'_> {
    fn answer(
        &mut self,
        question: Question<'_>,
        context: &mut Context<'_, '_>,
    ) -> Result<Option<Finding>, Stopped> {
        let Question::NewLemma(lemma) = question else { return Ok(None) };
        let mut lemma = lemma.clone();
        lemma.sort_unstable();
        let (agents, costs): (Group, _) = lemma.into_iter().unzip();
        self.lemmas.entry(agents.clone()).or_default().push(costs);
        let group = context.adopted.merged_with(agents);
        let bound = self.cheapest_arrivals(&group).map(|it| GroupBound::new(self.world, group, it));
        let pays = |it: &GroupBound| {
            it.delay > self.longest_short_wait && it.delay >= context.adopted.delay_replaced_by(it)
        };
        Ok(bound.filter(pays).map(Finding::Group))
    }
}
