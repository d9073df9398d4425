//! Suites: CSV lists of instances, with bounds on their optimal costs where known.

use mapf_sat::Cost;
use mapf_sat::formats::{self, ReadOptions};
use serde::Deserialize;
use std::path::{Path, PathBuf};

/// One instance to run.
#[derive(Clone, Debug, Deserialize)]
pub struct Case {
    /// As the suite spells it, so that results from different machines match.
    pub scenario: String,
    pub agents: usize,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    #[serde(skip)]
    pub path: PathBuf,
    #[serde(skip)]
    pub map: Option<PathBuf>,
}

impl Case {
    pub fn read_options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.agents = Some(self.agents);
        options
    }

    /// How an answer contradicts the known bounds, if it does.
    pub fn contradiction(&self, cost: Option<Cost>, lower_bound: Option<Cost>) -> Option<String> {
        let [lower, upper] = [self.lower, self.upper].map(|bound| bound.map(Cost::from));
        match (cost.zip(lower), lower_bound.zip(upper)) {
            (Some((cost, lower)), _) if lower.exceeds(cost) => {
                Some(format!("the cost {cost} is below the suite's lower bound {lower}"))
            }
            (_, Some((bound, upper))) if bound.exceeds(upper) => {
                Some(format!("the bound {bound} is above the suite's known cost {upper}"))
            }
            _ => None,
        }
    }
}

/// Reads a suite and makes sure that its scenarios and maps are there, before any time is spent.
pub fn read(path: &Path) -> Result<Vec<Case>, String> {
    let text = formats::read_text(path).map_err(|error| error.to_string())?;
    let at =
        |line: u64, cause: &dyn std::fmt::Display| format!("{}:{line}: {cause}", path.display());
    let first_line = text.trim_start().lines().next().unwrap_or_default();
    let delimiter = [b'\t', b';']
        .into_iter()
        .find(|&byte| first_line.contains(char::from(byte)))
        .unwrap_or(b',');
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .trim(csv::Trim::All)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut header: Option<csv::StringRecord> = None;
    let mut cases: Vec<Case> = Vec::new();
    reader.set_headers(csv::StringRecord::new());
    for record in reader.records() {
        let record = record.map_err(|error| format!("{}: {error}", path.display()))?;
        let line = record.position().map_or(1, csv::Position::line);
        if record.iter().all(str::is_empty) {
            continue;
        }
        let Some(header) = &header else {
            let names: csv::StringRecord = record.iter().map(str::to_ascii_lowercase).collect();
            if !["scenario", "agents"].iter().all(|needed| names.iter().any(|name| name == *needed))
            {
                return Err(at(
                    line,
                    &"a suite's header must name the columns scenario and agents",
                ));
            }
            header = Some(names);
            continue;
        };
        if record.iter().skip(header.len()).any(|field| !field.is_empty()) {
            return Err(at(
                line,
                &format!(
                    "this row has {} fields but the header has {}",
                    record.len(),
                    header.len()
                ),
            ));
        }
        let mut case: Case =
            record.deserialize(Some(header)).map_err(|error| match error.kind() {
                csv::ErrorKind::Deserialize { err, .. } => {
                    let column = err.field().and_then(|field| header.get(field as usize));
                    at(line, &format!("{}: {}", column.unwrap_or("this row"), err.kind()))
                }
                _ => at(line, &error),
            })?;
        case.path = path.parent().unwrap_or(Path::new("")).join(case.scenario.replace('\\', "/"));
        case.map = match cases.last().filter(|last| last.path == case.path) {
            Some(last) => last.map.clone(),
            None => formats::locate_map(&case.path, &case.read_options())
                .map_err(|error| at(line, &error))?,
        };
        cases.push(case);
    }
    if cases.is_empty() {
        Err(format!("{}: the suite has no rows", path.display()))
    } else {
        Ok(cases)
    }
}
