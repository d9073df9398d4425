//! DIMACS CNF and WCNF text, written a line at a time so that a formula never has to fit in memory.

use crate::{ClauseSink, Cnf, Discard, Lit};
use std::io::{self, Write};

/// Writes the `p cnf` line. Strict readers hold the file to both counts.
pub fn write_header(out: &mut impl Write, variables: u32, clauses: u64) -> io::Result<()> {
    writeln!(out, "p cnf {variables} {clauses}")
}

/// Writes one clause and its closing 0.
pub fn write_clause(out: &mut impl Write, clause: &[Lit]) -> io::Result<()> {
    for lit in clause {
        write!(out, "{} ", lit.to_dimacs())?;
    }
    out.write_all(b"0\n")
}

/// Writes a whole formula.
pub fn write_cnf(out: &mut impl Write, cnf: &Cnf) -> io::Result<()> {
    write_header(out, cnf.variables(), cnf.clauses().len() as u64)?;
    cnf.clauses().try_for_each(|clause| write_clause(out, clause))
}

/// How hard clauses are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// Bare, after a header that the caller has written.
    Cnf,
    /// After an `h`, as in MaxSAT evaluations since 2022. There is no header.
    Wcnf,
}

/// A sink that writes each clause as it comes. The first error is kept for [`Self::finish`].
#[derive(Debug)]
pub struct Writer<W> {
    out: W,
    dialect: Dialect,
    numbering: Discard,
    state: io::Result<()>,
}

impl<W: Write> Writer<W> {
    /// `out` should be buffered.
    pub fn new(out: W, dialect: Dialect) -> Self {
        Self { out, dialect, numbering: Discard::default(), state: Ok(()) }
    }

    /// Writes a WCNF clause that costs `weight` if it is false.
    pub fn add_soft_clause(&mut self, weight: u64, clause: &[Lit]) {
        self.write(|out| write!(out, "{weight} ").and_then(|()| write_clause(out, clause)));
    }

    /// Writes a comment, which must be one line.
    pub fn add_comment(&mut self, comment: impl std::fmt::Display) {
        self.write(|out| writeln!(out, "c {comment}"));
    }

    /// Flushes the output, and says whether everything was written.
    pub fn finish(mut self) -> io::Result<()> {
        self.state.and_then(|()| self.out.flush())
    }

    fn write(&mut self, write: impl FnOnce(&mut W) -> io::Result<()>) {
        if self.state.is_ok() {
            self.state = write(&mut self.out);
        }
    }
}

impl<W: Write> ClauseSink for Writer<W> {
    fn new_lit(&mut self) -> Lit {
        self.numbering.new_lit()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        let prefix: &[u8] = if self.dialect == Dialect::Wcnf { b"h " } else { b"" };
        self.write(|out| out.write_all(prefix).and_then(|()| write_clause(out, clause)));
    }
}
