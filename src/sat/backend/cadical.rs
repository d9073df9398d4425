//! CaDiCaL (Biere et al.). It tries true first and nearly all of our variables are false, so every
//! literal is negated on its way in and out.

use super::{Answer, Effort, ForeignSolver};
use crate::problem::{Stopped, Watch};
use mapf_sat_encodings::{ClauseSink, Lit};

pub(super) struct Cadical {
    solver: cadical::Solver<Watch>,
    watch: Watch,
    variables: u32,
}

impl cadical::Callbacks for Watch {
    fn terminate(&mut self) -> bool {
        self.check().is_err()
    }
}

fn flipped(lit: Lit) -> i32 {
    -lit.to_dimacs()
}

impl ClauseSink for Cadical {
    fn new_lit(&mut self) -> Lit {
        self.variables += 1;
        Lit::positive(self.variables - 1)
    }

    #[inline]
    fn add_clause(&mut self, clause: &[Lit]) {
        self.solver.add_clause(clause.iter().copied().map(flipped));
    }
}

impl Cadical {
    pub fn new(watch: &Watch) -> Self {
        // Inprocessing is undone by the next clauses that we add, so it is left off.
        let mut solver = cadical::Solver::with_config("plain").unwrap_or_default();
        solver.set_callbacks(Some(watch.clone()));
        Self { solver, watch: watch.clone(), variables: 0 }
    }
}

impl ForeignSolver for Cadical {
    fn limits_effort(&self) -> bool {
        true
    }

    fn solve(&mut self, assumptions: &[Lit], effort: Effort) -> Result<Answer, Stopped> {
        for (name, limit) in [("conflicts", effort.conflicts), ("decisions", effort.decisions)] {
            if let Some(limit) = limit {
                let set = self.solver.set_limit(name, limit.try_into().unwrap_or(i32::MAX));
                set.map_err(|error| self.watch.post_fault(format!("CaDiCaL: {error}")))?;
            }
        }
        match self.solver.solve_with(assumptions.iter().copied().map(flipped)) {
            Some(true) => Ok(Answer::Satisfiable),
            Some(false) => {
                let failed = assumptions.iter().filter(|&&lit| self.solver.failed(flipped(lit)));
                Ok(Answer::Core(failed.copied().collect()))
            }
            None => self.watch.check().map(|()| Answer::Undecided),
        }
    }

    fn is_true(&self, lit: Lit) -> bool {
        let variable = Lit::positive(lit.variable());
        (self.solver.value(variable.to_dimacs()) == Some(false)) == lit.is_positive()
    }
}
