//! varisat (Harder), in pure Rust.
//!
//! It has no way to be interrupted, but it ends a call when writing its proof fails. So it is given
//! a proof writer that discards everything and fails once the run is told to stop.

use super::{Answer, Backend, Effort};
use crate::problem::{Stopped, Watch};
use mapf_sat_encodings::{ClauseSink, Lit};
use std::io;
use varisat::{ExtendFormula, ProofFormat};

pub(in crate::sat) struct Varisat {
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

impl Backend for Varisat {
    const LIMITS_EFFORT: bool = false;

    fn new(watch: &Watch) -> Self {
        let mut solver = varisat::Solver::new();
        solver.write_proof(FailsOnStop(watch.clone()), ProofFormat::Varisat);
        Self { solver, watch: watch.clone(), clause: Vec::new(), model: Vec::new() }
    }

    fn solve(&mut self, assumptions: &[Lit], _: Effort) -> Result<Answer, Stopped> {
        // A call after a failed one would panic.
        self.watch.check()?;
        self.solver.assume(&assumptions.iter().map(convert).collect::<Vec<_>>());
        match self.solver.solve() {
            Ok(true) => {
                for lit in self.solver.model().unwrap_or_default() {
                    self.model[lit.index()] = lit.is_positive();
                }
                Ok(Answer::Satisfiable)
            }
            Ok(false) => {
                let failed = self.solver.failed_core().unwrap_or_default();
                let core = assumptions.iter().filter(|lit| failed.contains(&convert(lit)));
                Ok(Answer::Core(core.copied().collect()))
            }
            Err(error) => {
                self.watch.check()?;
                Err(self.watch.post_fault(format!("varisat: {error}")))
            }
        }
    }

    fn is_true(&self, lit: Lit) -> bool {
        self.model[lit.variable() as usize] == lit.is_positive()
    }
}
