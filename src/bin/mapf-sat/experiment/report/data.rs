//! The report for programs: a record for each solver and group, as CSV or JSON. docs/formats.md describes it.

use super::{Summary, scores};
use crate::experiment::row::guarded;
use serde_json::{Map, Value, json};
use std::io::{self, Write};

pub const FORMAT: &str = "mapf-sat-report-1";
const ESTIMATES: [&str; 5] =
    ["success_percent", "median_seconds", "par2_seconds", "gap_percent", "cost_ratio"];
const LIMITS: [&str; 4] = ["time_limit", "memory_limit", "threads", "gap"];

fn columns(summary: &Summary<'_>) -> Vec<String> {
    let estimates =
        ESTIMATES.iter().flat_map(|name| ["", "_low", "_high"].map(|end| format!("{name}{end}")));
    let first = [summary.by.name(), "solver", "runs", "solved", "plans"].map(String::from);
    let last = ["speed", "speed_runs"].into_iter().chain(LIMITS).chain(["version", "format"]);
    first.into_iter().chain(estimates).chain(last.map(String::from)).collect()
}

/// Under [`columns`]. A figure that does not exist, or is infinite, is null.
fn records(summary: &Summary<'_>) -> Vec<Vec<Value>> {
    let mut records = Vec::new();
    for (group, scores) in scores::lines(summary) {
        for score in scores {
            let Some(row) = score.example else { continue };
            let mut record = vec![
                json!(group),
                json!(score.solver),
                json!(score.runs),
                json!(score.solved),
                json!(score.plans),
            ];
            let estimates = [
                score.success_rate,
                score.median_seconds,
                score.par2_seconds,
                score.remaining_gap,
                score.cost_ratio,
            ];
            for estimate in estimates {
                let end = |end: usize| Some(estimate?.interval?[end]);
                record.extend([estimate.map(|it| it.value), end(0), end(1)].map(|it| json!(it)));
            }
            record.extend([
                json!(score.speed.map(|it| it.0)),
                json!(score.speed.map_or(0, |it| it.1)),
            ]);
            for wanted in LIMITS {
                let cell = row.named_settings().find(|it| it.0 == wanted).unwrap_or_default().1;
                record.push(
                    cell.parse().map_or_else(
                        |_| json!(Some(cell).filter(|it| !it.is_empty())),
                        Value::Number,
                    ),
                );
            }
            record.extend([json!(row.version), json!(FORMAT)]);
            records.push(record);
        }
    }
    records
}

pub fn write_csv(out: &mut dyn Write, summary: &Summary<'_>) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record(columns(summary))?;
    for record in records(summary) {
        table.write_record(record.into_iter().map(|value| match value {
            Value::Null => String::new(),
            Value::String(text) => guarded(text),
            number => number.to_string(),
        }))?;
    }
    table.flush()
}

pub fn write_json(out: &mut dyn Write, summary: &Summary<'_>) -> io::Result<()> {
    let columns = columns(summary);
    let named = |record: Vec<Value>| Map::from_iter(columns.iter().cloned().zip(record));
    let report = json!({
        "by": summary.by.name(),
        "baseline": summary.entrants.last().map(|it| &it.name),
        "conditions": summary.conditions(),
        "rows": records(summary).into_iter().map(named).collect::<Vec<_>>(),
        "faults": summary.faults,
        "missing": summary.missing,
    });
    // The format comes first, so that the start of a file shows what it is.
    writeln!(out, r#"{{"version":1,"format":"{FORMAT}",{}"#, &report.to_string()[1..])
}
