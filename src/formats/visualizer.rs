//! mapf-visualizer's text: a line `t:(x,y),(x,y),` for each time step, with every agent on it.
//! A heading may follow `y`. LaCAM puts `key=value` lines first.

use super::source::{Line, quote};
use super::{Place, ReadError, Source, WrittenPlan, keys::is_same};
use crate::problem::{Cell, Graph, Heading, Plan};
use std::io::{self, Write};

/// In the order of [`Heading::ALL`].
const HEADINGS: [&str; 4] = ["Y_MINUS", "X_PLUS", "Y_PLUS", "X_MINUS"];

pub(super) fn is_plan(source: &Source) -> bool {
    let first_step = source.lines().find(|line| !line.text.contains('='));
    first_step
        .and_then(|line| line.text.split_once(':'))
        .is_some_and(|(time, _)| time.trim().parse::<u32>().is_ok())
}

fn heading(line: Line<'_>, word: &str) -> Result<Heading, ReadError> {
    let is_it = |it: &Heading| is_same(word, HEADINGS[*it as usize]) || is_same(word, it.name());
    Heading::ALL.into_iter().find(is_it).ok_or_else(|| {
        line.error(format!("a heading is one of {}, not {}", HEADINGS.join(", "), quote(word)))
    })
}

/// Without `turns`, headings only say how to draw the agents, so they are checked and left out.
pub(super) fn read(source: &Source, turns: bool) -> Result<WrittenPlan, ReadError> {
    let mut paths = Vec::new();
    for (time, line) in source.lines().skip_while(|line| line.text.contains('=')).enumerate() {
        let (label, places) = line.text.split_once(':').unwrap_or((line.text, ""));
        if label.trim().parse() != Ok(time) {
            return Err(line.error(format!("expected the step `{time}:`, not {}", quote(label))));
        }
        let cell = |x, y| Ok(Cell::new(line.integer(x, "x")?, line.integer(y, "y")?));
        let places = places.trim_end_matches([',', ' ']).split_inclusive(')').map(|place| {
            let inside = place
                .trim_start_matches([',', ' '])
                .strip_prefix('(')
                .and_then(|rest| rest.strip_suffix(')'));
            match inside.unwrap_or_default().split(',').map(str::trim).collect::<Vec<_>>()[..] {
                [x, y] => Ok(cell(x, y)?.into()),
                [x, y, word] => {
                    let (cell, heading) = (cell(x, y)?, heading(line, word)?);
                    Ok(if turns { Place::Facing(cell.point(), heading) } else { cell.into() })
                }
                _ => Err(line.error(format!("expected `(x,y)`, not {}", quote(place)))),
            }
        });
        let places: Vec<Place> = places.collect::<Result<_, _>>()?;
        if time == 0 {
            paths = vec![Vec::new(); places.len()];
        } else if places.len() != paths.len() {
            return Err(line.error(format!(
                "this step has {} agents but the first has {}",
                places.len(),
                paths.len()
            )));
        }
        paths.iter_mut().zip(places).for_each(|(path, place)| path.push(place));
    }
    Ok(WrittenPlan::new(paths))
}

pub(super) fn write(mut out: impl Write, plan: &Plan, graph: &Graph) -> io::Result<()> {
    let paths = plan.paths();
    for time in 0..paths.iter().map(Vec::len).max().unwrap_or(0) {
        write!(out, "{time}:")?;
        for vertex in paths.iter().filter_map(|path| path.get(time).or(path.last())) {
            let cell = graph.cell(*vertex).ok_or_else(super::plan_format::other_map)?;
            match graph.heading(*vertex) {
                Some(it) => write!(out, "({},{},{}),", cell.x, cell.y, HEADINGS[it as usize])?,
                None => write!(out, "({},{}),", cell.x, cell.y)?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}
