//! A conflict-driven SAT solver that assigns only the variables that it needs. It knows
//! nothing of MAPF.
//!
//! Invariant: unless told to presume, it answers "satisfiable" only when the clauses hold with every
//! unassigned variable false. It is complete for any formula, but pays off on ours, where a model is a
//! few paths among millions of nodes: a call then costs what the paths cost, not what the formula does.
//!
//! All assumptions share decision level 1, so a restart keeps what they imply.
//!
//! ```
//! use mapf_sat_cdcl::{Answer, Cdcl};
//! use mapf_sat_encodings::ClauseSink;
//!
//! let mut solver = Cdcl::default();
//! let [a, b] = [(); 2].map(|()| solver.new_lit());
//! solver.add_clause(&[!a, b]);
//! assert_eq!(solver.solve(&[a, !b], &[], None, || true), Some(Answer::Core(vec![a, !b])));
//! ```
//!
//! Eén and Sörensson, An extensible SAT-solver, SAT 2003; glue: Audemard and Simon, Predicting
//! learnt clauses quality in modern SAT solvers, IJCAI 2009.

mod activity;
mod analyse;
mod clauses;
mod demands;
mod log;
mod presumptions;
mod propagate;
mod recorder;
mod trail;
mod watches;

pub use log::{Log, StepId};

use activity::Activity;
use analyse::Analysis;
use clauses::{ClauseRef, Clauses};
use demands::{Demands, Scene};
use mapf_sat_encodings::{ClauseSink, Lit};
use presumptions::Presumptions;
use propagate::Conflict;
use recorder::{Recorder, State};
use trail::{Reason, Trail};
use watches::Watches;

const ASSUMPTION_LEVEL: u32 = 1;
/// Conflicts between restarts, times the Luby sequence.
const RESTART_UNIT: u64 = 64;

/// What one call found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// There is a model, which [`Cdcl::is_true`] reads.
    Satisfiable,
    /// These assumptions cannot all hold. They are in the order in which they were given.
    Core(Vec<Lit>),
    /// The effort ran out first.
    Undecided,
}

/// The solver. Clauses are added through [`ClauseSink`], at any time between calls.
#[derive(Default)]
pub struct Cdcl {
    trail: Trail,
    clauses: Clauses,
    watches: Watches,
    demands: Demands,
    presumptions: Presumptions,
    activity: Activity,
    analysis: Analysis,
    is_refuted: bool,
    conflicts: u64,
    propagations: u64,
    scratch: Vec<Lit>,
    recorder: Option<Box<Recorder>>,
}

impl ClauseSink for Cdcl {
    #[inline]
    fn new_lit(&mut self) -> Lit {
        self.watches.add_variable();
        self.demands.add_variable();
        self.activity.add_variable();
        self.trail.add_variable()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.backtrack(0);
        let mut open = std::mem::take(&mut self.scratch);
        open.clear();
        let is_satisfied = clause.iter().any(|&lit| {
            if self.trail.is_open(lit) && !open.contains(&lit) {
                open.push(lit);
            }
            self.trail.is_true(lit) || open.contains(&!lit)
        });
        if !is_satisfied {
            let step = self.record(|recorder, state| recorder.admit(clause, &open, state));
            if let Some((step, stored)) = step.flatten().zip(self.attach_given(&open)) {
                self.record(|recorder, _| recorder.place(step, &open, stored));
            }
        }
        self.scratch = open;
    }
}

impl Cdcl {
    /// A solver that logs a proof of every core.
    pub fn with_log() -> Self {
        Self { recorder: Some(Box::default()), ..Self::default() }
    }

    /// Whether it logs a proof.
    pub fn is_logging(&self) -> bool {
        self.recorder.is_some()
    }

    /// The step that refutes the core which the last call found. If the next clause to be added
    /// follows from it, that counts as derived and not as given.
    pub fn last_core(&self) -> Option<StepId> {
        self.recorder.as_ref()?.last_core
    }

    /// Ends the logging.
    pub fn take_log(&mut self) -> Option<Log> {
        self.recorder.take().map(|recorder| recorder.log)
    }

    /// `None` if `may_go_on`, which is asked at each conflict, says no, or if the formula has outgrown
    /// the solver.
    ///
    /// A model has each of the `presumed` chains true up to its first false variable. That is not
    /// propagated, so the model may break a clause that has one of those variables negated, but no other.
    pub fn solve(
        &mut self,
        assumptions: &[Lit],
        presumed: &[&[Lit]],
        most_conflicts: Option<u32>,
        may_go_on: impl Fn() -> bool,
    ) -> Option<Answer> {
        self.backtrack(0);
        self.presumptions.replace(presumed, &self.trail);
        self.demands.look_again();
        self.activity.fade_all();
        self.record(|recorder, _| recorder.last_core = None);
        let (mut conflicts, mut restarts, mut next_restart) = (0, 0, RESTART_UNIT);
        loop {
            if self.watches.is_full {
                return None;
            } else if self.is_refuted {
                self.record(|recorder, _| recorder.last_core = recorder.refutation);
                return Some(Answer::Core(Vec::new()));
            }
            if let Some(conflict) = self.propagate() {
                may_go_on().then_some(())?;
                (conflicts, self.conflicts) = (conflicts + 1, self.conflicts + 1);
                match self.trail.level() {
                    0 => {
                        self.is_refuted = true;
                        self.record(|it, state| {
                            it.refutation = Some(it.derive(&[], conflict, state))
                        });
                    }
                    ASSUMPTION_LEVEL => return Some(self.blame(conflict, assumptions)),
                    _ => self.learn(conflict),
                }
            } else if self.trail.level() == 0 {
                if let Some(answer) = self.assume(assumptions) {
                    return Some(answer);
                }
            } else if most_conflicts.is_some_and(|most| conflicts > u64::from(most)) {
                return Some(Answer::Undecided);
            } else if conflicts >= next_restart {
                restarts += 1;
                next_restart = conflicts + RESTART_UNIT * luby(restarts);
                self.backtrack(if self.clauses.has_too_many_learnt() {
                    0
                } else {
                    ASSUMPTION_LEVEL
                });
            } else if let Some(decision) = self.decide() {
                self.open_level();
                self.trail.assign(decision, Reason::None);
            } else if self.presumptions.cut(&self.trail) {
                self.demands.look_again();
            } else {
                return Some(Answer::Satisfiable);
            }
        }
    }

    /// Whether `lit` is true in the model of the last call.
    pub fn is_true(&self, lit: Lit) -> bool {
        self.trail.is_true(lit)
            || self.trail.is_open(lit) && lit.is_positive() == self.presumptions.has(lit)
    }

    /// How many conflicts all calls have had together.
    pub fn conflicts(&self) -> u64 {
        self.conflicts
    }

    /// How many literals it has propagated, which is a fair measure of its time.
    pub fn propagations(&self) -> u64 {
        self.propagations
    }

    /// Has these variables made true where there is a choice.
    pub fn suggest(&mut self, lits: &[Lit]) {
        self.backtrack(0);
        self.trail.favour(lits);
    }

    #[inline]
    fn record<T>(&mut self, note: impl FnOnce(&mut Recorder, State<'_>) -> T) -> Option<T> {
        let state = State { trail: &self.trail, clauses: &self.clauses };
        self.recorder.as_deref_mut().map(|recorder| note(recorder, state))
    }

    /// All of `open` must be unassigned. `None` if there is no room.
    #[inline]
    fn attach_given(&mut self, open: &[Lit]) -> Option<ClauseRef> {
        match *open {
            [] => self.is_refuted = true,
            [unit] => self.trail.assign(unit, Reason::None),
            [a, b] if !a.is_positive() || !b.is_positive() => {
                self.watches.attach(a, b, ClauseRef::BINARY)
            }
            _ => {
                let stored = self.clauses.add_given(open);
                self.watches.is_full |= stored.is_none();
                self.watches.attach(open[0], open[1], stored?);
                self.demands.add(open, stored?);
                return stored;
            }
        }
        Some(ClauseRef::BINARY)
    }

    /// Opens the assumptions' level, unless propagation alone refutes them.
    fn assume(&mut self, assumptions: &[Lit]) -> Option<Answer> {
        if self.clauses.has_too_many_learnt() {
            self.record(Recorder::record_units);
            self.clauses.forget_some(&mut self.watches, &self.trail);
        }
        self.open_level();
        for &lit in assumptions {
            if self.trail.is_true(!lit) {
                return Some(self.blame(Conflict::Assumption(lit), assumptions));
            } else if self.trail.is_open(lit) {
                self.trail.assign(lit, Reason::None);
                if let Some(conflict) = self.propagate() {
                    return Some(self.blame(conflict, assumptions));
                }
            }
        }
        None
    }

    fn decide(&mut self) -> Option<Lit> {
        let Self { trail, clauses, watches, presumptions, activity, demands, .. } = self;
        activity
            .next(trail)
            .or_else(|| demands.next(Scene { trail, clauses, watches, presumptions }))
    }

    fn open_level(&mut self) {
        self.demands.open_level();
        self.trail.open_level();
    }

    #[inline]
    fn backtrack(&mut self, level: u32) {
        if level < self.trail.level() {
            self.demands.backtrack(level);
            self.trail.backtrack(level, |variable| self.activity.release(variable));
        }
    }
}

/// 1, 1, 2, 1, 1, 2, 4, ... from index 0.
fn luby(index: u64) -> u64 {
    let mut rest = index + 1;
    while !(rest + 1).is_power_of_two() {
        rest -= (1 << rest.ilog2()) - 1;
    }
    rest.div_ceil(2)
}

#[cfg(test)]
mod tests;
