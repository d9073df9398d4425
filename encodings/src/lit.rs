//! Literals, packed so that negation flips one bit.

use std::{fmt, ops::Not};

/// A variable or its negation. Variables are numbered from 0; DIMACS text numbers them from 1.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    /// How many variables fit: DIMACS readers hold a literal in a signed 32-bit number.
    pub const MAX_VARIABLES: u32 = i32::MAX as u32;

    /// The literal that is true when `variable` is.
    #[inline]
    pub fn positive(variable: u32) -> Self {
        debug_assert!(variable < Self::MAX_VARIABLES);
        Self(variable << 1)
    }

    /// The number of this literal's variable.
    #[inline]
    pub fn variable(self) -> u32 {
        self.0 >> 1
    }

    /// A place in a table with two entries for each variable.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether this is the variable itself rather than its negation.
    #[inline]
    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// The signed, non-zero number that DIMACS uses.
    #[inline]
    pub fn to_dimacs(self) -> i32 {
        let number = self.variable() as i32 + 1;
        if self.is_positive() { number } else { -number }
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl fmt::Debug for Lit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_dimacs().fmt(f)
    }
}
