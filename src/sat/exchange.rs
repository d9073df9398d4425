//! What the SAT solvers of one portfolio tell each other, so that they split work rather than repeat
//! it.
//!
//! Invariant: what is posted is true of the instance, whatever the poster's formula and bound.
//! Nobody waits for a post, so a solver that is paused or gone holds up no other.

use super::lemmas::Lemma;
use crate::problem::{AgentId, Path};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

#[derive(Default)]
pub(crate) struct Exchange {
    members: AtomicUsize,
    first_paths_begun: AtomicUsize,
    /// Each is within its agent's first budget, which is the same in every solver.
    first_paths: Log<(AgentId, Path)>,
    lemmas: Log<Lemma>,
    /// Pairs that a solver had to link, so the others are likely to need them too.
    links: Log<[AgentId; 2]>,
}

/// Posts in their order, each with its author's number.
type Log<T> = Mutex<Vec<(usize, T)>>;

/// One solver's place at the exchange.
pub(super) struct Seat<'a> {
    exchange: &'a Exchange,
    number: usize,
    pub first_paths: Channel<'a, (AgentId, Path)>,
    pub lemmas: Channel<'a, Lemma>,
    pub links: Channel<'a, [AgentId; 2]>,
}

impl<'a> Seat<'a> {
    pub fn at(exchange: &'a Exchange) -> Self {
        let number = exchange.members.fetch_add(1, Relaxed);
        let first_paths = Channel { log: &exchange.first_paths, member: number, read: 0 };
        let lemmas = Channel { log: &exchange.lemmas, member: number, read: 0 };
        let links = Channel { log: &exchange.links, member: number, read: 0 };
        Self { exchange, number, first_paths, lemmas, links }
    }

    /// Tells the two solvers of each couple apart, so that they can work differently.
    pub fn is_odd(&self) -> bool {
        self.number % 2 == 1
    }

    /// A place in the order of first paths that no other solver gets.
    pub fn claim_first_path(&self) -> usize {
        self.exchange.first_paths_begun.fetch_add(1, Relaxed)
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
