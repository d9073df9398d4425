//! Solves a hard group by searching its joint states: with EPEA*, and in a small region from both ends as well.
//!
//! That work grows exponentially with the number of agents but hardly with their delay, which is the opposite of
//! the SAT solver's. `joint` has the searches and their papers.
//!
//! Invariant: the paths in a finding are an optimal plan for the group alone.

use super::{Context, Finding, Group, GroupBound, Question, Technique};
use crate::joint::{BidirectionalSearch, Bystanders, JointSearch, Reached};
use crate::pathfinding::World;
use crate::problem::{Stopped, Watch};
use rustc_hash::FxHashSet;

const MOST_AGENTS: usize = 12;
/// A joint state holds this many past steps of each agent at most.
const MOST_ROBUSTNESS: u16 = 8;
/// A search that needs more memory than this is given up for good.
const MOST_BYTES: usize = 128 << 20;
/// The two searches alternate, and EPEA* does this much work at a time.
const WORK_PER_SLICE: u64 = 1 << 18;
/// The bidirectional search then does this many times as much. Where it applies at all, it is the stronger.
const BIDIRECTIONAL_SHARE: u64 = 96;

struct Unfinished<'a> {
    group: Group,
    forward: JointSearch<'a>,
    bidirectional: Option<BidirectionalSearch<'a>>,
}

pub(super) struct GroupSearches<'a> {
    world: &'a World,
    watch: &'a Watch,
    /// The searches of the last two groups, the latest first. Each resumes if its group is asked about again.
    unfinished: Vec<Unfinished<'a>>,
    given_up: FxHashSet<Group>,
}

impl<'a> GroupSearches<'a> {
    pub fn new(world: &'a World, watch: &'a Watch) -> Self {
        Self { world, watch, unfinished: Vec::new(), given_up: FxHashSet::default() }
    }
}

impl Technique for GroupSearches<'_> {
    fn answer(
        &mut self,
        question: Question<'_>,
        context: &mut Context<'_, '_>,
    ) -> Result<Option<Finding>, Stopped> {
        let Question::HardGroup { group, work } = question else { return Ok(None) };
        let Self { world, watch, .. } = *self;
        // Joint states do not hold the time, which traffic, closures and deadlines would need.
        let applies =
            !world.instance.depends_on_the_clock() && world.rules().robust <= MOST_ROBUSTNESS;
        if !applies || group.len() > MOST_AGENTS || self.given_up.contains(group) {
            return Ok(None);
        }
        let resumed = self.unfinished.extract_if(.., |it| it.group == group).next();
        self.unfinished.truncate(1);
        let mut search = resumed.unwrap_or_else(|| Unfinished {
            group: group.into(),
            forward: JointSearch::new(world, group, watch),
            bidirectional: BidirectionalSearch::new(world, group, watch),
        });
        let Unfinished { forward, bidirectional, .. } = &mut search;
        // Among equally cheap plans, EPEA* prefers one that avoids the other agents' present paths.
        let others = Bystanders { paths: &context.candidate.table, weights: &[] };
        // EPEA* does less if the other search adds work of its own.
        let work = if bidirectional.is_some() { work / 3 } else { work };
        while forward.work() < work {
            let slice = (work - forward.work()).min(WORK_PER_SLICE);
            bidirectional.take_if(|it| it.bytes() > MOST_BYTES);
            let reached = match (forward.run(Some(others), slice)?, &mut *bidirectional) {
                (Reached::Bound(_), Some(other)) => other.run(slice * BIDIRECTIONAL_SHARE)?,
                (reached, _) => reached,
            };
            match reached {
                Reached::Bound(_) if forward.bytes() < MOST_BYTES => {}
                Reached::Plan(_, paths) => {
                    return Ok(Some(Finding::Group(GroupBound::solved(world, group, paths))));
                }
                // Either memory has run out or the group has no plan. `joint::no_plan` reports the latter.
                _ => {
                    self.given_up.insert(search.group);
                    return Ok(None);
                }
            }
        }
        self.unfinished.insert(0, search);
        Ok(None)
    }
}
