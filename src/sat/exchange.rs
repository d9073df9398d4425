//! What the SAT solvers of one portfolio tell each other, so that they split work rather than repeat it.
//!
//! Invariant: what is posted is true of the instance, whatever the formula and bound of the solver that posts it.
//! Nobody waits for a post, so a solver that is paused or has ended holds up no other.

use crate::bounds::Lemma;
use crate::pathfinding::{CandidatePlan, Pair, World};
use crate::problem::{AgentId, Path, Stopped, Watch};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

#[derive(Default)]
pub(crate) struct Exchange {
    /// The memory that the Lagrangian bound may take, if there is a limit.
    spare_bytes: Option<u64>,
    members: AtomicUsize,
    /// How many agents' first paths some solver has begun to plan.
    first_paths_begun: AtomicUsize,
    /// Each is within its agent's first budget, which is the same in every solver.
    first_paths: Log<(AgentId, Path)>,
    lemmas: Log<Lemma>,
    /// Pairs that a solver had to encode, so the others are likely to need them too.
    pairs: Log<Pair>,
}

/// Posts in their order, each with the number of the member that made it.
type Log<T> = Mutex<Vec<(usize, T)>>;

/// One solver's access to the exchange.
pub(super) struct Member<'a> {
    exchange: &'a Exchange,
    number: usize,
    pub lemmas: Channel<'a, Lemma>,
    pub pairs: Channel<'a, Pair>,
}

impl Exchange {
    pub fn new(spare_bytes: Option<u64>) -> Self {
        Self { spare_bytes, ..Self::default() }
    }

    pub(super) fn join(&self) -> Member<'_> {
        let member = self.members.fetch_add(1, Relaxed);
        let lemmas = Channel { log: &self.lemmas, member, read: 0 };
        let pairs = Channel { log: &self.pairs, member, read: 0 };
        Member { exchange: self, number: member, lemmas, pairs }
    }
}

impl Member<'_> {
    /// Solvers with odd numbers make some choices the other way, so that two threads do different work.
    pub fn is_odd(&self) -> bool {
        self.number % 2 == 1
    }

    /// The memory that this solver may spend on the Lagrangian bound. Only the first has any, since a second would
    /// repeat its work.
    pub fn spare_bytes(&self) -> u64 {
        if self.number == 0 { self.exchange.spare_bytes.unwrap_or(u64::MAX) } else { 0 }
    }

    /// Gives every agent a path that avoids the others where that costs nothing. The solvers split the agents.
    pub fn plan_first_paths(
        &self,
        world: &World,
        candidate: &mut CandidatePlan<'_>,
        watch: &Watch,
    ) -> Result<(), Stopped> {
        let mut paths = Channel { log: &self.exchange.first_paths, member: self.number, read: 0 };
        let mut agents: Vec<AgentId> = world.instance.agent_ids().collect();
        // Short paths go first. They have the least choice, and the long ones must go round their goals.
        agents.sort_by_key(|&agent| world.journey(agent).shortest());
        loop {
            watch.check()?;
            paths.news().into_iter().for_each(|(agent, path)| candidate.set_path(agent, path));
            let next = self.exchange.first_paths_begun.fetch_add(1, Relaxed);
            let Some(&agent) = agents.get(next) else { break };
            candidate.replan(agent, &[]);
            paths.post((agent, candidate.path(agent).to_vec()));
        }
        // Other solvers may still be at work on the last few, and we do not wait for them.
        agents.retain(|&agent| candidate.path(agent).is_empty());
        agents.into_iter().for_each(|agent| candidate.replan(agent, &[]));
        Ok(())
    }
}

pub(super) struct Channel<'a, T> {
    log: &'a Log<T>,
    member: usize,
    read: usize,
}

impl<T: Clone> Channel<'_, T> {
    pub fn post(&self, item: T) {
        self.log.lock().unwrap_or_else(PoisonError::into_inner).push((self.member, item));
    }

    /// What the others have posted since the last call.
    pub fn news(&mut self) -> Vec<T> {
        let log = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        let unread = &log[std::mem::replace(&mut self.read, log.len())..];
        let from_others = unread.iter().filter(|(author, _)| *author != self.member);
        from_others.map(|(_, item)| item.clone()).collect()
    }
}
