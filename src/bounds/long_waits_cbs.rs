//! Solves a whole instance by CBS, if it has few agents on long paths and they wait long, as in a large maze.
//!
//! The formula would need an MDD layer for each step of each wait. So CBS gets about as much work as those layers would
//! take, before they are written, and after that a share of the SAT solver's work.
//!
//! Invariant: its work depends on counts alone and not on the clock, so that a seed gives the same run.

use super::{Context, Finding, Group, GroupBound, Question, Technique};
use crate::cbs::GroupSearch;
use crate::pathfinding::World;
use crate::problem::{Objective, Stopped, Time, Watch};

/// CBS seldom finishes for more agents, and on shorter paths the layers are cheap.
const MOST_AGENTS: usize = 30;
const LEAST_MEAN_DISTANCE: u64 = 150;
/// CBS starts once the lemmas have forced waits of this many steps for each agent.
const LEAST_MEAN_WAIT: u64 = 2;
/// Its work, in labels of the single-agent search: so many for each step of the shortest paths, and one more for so
/// many propagations of the SAT solver.
const LABELS_PER_DISTANCE: u64 = 600;
const PROPAGATIONS_PER_LABEL: u64 = 2;
/// It reports its bound after this many labels.
const LABELS_PER_REPORT: u64 = 100_000;

pub(super) struct LongWaitsCbs<'a> {
    world: &'a World,
    watch: &'a Watch,
    base_cost: u64,
    /// The sum over all lemmas of the least wait that each forces.
    waited: u64,
    /// Made on first use, since it allocates arrays as large as the map.
    search: Option<GroupSearch<'a>>,
    /// The work that it has been given. It is `u64::MAX` once there is no more to do.
    labels: u64,
}

impl<'a> LongWaitsCbs<'a> {
    pub fn new(world: &'a World, watch: &'a Watch) -> Option<Self> {
        let (agents, base_cost) = (world.agent_count(), world.base_cost());
        let applies = world.rules().objective == Objective::SumOfCosts
            && agents <= MOST_AGENTS
            && base_cost >= LEAST_MEAN_DISTANCE * agents as u64;
        applies.then_some(Self { world, watch, base_cost, waited: 0, search: None, labels: 0 })
    }
}

impl Technique for LongWaitsCbs<'_> {
    fn answer(
        &mut self,
        question: Question<'_>,
        context: &mut Context<'_, '_>,
    ) -> Result<Option<Finding>, Stopped> {
        let Self { world, watch, base_cost, .. } = *self;
        if let Question::NewLemma(lemma) = question {
            let waits =
                lemma.iter().map(|&(agent, cost)| cost.saturating_sub(world.shortest(agent)));
            self.waited += u64::from(waits.min().unwrap_or(0));
        }
        let earned =
            LABELS_PER_DISTANCE * base_cost + context.propagations / PROPAGATIONS_PER_LABEL;
        let is_due = self.waited >= LEAST_MEAN_WAIT * world.agent_count() as u64
            && earned.saturating_sub(self.labels) >= LABELS_PER_REPORT;
        if !(is_due && matches!(question, Question::AllAgents { .. })) {
            return Ok(None);
        }
        self.labels += LABELS_PER_REPORT;
        let agents: Group = world.instance.agent_ids().collect();
        let search = self.search.get_or_insert_with(|| GroupSearch::new(world, 0, watch));
        if let Some(paths) = search.solve(&agents, self.labels)? {
            self.labels = u64::MAX;
            return Ok(Some(Finding::Group(GroupBound::solved(world, &agents, paths))));
        }
        // A group bound may share out its delay in any way, so the first agent gets all of it.
        let mut arrivals: Vec<Time> = agents.iter().map(|&agent| world.shortest(agent)).collect();
        arrivals[0] += search.bound().map_or(0, |bound| bound.saturating_sub(base_cost)) as Time;
        Ok(Some(Finding::Group(GroupBound::new(world, agents, arrivals))))
    }
}
