//! libMultiRobotPlanning's instances: a `map` of obstacles or a `roadmap`, and `agents`.

use super::roster::{Entry, RoadmapDraft, Roster};
use super::tree::Node;
use super::{ReadError, ReadOptions, Source};
use crate::problem::{Agent, Grid, Instance};
use rustc_hash::FxHashSet;

pub(super) fn read(
    source: &Source,
    root: &Node<'_>,
    options: &ReadOptions,
) -> Result<Instance, ReadError> {
    let mut agents = root.need("agents")?.list()?.iter();
    if let Some(goals) = agents.find_map(|agent| agent.get("potentialGoals")) {
        return Err(goals.error("assigning goals is another problem; give each agent one `goal`"));
    }
    if let Some(roadmap) = root.get("roadmap") {
        if let Some(waits) = roadmap.get("allow_wait_actions")
            && !waits.flag()?
        {
            return Err(waits.error("agents can always wait here; allow_wait_actions must be true"));
        }
        let is_undirected = roadmap.get("undirected").map_or(Ok(false), Node::flag)?;
        return read_roadmap(source, root, roadmap, !is_undirected, options);
    }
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
    let grid = Grid::new(width, height, |cell| !blocked.contains(&cell))
        .map_err(|error| dimensions.error(error))?;
    read_on_grid(source, root, grid, options)
}

/// The `agents` of `root`, whose starts and goals `ends` reads.
pub(super) fn roster<'a, T>(
    source: &'a Source,
    root: &Node<'_>,
    options: &ReadOptions,
    ends: impl Fn(&Node<'_>) -> Result<T, ReadError>,
) -> Result<Roster<'a, T>, ReadError> {
    let entries = root.need("agents")?.list()?.iter().map(|agent| {
        let name = agent.get("name").map(Node::text).transpose()?.map(String::from);
        Ok(Entry { line: agent.line, name, ends: ends(agent)? })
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
        Ok((agent.need("start")?.cell()?, agent.need("goal")?.cell()?))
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
    let mut draft = RoadmapDraft::default();
    let listed = roadmap.get("vertices");
    if let Some(names) = listed.and_then(|vertices| vertices.list().ok()) {
        for name in names {
            draft.add_vertex(name.text()?, None).map_err(|cause| name.error(cause))?;
        }
    } else if let Some(vertices) = listed {
        for [name, point] in vertices.entries()? {
            let [x, y] = point.pair()?;
            draft
                .add_vertex(name.text()?, Some([x.number()?, y.number()?]))
                .map_err(|cause| name.error(cause))?;
        }
    }
    for edge in roadmap.get("edges").map_or(Ok(&[][..]), Node::list)? {
        let [from, to] = edge.pair()?.each_ref().map(|end| match draft.vertex(end.text()?) {
            Err(_) if listed.is_none() => {
                draft.add_vertex(end.text()?, None).map_err(|cause| end.error(cause))
            }
            found => found.map_err(|cause| end.error(cause)),
        });
        draft.add_edge([from?, to?], is_directed);
    }
    let vertex = |end: &Node<'_>| draft.vertex(end.text()?).map_err(|cause| end.error(cause));
    let ends = |agent: &Node<'_>| {
        Ok(Agent { start: vertex(agent.need("start")?)?, goal: vertex(agent.need("goal")?)? })
    };
    let roster = roster(source, root, options, ends)?;
    draft.with_agents(roster)
}
