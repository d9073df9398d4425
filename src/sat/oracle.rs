//! Questions to the SAT solver: is there a model under these assumptions and, if not, which few of
//! them are to blame?

use super::backend::{Answer, Backend, Effort};
use super::formula::{Family, Formula};
use super::options::MutexClauses;
use crate::problem::Stopped;
use mapf_sat_cdcl::StepId;
use mapf_sat_encodings::{ClauseSink, Lit};
use std::time::Duration;

const SHRINKING_CONFLICTS: u32 = 20;
const QUICK_CONFLICTS: u32 = 10;
/// After this many probes have run out of conflicts since the last success, the rest would too.
const MOST_VAIN_PROBES: u32 = 3;
/// Beyond one for each assumption.
const PROBE_DECISIONS: u32 = 100;
const PAIR_EFFORT: Effort = Effort { conflicts: Some(100), decisions: Some(PROBE_DECISIONS) };

pub(super) struct Oracle<'a, B> {
    pub formula: Formula<'a, B>,
    pub is_logging: bool,
    calls: u64,
    /// The conflicts that the last refutation or model took, if the back end counts them.
    pub last_conflicts: u64,
    time_spent: Duration,
}

impl<'a, B: Backend> Oracle<'a, B> {
    pub fn new(formula: Formula<'a, B>) -> Self {
        let is_logging = formula.sink.inner.is_logging();
        Self { formula, is_logging, calls: 0, last_conflicts: 0, time_spent: Duration::ZERO }
    }

    /// Whether `assumptions` have a model, with `presumed` as in [`Backend::solve_presuming`]. It may give
    /// up after `most_conflicts`.
    pub fn refute(
        &mut self,
        assumptions: &[Lit],
        presumed: &[&[Lit]],
        most_conflicts: Option<u32>,
    ) -> Result<Answer, Stopped> {
        self.formula.flush()?;
        let earlier_conflicts = self.formula.sink.inner.conflicts();
        let mut answer = Answer::Undecided;
        if self.formula.options.mutex == MutexClauses::Frontier {
            // Most calls are over sooner than mutexes could be found.
            let patience = self.formula.options.mutex_after;
            if B::LIMITS_EFFORT && patience > 0 {
                answer = self.call(
                    assumptions,
                    presumed,
                    Effort { conflicts: Some(patience), decisions: None },
                )?;
            }
            if answer == Answer::Undecided {
                self.formula.write_mutexes()?;
            }
        }
        if answer == Answer::Undecided {
            answer = self.call(
                assumptions,
                presumed,
                Effort { conflicts: most_conflicts, decisions: None },
            )?;
        }
        self.last_conflicts = self.formula.sink.inner.conflicts() - earlier_conflicts;
        Ok(answer)
    }

    /// Drops the members of a core that a short probe shows to be needless. Long probes cost more
    /// than the smaller cores save.
    pub fn shrink(&mut self, mut core: Vec<Lit>) -> Result<Vec<Lit>, Stopped> {
        let mut untried = if B::LIMITS_EFFORT { core.clone() } else { Vec::new() };
        let mut vain = 0;
        while let Some(candidate) =
            untried.pop().filter(|_| core.len() > 1 && vain < MOST_VAIN_PROBES)
        {
            let rest: Vec<Lit> = core.iter().copied().filter(|&lit| lit != candidate).collect();
            match self.probe(&rest, SHRINKING_CONFLICTS)? {
                Answer::Core(smaller) => {
                    (core, vain) = (smaller, 0);
                    untried.retain(|lit| core.contains(lit));
                }
                Answer::Undecided => vain += 1,
                Answer::Satisfiable => {}
            }
        }
        Ok(core)
    }

    /// Adds the clause against a core that an earlier call found or implies. If there is a log, the
    /// core is refuted once more, so that the clause has a step there.
    pub fn rule_out(&mut self, core: &[Lit]) -> Result<Option<StepId>, Stopped> {
        if self.is_logging && self.call(core, &[], Effort::default())? == Answer::Satisfiable {
            return Err(self.formula.watch.post_fault("a core has a model"));
        }
        let (step, clause) = (self.last_core(), core.iter().map(|&lit| !lit).collect::<Vec<_>>());
        self.formula.sink.of(Family::Cost).add_clause(&clause);
        Ok(step)
    }

    pub fn last_core(&self) -> Option<StepId> {
        self.formula.sink.inner.last_core()
    }

    /// `false` says nothing about a model.
    pub fn is_soon_refuted(&mut self, pair: &[Lit; 2]) -> Result<bool, Stopped> {
        Ok(matches!(self.call(pair, &[], PAIR_EFFORT)?, Answer::Core(_)))
    }

    /// A core among `assumptions`, if a few conflicts show one.
    pub fn quick_core(&mut self, assumptions: &[Lit]) -> Result<Option<Vec<Lit>>, Stopped> {
        Ok(match self.probe(assumptions, QUICK_CONFLICTS)? {
            Answer::Core(core) => Some(core),
            Answer::Satisfiable | Answer::Undecided => None,
        })
    }

    fn probe(&mut self, assumptions: &[Lit], conflicts: u32) -> Result<Answer, Stopped> {
        let decisions = assumptions.len() as u32 + PROBE_DECISIONS;
        self.call(
            assumptions,
            &[],
            Effort { conflicts: Some(conflicts), decisions: Some(decisions) },
        )
    }

    fn call(
        &mut self,
        assumptions: &[Lit],
        presumed: &[&[Lit]],
        effort: Effort,
    ) -> Result<Answer, Stopped> {
        self.calls += 1;
        self.post_stats();
        let stopwatch = self.formula.watch.stopwatch();
        let answer = self.formula.sink.inner.solve_presuming(assumptions, presumed, effort);
        self.time_spent += stopwatch();
        self.post_stats();
        answer
    }

    pub fn post_stats(&self) {
        let Formula { sink, watch, .. } = &self.formula;
        watch.post_stats(|stats| {
            sink.record_size(stats);
            stats.count("linked_pairs", self.formula.link_count() as u64);
            stats.count("sat_calls", self.calls);
            stats.time("sat_seconds", self.time_spent);
            stats.time("mutex_seconds", self.formula.mutex_time());
        });
    }
}
