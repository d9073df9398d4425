//! The formula: an objective and clauses.
//!
//! Invariant: the proof is checked against the very literals that a caller can inspect here. The
//! file is not read a second time.

use crate::literal::Variables;
use crate::text::{Statements, Words};
use crate::{Error, Literal};
use std::io::BufRead;

const OBJECTIVE: &str = "expected the objective, written `min: 1 ~x 1 ~y ;` on a line of its own";
const CLAUSE: &str = "expected a clause, written `1 x 1 ~y >= 1 ;` on a line of its own";

/// Clauses, and an objective that counts the true ones among some literals.
#[derive(Debug)]
pub struct Formula {
    pub(crate) variables: Variables,
    /// The length of the file.
    pub(crate) bytes: u64,
    /// Those of the objective, and then those of each clause.
    literals: Vec<Literal>,
    /// Where the objective and each clause end among the literals.
    ends: Vec<usize>,
}

impl Formula {
    /// Reads a formula in the OPB format.
    ///
    /// # Errors
    /// If the first line is not like `min: 1 x1 1 ~x2 ;`, or another not like `1 x1 1 ~x2 >= 1 ;`.
    pub fn read(reader: impl BufRead) -> Result<Self, Error> {
        let mut statements = Statements::new(reader, 0);
        let mut formula =
            Self { variables: Variables::default(), bytes: 0, literals: vec![], ends: vec![] };
        while statements.advance()? {
            let (text, line) = (statements.text(), statements.line);
            let (terms, expected) = match line {
                1 => (text.strip_prefix(b"min: ").and_then(|it| it.strip_suffix(b";")), OBJECTIVE),
                _ => (text.strip_suffix(b">= 1 ;"), CLAUSE),
            };
            let read = terms.and_then(|terms| formula.read_terms(terms));
            read.ok_or_else(|| Error::malformed(expected).at(line))?;
        }
        Ok(Self { bytes: statements.bytes, ..formula })
    }

    /// Each term is followed by a blank, so the last word is empty.
    fn read_terms(&mut self, text: &[u8]) -> Option<()> {
        let mut words = Words::of(text);
        while words.accept("1") {
            self.literals.push(self.variables.literal(words.next()?).ok()?);
        }
        self.ends.push(self.literals.len());
        (words.accept("") && words.next().is_none()).then_some(())
    }

    /// The variables' names, by number.
    pub fn names(&self) -> Vec<&str> {
        self.variables.names()
    }

    /// The literals of the objective, as they are written.
    pub fn objective(&self) -> &[Literal] {
        &self.literals[..self.ends[0]]
    }

    /// The literals of each clause, as they are written. The first clause is on line 2.
    pub fn clauses(&self) -> impl ExactSizeIterator<Item = &[Literal]> {
        self.ends.windows(2).map(|ends| &self.literals[ends[0]..ends[1]])
    }
}
