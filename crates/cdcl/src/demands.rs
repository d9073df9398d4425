//! The clauses that would fail if every unassigned variable were false. A presumed one meets a demand as
//! if it were true.
//!
//! Invariant: when [`Demands::next`] finds nothing after propagation, there are none. A clause with
//! at most one positive literal cannot be such a clause, since it would have propagated. Any other
//! becomes one only when the last of its negated variables turns true, so it is listed under each.

use super::clauses::{ClauseRef, Clauses};
use super::{presumptions::Presumptions, trail::Trail, watches::Watches};
use mapf_sat_encodings::Lit;
use std::cmp::Reverse;

const END: u32 = u32::MAX;

/// How many of the unconditional clauses, and of the trail's literals, are known to be content.
#[derive(Clone, Copy, Default)]
struct Progress {
    unconditional: usize,
    trail: usize,
}

/// What a decision is made from.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub trail: &'a Trail,
    pub clauses: &'a Clauses,
    pub watches: &'a Watches,
    pub presumptions: &'a Presumptions,
}

#[derive(Default)]
pub(crate) struct Demands {
    /// For each variable, its first entry.
    firsts: Vec<u32>,
    /// A clause and the variable's next entry.
    entries: Vec<(ClauseRef, u32)>,
    /// The clauses without a negative literal.
    unconditional: Vec<ClauseRef>,
    progress: Progress,
    /// The progress when each level was opened, which rests on lower levels alone.
    saved: Vec<Progress>,
}

impl Demands {
    #[inline]
    pub fn add_variable(&mut self) {
        self.firsts.push(END);
    }

    /// All of `lits` must be unassigned.
    #[inline]
    pub fn add(&mut self, lits: &[Lit], clause: ClauseRef) {
        let negative = lits.iter().filter(|lit| !lit.is_positive());
        match negative.clone().count() {
            0 => self.unconditional.push(clause),
            count if count + 1 >= lits.len() => {}
            _ => {
                for lit in negative {
                    let next = std::mem::replace(
                        &mut self.firsts[lit.variable() as usize],
                        self.entries.len() as u32,
                    );
                    self.entries.push((clause, next));
                }
            }
        }
    }

    /// Call it when a presumption ends, since a clause may have been content with that.
    pub fn look_again(&mut self) {
        self.progress = Progress::default();
        self.saved.fill(self.progress);
    }

    pub fn open_level(&mut self) {
        self.saved.push(self.progress);
    }

    pub fn backtrack(&mut self, level: u32) {
        self.progress = self.saved[level as usize];
        self.saved.truncate(level as usize);
    }

    /// A literal that meets a demand. The newest demands come first, so one path is finished before
    /// another is begun.
    pub fn next(&mut self, scene: Scene<'_>) -> Option<Lit> {
        let trail = scene.trail;
        if trail.level() > super::ASSUMPTION_LEVEL
            && let Some(lit) =
                trail.newest_level().iter().rev().find_map(|&lit| self.raised_by(lit, scene))
        {
            return Some(lit);
        }
        while let Some(&lit) = trail.lits.get(self.progress.trail) {
            if let Some(lit) = self.raised_by(lit, scene) {
                return Some(lit);
            }
            self.progress.trail += 1;
        }
        while let Some(&clause) = self.unconditional.get(self.progress.unconditional) {
            if let Some(lit) = scene.remedy(clause) {
                return Some(lit);
            }
            self.progress.unconditional += 1;
        }
        None
    }

    #[inline]
    fn raised_by(&self, lit: Lit, scene: Scene<'_>) -> Option<Lit> {
        let mut entry = if lit.is_positive() { self.firsts[lit.variable() as usize] } else { END };
        while let Some(&(clause, next)) = self.entries.get(entry as usize) {
            if let Some(lit) = scene.remedy(clause) {
                return Some(lit);
            }
            entry = next;
        }
        None
    }
}

impl Scene<'_> {
    /// If the clause would fail, an unassigned literal of it: one that ends no presumption if there is
    /// one, and of those the one that was most recently true.
    #[inline]
    fn remedy(self, clause: ClauseRef) -> Option<Lit> {
        let Self { trail, presumptions, .. } = self;
        let holds = |&lit: &Lit| match lit.is_positive() {
            true => trail.is_true(lit) || presumptions.has(lit) && trail.is_open(lit),
            false => !trail.is_false(lit),
        };
        let lits = self.clauses.lits(clause);
        if lits.iter().any(holds) {
            return None;
        }
        let open = lits.iter().copied().filter(|&lit| trail.is_open(lit));
        open.max_by_key(|&lit| (!self.ends_a_presumption(lit), trail.last_true(lit), Reverse(lit)))
    }

    #[inline]
    fn ends_a_presumption(self, lit: Lit) -> bool {
        let is_against = |implied: Lit| !implied.is_positive() && self.presumptions.has(implied);
        !self.presumptions.are_none() && self.watches.implied_by(lit).any(is_against)
    }
}
