//! The clauses that do not fit in a watcher.
//!
//! Invariant: a clause's first two literals are the watched ones. Learnt clauses have an array of
//! their own, so forgetting some never touches the much larger formula.

use super::{log::StepId, trail::Trail, watches::Watches};
use mapf_sat_encodings::Lit;

const FIRST_LEARNT_LIMIT: usize = 8000;
const LEARNT_LIMIT_STEP: usize = 300;
/// A clause over two decision levels counts as used this many conflicts later; one over more, less.
const GLUE_BONUS: u64 = 30_000;

/// A position in one of the two arrays; the lowest bit says which.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct ClauseRef(u32);

impl ClauseRef {
    /// In a watcher: the clause is the watched literal and the blocker.
    pub const BINARY: Self = Self(u32::MAX - 1);

    #[inline]
    pub fn is_learnt(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    fn place(self) -> (usize, usize) {
        (self.0 as usize & 1, self.0 as usize >> 1)
    }
}

struct Learnt {
    clause: ClauseRef,
    glue: u32,
    /// How many clauses had been learnt when it last took part in a conflict.
    last_used: u64,
    /// Meaningless without a log.
    step: StepId,
}

#[derive(Default)]
pub(crate) struct Clauses {
    /// Given and learnt. The slot before a clause's literals holds its length, and the one before
    /// that, for a learnt clause, its place in `learnt`.
    arrays: [Vec<Lit>; 2],
    learnt: Vec<Learnt>,
    ever_learnt: u64,
    pub purges: usize,
}

impl Clauses {
    #[inline]
    fn store(&mut self, array: usize, lits: &[Lit]) -> Option<ClauseRef> {
        let start = self.arrays[array].len() + 1;
        self.arrays[array].push(Lit::positive(lits.len() as u32));
        self.arrays[array].extend(lits);
        (start < 1 << 30).then_some(ClauseRef((start << 1 | array) as u32))
    }

    /// `None` if there is no room.
    #[inline]
    pub fn add_given(&mut self, lits: &[Lit]) -> Option<ClauseRef> {
        self.store(0, lits)
    }

    pub fn add_learnt(&mut self, lits: &[Lit], glue: u32, step: StepId) -> Option<ClauseRef> {
        self.ever_learnt += 1;
        self.keep(lits, glue, self.ever_learnt, step)
    }

    fn keep(&mut self, lits: &[Lit], glue: u32, last_used: u64, step: StepId) -> Option<ClauseRef> {
        self.arrays[1].push(Lit::positive(self.learnt.len() as u32));
        let clause = self.store(1, lits)?;
        self.learnt.push(Learnt { clause, glue, last_used, step });
        Some(clause)
    }

    #[inline]
    pub fn lits(&self, clause: ClauseRef) -> &[Lit] {
        let (array, start) = clause.place();
        let array = &self.arrays[array];
        &array[start..start + array[start - 1].variable() as usize]
    }

    #[inline]
    pub fn lits_mut(&mut self, clause: ClauseRef) -> &mut [Lit] {
        let (array, start) = clause.place();
        let array = &mut self.arrays[array];
        let len = array[start - 1].variable() as usize;
        &mut array[start..start + len]
    }

    #[inline]
    pub fn note_use(&mut self, clause: ClauseRef) {
        if clause.is_learnt() {
            let index = self.learnt_index(clause);
            self.learnt[index].last_used = self.ever_learnt;
        }
    }

    #[inline]
    fn learnt_index(&self, clause: ClauseRef) -> usize {
        self.arrays[1][clause.place().1 - 2].variable() as usize
    }

    /// Of a learnt clause.
    pub fn step(&self, clause: ClauseRef) -> StepId {
        self.learnt[self.learnt_index(clause)].step
    }

    pub fn has_too_many_learnt(&self) -> bool {
        self.learnt.len() > FIRST_LEARNT_LIMIT + self.purges * LEARNT_LIMIT_STEP
    }

    /// Keeps the half of the learnt clauses that was most recently in use. Only at level 0, where
    /// no reason is ever read.
    pub fn forget_some(&mut self, watches: &mut Watches, trail: &Trail) {
        let mut watched: Vec<Lit> =
            self.learnt.iter().flat_map(|learnt| &self.lits(learnt.clause)[..2]).copied().collect();
        watched.sort_unstable();
        watched.dedup();
        watched.into_iter().for_each(|lit| watches.detach_learnt(lit));
        let mut old =
            Self { arrays: [Vec::new(), std::mem::take(&mut self.arrays[1])], ..Self::default() };
        old.learnt = std::mem::take(&mut self.learnt);
        old.learnt.sort_by_key(|learnt| {
            learnt.last_used + GLUE_BONUS / u64::from(learnt.glue.max(2) - 1)
        });
        for learnt in &old.learnt[old.learnt.len() / 2..] {
            let lits = old.lits(learnt.clause);
            if !lits.iter().any(|&lit| trail.is_true(lit))
                && let Some(clause) = self.keep(lits, learnt.glue, learnt.last_used, learnt.step)
            {
                watches.attach(lits[0], lits[1], clause);
            }
        }
        self.purges += 1;
    }
}
