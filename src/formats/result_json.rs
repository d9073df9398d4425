//! Our result object, which is also our plan file. docs/formats.md describes its fields.

use super::{ReadError, Source, WrittenPlan};
use crate::problem::{Cell, Cost, Instance, Outcome, Plan, Stats, Status};
use serde::{Deserialize, Serialize};
use std::io::{self, Write};

const VERSION: u32 = 1;

#[derive(Serialize)]
struct Written<'a> {
    version: u32,
    status: Status,
    cost: Option<Cost>,
    lower_bound: Cost,
    sum_of_costs: Option<Cost>,
    makespan: Option<Cost>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    solver: &'a str,
    seconds: f64,
    paths: Option<Vec<Vec<[i32; 2]>>>,
    stats: &'a Stats,
}

pub(super) fn write(
    mut out: impl Write,
    instance: &Instance,
    solver: &str,
    outcome: &Outcome,
) -> io::Result<()> {
    let plan = outcome.plan.as_ref();
    let paths = plan.zip(instance.graph().grid()).map(|(plan, grid)| {
        let point = |&vertex| [grid.cell(vertex).x, grid.cell(vertex).y];
        plan.paths().iter().map(|path| path.iter().map(point).collect()).collect()
    });
    let written = Written {
        version: VERSION,
        status: outcome.status,
        cost: outcome.cost,
        lower_bound: outcome.lower_bound,
        sum_of_costs: plan.map(Plan::sum_of_costs),
        makespan: plan.map(Plan::makespan),
        reason: outcome.reason.as_ref().map(ToString::to_string),
        solver,
        seconds: outcome.elapsed.as_micros() as f64 / 1e6,
        paths,
        stats: &outcome.stats,
    };
    serde_json::to_writer(&mut out, &written)?;
    writeln!(out)
}

#[derive(Deserialize)]
struct Read {
    version: Option<u32>,
    sum_of_costs: Option<Cost>,
    makespan: Option<Cost>,
    paths: Option<Vec<Vec<[i32; 2]>>>,
}

pub(super) fn read(source: &Source) -> Result<WrittenPlan, ReadError> {
    let read: Read =
        serde_json::from_str(&source.text).map_err(|error| source.error_at(error.line(), error))?;
    if let Some(version) = read.version.filter(|&version| version != VERSION) {
        return Err(source.error(format!(
            "the plan has format version {version}; this program reads {VERSION}"
        )));
    }
    let paths =
        read.paths.ok_or_else(|| source.error("this result holds no plan: it has no `paths`"))?;
    let paths =
        paths.into_iter().map(|path| path.into_iter().map(|[x, y]| Cell::new(x, y)).collect());
    Ok(WrittenPlan {
        paths: paths.collect(),
        sum_of_costs: read.sum_of_costs,
        makespan: read.makespan,
    })
}
