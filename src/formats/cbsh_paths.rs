//! The paths that CBSH2-RTC writes: `Agent 0: (row,column)->(row,column)->`. Note the order.

use super::source::{Line, quote};
use super::written_plan::Place;
use super::{ReadError, Source, WrittenPlan};
use crate::problem::{Cell, Plan};
use std::io::{self, Write};

pub(super) fn read(source: &Source) -> Result<WrittenPlan, ReadError> {
    let paths = source.lines().enumerate().map(|(agent, line)| path(agent, line));
    Ok(WrittenPlan::new(paths.collect::<Result<_, _>>()?))
}

fn path(agent: usize, line: Line<'_>) -> Result<Vec<Place>, ReadError> {
    let (label, steps) = line.text.split_once(':').unwrap_or((line.text, ""));
    if label.to_ascii_lowercase().strip_prefix("agent").map(str::trim) != Some(&agent.to_string()) {
        return Err(line.error(format!("expected `Agent {agent}:`, not {}", quote(label))));
    }
    let steps = steps.trim().trim_end_matches("->").split("->").map(|step| {
        let pair =
            step.trim().strip_prefix('(').and_then(|step| step.strip_suffix(')')?.split_once(','));
        let (row, column) = pair
            .ok_or_else(|| line.error(format!("expected `(row,column)`, not {}", quote(step))))?;
        Ok(Cell::new(line.integer(column, "column")?, line.integer(row, "row")?).into())
    });
    steps.collect()
}

pub(super) fn write(mut out: impl Write, plan: &Plan, cells: &[Cell]) -> io::Result<()> {
    for (agent, path) in plan.paths().iter().enumerate() {
        write!(out, "Agent {agent}: ")?;
        let mut path = path.iter().map(|vertex| cells[vertex.index()]);
        path.try_for_each(|cell| write!(out, "({},{})->", cell.y, cell.x))?;
        writeln!(out)?;
    }
    Ok(())
}
