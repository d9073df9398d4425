//! Where clauses go. One small trait lets the same encoder feed a solver, a tally or a file.

use crate::Lit;

/// A receiver of clauses that also hands out variables.
pub trait ClauseSink {
    /// A literal of a variable that no clause has used yet. The sinks here give the positive one.
    fn new_lit(&mut self) -> Lit;

    /// Requires at least one of `clause` to be true.
    fn add_clause(&mut self, clause: &[Lit]);
}

/// A formula held in memory.
#[derive(Clone, Debug, Default)]
pub struct Cnf {
    variables: u32,
    literals: Vec<Lit>,
    clause_ends: Vec<usize>,
}

impl Cnf {
    /// How many variables have been handed out.
    pub fn variables(&self) -> u32 {
        self.variables
    }

    /// The clauses, in the order they were added.
    pub fn clauses(&self) -> impl ExactSizeIterator<Item = &[Lit]> {
        self.clause_ends.iter().enumerate().map(|(index, &end)| {
            let start = index.checked_sub(1).map_or(0, |previous| self.clause_ends[previous]);
            &self.literals[start..end]
        })
    }
}

impl ClauseSink for Cnf {
    fn new_lit(&mut self) -> Lit {
        self.variables += 1;
        Lit::positive(self.variables - 1)
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.literals.extend_from_slice(clause);
        self.clause_ends.push(self.literals.len());
    }
}

/// A sink that numbers variables and keeps no clause.
#[derive(Clone, Debug, Default)]
pub struct Discard {
    variables: u32,
}

impl ClauseSink for Discard {
    fn new_lit(&mut self) -> Lit {
        self.variables += 1;
        Lit::positive(self.variables - 1)
    }

    fn add_clause(&mut self, _: &[Lit]) {}
}
