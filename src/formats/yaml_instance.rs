//! libMultiRobotPlanning's instances: a `map` of obstacles or a `roadmap`, and `agents`.

use super::keys::Role::{Label, List, Named, Section, Unsupported, Value};
use super::keys::{self, Key, Strangers};
use super::roster::{Entry, RoadmapBuilder, Roster};
use super::source::quote;
use super::tree::Node;
use super::{ReadError, ReadOptions, Source, fleet, rules};
use crate::problem::{Agent, Grid, Instance, label};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) const VERTICES: Key<'_> = ("vertices", Named(&[]));
const ROADMAP: &[Key<'_>] = &[
    ("undirected", Value),
    ("directed", Value),
    ("allow_wait_actions", Value),
    VERTICES,
    ("edges", List),
    (
        "conflicts",
        Unsupported(None, "agents collide on vertices and by swapping, or as discs with --radius"),
    ),
    (
        "weights",
        Unsupported(
            Some(1.0),
            "write a longer edge as [from, to, steps], or use --radius for lengths",
        ),
    ),
];
const AGENT: &[Key<'_>] = &[
    ("name", Label),
    ("start", Value),
    ("goal", Value),
    fleet::POTENTIAL_GOALS,
    fleet::GOALS,
    fleet::VIA,
    ("heading", Value),
    fleet::START_TIME,
    keys::RELEASE_TIME,
    fleet::DEADLINE,
];
const KEYS: &[Key<'_>] = &[
    ("map", Section(&[("dimensions", List), ("obstacles", List)])),
    ("roadmap", Section(ROADMAP)),
    ("agents", Section(AGENT)),
    fleet::OBSTACLES,
    fleet::TRAFFIC,
    fleet::CLOSED,
    fleet::ONE_WAY,
    rules::KEY,
    ("conflicts", Unsupported(None, "agents collide on vertices and by swapping")),
];

pub(super) fn read(
    source: &Source,
    root: &Node<'_>,
    options: &ReadOptions,
) -> Result<Instance, ReadError> {
    keys::audit(root, KEYS, "key", Strangers::Warn)?;
    let instance = match (root.get("roadmap"), root.get("map")) {
        (Some(roadmap), None) => {
            read_roadmap(source, root, roadmap, is_directed(roadmap)?, options)
        }
        (Some(_), Some(map)) => Err(map.error("an instance has a `map` or a `roadmap`, not both")),
        (None, _) => read_on_grid(source, root, read_grid(root)?, options),
    }?;
    rules::apply(root, fleet::read(root, instance)?)
}

fn is_directed(roadmap: &Node<'_>) -> Result<bool, ReadError> {
    let flag = |key| roadmap.get(key).map(Node::flag).transpose();
    if flag("allow_wait_actions")? == Some(false) {
        let waits = roadmap.need("allow_wait_actions")?;
        return Err(waits.error("agents can always wait here; allow_wait_actions must be true"));
    }
    match (flag("directed")?, flag("undirected")?) {
        (Some(one), Some(other)) if one == other => Err(roadmap
            .need("directed")?
            .error("`directed` and `undirected` contradict each other")),
        (directed, undirected) => Ok(directed.unwrap_or(undirected != Some(true))),
    }
}

fn read_grid(root: &Node<'_>) -> Result<Grid, ReadError> {
    let map = root.need("map")?;
    let dimensions = map.need("dimensions")?;
    let [width, height] = dimensions.pair()?;
    let (width, height) = (width.integer("width")?, height.integer("height")?);
    let mut blocked = FxHashSet::default();
    for obstacle in map.get("obstacles").map_or(Ok(&[][..]), Node::list)? {
        let cell = obstacle.cell()?;
        if cell.x as usize >= width || cell.y as usize >= height {
            return Err(
                obstacle.error(format!("the obstacle {cell} is off the {width} by {height} map"))
            );
        }
        blocked.insert(cell);
    }
    Grid::new(width, height, |cell| !blocked.contains(&cell))
        .map_err(|error| dimensions.error(error))
}

/// The `agents` of `root`, whose starts and goals `ends` reads.
pub(super) fn roster<'a, T>(
    source: &'a Source,
    root: &Node<'_>,
    options: &ReadOptions,
    ends: impl Fn(&Node<'_>) -> Result<T, ReadError>,
) -> Result<Roster<'a, T>, ReadError> {
    let entries = root.need("agents")?.list()?.iter().enumerate().map(|(number, agent)| {
        let name = agent.get("name").map(Node::text).transpose()?.map(String::from);
        let ends = ends(agent).map_err(|error| ReadError {
            cause: format!("agent {}: {}", label(number, name.as_deref()), error.cause),
            ..error
        })?;
        Ok(Entry { line: agent.line, name, ends })
    });
    Roster::new(source, entries.collect::<Result<_, _>>()?, options)
}

pub(super) fn read_on_grid(
    source: &Source,
    root: &Node<'_>,
    grid: Grid,
    options: &ReadOptions,
) -> Result<Instance, ReadError> {
    roster(source, root, options, |agent| {
        Ok((agent.need("start")?.cell()?, fleet::first_goal(agent)?.cell()?))
    })?
    .on_grid(grid)
}

/// `vertices` maps names to points, or lists names. Without it the edges name the vertices.
pub(super) fn read_roadmap(
    source: &Source,
    root: &Node<'_>,
    roadmap: &Node<'_>,
    is_directed: bool,
    options: &ReadOptions,
) -> Result<Instance, ReadError> {
    let mut builder = RoadmapBuilder::default();
    let (listed, mut spellings) = (roadmap.get("vertices"), FxHashMap::default());
    if let Some(names) = listed.and_then(|vertices| vertices.list().ok()) {
        for name in names {
            builder.add_vertex(name.name()?, None).map_err(|cause| name.error(cause))?;
        }
    } else if let Some(vertices) = listed {
        for [name, point] in vertices.entries()? {
            let vertex = quote(name.text()?);
            let no_point = |_| name.error(format!("the vertex {vertex} needs a point, as [x, y]"));
            let [x, y] = point.pair().map_err(no_point)?;
            builder
                .add_vertex(name.text()?, Some([x.number()?, y.number()?]))
                .map_err(|cause| name.error(cause))?;
        }
    }
    for edge in roadmap.get("edges").map_or(Ok(&[][..]), Node::list)? {
        let (ends, steps) = match edge.list().unwrap_or_default() {
            [from, to] => ([from, to], 1),
            [from, to, steps] => ([from, to], steps.integer("number of steps")?),
            _ => {
                return Err(edge.error("expected an edge here, as [from, to] or [from, to, steps]"));
            }
        };
        let [from, to] = ends.map(|end| match builder.vertex(end.name()?) {
            Err(_) if listed.is_none() => {
                warn_of_respelling(end, &mut spellings)?;
                builder.add_vertex(end.text()?, None).map_err(|cause| end.error(cause))
            }
            found => found.map_err(|cause| end.error(cause)),
        });
        builder.add_edge([from?, to?], steps, is_directed).map_err(|error| edge.error(error))?;
    }
    let vertex = |end: &Node<'_>| builder.vertex(end.text()?).map_err(|cause| end.error(cause));
    let ends = |agent: &Node<'_>| {
        Ok(Agent { start: vertex(agent.need("start")?)?, goal: vertex(fleet::first_goal(agent)?)? })
    };
    let roster = roster(source, root, options, ends)?;
    builder.with_agents(roster)
}

/// Without a list of vertices, a slip in a name makes a new vertex and cuts the graph. `spellings`
/// has each name so far, under its plain form.
fn warn_of_respelling(
    new: &Node<'_>,
    spellings: &mut FxHashMap<String, String>,
) -> Result<(), ReadError> {
    const MOST_WARNINGS: usize = 100;
    let name = new.text()?;
    // `1-12` and `11-2` are different names, but `Dock 1` and `dock_1` are probably not.
    let has_one_number =
        name.split(|c: char| !c.is_numeric()).filter(|it| !it.is_empty()).count() < 2;
    let is_filler =
        |c: char| has_one_number && name.starts_with(char::is_alphabetic) && " _-".contains(c);
    let plain = name.trim().to_lowercase().replace(is_filler, "");
    if let Some(old) = spellings.insert(plain, name.into())
        && new.source.warning_count() < MOST_WARNINGS
    {
        let [name_shown, old] = [name, &old].map(quote);
        let message = format!(
            "{name_shown} and {old} are two vertices; if that is meant, list them under `vertices`"
        );
        new.source.warn(new.line, name, message);
    }
    Ok(())
}
