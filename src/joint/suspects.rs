//! Proofs that no plan exists from a few agents among many: those that keep colliding.
//!
//! Invariant: a group without a plan has a collision within it however everybody is routed. So agents
//! are routed round one another again and again, and the groups that this never parts are exhausted.
//! Only exhaustion proves anything; the routes choose where to look.

use super::exhaustion::{MOST_ARRANGEMENTS, STATE_BYTES, Verdict, blame, exhaust};
use crate::pathfinding::{ConflictAvoidanceTable, Query, Search, World};
use crate::problem::{AgentId, FOREVER, Path, Stopped, Watch};
use rustc_hash::FxHashMap;
use std::{cmp::Reverse, collections::BTreeMap};

pub(super) const LARGEST_GROUP: usize = 6;
const ROUNDS: u32 = 14;
/// The arrangements that one search may try in the first round. Each round doubles them.
const FIRST_PATIENCE: usize = 2_000;
/// In a round, this many searches of each size of group may run out of patience.
const MOST_UNDECIDED: usize = 4;
/// In a round, this many groups of each size are grown.
const MOST_SEEDS: usize = 64;

struct Inquiry<'a> {
    world: &'a World,
    watch: &'a Watch,
    suspects: &'a [AgentId],
    paths: Vec<Path>,
    table: ConflictAvoidanceTable<'a>,
    search: Search,
    /// Agents that collide often are given a wider berth.
    weights: Vec<u32>,
    /// In how many rounds each pair has collided.
    rounds_colliding: BTreeMap<[AgentId; 2], u32>,
    /// The patience with which each group was searched; `usize::MAX` if it has a plan.
    tried: FxHashMap<Vec<AgentId>, usize>,
}

/// Posts a reason if it finds one within `memory` bytes. Finding none proves nothing.
pub(crate) fn prove_no_plan_for_a_few(
    world: &World,
    suspects: &[AgentId],
    memory: Option<u64>,
    watch: &Watch,
) -> Result<(), Stopped> {
    let mut inquiry = Inquiry {
        world,
        watch,
        suspects,
        paths: vec![Path::new(); world.agent_count()],
        table: ConflictAvoidanceTable::new(world),
        search: Search::new(watch),
        weights: vec![1; world.agent_count()],
        rounds_colliding: BTreeMap::new(),
        tried: FxHashMap::default(),
    };
    let affordable = memory.map_or(u64::MAX, |bytes| bytes / STATE_BYTES as u64);
    let most_patience = affordable.min(MOST_ARRANGEMENTS as u64) as usize;
    for round in 0..ROUNDS {
        inquiry.reroute(round)?;
        let (seeds, patience) = (inquiry.count_collisions(), FIRST_PATIENCE << round);
        if let Some(stuck) = inquiry.find_stuck(&seeds, patience.min(most_patience))? {
            let judge = |agents: &[AgentId]| inquiry.judge(agents, patience.min(most_patience));
            watch.post_no_plan(blame(&world.instance, stuck, judge)?);
            break;
        }
    }
    Ok(())
}

impl Inquiry<'_> {
    /// Gives each agent that collides the path that collides least, however long.
    fn reroute(&mut self, round: u32) -> Result<(), Stopped> {
        for &agent in self.suspects {
            self.watch.check()?;
            let path = &mut self.paths[agent.index()];
            if path.is_empty() || self.table.count_collisions(agent, path) > 0 {
                self.table.remove(agent, path);
                let query = Query {
                    free_cost: FOREVER - 1,
                    weights: &self.weights,
                    salt: round,
                    ..Query::new(self.world.journey(agent), &self.table)
                };
                *path = self.search.find(&query).unwrap_or_default();
                self.table.insert(agent, path);
            }
        }
        Ok(())
    }

    /// Returns the pairs that collide now, those that have done so most often first.
    fn count_collisions(&mut self) -> Vec<[AgentId; 2]> {
        let mut pairs = Vec::new();
        for &agent in self.suspects {
            self.table.collisions(agent, &self.paths[agent.index()], |collision| {
                pairs.extend((agent < collision.other).then_some([agent, collision.other]));
            });
        }
        pairs.sort_unstable();
        pairs.dedup();
        for &pair in &pairs {
            *self.rounds_colliding.entry(pair).or_default() += 1;
            pair.iter().for_each(|agent| self.weights[agent.index()] += 1);
        }
        pairs.sort_by_key(|pair| Reverse(self.rounds_colliding[pair]));
        pairs
    }

    /// Tries all the pairs, then each with one more agent, and so on. A group that outlasts the
    /// patience grows no further.
    fn find_stuck(
        &mut self,
        seeds: &[[AgentId; 2]],
        patience: usize,
    ) -> Result<Option<Vec<AgentId>>, Stopped> {
        let mut groups: Vec<Vec<AgentId>> = seeds.iter().map(Vec::from).collect();
        for _ in 2..=LARGEST_GROUP {
            let (mut solvable, mut undecided) = (Vec::new(), 0);
            for group in groups {
                match self.tried.get(&group) {
                    Some(&usize::MAX) => solvable.push(group),
                    Some(&before) if before >= patience => {}
                    _ if undecided == MOST_UNDECIDED => {}
                    _ => match self.judge(&group, patience)? {
                        Verdict::Stuck => return Ok(Some(group)),
                        Verdict::Solvable => {
                            self.tried.insert(group.clone(), usize::MAX);
                            solvable.push(group);
                        }
                        Verdict::Undecided => {
                            self.tried.insert(group, patience);
                            undecided += 1;
                        }
                    },
                }
            }
            let grown = solvable.into_iter().take(MOST_SEEDS).filter_map(|group| self.grow(group));
            groups = grown.collect();
        }
        Ok(None)
    }

    /// Adds the agent that has collided most with `group`. Among equals it takes the one that starts
    /// nearest to the group's goals, since an agent can take up room without ever being run into.
    fn grow(&self, mut group: Vec<AgentId>) -> Option<Vec<AgentId>> {
        let rounds_with = |other: AgentId| -> u32 {
            let pairs = group.iter().map(|&member| [member.min(other), member.max(other)]);
            pairs.filter_map(|pair| self.rounds_colliding.get(&pair)).sum()
        };
        let others = self.suspects.iter().filter(|other| !group.contains(other));
        let distance = |other: AgentId| {
            let start = self.world.journey(other).start;
            group.iter().map(|&member| self.world.journey(member).left(start)).min()
        };
        let other = *others.max_by_key(|&&other| (rounds_with(other), Reverse(distance(other))))?;
        group.insert(group.partition_point(|&member| member < other), other);
        Some(group)
    }

    fn judge(&self, agents: &[AgentId], patience: usize) -> Result<Verdict, Stopped> {
        let journeys = agents.iter().map(|&agent| self.world.journey(agent));
        exhaust(&self.world.instance, journeys, patience, self.watch)
    }
}
