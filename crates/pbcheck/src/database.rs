//! The constraints that have been given or derived, in flat arrays.
//!
//! Nearly all of them are clauses, so coefficients are stored only for a constraint that has one
//! above 1.

use crate::constraint::{Constraint, Term};
use crate::{Error, Literal};
use std::iter::repeat;

/// The place of a constraint in the database. Only [`Database::find`] makes one, so it is valid.
#[derive(Clone, Copy)]
pub(crate) struct ConstraintId(usize);

#[derive(Clone, Copy, Default)]
struct Entry {
    /// Where its literals and its coefficients end. They begin where those of the entry before end.
    literals_end: usize,
    coefficients_end: usize,
    degree: i64,
}

pub(crate) struct Database {
    /// Constraints count from 1, and entry 0 is empty.
    entries: Vec<Entry>,
    literals: Vec<Literal>,
    coefficients: Vec<i64>,
}

impl Database {
    pub fn new() -> Self {
        Self { entries: vec![Entry::default()], literals: Vec::new(), coefficients: Vec::new() }
    }

    pub fn push(&mut self, constraint: &Constraint) {
        let terms = constraint.terms();
        self.literals.extend(terms.iter().map(|term| term.0));
        if terms.iter().any(|term| term.1 != 1) {
            self.coefficients.extend(terms.iter().map(|term| term.1));
        }
        self.entries.push(Entry {
            literals_end: self.literals.len(),
            coefficients_end: self.coefficients.len(),
            degree: constraint.degree(),
        });
    }

    /// The constraint that a proof cites by this number. -1 is the latest.
    pub fn find(&self, number: i64) -> Result<ConstraintId, Error> {
        let next = self.entries.len() as i64;
        match if number < 0 { next + number } else { number } {
            index if 0 < index && index < next => Ok(ConstraintId(index as usize)),
            _ => Err(Error::rejected(format!("there is no constraint {number} yet"))),
        }
    }

    pub fn terms(&self, id: ConstraintId) -> impl Iterator<Item = Term> {
        let (before, entry) = (self.entries[id.0 - 1], self.entries[id.0]);
        let literals = &self.literals[before.literals_end..entry.literals_end];
        let coefficients = &self.coefficients[before.coefficients_end..entry.coefficients_end];
        literals.iter().copied().zip(coefficients.iter().copied().chain(repeat(1)))
    }

    pub fn degree(&self, id: ConstraintId) -> i64 {
        self.entries[id.0].degree
    }

    pub fn constraint(&self, id: ConstraintId) -> Result<Constraint, Error> {
        Constraint::new(self.terms(id).collect(), self.degree(id))
    }

    /// The number of terms in all constraints together.
    pub fn term_count(&self) -> usize {
        self.literals.len()
    }
}
