//! What a conflict teaches: a first-UIP clause, or the assumptions that led to it.
//!
//! Invariant: no variable is marked between calls.
//!
//! Sörensson and Biere, Minimizing learned clauses, SAT 2009.

use super::clauses::{ClauseRef, Clauses};
use super::{Answer, Cdcl, Conflict, Reason, Trail};
use mapf_sat_encodings::Lit;

const MOST_MINIMISING_DEPTH: u32 = 200;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    None,
    /// In the clause, resolved away, or implied by the clause's other literals.
    Covered,
    NotImplied,
}

#[derive(Default)]
pub(crate) struct Analysis {
    marks: Vec<Mark>,
    marked: Vec<Lit>,
    /// For each level, whether the clause has a literal of it.
    has_level: Vec<bool>,
}

impl Analysis {
    /// Says whether that is new. Literals of level 0 need no mark.
    #[inline]
    fn cover(&mut self, lit: Lit, trail: &Trail) -> bool {
        let is_new =
            self.marks[lit.variable() as usize] == Mark::None && trail.origin(lit).level > 0;
        if is_new {
            self.mark(lit, Mark::Covered);
        }
        is_new
    }

    #[inline]
    fn mark(&mut self, lit: Lit, mark: Mark) {
        self.marks[lit.variable() as usize] = mark;
        self.marked.push(lit);
    }

    #[inline]
    fn is_covered(&self, lit: Lit) -> bool {
        self.marks[lit.variable() as usize] == Mark::Covered
    }

    fn clear(&mut self) {
        self.marked.drain(..).for_each(|lit| self.marks[lit.variable() as usize] = Mark::None);
    }

    /// Whether the covered literals imply `lit`'s value.
    fn is_implied(&mut self, lit: Lit, depth: u32, trail: &Trail, clauses: &Clauses) -> bool {
        let reason = trail.origin(lit).reason;
        let mut causes =
            reason.antecedents(clauses).iter().filter(|cause| cause.variable() != lit.variable());
        reason != Reason::None
            && causes.all(|&cause| {
                match (self.marks[cause.variable() as usize], trail.origin(cause).level) {
                    (Mark::Covered, _) | (_, 0) => true,
                    (Mark::None, level)
                        if self.has_level[level as usize] && depth < MOST_MINIMISING_DEPTH =>
                    {
                        let is_implied = self.is_implied(cause, depth + 1, trail, clauses);
                        self.mark(cause, if is_implied { Mark::Covered } else { Mark::NotImplied });
                        is_implied
                    }
                    _ => false,
                }
            })
    }
}

impl Reason {
    /// Its false literals, perhaps with the one that it made true.
    #[inline]
    pub(crate) fn antecedents<'a>(&'a self, clauses: &'a Clauses) -> &'a [Lit] {
        match self {
            Self::None => &[],
            Self::Binary(other) => std::slice::from_ref(other),
            Self::Clause(clause) => clauses.lits(*clause),
        }
    }
}

impl Conflict {
    pub(crate) fn lits<'a>(&'a self, clauses: &'a Clauses) -> &'a [Lit] {
        match self {
            Self::Binary(lits) => lits,
            Self::Clause(clause) => clauses.lits(*clause),
            Self::Assumption(lit) => std::slice::from_ref(lit),
        }
    }
}

impl Cdcl {
    /// Learns a clause from a conflict above the assumptions, jumps back and asserts it.
    pub(crate) fn learn(&mut self, conflict: Conflict) {
        let mut clause = self.first_uip(conflict);
        let Self { trail, clauses, analysis, .. } = self;
        analysis.has_level.resize(analysis.has_level.len().max(trail.level() as usize), false);
        let mut levels: Vec<u32> = clause[1..].iter().map(|&lit| trail.origin(lit).level).collect();
        levels.retain(|&level| !std::mem::replace(&mut analysis.has_level[level as usize], true));
        let asserted = clause[0];
        clause.retain(|&lit| lit == asserted || !analysis.is_implied(lit, 0, trail, clauses));
        levels.iter().for_each(|&level| analysis.has_level[level as usize] = false);
        analysis.clear();
        self.activity.decay();
        let step = self.record(|recorder, state| {
            let step = recorder.derive(&clause, conflict, state);
            if clause.len() <= 2 {
                recorder.place(step, &clause, ClauseRef::BINARY);
            }
            step
        });

        let trail = &self.trail;
        let Some(latest) = (1..clause.len()).max_by_key(|&index| trail.origin(clause[index]).level)
        else {
            self.backtrack(0);
            return self.trail.assign(asserted, Reason::None);
        };
        clause.swap(1, latest);
        self.backtrack(self.trail.origin(clause[1]).level);
        let (stored, reason) = if clause.len() == 2 {
            (ClauseRef::BINARY, Reason::Binary(clause[1]))
        } else if let Some(stored) =
            self.clauses.add_learnt(&clause, levels.len() as u32 + 1, step.unwrap_or_default())
        {
            (stored, Reason::Clause(stored))
        } else {
            return self.watches.is_full = true;
        };
        self.watches.attach(asserted, clause[1], stored);
        self.trail.assign(asserted, reason);
    }

    /// Resolves until one literal of the newest level is left, which comes first.
    fn first_uip(&mut self, conflict: Conflict) -> Vec<Lit> {
        let Self { trail, clauses, analysis, activity, .. } = self;
        analysis.marks.resize(trail.variable_count(), Mark::None);
        let (mut clause, mut unresolved) = (vec![trail.lits[0]], 0);
        let mut take_in = |lits: &[Lit], analysis: &mut Analysis| {
            let mut newest = 0;
            for &lit in lits.iter().filter(|&&lit| analysis.cover(lit, trail)) {
                activity.bump(lit.variable());
                if trail.origin(lit).level == trail.level() {
                    newest += 1
                } else {
                    clause.push(lit)
                }
            }
            newest
        };
        if let Conflict::Clause(used) = conflict {
            clauses.note_use(used);
        }
        unresolved += take_in(conflict.lits(clauses), analysis);
        for &lit in trail.lits.iter().rev() {
            if !analysis.is_covered(lit) {
                continue;
            } else if unresolved == 1 {
                clause[0] = !lit;
                break;
            }
            let reason = trail.origin(lit).reason;
            if let Reason::Clause(used) = reason {
                clauses.note_use(used);
            }
            unresolved += take_in(reason.antecedents(clauses), analysis) - 1;
        }
        clause
    }

    /// The core behind a conflict at the assumptions' level.
    pub(crate) fn blame(&mut self, conflict: Conflict, assumptions: &[Lit]) -> Answer {
        let Self { trail, clauses, analysis, .. } = self;
        analysis.marks.resize(trail.variable_count(), Mark::None);
        conflict.lits(clauses).iter().for_each(|&lit| _ = analysis.cover(lit, trail));
        let mut next = 0;
        while let Some(&lit) = analysis.marked.get(next) {
            let reason = trail.origin(lit).reason;
            if let Reason::Clause(used) = reason {
                clauses.note_use(used);
            }
            reason.antecedents(clauses).iter().for_each(|&cause| _ = analysis.cover(cause, trail));
            next += 1;
        }
        let is_blamed = |&lit: &Lit| {
            matches!(conflict, Conflict::Assumption(failed) if failed == lit)
                || trail.is_true(lit)
                    && analysis.is_covered(lit)
                    && trail.origin(lit).reason == Reason::None
        };
        let core: Vec<Lit> = assumptions.iter().copied().filter(is_blamed).collect();
        analysis.clear();
        self.record(|recorder, state| {
            let clause: Vec<Lit> = core.iter().map(|&lit| !lit).collect();
            recorder.last_core = Some(recorder.derive(&clause, conflict, state));
        });
        Answer::Core(core)
    }
}
