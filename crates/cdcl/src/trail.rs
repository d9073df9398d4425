//! The partial assignment, in the order in which it was made.

use super::clauses::ClauseRef;
use mapf_sat_encodings::Lit;

/// Why a literal is true.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reason {
    /// A decision, an assumption or a unit clause.
    None,
    /// The other literal of a binary clause.
    Binary(Lit),
    Clause(ClauseRef),
}

#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub level: u32,
    pub reason: Reason,
}

#[derive(Default)]
pub(crate) struct Trail {
    /// For each literal: 1 if it is true, -1 if it is false.
    values: Vec<i8>,
    origins: Vec<Origin>,
    /// For each variable, what the clock said when it was last true.
    last_true: Vec<u32>,
    pub lits: Vec<Lit>,
    level_starts: Vec<usize>,
    /// How many of `lits` have been propagated.
    pub propagated: usize,
    clock: u32,
}

impl Trail {
    #[inline]
    pub fn add_variable(&mut self) -> Lit {
        self.values.extend([0, 0]);
        self.origins.push(Origin { level: 0, reason: Reason::None });
        self.last_true.push(0);
        Lit::positive(self.origins.len() as u32 - 1)
    }

    pub fn variable_count(&self) -> usize {
        self.origins.len()
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.values[lit.index()] > 0
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.values[lit.index()] < 0
    }

    #[inline]
    pub fn is_open(&self, lit: Lit) -> bool {
        self.values[lit.index()] == 0
    }

    #[inline]
    pub fn origin(&self, lit: Lit) -> Origin {
        self.origins[lit.variable() as usize]
    }

    #[inline]
    pub fn last_true(&self, lit: Lit) -> u32 {
        self.last_true[lit.variable() as usize]
    }

    #[inline]
    pub fn level(&self) -> u32 {
        self.level_starts.len() as u32
    }

    pub fn newest_level(&self) -> &[Lit] {
        &self.lits[self.level_starts.last().copied().unwrap_or(0)..]
    }

    #[inline(always)]
    pub fn assign(&mut self, lit: Lit, reason: Reason) {
        (self.values[lit.index()], self.values[(!lit).index()]) = (1, -1);
        if lit.is_positive() {
            self.last_true[lit.variable() as usize] = self.clock;
        }
        self.origins[lit.variable() as usize] = Origin { level: self.level(), reason };
        self.lits.push(lit);
    }

    /// Has these variables count as the most recently true.
    pub fn favour(&mut self, lits: &[Lit]) {
        self.clock = self.clock.saturating_add(1);
        lits.iter().for_each(|lit| self.last_true[lit.variable() as usize] = self.clock);
    }

    pub fn open_level(&mut self) {
        self.level_starts.push(self.lits.len());
    }

    /// `level` must be below the present one. `release` gets the variables that were true.
    pub fn backtrack(&mut self, level: u32, mut release: impl FnMut(u32)) {
        self.propagated = self.level_starts[level as usize];
        self.level_starts.truncate(level as usize);
        self.clock = self.clock.saturating_add(1);
        for lit in self.lits.drain(self.propagated..) {
            (self.values[lit.index()], self.values[(!lit).index()]) = (0, 0);
            if lit.is_positive() {
                release(lit.variable());
            }
        }
    }
}
