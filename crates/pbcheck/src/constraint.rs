//! Pseudo-Boolean constraints, and the cutting-planes operations on them.
//!
//! Invariant: a constraint is normalised. Its terms are sorted, have positive coefficients, and
//! mention each variable once. Its size, which is the sum of its coefficients plus the magnitude of
//! its degree, is below [`SIZE_LIMIT`]. So sums and differences of the numbers of two constraints
//! cannot overflow, and only multiplication and raw input need further care.

use crate::{Error, Literal};

pub(crate) const SIZE_LIMIT: i64 = 1 << 60;

pub(crate) fn too_large() -> Error {
    Error::rejected("the numbers of this step are too large; a constraint's must sum to under 2^60")
}

/// A literal and its coefficient.
pub(crate) type Term = (Literal, i64);

/// It says that the coefficients of the true literals sum to at least the degree.
#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    terms: Vec<Term>,
    degree: i64,
}

impl Constraint {
    /// The terms may be in any order and repeat variables. No coefficient may be negative.
    pub fn new(mut terms: Vec<Term>, mut degree: i64) -> Result<Self, Error> {
        // Normalising never increases the size, so this is the only check that is needed.
        let size = terms.iter().map(|term| i128::from(term.1)).sum::<i128>();
        if size + i128::from(degree).abs() >= SIZE_LIMIT.into() {
            return Err(too_large());
        }
        // This sort merges the two sorted halves of a sum in linear time.
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|(literal, coefficient), kept| {
            if *literal == kept.0 {
                kept.1 += *coefficient;
            } else if *literal == !kept.0 {
                // `x + ~x` is 1, so the smaller coefficient moves to the other side.
                degree -= kept.1.min(*coefficient);
                let larger = if kept.1 >= *coefficient { kept.0 } else { *literal };
                *kept = (larger, (kept.1 - *coefficient).abs());
            }
            literal.variable() == kept.0.variable()
        });
        terms.retain(|term| term.1 > 0);
        Ok(Self { terms, degree })
    }

    /// That at least `degree` of `literals` are true.
    pub fn at_least(literals: &[Literal], degree: i64) -> Result<Self, Error> {
        Self::new(literals.iter().map(|&literal| (literal, 1)).collect(), degree)
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn degree(&self) -> i64 {
        self.degree
    }

    /// Whether every assignment satisfies it.
    pub fn is_trivial(&self) -> bool {
        self.degree <= 0
    }

    fn coefficient_sum(&self) -> i64 {
        self.terms.iter().map(|term| term.1).sum()
    }

    /// It is 0 for a literal that does not occur.
    fn coefficient(&self, literal: Literal) -> i64 {
        self.terms.binary_search_by_key(&literal, |term| term.0).map_or(0, |at| self.terms[at].1)
    }

    pub fn add(mut self, other: &Self) -> Result<Self, Error> {
        self.terms.extend(&other.terms);
        let mut sum = Self::new(self.terms, self.degree + other.degree)?;
        // Callers count memory by the terms that are left, so give back those that cancelled.
        sum.terms.shrink_to_fit();
        Ok(sum)
    }

    /// `factor` must be positive.
    pub fn multiply(mut self, factor: i64) -> Result<Self, Error> {
        for (_, coefficient) in &mut self.terms {
            *coefficient = coefficient.checked_mul(factor).ok_or_else(too_large)?;
        }
        Self::new(self.terms, self.degree.checked_mul(factor).ok_or_else(too_large)?)
    }

    /// Divides every number and rounds it up. `divisor` must be positive.
    pub fn divide(mut self, divisor: i64) -> Self {
        // Rust rounds towards zero, which is already upwards for a negative number.
        let divide = |number: i64| number / divisor + i64::from(number % divisor > 0);
        self.terms.iter_mut().for_each(|term| term.1 = divide(term.1));
        Self { degree: divide(self.degree), ..self }
    }

    /// Lowers each coefficient to the degree, since one true literal need not give more than that.
    pub fn saturate(mut self) -> Self {
        if self.is_trivial() {
            self.terms = Vec::new();
        }
        self.terms.iter_mut().for_each(|term| term.1 = term.1.min(self.degree));
        self
    }

    /// What is left of it once `literal` is true.
    pub fn assuming(&self, literal: Literal) -> Result<Self, Error> {
        let others = self.terms.iter().filter(|term| term.0.variable() != literal.variable());
        Self::new(others.copied().collect(), self.degree - self.coefficient(literal))
    }

    /// The constraint that holds exactly where this one does not.
    pub fn negation(&self) -> Result<Self, Error> {
        let terms = self.terms.iter().map(|&(literal, coefficient)| (!literal, coefficient));
        Self::new(terms.collect(), self.coefficient_sum() - self.degree + 1)
    }

    /// Whether `target` follows by weakening and saturation. It may follow even if this is false.
    pub fn implies(&self, target: &Self) -> bool {
        if target.is_trivial() || self.coefficient_sum() < self.degree {
            return true;
        }
        // How much more a true literal gives here than in the target. A literal that satisfies the
        // target by itself needs no comparison.
        let excess = |&(literal, coefficient): &Term| match target.coefficient(literal) {
            theirs if theirs >= target.degree => 0,
            theirs => (coefficient - theirs).max(0),
        };
        self.degree - self.terms.iter().map(excess).sum::<i64>() >= target.degree
    }
}
