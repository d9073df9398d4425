//! Mutex pruning: removes nodes from the MDDs of a lemma's agents until one is empty, or none can lose more.
//!
//! A node is pruned if traffic is on it, if an agent must have parked on it, or if it is mutex with a whole
//! level of another agent's MDD. A narrower MDD has new mutexes, so pruning goes on in rounds. That finds what
//! no pair shows alone: one agent holds up a second, which then meets a third.
//!
//! Invariant: a round's MDDs depend only on the nodes that earlier rounds have pruned.

use super::lemmas::Deadlines;
use super::term::Node;
use crate::mdd::{Mdd, MddBuilder, Mutexes};
use crate::pathfinding::{Constraints, World};
use crate::problem::{AgentId, Stopped, Time, Vertex, Watch};
use rustc_hash::{FxHashMap, FxHashSet};
use std::{cell::OnceCell, collections::VecDeque};

/// The most pairs of nodes that are looked at in all rounds together.
const MOST_PAIRS: usize = 1 << 33;
const MOST_ROUNDS: usize = 100;

/// One agent's MDD at one stage of the pruning. It is kept because the proof of a round needs that round's MDDs.
pub(super) struct Snapshot {
    pub agent: AgentId,
    pub mdd: Mdd,
    nodes: OnceCell<FxHashSet<(Vertex, Time)>>,
}

impl Snapshot {
    pub fn level(&self, time: Time) -> impl Iterator<Item = Node> {
        self.mdd.level(time).iter().map(move |&vertex| Node { agent: self.agent, vertex, time })
    }

    pub fn has(&self, node: Node) -> bool {
        let all = || (0..=self.mdd.depth()).flat_map(|time| self.level(time));
        let nodes = self.nodes.get_or_init(|| all().map(|it| (it.vertex, it.time)).collect());
        nodes.contains(&(node.vertex, node.time))
    }
}

/// The two MDDs that one round compares, as indices into [`MutexPruning::snapshots`].
pub(super) type Round = [usize; 2];

pub(super) struct MutexPruning<'a> {
    world: &'a World,
    pub lemma: Deadlines,
    pub snapshots: Vec<Snapshot>,
    /// The nodes that mutexes have pruned, each with its own snapshot and then the other's.
    pub pruned: FxHashMap<Node, Round>,
    /// The agent whose MDD is empty, with its deadline.
    pub emptied: Option<(AgentId, Time)>,
    /// Whether no two MDDs were too large for mutexes.
    pub has_tried_all_pairs: bool,
}

impl<'a> MutexPruning<'a> {
    pub fn of(world: &'a World, lemma: &Deadlines, watch: &Watch) -> Result<Self, Stopped> {
        let (snapshots, pruned, emptied) = Default::default();
        let mut pruning = Self {
            world,
            lemma: lemma.clone(),
            snapshots,
            pruned,
            emptied,
            has_tried_all_pairs: true,
        };
        let mut builder = MddBuilder::new(watch);
        let latest = lemma.iter().map(|&member| pruning.snap(member, &mut builder));
        let Some(mut latest) = latest.collect::<Option<Vec<usize>>>() else { return Ok(pruning) };
        let all_pairs = (0..lemma.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
        let (mut pending, mut pairs_left) = (VecDeque::from_iter(all_pairs.clone()), MOST_PAIRS);
        for _ in 0..MOST_ROUNDS {
            let Some(pair) = pending.pop_front() else { break };
            let round = pair.map(|member| latest[member]);
            let mdds = round.map(|snapshot| &pruning.snapshots[snapshot].mdd);
            let levels = 1..=mdds[0].depth().min(mdds[1].depth());
            let size: usize = levels.map(|t| mdds[0].level(t).len() * mdds[1].level(t).len()).sum();
            if size > pairs_left.min(MOST_PAIRS / 4) || !Mutexes::are_affordable(mdds) {
                pruning.has_tried_all_pairs = false;
                continue;
            }
            pairs_left -= size;
            let mutexes = Mutexes::propagate(world.graph(), mdds, watch)?;
            let pruned = [0, 1].map(|side| pruning.first_pruned(&mutexes, round, side));
            for (side, nodes) in pruned.into_iter().enumerate().filter(|it| !it.1.is_empty()) {
                let round = [round[side], round[1 - side]];
                pruning.pruned.extend(nodes.into_iter().map(|node| (node, round)));
                let Some(narrower) = pruning.snap(lemma[pair[side]], &mut builder) else {
                    return Ok(pruning);
                };
                latest[pair[side]] = narrower;
                for other in all_pairs.clone().filter(|other| other.contains(&pair[side])) {
                    pending.extend((!pending.contains(&other)).then_some(other));
                }
            }
        }
        Ok(pruning)
    }

    /// The agent that has parked on `node`'s site by then, with its deadline.
    pub fn parked_on(&self, node: Node) -> Option<(AgentId, Time)> {
        let (site, margin) = (self.world.graph().site(node.vertex), self.world.rules().robust);
        self.lemma.iter().copied().find(|&(agent, deadline)| {
            agent != node.agent
                && deadline <= node.time + Time::from(margin)
                && self.world.journey(agent).parks_on() == Some(site)
        })
    }

    /// `None` if the agent's MDD is empty.
    fn snap(
        &mut self,
        (agent, deadline): (AgentId, Time),
        builder: &mut MddBuilder,
    ) -> Option<usize> {
        let journey = self.world.journey(agent).untimed();
        let is_open = |vertex, time| {
            let (node, may_be_gone) =
                (Node { agent, vertex, time }, !journey.stays && time > journey.shortest());
            let is_clear = may_be_gone || self.world.is_clear(journey.graph.site(vertex), time);
            is_clear && !self.pruned.contains_key(&node) && self.parked_on(node).is_none()
        };
        let Some(mdd) = builder.build_where(journey, Constraints::NONE, deadline, is_open) else {
            self.emptied = Some((agent, deadline));
            return None;
        };
        self.snapshots.push(Snapshot { agent, mdd, nodes: OnceCell::new() });
        Some(self.snapshots.len() - 1)
    }

    /// The first nodes on each path that this round prunes from the MDD on `side`. Nodes behind them become
    /// unreachable anyway, and proving those by mutexes would take more steps.
    fn first_pruned(&self, mutexes: &Mutexes<'_>, round: Round, side: usize) -> Vec<Node> {
        let Snapshot { agent, mdd, .. } = &self.snapshots[round[side]];
        // An agent that vanishes may be on no node of a later level.
        let journeys = round.map(|snapshot| self.world.journey(self.snapshots[snapshot].agent));
        let vanishing = journeys.iter().filter(|journey| !journey.stays);
        let last = vanishing.map(|journey| journey.shortest()).min().unwrap_or(Time::MAX);
        let first = mutexes.first_pruned(side).into_iter().filter(|&(time, _)| time <= last);
        first.map(|(time, at)| Node { agent: *agent, vertex: mdd.level(time)[at], time }).collect()
    }
}
