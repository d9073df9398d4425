//! The report for a terminal.

use super::{Summary, tables};
use std::io::{self, Write};

pub fn write(out: &mut dyn Write, summary: &Summary<'_>) -> io::Result<()> {
    if summary.entrants.is_empty() {
        writeln!(out, "There are no rows.")?;
    }
    for (index, (table, legend)) in tables::all(summary).iter().enumerate() {
        out.write_all(if index == 0 { b"" } else { b"\n" })?;
        write_aligned(out, table)?;
        if !legend.is_empty() {
            writeln!(out, "\n{legend}")?;
        }
    }
    summary.missing.iter().chain(&summary.faults).try_for_each(|line| writeln!(out, "{line}"))
}

/// The first column is set to the left and the others to the right.
pub fn write_aligned(out: &mut dyn Write, table: &[Vec<String>]) -> io::Result<()> {
    // Formatting panics on a width past 16 bits.
    let width = |column: usize| {
        table.iter().map(|line| line[column].chars().count().min(200)).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..table.first().map_or(0, Vec::len)).map(width).collect();
    for line in table {
        write!(out, "{:<1$}", line[0], widths[0])?;
        line.iter()
            .zip(&widths)
            .skip(1)
            .try_for_each(|(cell, width)| write!(out, "  {cell:>width$}"))?;
        writeln!(out)?;
    }
    Ok(())
}
