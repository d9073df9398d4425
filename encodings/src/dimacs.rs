//! DIMACS CNF text, written a line at a time so that a formula never has to fit in memory.

use crate::{Cnf, Lit};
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
