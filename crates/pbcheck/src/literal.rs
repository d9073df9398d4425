//! Literals, and the table that numbers variables by their names.

use crate::Error;
use crate::text::quoted;
use rustc_hash::FxHashMap;
use std::ops::Not;

/// A variable or its negation. The two literals of a variable are neighbours in the order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal(u32);

impl Literal {
    /// The variable's number. Variables count from 0, in the order in which they first occur.
    pub fn variable(self) -> usize {
        self.index() / 2
    }

    /// Whether it is written with `~`.
    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    /// It is less than twice the number of variables.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Every variable that has occurred so far.
#[derive(Debug, Default)]
pub(crate) struct Variables(FxHashMap<Box<[u8]>, Literal>);

impl Variables {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Reads `name` or `~name`. A name that has not occurred before gets the next number.
    pub fn literal(&mut self, word: &[u8]) -> Result<Literal, Error> {
        let name = word.strip_prefix(b"~").unwrap_or(word);
        let positive = match self.0.get(name) {
            Some(&known) => known,
            None => self.add(name)?,
        };
        Ok(if name.len() < word.len() { !positive } else { positive })
    }

    fn add(&mut self, name: &[u8]) -> Result<Literal, Error> {
        // VeriPB keeps single letters for its operators.
        let is_name = matches!(name, [first, _, ..] if first.is_ascii_alphabetic())
            && name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if !is_name {
            return Err(Error::malformed(format!("{} is not a variable", quoted(name))));
        }
        let code = u32::try_from(2 * self.count());
        let literal = Literal(code.map_err(|_| Error::rejected("there are too many variables"))?);
        self.0.insert(name.into(), literal);
        Ok(literal)
    }

    /// By number.
    pub fn names(&self) -> Vec<&str> {
        let mut names = vec![""; self.count()];
        for (name, literal) in &self.0 {
            names[literal.variable()] = str::from_utf8(name).unwrap_or_default();
        }
        names
    }
}
