//! Keeps the solver's log, if it has one. It retraces each conflict from the trail, so the analysis
//! itself does nothing for it, and nothing that the analysis got wrong can get a proof.
//!
//! Invariant: every clause in the solver that was not given as it stands has a step. A given clause
//! gets one when a conflict first uses it, so the log holds only a small part of a large formula.

use super::clauses::{ClauseRef, Clauses};
use super::log::{Log, StepId};
use super::{Conflict, Reason, Trail};
use mapf_sat_encodings::Lit;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Recorder {
    pub log: Log,
    /// The negation of the core that the last call found, until a clause is added.
    pub last_core: Option<StepId>,
    /// The empty clause.
    pub refutation: Option<StepId>,
    stored: FxHashMap<ClauseRef, StepId>,
    binaries: FxHashMap<[Lit; 2], StepId>,
    /// By variable, for those of level 0.
    units: FxHashMap<u32, StepId>,
    /// How many of the trail's literals have been given a unit.
    units_done: usize,
    /// For each variable, the last retracing that has seen it.
    seen: Vec<u32>,
    retracings: u32,
    hints: Vec<StepId>,
}

/// The parts of a solver that explain its assignment.
#[derive(Clone, Copy)]
pub(crate) struct State<'a> {
    pub trail: &'a Trail,
    pub clauses: &'a Clauses,
}

impl Recorder {
    /// The step for `open`, which is what level 0 leaves of the `given` clause, unless that can wait.
    pub fn admit(&mut self, given: &[Lit], open: &[Lit], state: State<'_>) -> Option<StepId> {
        let is_implied = |&core: &StepId| self.log.clause(core).all(|lit| given.contains(&lit));
        let core = self.last_core.take().filter(is_implied);
        if core.is_none() && open.len() == given.len() {
            return (open.len() < 2).then(|| self.log.push(given, &[]));
        }
        self.record_units(state);
        let source = core.unwrap_or_else(|| self.log.push(given, &[]));
        let dropped = given.iter().filter(|&&lit| state.trail.is_false(lit));
        let hints: Vec<StepId> =
            dropped.map(|lit| self.units[&lit.variable()]).chain([source]).collect();
        Some(self.log.push(open, &hints))
    }

    /// Takes note of where the solver keeps the clause of `step`. Long learnt ones know their own.
    pub fn place(&mut self, step: StepId, clause: &[Lit], stored: ClauseRef) {
        match *clause {
            [] => self.refutation = Some(step),
            [unit] => _ = self.units.insert(unit.variable(), step),
            [a, b] if stored == ClauseRef::BINARY => {
                _ = self.binaries.insert([a.min(b), a.max(b)], step)
            }
            _ => _ = self.stored.insert(stored, step),
        }
    }

    /// Gives each literal of level 0 a step, while its reason can still be read.
    pub fn record_units(&mut self, state: State<'_>) {
        while let Some(&lit) = state.trail.lits.get(self.units_done)
            && state.trail.origin(lit).level == 0
        {
            self.units_done += 1;
            let reason = state.trail.origin(lit).reason;
            if let Some(source) = self.reason_step(lit, reason, state) {
                let others =
                    reason.antecedents(state.clauses).iter().filter(|&&other| other != lit);
                let hints: Vec<StepId> =
                    others.map(|other| self.units[&other.variable()]).chain([source]).collect();
                self.units.insert(lit.variable(), self.log.push(&[lit], &hints));
            }
        }
    }

    /// Logs `clause`, whose negation led to `conflict`.
    pub fn derive(&mut self, clause: &[Lit], conflict: Conflict, state: State<'_>) -> StepId {
        self.record_units(state);
        self.seen.resize(state.trail.variable_count(), 0);
        self.retracings += 1;
        clause.iter().for_each(|lit| self.seen[lit.variable() as usize] = self.retracings);
        if let Conflict::Assumption(failed) = conflict {
            self.seen[failed.variable() as usize] = 0;
        }
        self.hints.clear();
        // A reason is a hint after all its own causes, so each literal is met twice.
        let mut pending: Vec<(Lit, bool)> =
            conflict.lits(state.clauses).iter().map(|&lit| (lit, false)).collect();
        while let Some((lit, are_causes_done)) = pending.pop() {
            let (origin, seen) = (state.trail.origin(lit), &mut self.seen[lit.variable() as usize]);
            if are_causes_done {
                let step = self.reason_step(!lit, origin.reason, state);
                self.hints.extend(step);
            } else if std::mem::replace(seen, self.retracings) == self.retracings {
                continue;
            } else if origin.level == 0 {
                self.hints.push(self.units[&lit.variable()]);
            } else {
                pending.push((lit, true));
                let causes = origin.reason.antecedents(state.clauses).iter();
                let is_new = |cause: &&Lit| self.seen[cause.variable() as usize] != self.retracings;
                pending.extend(causes.filter(is_new).map(|&cause| (cause, false)));
            }
        }
        let last = match conflict {
            Conflict::Binary([a, b]) => self.reason_step(a, Reason::Binary(b), state),
            Conflict::Clause(stored) => Some(self.stored_step(stored, state)),
            Conflict::Assumption(_) => None,
        };
        self.hints.extend(last);
        self.log.push(clause, &self.hints)
    }

    fn reason_step(&mut self, lit: Lit, reason: Reason, state: State<'_>) -> Option<StepId> {
        match reason {
            Reason::None => None,
            Reason::Binary(other) => {
                let pair = [lit.min(other), lit.max(other)];
                Some(*self.binaries.entry(pair).or_insert_with(|| self.log.push(&pair, &[])))
            }
            Reason::Clause(stored) => Some(self.stored_step(stored, state)),
        }
    }

    fn stored_step(&mut self, stored: ClauseRef, State { clauses, .. }: State<'_>) -> StepId {
        match stored.is_learnt() {
            true => clauses.step(stored),
            false => *self
                .stored
                .entry(stored)
                .or_insert_with(|| self.log.push(clauses.lits(stored), &[])),
        }
    }
}
