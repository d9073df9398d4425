//! The fields that a fleet adds to an instance: `via`, `goals`, `heading`, times, `traffic`, `closed` and `one_way`, and
//! the forms that libMultiRobotPlanning and atb033's planners have for two of them.

use super::ReadError;
use super::keys::Key;
use super::keys::Role::{Items, Label, List, Named, Section, Value};
use super::source::quote;
use super::tree::Node;
use crate::problem::{
    Cell, Graph, HEADINGS, Heading, Instance, InstanceError, Lane, Layout, MAX_CELLS, Vertex,
};

const ON_LANE: &[Key<'_>] = &[("from", Label), ("to", Label), ("steps", Label), ("step", Label)];
pub(super) const TRAFFIC: Key<'_> = (
    "traffic",
    Section(&[("name", Label), ("path", Section(ON_LANE)), ("from", Label), ("stays", Value)]),
);
pub(super) const OBSTACLES: Key<'_> =
    ("dynamic_obstacles", Named(&[("x", Value), ("y", Value), ("t", Value)]));
pub(super) const CLOSED: Key<'_> =
    ("closed", Section(&[("place", Items(ON_LANE)), ("from", Label), ("until", Label)]));
pub(super) const ONE_WAY: Key<'_> = ("one_way", List);
pub(super) const VIA: Key<'_> = ("via", Items(&[("at", Label), ("dwell", Value)]));
pub(super) const START_TIME: Key<'_> = ("start_time", Value);
pub(super) const DEADLINE: Key<'_> = ("deadline", Value);
pub(super) const GOALS: Key<'_> = ("goals", List);
pub(super) const POTENTIAL_GOALS: Key<'_> = ("potentialGoals", List);

/// An agent's first goal, or its start if it is idle.
pub(super) fn first_goal<'n, 'a>(agent: &'n Node<'a>) -> Result<&'n Node<'a>, ReadError> {
    goals(agent)?.first().map_or_else(|| agent.need("start"), Ok)
}

/// An agent's `goal`, or each of its `goals`. An idle agent has none.
pub(super) fn goals<'n, 'a>(agent: &'n Node<'a>) -> Result<&'n [Node<'a>], ReadError> {
    let mut given = ["goal", GOALS.0, POTENTIAL_GOALS.0]
        .into_iter()
        .filter_map(|key| Some((key, agent.get(key)?)));
    match (given.next(), given.next()) {
        (Some((one, _)), Some((other, node))) => {
            Err(node.error(format!("give `{one}` or `{other}`, not both")))
        }
        (Some((key, goals)), _) if key != "goal" => {
            match goals.list() {
                Ok([]) => Ok(&[]),
                Ok(goals) if goals[0].has_parts() || !agent.need("start")?.has_parts() => Ok(goals),
                _ => Err(goals
                    .error(format!("`{key}` should be a list of places; for one, write `goal`"))),
            }
        }
        _ => agent.need("goal").map(std::slice::from_ref),
    }
}

/// `instance` has the first of `root`'s agents, each with its first goal.
pub(super) fn read(root: &Node<'_>, mut instance: Instance) -> Result<Instance, ReadError> {
    for (agent, node) in
        root.need("agents")?.list()?.iter().enumerate().take(instance.agents().len())
    {
        let who = format!("agent {}'s", instance.label(agent));
        let label = instance.label(agent);
        let describe = |error: InstanceError| error.describe(|_| label.clone());
        if let Some(via) = node.get(VIA.0) {
            let stops =
                via.list()?.iter().map(|it| stop(instance.graph(), it, &format!("{who} stop")));
            let stops = stops.collect::<Result<Vec<_>, _>>()?;
            instance =
                instance.with_dwell_stops(agent, &stops).map_err(|it| via.error(describe(it)))?;
        }
        instance = match goals(node)? {
            [] => instance.with_idle(agent),
            [_] => Ok(instance),
            all => {
                let places = places(instance.graph(), all, &format!("{who} goal"))?;
                instance.with_goals(agent, &places)
            }
        }
        .map_err(|it| node.error(describe(it)))?;
        if let Some(time) = node.get(START_TIME.0) {
            instance = instance
                .with_start_time(agent, time.integer("start time")?)
                .map_err(|it| time.error(describe(it)))?;
        }
        if let Some(time) = node.get(DEADLINE.0) {
            instance = instance
                .with_deadline(agent, time.integer("deadline")?)
                .map_err(|it| time.error(describe(it)))?;
        }
        if let Some(heading) = node.get("heading") {
            let facing = Heading::ALL[heading.one_of(&HEADINGS)?];
            instance =
                instance.with_heading(agent, facing).map_err(|error| heading.error(error))?;
        }
    }
    for vehicle in root.get(TRAFFIC.0).map_or(Ok(&[][..]), Node::list)? {
        let what = format!("vehicle {}'s place", instance.traffic().len());
        let steps = vehicle.need("path")?.list()?.iter();
        let path = steps.map(|step| place_or_lane(instance.graph(), step, &what));
        let path = path.collect::<Result<Vec<_>, _>>()?;
        let from = vehicle.get("from").map_or(Ok(0), |from| from.integer("time"))?;
        let stays = vehicle.get("stays").map_or(Ok(false), Node::flag)?;
        instance =
            instance.with_traffic(&path, from, stays).map_err(|error| vehicle.error(error))?;
        instance =
            instance.with_vehicle_name(vehicle.get("name").and_then(|name| name.text().ok()));
    }
    let obstacles = root.get(OBSTACLES.0).filter(|it| it.has_parts() || it.list().is_err());
    let obstacles = obstacles.map(|it| {
        it.entries().map_err(|_| {
            it.error("`dynamic_obstacles` should have a list of steps under each name")
        })
    });
    for [name, steps] in obstacles.transpose()?.unwrap_or_default() {
        let (from, path) =
            timed_path(instance.graph(), steps, &format!("the obstacle {}", quote(name.text()?)))?;
        let refusal = |error| {
            name.error(format!("the obstacle {}: {error}", quote(name.text().unwrap_or_default())))
        };
        instance = instance
            .with_traffic(&path, from, true)
            .map_err(refusal)?
            .with_vehicle_name(name.text().ok());
    }
    for closure in root.get(CLOSED.0).map_or(Ok(&[][..]), Node::list)? {
        let place = place_or_lane(instance.graph(), closure.need("place")?, "the closed place")?;
        let time = |key| closure.get(key).map(|time| time.integer("time")).transpose();
        instance = instance
            .with_closed(place, time("from")?.unwrap_or(0), time("until")?)
            .map_err(|error| closure.error(error))?;
    }
    match root.get(ONE_WAY.0) {
        Some(paths) => with_one_way(instance, paths),
        None => Ok(instance),
    }
}

fn with_one_way(instance: Instance, node: &Node<'_>) -> Result<Instance, ReadError> {
    let (nodes, is_grid) = (node.list()?, instance.graph().grid().is_some());
    let cells = |path: &Node<'_>| {
        let cells: Result<Vec<Cell>, _> =
            path.list()?.iter().filter(|_| is_grid).map(Node::cell).collect();
        cells.map_err(|error| ReadError {
            cause: format!(
                "`one_way` is a list of paths, such as [[[0, 0], [1, 0]]]: {}",
                error.cause
            ),
            ..error
        })
    };
    instance.with_one_way(&nodes.iter().map(cells).collect::<Result<Vec<_>, _>>()?).map_err(
        |error| match error {
            InstanceError::BadOneWay { path, .. } => nodes[path].error(error),
            _ => node.error(error),
        },
    )
}

/// A place with its dwell.
fn stop(graph: &Graph, node: &Node<'_>, what: &str) -> Result<(Vertex, u32), ReadError> {
    if node.entries().is_err() {
        return Ok((place(graph, node, what)?, 0));
    }
    let dwell = node.get("dwell").map_or(Ok(0), |dwell| dwell.integer("dwell"))?;
    Ok((place(graph, node.need("at")?, what)?, dwell))
}

fn place_or_lane(graph: &Graph, node: &Node<'_>, what: &str) -> Result<Vertex, ReadError> {
    if node.entries().is_ok() { on_lane(graph, node) } else { place(graph, node, what) }
}

/// A time that is left out is a wait.
fn timed_path(graph: &Graph, steps: &Node<'_>, who: &str) -> Result<(u32, Vec<Vertex>), ReadError> {
    let (mut first, mut path) = (None, Vec::<Vertex>::new());
    for step in steps.list()? {
        let time: u32 = step.need("t")?.integer("time")?;
        let index = time.checked_sub(*first.get_or_insert(time)).map(|index| index as usize);
        let index = index.filter(|index| (path.len()..MAX_CELLS).contains(index));
        let index = index.ok_or_else(|| {
            step.error(format!("the times of {who} must rise, and stay below {MAX_CELLS}"))
        })?;
        path.resize(index, path.last().copied().unwrap_or_default());
        let cell = Cell::new(step.need("x")?.integer("x")?, step.need("y")?.integer("y")?);
        path.push(on_cell(graph, cell, step, &format!("{who} at"))?);
    }
    Ok((first.unwrap_or(0), path))
}

fn places(graph: &Graph, nodes: &[Node<'_>], what: &str) -> Result<Vec<Vertex>, ReadError> {
    nodes.iter().map(|node| place(graph, node, what)).collect()
}

fn place(graph: &Graph, node: &Node<'_>, what: &str) -> Result<Vertex, ReadError> {
    if graph.cells().is_some() {
        let cell = node.cell().map_err(|error| ReadError {
            cause: format!("{what} must be [x, y]: {}", error.cause),
            ..error
        })?;
        return on_cell(graph, cell, node, what);
    }
    let name = node.name()?;
    graph
        .vertex_named(name)
        .ok_or_else(|| node.error(format!("{what} {} is no vertex", quote(name))))
}

fn on_cell(graph: &Graph, cell: Cell, node: &Node<'_>, what: &str) -> Result<Vertex, ReadError> {
    let fault = match &graph.layout {
        _ if !graph.cells().is_some_and(|cells| cells.contains(cell)) => "is off the map",
        Layout::Railway(_) => "has no track",
        _ => "is on an obstacle",
    };
    graph.vertex_on(cell).ok_or_else(|| node.error(format!("{what} {cell} {fault}")))
}

fn on_lane(graph: &Graph, node: &Node<'_>) -> Result<Vertex, ReadError> {
    let end = |key| place(graph, node.need(key)?, "the lane's end");
    let lane =
        Lane { from: end("from")?, to: end("to")?, steps: node.need("steps")?.integer("steps")? };
    let step = node.need("step")?.integer("step")?;
    let found = graph.roadmap().and_then(|roadmap| roadmap.on_lane(lane, step));
    found.ok_or_else(|| node.error("there is no such place on a lane"))
}
