//! Our own CDCL solver as a back end.

use super::{Answer, Backend, Effort};
use crate::problem::{Stopped, Watch};
use mapf_sat_cdcl::{Cdcl, Log, StepId};
use mapf_sat_encodings::{ClauseSink, Lit};

pub(in crate::sat) struct Sparse {
    solver: Cdcl,
    watch: Watch,
}

impl Sparse {
    pub fn logging(watch: &Watch) -> Self {
        Self { solver: Cdcl::with_log(), watch: watch.clone() }
    }
}

impl ClauseSink for Sparse {
    #[inline]
    fn new_lit(&mut self) -> Lit {
        self.solver.new_lit()
    }

    #[inline]
    fn add_clause(&mut self, clause: &[Lit]) {
        self.solver.add_clause(clause);
    }
}

impl Backend for Sparse {
    const LIMITS_EFFORT: bool = true;

    fn new(watch: &Watch) -> Self {
        Self { solver: Cdcl::default(), watch: watch.clone() }
    }

    fn solve(&mut self, assumptions: &[Lit], effort: Effort) -> Result<Answer, Stopped> {
        self.solve_presuming(assumptions, &[], effort)
    }

    /// A solver that is full has lost clauses, so it can only wait for another solver or a limit.
    fn solve_presuming(
        &mut self,
        assumptions: &[Lit],
        chains: &[&[Lit]],
        effort: Effort,
    ) -> Result<Answer, Stopped> {
        self.solver
            .solve(assumptions, chains, effort.conflicts, || self.watch.check().is_ok())
            .ok_or(Stopped)
    }

    #[inline]
    fn is_true(&self, lit: Lit) -> bool {
        self.solver.is_true(lit)
    }

    fn conflicts(&self) -> u64 {
        self.solver.conflicts()
    }

    fn propagations(&self) -> u64 {
        self.solver.propagations()
    }

    fn suggest(&mut self, lits: &[Lit]) {
        self.solver.suggest(lits);
    }

    fn is_logging(&self) -> bool {
        self.solver.is_logging()
    }

    fn last_core(&self) -> Option<StepId> {
        self.solver.last_core()
    }

    fn take_log(&mut self) -> Option<Log> {
        self.solver.take_log()
    }
}
