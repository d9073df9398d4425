//! The formula as a SAT oracle: is there a model under these assumptions, and if not, which few of them form an
//! unsatisfiable core?
//!
//! Core minimisation by short calls follows Ignatiev, Morgado and Marques-Silva, RC2: an efficient MaxSAT solver,
//! JSAT 2019.

use super::backend::{Answer, Backend, Effort};
use super::formula::{Family, Formula};
use super::options::MutexClauses;
use crate::problem::Stopped;
use mapf_sat_cdcl::{Cdcl, StepId};
use mapf_sat_encodings::{ClauseSink, Lit};

// A *probe* is a short call that asks whether a few assumptions are a core. Long probes cost more than they save.

/// The conflicts for a probe that tries to drop one member of a core.
const MINIMISING_CONFLICTS: u32 = 20;
/// Minimisation ends once this many probes since the last success have run out of conflicts.
const MOST_UNDECIDED_PROBES: u32 = 3;
/// The conflicts for a probe that tries a later arrival in a core.
const WEAKENING_CONFLICTS: u32 = 10;
/// The decisions for a probe, beyond one for each assumption.
const PROBE_DECISIONS: u32 = 100;
/// A probe of two assumptions may take longer, since a restart builds on its answer.
const PAIR_EFFORT: Effort = Effort { conflicts: Some(100), decisions: Some(PROBE_DECISIONS) };

/// A formula that is written straight into a SAT solver.
pub(super) type Oracle<'a> = Formula<'a, Backend>;

impl Oracle<'_> {
    pub(super) fn backend(&self) -> &Backend {
        &self.sink.inner
    }

    pub(super) fn backend_mut(&mut self) -> &mut Backend {
        &mut self.sink.inner
    }

    /// Our own solver, for its counts and its proof log.
    pub(super) fn cdcl(&self) -> &Cdcl {
        &self.backend().cdcl
    }

    /// Brings the clauses up to date and solves under `assumptions`. Returns the answer and the conflicts that it
    /// took. It may give up after `most_conflicts`.
    pub(super) fn solve(
        &mut self,
        assumptions: &[Lit],
        presumed: &[&[Lit]],
        most_conflicts: Option<u32>,
    ) -> Result<(Answer, u64), Stopped> {
        self.flush()?;
        let (earlier_conflicts, mut answer) = (self.cdcl().conflicts(), Answer::Undecided);
        if self.options.mutex == MutexClauses::Frontier {
            // Most calls end sooner than mutexes could be found, so try without them first.
            let patience = self.options.mutex_after;
            if self.backend().limits_effort() && patience > 0 {
                answer = self.call(assumptions, presumed, Effort::conflicts(patience))?;
            }
            if answer == Answer::Undecided {
                self.write_mutexes()?;
            }
        }
        if answer == Answer::Undecided {
            answer = self.call(assumptions, presumed, Effort::conflicts(most_conflicts))?;
        }
        Ok((answer, self.cdcl().conflicts() - earlier_conflicts))
    }

    /// Drops the members of a core that a probe shows to be needless.
    pub(super) fn minimise(&mut self, mut core: Vec<Lit>) -> Result<Vec<Lit>, Stopped> {
        let (mut untried, mut undecided) =
            (if self.options.minimise { core.clone() } else { Vec::new() }, 0);
        while let Some(dropped) =
            untried.pop().filter(|_| core.len() > 1 && undecided < MOST_UNDECIDED_PROBES)
        {
            let rest: Vec<Lit> = core.iter().copied().filter(|&lit| lit != dropped).collect();
            match self.probe(&rest, MINIMISING_CONFLICTS)? {
                Answer::Core(smaller) => {
                    (core, undecided) = (smaller, 0);
                    untried.retain(|lit| core.contains(lit));
                }
                Answer::Undecided => undecided += 1,
                Answer::Satisfiable => {}
            }
        }
        Ok(core)
    }

    /// Adds the clause that some member of `core` is false. If there is a proof log, it first solves under exactly
    /// these assumptions, so that the log has a step for this clause, and returns that step.
    pub(super) fn add_core(&mut self, core: &[Lit]) -> Result<Option<StepId>, Stopped> {
        if self.cdcl().is_logging()
            && self.call(core, &[], Effort::default())? == Answer::Satisfiable
        {
            return Err(self.watch.post_fault("a core has a model"));
        }
        let (step, clause) =
            (self.cdcl().last_core(), Vec::from_iter(core.iter().map(|&lit| !lit)));
        self.sink.of(Family::Cost).add_clause(&clause);
        Ok(step)
    }

    /// Whether a probe shows that the two are a core. If not, they may still be one.
    pub(super) fn is_quick_core(&mut self, pair: &[Lit; 2]) -> Result<bool, Stopped> {
        Ok(matches!(self.call(pair, &[], PAIR_EFFORT)?, Answer::Core(_)))
    }

    /// A core among `assumptions`, if a probe finds one.
    pub(super) fn quick_core(&mut self, assumptions: &[Lit]) -> Result<Option<Vec<Lit>>, Stopped> {
        Ok(match self.probe(assumptions, WEAKENING_CONFLICTS)? {
            Answer::Core(core) => Some(core),
            Answer::Satisfiable | Answer::Undecided => None,
        })
    }

    fn probe(&mut self, assumptions: &[Lit], conflicts: u32) -> Result<Answer, Stopped> {
        let decisions = Some(assumptions.len() as u32 + PROBE_DECISIONS);
        self.call(assumptions, &[], Effort { decisions, ..Effort::conflicts(conflicts) })
    }

    fn call(
        &mut self,
        assumptions: &[Lit],
        presumed: &[&[Lit]],
        effort: Effort,
    ) -> Result<Answer, Stopped> {
        // The run may end during the call, and then these are its statistics.
        self.backend_mut().calls += 1;
        self.post_stats();
        let answer = self.backend_mut().solve(assumptions, presumed, effort);
        self.post_stats();
        answer
    }

    pub(super) fn post_stats(&self) {
        self.watch.post_stats(|stats| {
            self.sink.record_size(stats);
            stats.count_as(["encoded_pairs", "linked_pairs"], self.pair_count() as u64);
            stats.count("sat_calls", self.backend().calls);
            stats.time("sat_seconds", self.backend().time_spent);
            stats.time("mutex_seconds", self.mutex_time());
        });
    }
}
