//! The rules by which a constraint may join the database. This file is the argument for soundness.
//!
//! Invariant: take any assignment that satisfies the formula's clauses. Without changing the value
//! of any variable of the formula, it can be made to satisfy every constraint in the database. So if
//! one of those implies a bound on the objective, the clauses imply it too.

use crate::constraint::Constraint;
use crate::database::{ConstraintId, Database};
use crate::{Error, Literal};

/// Checks `rup` steps. Every literal is unassigned between two calls.
#[derive(Default)]
pub(crate) struct Propagator {
    /// By literal.
    is_false: Vec<bool>,
    falsified: Vec<Literal>,
}

impl Propagator {
    /// Whether `clause` follows by reverse unit propagation: once all its literals are false, the
    /// hints force further literals until one of the hints cannot be satisfied. Such a clause holds
    /// wherever the hints do, which keeps the invariant.
    pub fn refutes_negation(
        &mut self,
        database: &Database,
        variable_count: usize,
        clause: &Constraint,
        hints: &[ConstraintId],
    ) -> bool {
        self.is_false.resize(2 * variable_count, false);
        clause.terms().iter().for_each(|term| self.falsify(term.0));
        let is_refuted = clause.is_trivial() || self.reaches_conflict(database, hints);
        for literal in self.falsified.drain(..) {
            self.is_false[literal.index()] = false;
        }
        is_refuted
    }

    /// One pass is enough if the hints are in the order of propagation.
    fn reaches_conflict(&mut self, database: &Database, hints: &[ConstraintId]) -> bool {
        loop {
            let assigned = self.falsified.len();
            for &hint in hints {
                // By how much the literals that are not false yet can exceed the degree.
                let open = database.terms(hint).filter(|term| !self.is_false[term.0.index()]);
                let slack = open.map(|term| term.1).sum::<i64>() - database.degree(hint);
                if slack < 0 {
                    return true;
                }
                for (literal, coefficient) in database.terms(hint) {
                    if coefficient > slack && !self.is_false[literal.index()] {
                        self.falsify(!literal);
                    }
                }
            }
            if self.falsified.len() == assigned {
                return false;
            }
        }
    }

    fn falsify(&mut self, literal: Literal) {
        if !std::mem::replace(&mut self.is_false[literal.index()], true) {
            self.falsified.push(literal);
        }
    }
}

/// One operation of a `pol` step.
pub(crate) enum Operation {
    Push(ConstraintId),
    Add,
    Multiply(i64),
    Divide(i64),
    Saturate,
}

/// The result of a `pol` step. It holds wherever the cited constraints do, which keeps the invariant.
///
/// A short step can copy a long constraint many times, so the stack may hold only `most_terms`.
pub(crate) fn cutting_planes(
    database: &Database,
    operations: impl Iterator<Item = Result<Operation, Error>>,
    most_terms: usize,
) -> Result<Constraint, Error> {
    let (mut stack, mut terms) = (Vec::<Constraint>::new(), 0);
    for operation in operations {
        let mut pop = || {
            let top = stack.pop().ok_or_else(|| Error::rejected("an operator lacks an operand"))?;
            terms -= top.terms().len();
            Ok(top)
        };
        let result = match operation? {
            Operation::Multiply(..=0) | Operation::Divide(..=0) => {
                return Err(Error::rejected("a factor or divisor must be positive"));
            }
            Operation::Push(id) => database.constraint(id)?,
            Operation::Add => pop()?.add(&pop()?)?,
            Operation::Multiply(factor) => pop()?.multiply(factor)?,
            Operation::Divide(divisor) => pop()?.divide(divisor),
            Operation::Saturate => pop()?.saturate(),
        };
        terms += result.terms().len();
        if terms > most_terms {
            return Err(Error::rejected("the proof derives more terms than its files have bytes"));
        }
        stack.push(result);
    }
    match (stack.pop(), stack.is_empty()) {
        (Some(result), true) => Ok(result),
        _ => Err(Error::rejected("a `pol` step must leave exactly one constraint")),
    }
}

/// Whether `half` may be the first half of the definition of `variable`, which must occur nowhere
/// else. Making the variable false then satisfies it and disturbs nothing, which keeps the invariant.
pub(crate) fn opens_definition(variable: Literal, half: &Constraint) -> Result<bool, Error> {
    Ok(half.assuming(!variable)?.is_trivial())
}

/// Whether `second` may follow `first`, which must be the only constraint that mentions `variable`.
/// Where an assignment violates `second`, making the variable true satisfies both halves and disturbs
/// nothing else, which keeps the invariant.
pub(crate) fn closes_definition(
    variable: Literal,
    first: &Constraint,
    second: &Constraint,
) -> Result<bool, Error> {
    let is_violated = second.assuming(!variable)?.negation()?;
    Ok(second.assuming(variable)?.is_trivial() && is_violated.implies(&first.assuming(variable)?))
}
