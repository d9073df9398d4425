//! Counts variables and clauses by what they are for, as they pass to a sink.

use mapf_sat_encodings::{ClauseSink, Lit};

/// What a clause is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Movement,
    Conflicts,
    Mutexes,
    Cost,
}

impl Family {
    pub const NAMES: [&str; 4] = ["movement", "conflicts", "mutexes", "cost"];
}

pub(crate) struct Tally<S> {
    pub inner: S,
    family: Family,
    /// Indexed by family.
    pub variables: [u64; 4],
    pub clauses: [u64; 4],
}

impl<S> Tally<S> {
    pub fn new(inner: S) -> Self {
        Self { inner, family: Family::Movement, variables: [0; 4], clauses: [0; 4] }
    }

    /// Counts what is written next towards `family`.
    pub fn of(&mut self, family: Family) -> &mut Self {
        self.family = family;
        self
    }
}

impl<S: ClauseSink> ClauseSink for Tally<S> {
    #[inline]
    fn new_lit(&mut self) -> Lit {
        self.variables[self.family as usize] += 1;
        self.inner.new_lit()
    }

    #[inline]
    fn add_clause(&mut self, clause: &[Lit]) {
        self.clauses[self.family as usize] += 1;
        self.inner.add_clause(clause);
    }
}

/// Hands out negative literals. A counter written to it has variables that are true when few inputs
/// are, so that, like all our others, they ask nothing of the formula while they are false.
pub(crate) struct Negating<'a, S>(pub &'a mut S);

impl<S: ClauseSink> ClauseSink for Negating<'_, S> {
    fn new_lit(&mut self) -> Lit {
        !self.0.new_lit()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.0.add_clause(clause);
    }
}
