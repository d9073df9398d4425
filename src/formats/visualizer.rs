//! mapf-visualizer's text: a line `t:(x,y),(x,y),` for each time step, with every agent on it.
//! LaCAM puts `key=value` lines first.

use super::source::quote;
use super::{ReadError, Source, WrittenPlan};
use crate::problem::{Cell, Plan};
use std::io::{self, Write};

pub(super) fn is_plan(source: &Source) -> bool {
    let first_step = source.lines().find(|line| !line.text.contains('='));
    first_step
        .and_then(|line| line.text.split_once(':'))
        .is_some_and(|(time, _)| time.trim().parse::<u32>().is_ok())
}

pub(super) fn read(source: &Source) -> Result<WrittenPlan, ReadError> {
    let mut paths = Vec::new();
    for (time, line) in source.lines().skip_while(|line| line.text.contains('=')).enumerate() {
        let (label, places) = line.text.split_once(':').unwrap_or((line.text, ""));
        if label.trim().parse() != Ok(time) {
            return Err(line.error(format!("expected the step `{time}:`, not {}", quote(label))));
        }
        let places = places.trim_end_matches([',', ' ']).split_inclusive(')').map(|place| {
            let inside = place
                .trim_start_matches([',', ' '])
                .strip_prefix('(')
                .and_then(|rest| rest.strip_suffix(')'));
            match inside.unwrap_or_default().split(',').map(str::trim).collect::<Vec<_>>()[..] {
                [x, y] | [x, y, _] => Ok(Cell::new(line.integer(x, "x")?, line.integer(y, "y")?)),
                _ => Err(line.error(format!("expected `(x,y)`, not {}", quote(place)))),
            }
        });
        let places: Vec<Cell> = places.collect::<Result<_, _>>()?;
        if time == 0 {
            paths = vec![Vec::new(); places.len()];
        } else if places.len() != paths.len() {
            return Err(line.error(format!(
                "this step has {} agents but the first has {}",
                places.len(),
                paths.len()
            )));
        }
        paths.iter_mut().zip(places).for_each(|(path, cell)| path.push(cell.into()));
    }
    Ok(WrittenPlan::new(paths))
}

pub(super) fn write(mut out: impl Write, plan: &Plan, cells: &[Cell]) -> io::Result<()> {
    let paths = plan.paths();
    for time in 0..paths.iter().map(Vec::len).max().unwrap_or(0) {
        write!(out, "{time}:")?;
        for vertex in paths.iter().filter_map(|path| path.get(time).or(path.last())) {
            let cell = cells[vertex.index()];
            write!(out, "({},{}),", cell.x, cell.y)?;
        }
        writeln!(out)?;
    }
    Ok(())
}
