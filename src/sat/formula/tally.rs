//! Counts variables and clauses by what they are for, as they pass to a sink.
//!
//! Every clause passes through here, whichever encoder writes it. So this is also where a growing formula reports its
//! size and checks whether the run has been stopped.

use crate::problem::{Stats, Watch};
use mapf_sat_encodings::{ClauseSink, Lit};

/// How many clauses of a family pass between two looks at the watch.
const CLAUSES_PER_CHECK: u64 = 4096;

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
    watch: Watch,
    /// Indexed by family.
    pub variables: [u64; 4],
    pub clauses: [u64; 4],
    /// The family of each clause so far, if that is wanted.
    pub families: Option<Vec<Family>>,
}

impl<S> Tally<S> {
    pub fn new(inner: S, watch: &Watch) -> Self {
        let watch = watch.clone();
        Self {
            inner,
            family: Family::Movement,
            watch,
            variables: [0; 4],
            clauses: [0; 4],
            families: None,
        }
    }

    pub fn record_size(&self, stats: &mut Stats) {
        stats.count("variables", self.variables.iter().sum());
        stats.count("clauses", self.clauses.iter().sum());
        stats.count("mutex_clauses", self.clauses[Family::Mutexes as usize]);
    }

    #[cold]
    fn check_in(&self) {
        self.watch.post_stats(|stats| self.record_size(stats));
        self.watch.check_or_unwind();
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
        if self.clauses[self.family as usize] % CLAUSES_PER_CHECK == 1 {
            self.check_in();
        }
        if let Some(families) = &mut self.families {
            families.push(self.family);
        }
        self.inner.add_clause(clause);
    }
}

/// A sink whose new literals are negative, so that a counter's variables mean "at most k" and not "more than k". As
/// with our other variables, false is then the value that constrains nothing, so our SAT solver can leave them
/// unassigned.
pub(crate) struct Negating<'a, S>(pub &'a mut S);

impl<S: ClauseSink> ClauseSink for Negating<'_, S> {
    fn new_lit(&mut self) -> Lit {
        !self.0.new_lit()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.0.add_clause(clause);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::{Board, Objective};
    use crate::testing::is_stopped;
    use mapf_sat_encodings::{Discard, at_most_one::PAIRWISE};

    #[test]
    fn a_stop_ends_an_encoder_and_the_size_so_far_is_posted() {
        let board = Board::new(Objective::SumOfCosts, 0.0);
        let watch = Watch::new(&board);
        let mut tally = Tally::new(Discard::default(), &watch);
        let inputs: Vec<Lit> = (0..1000).map(|_| tally.new_lit()).collect();
        watch.stop();
        assert!(is_stopped(|| PAIRWISE.encode(&mut tally, &inputs)));
        assert_eq!(board.findings().stats.get("variables"), Some(1000.0));
    }
}
