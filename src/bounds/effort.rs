//! Decides which groups are hard enough to deserve a bound of their own, and how much work they get.
//!
//! The SAT solver's conflicts are counted towards the agents of the core that they led to. A group is asked about
//! when its count reaches `group_after`, and again each time that the count has doubled.
//!
//! Invariant: the work that a group is offered is in proportion to its count. So a technique that finds nothing
//! slows the solver down by no more than a constant factor.

use super::{Context, Group};
use crate::pathfinding::{Pair, World};
use crate::problem::AgentId;
use rustc_hash::{FxHashMap, FxHashSet};

/// The units of joint-search work that a group is offered for each conflict. They take about a third as long as the
/// conflict itself.
const WORK_PER_CONFLICT: u64 = 1000;
/// No technique is of use for a larger group.
pub(super) const LARGEST_GROUP: usize = 128;

/// A connected part of the map with fewer vertices than this is a *region*.
const MOST_REGION_VERTICES: usize = 256;
/// In a region with at most this many arrangements of its agents, a joint search of the whole region is cheap.
/// So conflicts among any of those agents are counted towards the whole region only.
const SMALL_REGION_STATES: f64 = 1e7;
/// Up to this many, conflicts are counted towards both the whole region and the agents involved.
const MEDIUM_REGION_STATES: f64 = 1e10;
/// A joint search is likely to succeed in such a region, so each conflict counts this many times there.
const REGION_WEIGHT: u64 = 3;

#[derive(Clone)]
pub(super) struct Region {
    agents: Group,
    /// The number of ways to place those agents on the region's sites.
    states: f64,
}

impl Region {
    /// The part of the map that `agent` is on, unless that is too large to be a region.
    pub fn of(world: &World, agent: AgentId) -> Option<Self> {
        let (instance, graph) = (&world.instance, world.instance.graph());
        let (mut seen, mut pending) = (FxHashSet::default(), vec![instance.agent(agent).start]);
        while let Some(vertex) = pending.pop() {
            if seen.len() == MOST_REGION_VERTICES {
                return None;
            } else if seen.insert(vertex) {
                pending.extend(graph.successors(vertex).iter().chain(graph.predecessors(vertex)));
            }
        }
        let agents: Group =
            instance.agent_ids().filter(|&it| seen.contains(&instance.agent(it).start)).collect();
        let sites: FxHashSet<_> = seen.iter().map(|&vertex| graph.site(vertex)).collect();
        let states = (1..=sites.len()).rev().take(agents.len()).map(|free| free as f64).product();
        Some(Self { agents, states })
    }
}

#[derive(Default)]
struct Effort {
    conflicts: u64,
    /// What `conflicts` was when the group was last asked about.
    at_last_question: u64,
}

pub(super) struct Efforts<'a> {
    world: &'a World,
    least_conflicts: u64,
    regions: FxHashMap<AgentId, Option<Region>>,
    by_group: FxHashMap<Group, Effort>,
    /// The groups whose optimum is known. Further conflicts among their agents must be due to another agent, so
    /// they count towards a larger group. That group is stored here once it has been chosen.
    solved: FxHashMap<Group, Option<Group>>,
}

impl<'a> Efforts<'a> {
    pub fn new(world: &'a World, least_conflicts: u32) -> Self {
        let (regions, by_group, solved) = Default::default();
        Self { world, least_conflicts: least_conflicts.into(), regions, by_group, solved }
    }

    /// The sets of agents that conflicts among `blamed` count towards, each with the number to count.
    pub fn accountable(&mut self, blamed: &[AgentId], conflicts: u64) -> Vec<(Vec<AgentId>, u64)> {
        let own = (blamed.to_vec(), conflicts);
        match self.regions.entry(blamed[0]).or_insert_with(|| Region::of(self.world, blamed[0])) {
            Some(Region { agents, states }) if *states <= MEDIUM_REGION_STATES => {
                let whole = (agents.clone(), REGION_WEIGHT * conflicts);
                let only_whole = *states <= SMALL_REGION_STATES || agents == blamed;
                if only_whole { vec![whole] } else { vec![whole, own] }
            }
            _ => vec![own],
        }
    }

    /// Counts `conflicts` towards the group of `agents`. If it is now time to ask about that group, returns it with
    /// the work that it may have.
    pub fn record(
        &mut self,
        agents: Vec<AgentId>,
        conflicts: u64,
        context: &Context<'_, '_>,
    ) -> Option<(Group, u64)> {
        let mut group = context.adopted.merged_with(agents);
        while let Some(larger) = self.solved.get_mut(&group) {
            let chosen =
                larger.clone().or_else(|| with_closest(&group, &(context.related_pairs)()));
            group = larger.insert(context.adopted.merged_with(chosen?)).clone();
        }
        if group.len() > LARGEST_GROUP {
            return None;
        }
        let effort = self.by_group.entry(group.clone()).or_default();
        effort.conflicts += conflicts;
        if effort.conflicts < self.least_conflicts.max(2 * effort.at_last_question) {
            return None;
        }
        effort.at_last_question = effort.conflicts;
        Some((group, effort.conflicts.saturating_mul(WORK_PER_CONFLICT)))
    }

    pub fn mark_solved(&mut self, group: Group) {
        self.solved.insert(group, None);
    }
}

/// The agents outside `group` that are paired with one inside it, once for each such pair.
pub(super) fn neighbours(group: &[AgentId], pairs: &[Pair]) -> impl Iterator<Item = AgentId> {
    pairs.iter().filter_map(|pair| match pair.map(|agent| group.binary_search(&agent).is_ok()) {
        [true, false] => Some(pair[1]),
        [false, true] => Some(pair[0]),
        _ => None,
    })
}

/// `group` and the one outside agent that is paired with the most of its members.
fn with_closest(group: &[AgentId], pairs: &[Pair]) -> Option<Vec<AgentId>> {
    let mut others: Vec<AgentId> = neighbours(group, pairs).collect();
    others.sort_unstable();
    let closest = others.chunk_by(|a, b| a == b).max_by_key(|run| run.len())?;
    Some([group, &closest[..1]].concat())
}
