//! Chains of variables that count as true without being assigned.
//!
//! A chain is a path that the caller already has. From one call to the next most paths stay as they
//! are, and to presume one costs far less than to decide and propagate each of its nodes.
//!
//! Invariant: what is presumed of a chain is a prefix of it, and in a model none of that is false.
//! Presumptions only spare decisions, so no learnt clause or core rests on one.

use super::trail::Trail;
use mapf_sat_encodings::Lit;
use std::ops::Range;

#[derive(Default)]
pub(crate) struct Presumptions {
    /// For each variable, as far as any has been presumed.
    is_presumed: Vec<bool>,
    lits: Vec<Lit>,
    /// The part of `lits` that is still presumed of each chain.
    chains: Vec<Range<usize>>,
}

impl Presumptions {
    /// Whether `lit`'s variable is presumed.
    #[inline]
    pub fn has(&self, lit: Lit) -> bool {
        self.is_presumed.get(lit.variable() as usize).is_some_and(|&is| is)
    }

    pub fn are_none(&self) -> bool {
        self.lits.is_empty()
    }

    /// The literals must be positive, and no two the same.
    pub fn replace(&mut self, chains: &[&[Lit]], trail: &Trail) {
        self.lits.drain(..).for_each(|lit| self.is_presumed[lit.variable() as usize] = false);
        self.chains.clear();
        self.is_presumed.resize(trail.variable_count(), false);
        for &chain in chains {
            self.chains.push(self.lits.len()..self.lits.len() + chain.len());
            self.lits.extend(chain);
        }
        self.lits.iter().for_each(|lit| self.is_presumed[lit.variable() as usize] = true);
    }

    /// Ends each chain before its first false variable. Says whether any had one.
    pub fn cut(&mut self, trail: &Trail) -> bool {
        let mut has_cut = false;
        for chain in &mut self.chains {
            let lits = &self.lits[chain.clone()];
            if let Some(kept) = lits.iter().position(|&lit| trail.is_false(lit)) {
                lits[kept..].iter().for_each(|it| self.is_presumed[it.variable() as usize] = false);
                (chain.end, has_cut) = (chain.start + kept, true);
            }
        }
        has_cut
    }
}
