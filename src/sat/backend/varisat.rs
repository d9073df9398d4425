//! varisat (Harder), in pure Rust.
//!
//! It has no way to be interrupted, but it ends a call when writing its proof fails. So it is given
//! a proof writer that discards everything and fails once the run is told to stop.
//!
//! Version 0.2.2 can leave an assumption out of a core, which would raise the bound past the
//! optimum. So a core counts only once a call with it alone has failed too.

use super::{Answer, Effort, ForeignSolver};
use crate::problem::{Stopped, Watch};
use mapf_sat_encodings::{ClauseSink, Lit};
use std::io;
use varisat::{ExtendFormula, ProofFormat};

pub(super) struct Varisat {
    solver: varisat::Solver<'static>,
    watch: Watch,
    clause: Vec<varisat::Lit>,
    model: Vec<bool>,
}

struct FailsOnStop(Watch);

impl io::Write for FailsOnStop {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.check().map(|()| bytes.len()).map_err(|Stopped| io::Error::other("stopped"))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn convert(lit: &Lit) -> varisat::Lit {
    varisat::Lit::from_index(lit.variable() as usize, lit.is_positive())
}

impl Varisat {
    fn is_satisfiable(&mut self, assumptions: &[Lit]) -> Result<bool, Stopped> {
        // A call after a failed one would panic.
        self.watch.check()?;
        self.solver.assume(&assumptions.iter().map(convert).collect::<Vec<_>>());
        self.solver.solve().or_else(|error| {
            self.watch.check()?;
            Err(self.watch.post_fault(format!("varisat: {error}")))
        })
    }
}

impl ClauseSink for Varisat {
    fn new_lit(&mut self) -> Lit {
        self.model.push(false);
        Lit::positive(self.model.len() as u32 - 1)
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.clause.clear();
        self.clause.extend(clause.iter().map(convert));
        self.solver.add_clause(&self.clause);
    }
}

impl Varisat {
    pub fn new(watch: &Watch) -> Self {
        let mut solver = varisat::Solver::new();
        solver.write_proof(FailsOnStop(watch.clone()), ProofFormat::Varisat);
        Self { solver, watch: watch.clone(), clause: Vec::new(), model: Vec::new() }
    }
}

impl ForeignSolver for Varisat {
    fn limits_effort(&self) -> bool {
        false
    }

    fn solve(&mut self, assumptions: &[Lit], _: Effort) -> Result<Answer, Stopped> {
        if self.is_satisfiable(assumptions)? {
            for lit in self.solver.model().unwrap_or_default() {
                self.model[lit.index()] = lit.is_positive();
            }
            return Ok(Answer::Satisfiable);
        }
        let failed = self.solver.failed_core().unwrap_or_default();
        let core: Vec<Lit> =
            assumptions.iter().copied().filter(|lit| failed.contains(&convert(lit))).collect();
        let is_core = core.len() == assumptions.len() || !self.is_satisfiable(&core)?;
        Ok(Answer::Core(if is_core { core } else { assumptions.to_vec() }))
    }

    fn is_true(&self, lit: Lit) -> bool {
        self.model[lit.variable() as usize] == lit.is_positive()
    }
}
