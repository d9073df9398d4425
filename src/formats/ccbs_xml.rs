//! Continuous-CBS's XML: grids, and tasks on them or on roadmaps. `i` is the row and `j` the column.
//! A task names roadmap vertices by their order in the file.
//!
//! Andreychuk, Yakovlev, Atzmon and Stern, Multi-agent pathfinding with continuous time, IJCAI 2019.

use super::keys::Role::{Harmless, Repeated, Section, Unsupported, Unused, Value};
use super::keys::{self, Key, Strangers};
use super::roster::{Entry, Roster};
use super::tree::Node;
use super::xml::{self, Element, TEXT};
use super::{ReadError, ReadOptions, Source, foreign, graphml, map_search};
use crate::problem::{Agent, Cell, Discs, Grid, Instance, Rules, Vertex};

const SIZE: Key<'_> = ("size", keys::USE_RADIUS);
const GRID_AGENT: &[Key<'_>] = &[
    ("start_i", Value),
    ("start_j", Value),
    ("goal_i", Value),
    ("goal_j", Value),
    ("id", Harmless),
    SIZE,
    keys::START_TIME,
    keys::RELEASE_TIME,
    keys::DEADLINE,
];
const ROADMAP_AGENT: &[Key<'_>] = &[
    ("start_id", Value),
    ("goal_id", Value),
    ("start_i", Unused),
    ("start_j", Unused),
    ("goal_i", Unused),
    ("goal_j", Unused),
    ("id", Harmless),
    SIZE,
    keys::START_TIME,
    keys::RELEASE_TIME,
    keys::DEADLINE,
];

// Tools differ in which of the three levels has the sizes and the rows.
const WIDTH: Key<'_> = ("width", Value);
const HEIGHT: Key<'_> = ("height", Value);
const ROW: Key<'_> = ("row", Repeated(&[(TEXT, Value), ("number", Harmless)]));
const OBSTACLES: Key<'_> = ("obstacles", Unsupported(None, "write each as a 1 in its `row`"));
const GRID: Key<'_> = ("grid", Section(&[WIDTH, HEIGHT, ROW, OBSTACLES]));
const MAP: Key<'_> = ("map", Section(&[WIDTH, HEIGHT, ROW, OBSTACLES, GRID]));
const ROOT: &[Key<'_>] = &[MAP, WIDTH, HEIGHT, ROW, OBSTACLES, GRID];

/// Continuous-CBS takes any child of the root for an agent.
fn agent_by_content(element: Element<'_>) -> Option<&'static str> {
    let ends = || GRID_AGENT.iter().chain(ROADMAP_AGENT).filter(|key| matches!(key.1, Value));
    let has_end = element.attributes().any(|it| ends().any(|end| keys::is_same(it.name(), end.0)));
    has_end.then_some("agent")
}

/// At any depth, and however it is misspelt.
fn has_agent(node: &Node<'_>) -> bool {
    node.keys().any(|(key, _, value)| keys::slips(key, "agent").is_some() || has_agent(value))
}

pub(super) fn read_instance(source: &Source, options: &ReadOptions) -> Result<Instance, ReadError> {
    let task = xml::parse(source, agent_by_content)?;
    let is_map = ["map", "grid", "graph"].iter().any(|key| task.get(key).is_some());
    if is_map && task.all("agent").next().is_none() {
        return Err(source.error_at(1, super::MAP_AS_INSTANCE));
    } else if !has_agent(&task) {
        return Err(foreign::fits_no_format(source.line(1), "its XML has no `agent`"));
    }
    let is_on_roadmap = task.all("agent").any(|agent| agent.get("start_id").is_some())
        && !task
            .all("agent")
            .all(|agent| agent.get("start_j").is_some() && agent.get("goal_id").is_none());
    let agent = Repeated(if is_on_roadmap { ROADMAP_AGENT } else { GRID_AGENT });
    let own_map = Unsupported(None, "a task's map is a file of its own");
    let known = [("agent", agent), ("log", Harmless), ("map", own_map), ("obstacles", own_map)];
    keys::audit(&task, &known, "key", Strangers::Warn)?;
    let map_path = map_search::unnamed(source, options)?;
    if !is_on_roadmap {
        let cell = |agent: &Node<'_>, [i, j]: [&str; 2]| {
            Ok(Cell::new(agent.need(j)?.integer(j)?, agent.need(i)?.integer(i)?))
        };
        let roster = roster(&task, options, |agent| {
            Ok((cell(agent, ["start_i", "start_j"])?, cell(agent, ["goal_i", "goal_j"])?))
        })?;
        return roster.on_grid(super::read_grid(source, &map_path)?);
    }
    let builder = source.with_companion(&map_path, graphml::read)?;
    let vertex = |agent: &Node<'_>, name| match agent.need(name)?.integer(name)? {
        index if index < builder.vertex_count() => Ok(Vertex::new(index)),
        index => Err(agent.error(format!(
            "{name} is {index} but the roadmap has {} vertices",
            builder.vertex_count()
        ))),
    };
    let roster = roster(&task, options, |agent| {
        Ok(Agent { start: vertex(agent, "start_id")?, goal: vertex(agent, "goal_id")? })
    })?;
    Ok(builder
        .with_agents(roster)?
        .with_rules(Rules { discs: Some(Discs::default()), ..Rules::default() }))
}

fn roster<'a, T>(
    task: &Node<'a>,
    options: &ReadOptions,
    ends: impl Fn(&Node<'_>) -> Result<T, ReadError>,
) -> Result<Roster<'a, T>, ReadError> {
    let entries = task
        .all("agent")
        .map(|agent| Ok(Entry { line: agent.line, name: None, ends: ends(agent)? }));
    Roster::new(task.source, entries.collect::<Result<_, _>>()?, options)
}

pub(super) fn read_map(source: &Source) -> Result<Grid, ReadError> {
    let root = xml::parse(source, |_| None)?;
    if root.get("graph").is_some() {
        return Err(root.error("this is a roadmap; its task needs `start_id` and `goal_id`"));
    }
    keys::audit(&root, ROOT, "key", Strangers::Warn)?;
    let outer = [Some(&root), root.get("map")].into_iter().flatten();
    let levels: Vec<&Node<'_>> =
        outer.flat_map(|it| [Some(it), it.get("grid")]).flatten().collect();
    let size = |key: &str| {
        let mut stated = levels.iter().filter_map(|level| level.get(key));
        let missing = || source.error(format!("this is not a grid map: it has no <{key}>"));
        let size: usize = stated.next().ok_or_else(missing)?.integer(key)?;
        match stated.find(|again| again.integer(key) != Ok(size)) {
            Some(again) => Err(again.error(format!("the key \"{key}\" appears twice"))),
            None => Ok(size),
        }
    };
    let (width, height) = (size("width")?, size("height")?);
    Grid::area(width, height).map_err(|error| source.error(error))?;
    let mut with_rows = levels.iter().filter(|level| level.all("row").next().is_some());
    let rows = with_rows.next().into_iter().flat_map(|level| level.all("row"));
    if let Some(stray) = with_rows.next() {
        return Err(stray.error("each `row` belongs under `grid`, and some stand outside it"));
    }
    let free = read_cells(rows, width)?;
    if free.len() != width * height {
        let rows = free.len() / width;
        return Err(source.error(format!("the map has {rows} of `row` but its height is {height}")));
    }
    Grid::new(width, height, |cell| free[cell.y as usize * width + cell.x as usize])
        .map_err(|error| source.error(error))
}

/// Whether each cell is free.
fn read_cells<'a>(
    rows: impl Iterator<Item = &'a Node<'a>>,
    width: usize,
) -> Result<Vec<bool>, ReadError> {
    let (mut free, mut has_warned) = (Vec::new(), false);
    for row in rows {
        let line = row.source.line(row.line);
        let cells = row.get(TEXT).unwrap_or(row).text()?.split_whitespace();
        if cells.clone().count() != width {
            let cells = cells.count();
            return Err(
                line.error(format!("this row has {cells} cells but the map's width is {width}"))
            );
        }
        for cell in cells {
            let value: i32 = line.integer(cell, "cell")?;
            if !matches!(value, 0 | 1) && !std::mem::replace(&mut has_warned, true) {
                let message =
                    format!("the cell {value} is free: only 1 blocks, as in Continuous-CBS");
                row.source.warn(row.line, "row", message);
            }
            free.push(value != 1);
        }
    }
    Ok(free)
}
