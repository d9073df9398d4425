//! The closing table: instances proven and speed ratios, by map.

use super::Row;
use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

/// Below this, start-up drowns the difference between two solvers.
const RATIO_FLOOR_SECONDS: f64 = 0.1;

/// The last of `solvers` is the one that the others' speed is measured against.
pub fn write(out: &mut dyn Write, solvers: &[String], rows: &[Row]) -> io::Result<()> {
    let Some((reference, others)) = solvers.split_last() else { return Ok(()) };
    let mut maps: BTreeMap<&str, Vec<&Row>> = BTreeMap::new();
    rows.iter().for_each(|row| maps.entry(&row.map).or_default().push(row));
    let mut table = vec![vec!["map".to_owned()]];
    table[0].extend(
        solvers.iter().cloned().chain(others.iter().map(|solver| format!("{solver} speed"))),
    );
    for (map, rows) in maps.into_iter().chain([("all", rows.iter().collect())]) {
        let mut line = vec![map.to_owned()];
        for solver in solvers {
            let own = rows.iter().filter(|row| row.solver == *solver);
            line.push(format!(
                "{}/{}",
                own.clone().filter(|row| row.is_proven()).count(),
                own.count()
            ));
        }
        line.extend(others.iter().map(|solver| speed(&rows, solver, reference)));
        table.push(line);
    }
    write_aligned(out, &table)?;
    write!(out, "\nCounts are instances proven.")?;
    if !others.is_empty() {
        write!(
            out,
            " Speed is how many times faster than {reference}: the geometric mean\nover the (n) instances that both prove and {reference} needs {RATIO_FLOOR_SECONDS} s for."
        )?;
    }
    writeln!(out)?;
    rows.iter().filter(|row| !row.fault.is_empty()).try_for_each(|row| writeln!(out, "FAULT {row}"))
}

fn speed(rows: &[&Row], solver: &str, reference: &str) -> String {
    let proven = |solver| rows.iter().filter(move |row| row.solver == solver && row.is_proven());
    let slow = proven(reference).filter(|row| row.seconds >= RATIO_FLOOR_SECONDS);
    let slow: HashMap<_, _> = slow.map(|row| ((&row.scenario, row.agents), row.seconds)).collect();
    let logs: Vec<f64> = proven(solver)
        .filter_map(|row| Some((slow.get(&(&row.scenario, row.agents))? / row.seconds).ln()))
        .collect();
    match logs.len() {
        0 => "-".into(),
        count => format!("{:.1}x ({count})", (logs.iter().sum::<f64>() / count as f64).exp()),
    }
}

/// The first column is set to the left and the others to the right.
pub fn write_aligned(out: &mut dyn Write, table: &[Vec<String>]) -> io::Result<()> {
    let width =
        |column: usize| table.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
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
