//! Solves a hard group by CBS, where its agents must wait long on a large map.
//!
//! A long wait takes many MDD layers, so it makes each conflict of the SAT solver expensive. For CBS with corridor
//! and target reasoning it is a single split.
//!
//! Invariant: the paths in a finding are an optimal plan for the group alone.

use super::{Context, Finding, GroupBound, Question, Technique, effort::Region};
use crate::cbs::GroupSearch;
use crate::pathfinding::World;
use crate::problem::{Objective, Stopped, Watch};

/// CBS seldom finishes for a larger group.
const MOST_AGENTS: usize = 20;
/// A group is tried if its agents' budgets allow at least this mean delay.
const LONG_WAIT: u64 = 8;
/// CBS may expand one label of its single-agent search for this many propagations of the SAT solver. That holds
/// its time, over all groups together, to a share of the solver's.
const PROPAGATIONS_PER_LABEL: u64 = 6;

pub(super) struct GroupCbs<'a> {
    world: &'a World,
    watch: &'a Watch,
    /// `group_after=0` asks for group bounds wherever they can be had.
    tries_every_group: bool,
    /// Made on first use, since it allocates arrays as large as the map.
    search: Option<GroupSearch<'a>>,
}

impl<'a> GroupCbs<'a> {
    pub fn new(world: &'a World, group_after: u32, watch: &'a Watch) -> Self {
        Self { world, watch, tries_every_group: group_after == 0, search: None }
    }
}

impl Technique for GroupCbs<'_> {
    fn answer(
        &mut self,
        question: Question<'_>,
        context: &mut Context<'_, '_>,
    ) -> Result<Option<Finding>, Stopped> {
        let Question::HardGroup { group, work } = question else { return Ok(None) };
        let Self { world, watch, .. } = *self;
        let delay: u64 = group.iter().map(|&it| u64::from(context.candidate.delay(it))).sum();
        // In a small region the joint search does better.
        let waits_long =
            delay >= LONG_WAIT * group.len() as u64 && Region::of(world, group[0]).is_none();
        let applies =
            world.rules().objective == Objective::SumOfCosts && group.len() <= MOST_AGENTS;
        if !applies || !(waits_long || self.tries_every_group) {
            return Ok(None);
        }
        let search = self.search.get_or_insert_with(|| GroupSearch::new(world, 0, watch));
        let spare = if self.tries_every_group { work } else { 0 };
        let paths = search.solve(group, context.propagations / PROPAGATIONS_PER_LABEL + spare)?;
        Ok(paths.map(|paths| Finding::Group(GroupBound::solved(world, group, paths))))
    }
}
