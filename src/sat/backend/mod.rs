//! The incremental SAT solver of a run: our own, CaDiCaL, varisat, or a program of the user's.
//!
//! Invariant: one solver lives for the whole run. Clauses are only ever added, and cost bounds are assumptions.

#[cfg(feature = "cadical")]
mod cadical;
mod command;
mod program;
mod varisat;

pub use command::SatCommand;
pub(super) use mapf_sat_cdcl::Answer;
pub(crate) use program::{ProgramFailure, SatProgram};

use super::options::BackendKind;
use crate::problem::{Stopped, Watch};
use mapf_sat_cdcl::Cdcl;
use mapf_sat_encodings::{ClauseSink, Lit};
use std::{sync::Arc, time::Duration};

/// Limits on one call. A call that reaches one answers [`Answer::Undecided`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Effort {
    pub conflicts: Option<u32>,
    /// Only CaDiCaL uses this limit. It assigns every variable on the way to a model, which takes long on a large
    /// formula even without conflicts.
    #[cfg_attr(not(feature = "cadical"), expect(dead_code))]
    pub decisions: Option<u32>,
}

impl Effort {
    pub fn conflicts(conflicts: impl Into<Option<u32>>) -> Self {
        Self { conflicts: conflicts.into(), decisions: None }
    }
}

/// A SAT solver from another project. Its calls must end soon after the run is told to stop.
trait ForeignSolver: ClauseSink {
    /// Whether it obeys [`Effort`]. If not, every call runs to an answer.
    fn limits_effort(&self) -> bool;

    fn solve(&mut self, assumptions: &[Lit], effort: Effort) -> Result<Answer, Stopped>;

    fn is_true(&self, lit: Lit) -> bool;
}

pub(super) struct Backend {
    /// It stays empty if there is a foreign solver. So its counts are then 0, and it has no proof log.
    pub cdcl: Cdcl,
    foreign: Option<Box<dyn ForeignSolver>>,
    watch: Watch,
    pub calls: u64,
    pub time_spent: Duration,
}

impl Backend {
    pub fn new(kind: BackendKind, watch: &Watch) -> Result<Self, Stopped> {
        let foreign: Option<Box<dyn ForeignSolver>> = match kind {
            BackendKind::Sparse => None,
            #[cfg(feature = "cadical")]
            BackendKind::Cadical => Some(Box::new(cadical::Cadical::new(watch))),
            #[cfg(not(feature = "cadical"))]
            BackendKind::Cadical => return Err(watch.post_fault("this build has no CaDiCaL")),
            BackendKind::Varisat => Some(Box::new(varisat::Varisat::new(watch))),
        };
        Ok(Self { cdcl: Cdcl::default(), foreign, ..Self::logging(watch) })
    }

    pub fn running(program: &Arc<SatProgram>, watch: &Watch) -> Self {
        let foreign = Box::new(command::DimacsSolver::new(program, watch));
        Self { cdcl: Cdcl::default(), foreign: Some(foreign), ..Self::logging(watch) }
    }

    /// Our own solver, with a proof log.
    pub fn logging(watch: &Watch) -> Self {
        let (cdcl, watch) = (Cdcl::with_log(), watch.clone());
        Self { cdcl, foreign: None, watch, calls: 0, time_spent: Duration::ZERO }
    }

    pub fn limits_effort(&self) -> bool {
        self.foreign.as_ref().is_none_or(|foreign| foreign.limits_effort())
    }

    /// `presumed` is as in [`Cdcl::solve`], and foreign solvers ignore it.
    ///
    /// This also fails if the formula has outgrown our solver. The run then waits for another thread or a limit.
    pub fn solve(
        &mut self,
        assumptions: &[Lit],
        presumed: &[&[Lit]],
        effort: Effort,
    ) -> Result<Answer, Stopped> {
        let (stopwatch, may_go_on) = (self.watch.stopwatch(), || self.watch.check().is_ok());
        let answer = match &mut self.foreign {
            Some(foreign) => foreign.solve(assumptions, effort),
            None => {
                self.cdcl.solve(assumptions, presumed, effort.conflicts, may_go_on).ok_or(Stopped)
            }
        };
        self.time_spent += stopwatch();
        answer
    }

    /// The value of `lit` in the model of the last call. No clause may have been added since.
    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.foreign.as_ref().map_or_else(|| self.cdcl.is_true(lit), |it| it.is_true(lit))
    }

    /// Asks for a model with these variables true, where there is a choice. It discards the last model.
    pub fn suggest(&mut self, lits: &[Lit]) {
        if self.foreign.is_none() {
            self.cdcl.suggest(lits);
        }
    }
}

impl ClauseSink for Backend {
    #[inline]
    fn new_lit(&mut self) -> Lit {
        self.foreign.as_mut().map_or_else(|| self.cdcl.new_lit(), |foreign| foreign.new_lit())
    }

    #[inline]
    fn add_clause(&mut self, clause: &[Lit]) {
        match &mut self.foreign {
            Some(foreign) => foreign.add_clause(clause),
            None => self.cdcl.add_clause(clause),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::{thread, time::Duration};

    fn answers_incrementally(kind: BackendKind) {
        let mut solver = Backend::new(kind, &Watch::default()).unwrap();
        let [a, b, c, unused] = [(); 4].map(|()| solver.new_lit());
        solver.add_clause(&[!a, b]);
        assert_eq!(solver.solve(&[a, !c], &[], Effort::default()), Ok(Answer::Satisfiable));
        assert!(solver.is_true(b) && solver.is_true(!c) && !solver.is_true(c));
        assert_ne!(solver.is_true(unused), solver.is_true(!unused));
        solver.add_clause(&[!b, c]);
        assert_eq!(
            solver.solve(&[a, unused, !c], &[], Effort::default()),
            Ok(Answer::Core(vec![a, !c]))
        );
        assert_eq!(solver.solve(&[!c], &[], Effort::default()), Ok(Answer::Satisfiable));
        assert!(solver.is_true(!a));
    }

    /// Resolution cannot refute 30 pigeons in 29 holes in any lifetime.
    fn stops_inside_a_call(kind: BackendKind) {
        let watch = Watch::default();
        let mut solver = Backend::new(kind, &watch).unwrap();
        let pigeons: Vec<Vec<Lit>> =
            (0..30).map(|_| (0..29).map(|_| solver.new_lit()).collect()).collect();
        pigeons.iter().for_each(|holes| solver.add_clause(holes));
        for hole in 0..29 {
            let takers: Vec<Lit> = pigeons.iter().map(|holes| holes[hole]).collect();
            mapf_sat_encodings::at_most_one::PAIRWISE.encode(&mut solver, &takers);
        }
        thread::scope(|scope| {
            scope.spawn(|| {
                thread::sleep(Duration::from_millis(50));
                watch.stop();
            });
            assert_eq!(solver.solve(&[], &[], Effort::default()), Err(Stopped));
        });
    }

    #[test]
    fn sparse_meets_the_contract() {
        answers_incrementally(BackendKind::Sparse);
        stops_inside_a_call(BackendKind::Sparse);
    }

    #[test]
    fn varisat_meets_the_contract() {
        answers_incrementally(BackendKind::Varisat);
        stops_inside_a_call(BackendKind::Varisat);
    }

    #[test]
    #[cfg(feature = "cadical")]
    fn cadical_meets_the_contract() {
        answers_incrementally(BackendKind::Cadical);
        stops_inside_a_call(BackendKind::Cadical);
    }
}
