//! results.csv: a row for each run, written as soon as the run ends.

use mapf_sat::Cost;
use serde::Serialize;
use std::path::{Path, PathBuf};
use std::{fmt, fs::File};

#[derive(Clone, Debug, Default, Serialize)]
pub struct Row {
    pub scenario: String,
    pub agents: usize,
    pub solver: String,
    /// A solver's status, or `error`.
    pub status: String,
    pub cost: Option<Cost>,
    pub lower_bound: Option<Cost>,
    /// The wall time of the whole process.
    pub seconds: f64,
    pub peak_bytes: u64,
    pub map: String,
    /// What went wrong, if anything.
    pub fault: String,
    /// The solver's statistics as a JSON object.
    pub stats: String,
}

impl Row {
    pub fn is_proven(&self) -> bool {
        self.fault.is_empty() && (self.status == "optimal" || self.status == "unsolvable")
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -k {} {}: {}", self.scenario, self.agents, self.solver, self.status)?;
        self.cost.map_or(Ok(()), |cost| write!(f, " {cost}"))?;
        write!(f, " in {:.3} s", self.seconds)?;
        if self.fault.is_empty() { Ok(()) } else { write!(f, ": {}", self.fault) }
    }
}

pub struct ResultsFile {
    path: PathBuf,
    writer: csv::Writer<File>,
}

impl ResultsFile {
    pub fn create(path: &Path) -> Result<Self, String> {
        let writer =
            csv::Writer::from_path(path).map_err(|error| format!("{}: {error}", path.display()))?;
        Ok(Self { path: path.into(), writer })
    }

    pub fn append(&mut self, row: &Row) -> Result<(), String> {
        let written = self.writer.serialize(row).and_then(|()| Ok(self.writer.flush()?));
        written.map_err(|error| format!("{}: {error}", self.path.display()))
    }
}
