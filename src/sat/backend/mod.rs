//! Incremental SAT solvers behind one trait. One instance lives for a whole run: clauses are only
//! ever added, and bounds are assumed.

#[cfg(feature = "cadical")]
mod cadical;
mod sparse;
mod varisat;

#[cfg(feature = "cadical")]
pub(super) use cadical::Cadical;
pub(super) use mapf_sat_cdcl::Answer;
pub(super) use sparse::Sparse;
pub(super) use varisat::Varisat;

use crate::problem::{Stopped, Watch};
use mapf_sat_cdcl::{Log, StepId};
use mapf_sat_encodings::{ClauseSink, Lit};

/// How far one call may go.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Effort {
    pub conflicts: Option<u32>,
    /// For solvers that assign every variable on the way to a model.
    #[cfg_attr(not(feature = "cadical"), expect(dead_code))]
    pub decisions: Option<u32>,
}

pub(super) trait Backend: ClauseSink {
    /// Whether [`Effort`] is obeyed. If not, every call runs to an answer.
    const LIMITS_EFFORT: bool;

    /// A solver whose calls end soon after `watch` says stop.
    fn new(watch: &Watch) -> Self;

    fn solve(&mut self, assumptions: &[Lit], effort: Effort) -> Result<Answer, Stopped>;

    /// As [`Self::solve`], but it may take the start of each chain as true without a look at what that
    /// implies. A core is then as good as any, but a model may break clauses against those variables.
    fn solve_presuming(
        &mut self,
        assumptions: &[Lit],
        _chains: &[&[Lit]],
        effort: Effort,
    ) -> Result<Answer, Stopped> {
        self.solve(assumptions, effort)
    }

    /// `lit`'s value in the model of the last call, which must have been satisfiable with no
    /// clause added since.
    fn is_true(&self, lit: Lit) -> bool;

    /// Over all calls; 0 if the solver does not tell.
    fn conflicts(&self) -> u64 {
        0
    }

    /// The same for propagated literals.
    fn propagations(&self) -> u64 {
        0
    }

    /// Asks for a model with these variables true, where that costs nothing. It ends the last model.
    fn suggest(&mut self, _lits: &[Lit]) {}

    fn is_logging(&self) -> bool {
        false
    }

    /// If it keeps a log, the step that refutes the core of the last call.
    fn last_core(&self) -> Option<StepId> {
        None
    }

    fn take_log(&mut self) -> Option<Log> {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::{thread, time::Duration};

    fn answers_incrementally<B: Backend>() {
        let mut solver = B::new(&Watch::default());
        let [a, b, c, unused] = [(); 4].map(|()| solver.new_lit());
        solver.add_clause(&[!a, b]);
        assert_eq!(solver.solve(&[a, !c], Effort::default()), Ok(Answer::Satisfiable));
        assert!(solver.is_true(b) && solver.is_true(!c) && !solver.is_true(c));
        assert_ne!(solver.is_true(unused), solver.is_true(!unused));
        solver.add_clause(&[!b, c]);
        assert_eq!(
            solver.solve(&[a, unused, !c], Effort::default()),
            Ok(Answer::Core(vec![a, !c]))
        );
        assert_eq!(solver.solve(&[!c], Effort::default()), Ok(Answer::Satisfiable));
        assert!(solver.is_true(!a));
    }

    /// Resolution cannot refute 30 pigeons in 29 holes in any lifetime.
    fn stops_inside_a_call<B: Backend>() {
        let watch = Watch::default();
        let mut solver = B::new(&watch);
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
            assert_eq!(solver.solve(&[], Effort::default()), Err(Stopped));
        });
    }

    #[test]
    fn sparse_meets_the_contract() {
        answers_incrementally::<Sparse>();
        stops_inside_a_call::<Sparse>();
    }

    #[test]
    fn varisat_meets_the_contract() {
        answers_incrementally::<Varisat>();
        stops_inside_a_call::<Varisat>();
    }

    #[test]
    #[cfg(feature = "cadical")]
    fn cadical_meets_the_contract() {
        answers_incrementally::<Cadical>();
        stops_inside_a_call::<Cadical>();
    }
}
