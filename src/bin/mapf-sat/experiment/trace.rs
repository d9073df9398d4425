//! A trace file: a row `seconds,lower_bound,cost` for each change of a run's bound or best cost.

use mapf_sat::Improvement;
use mapf_sat::formats::{ReadError, Table};
use std::io::{self, Write};
use std::path::Path;

const COLUMNS: [&str; 3] = ["seconds", "lower_bound", "cost"];

pub struct Sample {
    pub seconds: f64,
    pub lower_bound: Option<f64>,
    pub cost: Option<f64>,
}

pub fn write(out: &mut dyn Write, trace: &[Improvement]) -> io::Result<()> {
    writeln!(out, "{}", COLUMNS.join(","))?;
    trace.iter().try_for_each(|it| {
        let cost = it.cost.map_or(String::new(), |cost| cost.to_string());
        writeln!(out, "{:.6},{},{cost}", it.elapsed.as_secs_f64(), it.lower_bound)
    })
}

/// A table of results has these columns too, among others.
pub fn is_trace(path: &Path) -> bool {
    let has_solver = |table: &Table| table.header().iter().any(|name| name == "solver");
    path.is_file() && Table::read(path, &COLUMNS).is_ok_and(|table| !has_solver(&table))
}

pub fn read(path: &Path) -> Result<Vec<Sample>, ReadError> {
    let table = Table::read(path, &COLUMNS)?;
    let samples = table.rows().map(|row| {
        let [seconds, lower_bound, cost] = COLUMNS;
        Ok(Sample {
            seconds: row.need(seconds)?,
            lower_bound: row.value(lower_bound)?,
            cost: row.value(cost)?,
        })
    });
    samples.collect()
}
