//! Files that put the row before the column. A map is `rows,columns` and then its rows. Agents are a
//! count and then `start row,start column,goal row,goal column` for each.
//!
//! CBSH2-RTC keeps the two in a file each. The course project of Hönig, Li and Koenig at USC has
//! both in one file, with blanks between the cells.

use super::roster::{Entry, Roster};
use super::source::Line;
use super::{ReadError, ReadOptions, Source, map_search, movingai_map};
use crate::problem::{Cell, Grid, Instance};
use std::io::{self, Write};

const ROW: &str = "start row, start column, goal row and goal column";

pub(super) fn is_numbers(line: &Line<'_>, count: usize) -> bool {
    let fields = line.fields();
    fields.len() == count && fields.iter().all(|field| field.parse::<f64>().is_ok())
}

pub(super) fn is_map(source: &Source) -> bool {
    source.statements().next().is_some_and(|line| is_numbers(&line.before_comment(), 2))
}

pub(super) fn is_agent_file(source: &Source) -> bool {
    let mut lines = source.statements().map(Line::before_comment);
    lines.next().is_some_and(|count| is_numbers(&count, 1))
        && lines.next().is_none_or(|agent| agent.fields().len() > 1)
}

pub(super) fn is_map_with_agents(source: &Source) -> bool {
    is_map(source) && source.statements().skip(1).any(|line| is_count_or_agent(&line))
}

fn is_count_or_agent(line: &Line<'_>) -> bool {
    line.text.trim_start_matches('"').starts_with(|c: char| c.is_ascii_digit())
}

pub(super) fn read_map<'a>(
    source: &'a Source,
    lines: impl Iterator<Item = Line<'a>>,
) -> Result<Grid, ReadError> {
    let mut lines = lines.skip_while(Line::is_comment);
    let grid = read_leading_map(source, &mut lines)?;
    match lines.next() {
        Some(line) => Err(line.error(format!(
            "the map has more than the {} rows that its header says",
            grid.height()
        ))),
        None => Ok(grid),
    }
}

/// Takes a map's lines and leaves the rest. Its cells may stand apart.
pub(super) fn read_leading_map<'a>(
    source: &'a Source,
    lines: &mut impl Iterator<Item = Line<'a>>,
) -> Result<Grid, ReadError> {
    let header = lines.next().ok_or_else(|| source.error("the map is empty"))?.before_comment();
    let [rows, columns] = header.fields()[..] else {
        return Err(header.error("expected `rows,columns`"));
    };
    let (width, height) =
        (header.integer(columns, "number of columns")?, header.integer(rows, "number of rows")?);
    let rows =
        lines.take(height).take_while(|line| !is_count_or_agent(line) && !line.text.contains(':'));
    let rows: Vec<(Line<'_>, String)> =
        rows.map(|line| (line, line.text.replace([' ', '\t', ',', ';', '"'], ""))).collect();
    movingai_map::read_rows(
        source,
        rows.iter().map(|(line, cells)| line.with_text(cells)),
        width,
        height,
    )
}

/// A count and that many rows. `pick` gives a row's start row, start column, goal row and goal
/// column, or says what a row should have.
pub(super) fn read_agents<'a>(
    source: &Source,
    lines: impl Iterator<Item = Line<'a>>,
    mut pick: impl FnMut(&[&'a str]) -> Result<[&'a str; 4], &'static str>,
) -> Result<Vec<Entry<(Cell, Cell)>>, ReadError> {
    let mut lines = lines.filter(|line| !line.is_comment()).map(Line::before_comment);
    let header = lines.next().ok_or_else(|| source.error("the number of agents is missing"))?;
    let [count] = header.fields()[..] else {
        return Err(header.error("expected the number of agents here"));
    };
    let count: usize = header.integer(count, "number of agents")?;
    let entries = lines.map(|line| {
        let [start_y, start_x, goal_y, goal_x] =
            pick(&line.fields()).map_err(|row| line.error(format!("an agent's row has {row}")))?;
        let cell = |x, y| Ok(Cell::new(line.integer(x, "column")?, line.integer(y, "row")?));
        let ends = (cell(start_x, start_y)?, cell(goal_x, goal_y)?);
        Ok(Entry { line: line.number, name: None, ends })
    });
    let entries: Vec<_> = entries.collect::<Result<_, _>>()?;
    match entries.len() {
        rows if rows == count => Ok(entries),
        rows => Err(header.error(format!("this says {count} agents but {rows} rows follow"))),
    }
}

/// CBSH2-RTC ignores a row's further fields, but some of its relatives give them a meaning.
pub(super) fn read_agent_file(
    source: &Source,
    options: &ReadOptions,
) -> Result<Instance, ReadError> {
    let entries =
        read_agents(source, source.lines(), |fields| fields.first_chunk().copied().ok_or(ROW))?;
    if let Some(line) = source.statements().find(|line| line.before_comment().fields().len() > 4) {
        source.warn(line.number, "field 5", "the fields after the fourth are not used".into());
    }
    let roster = Roster::new(source, entries, options)?;
    roster.on_grid(super::read_grid(source, &map_search::unnamed(source, options)?)?)
}

pub(super) fn read_map_with_agents(
    source: &Source,
    options: &ReadOptions,
) -> Result<Instance, ReadError> {
    let mut lines = source.lines().skip_while(Line::is_comment);
    let grid = read_leading_map(source, &mut lines)?;
    let entries = read_agents(source, lines, |fields| fields.try_into().map_err(|_| ROW))?;
    Roster::new(source, entries, options)?.on_grid(grid)
}

pub(super) fn write_agents(
    mut out: impl Write,
    agents: &[(Cell, Cell)],
    separator: &str,
) -> io::Result<()> {
    writeln!(out, "{}", agents.len())?;
    agents.iter().try_for_each(|(start, goal)| {
        let fields = [start.y, start.x, goal.y, goal.x].map(|number| number.to_string());
        writeln!(out, "{}", fields.join(separator))
    })
}

pub(super) fn write_map_with_agents(
    mut out: impl Write,
    grid: &Grid,
    agents: &[(Cell, Cell)],
) -> io::Result<()> {
    writeln!(out, "{} {}", grid.height(), grid.width())?;
    for row in movingai_map::rows(grid) {
        writeln!(out, "{}", row.chars().map(String::from).collect::<Vec<_>>().join(" "))?;
    }
    write_agents(out, agents, " ")
}
