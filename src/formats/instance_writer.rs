//! The formats that instances are written in, and what each can hold.
//!
//! Invariant: what is written reads back as the same problem. A format that would lose any of it is
//! refused before the first byte.

use super::tree_writer::{self, Syntax};
use super::{bgu, movingai_scenario, pibt, rows_columns};
use crate::problem::{Heading, Instance, Layout, Rules, Site};
use std::io::{self, Write};

/// A format for [`write_instance`]. [`read_instance`](super::read_instance) reads them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InstanceFormat {
    /// Ours. It holds every instance that a file can.
    Json,
    /// libMultiRobotPlanning's, with our keys for what that lacks. It holds all but railways.
    Yaml,
    /// A MovingAI scenario, which names its map.
    MovingAi,
    /// A CBSH2-RTC agent file. Its map is the file of the same name that ends in `.map`.
    Cbsh,
    /// A pibt2 instance, which names its map.
    Pibt,
    /// That of Ben-Gurion University's solvers.
    Bgu,
    /// That of the course project at USC.
    Course,
}

/// How to write an instance.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The map's file, for the formats that name one. [`write_map`](super::write_map) writes it.
    pub map_name: String,
    /// Leave out the agents' names, which only JSON and YAML hold.
    pub drop_names: bool,
}

/// Writes `instance` with its rules.
///
/// # Errors
/// Those of `out`, and [`io::ErrorKind::InvalidInput`], with a message that names what would be
/// lost, if the format cannot hold the instance. Nothing has been written then.
pub fn write_instance(
    out: impl Write,
    format: InstanceFormat,
    instance: &Instance,
    options: &WriteOptions,
) -> io::Result<()> {
    use InstanceFormat::{Bgu, Cbsh, Course, Json, MovingAi, Pibt, Yaml};
    let refuse = |cause: &str| Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    let (graph, map) = (instance.graph(), &*options.map_name);
    let nameless = options.drop_names.then(|| instance.clone().with_names(Vec::new()));
    let instance = nameless.as_ref().unwrap_or(instance);
    let lost = match (format, &graph.layout) {
        (Yaml, Layout::Railway(_)) => vec!["the railway".into()],
        (Json | Yaml, _) => Vec::new(),
        _ => beyond_the_classic(instance),
    };
    if let Some(cause) = fits_no_file(instance) {
        return refuse(cause);
    } else if !lost.is_empty() {
        return refuse(&format!("this format would lose {}; json holds all", lost.join(", ")));
    } else if matches!(format, MovingAi | Pibt) && !is_plain_name(map) {
        return refuse(&format!("this format cannot name a map {map:?}"));
    }
    let ends =
        instance.agents().iter().filter_map(|it| graph.cell(it.start).zip(graph.cell(it.goal)));
    let ends: Vec<_> = ends.collect();
    match (format, graph.grid()) {
        (MovingAi, Some(grid)) => movingai_scenario::write(out, grid, map, &ends),
        (Cbsh, _) => rows_columns::write_agents(out, &ends, ","),
        (Pibt, _) => pibt::write(out, map, &ends),
        (Bgu, Some(grid)) => bgu::write(out, grid, &ends),
        (Course, Some(grid)) => rows_columns::write_map_with_agents(out, grid, &ends),
        (Yaml, _) => tree_writer::write(out, Syntax::Yaml, instance),
        _ => tree_writer::write(out, Syntax::Json, instance),
    }
}

/// Readers take these for the ends of a field, or for a comment.
fn is_plain_name(name: &str) -> bool {
    !name.is_empty()
        && name.trim() == name
        && !name.contains(|c: char| c.is_control() || "\"\\,;#".contains(c))
}

/// Only code can make such an instance.
fn fits_no_file(instance: &Instance) -> Option<&'static str> {
    let (graph, agents) = (instance.graph(), 0..instance.agents().len());
    let has_cell_or_name = |&site: &Site| {
        graph.vertices_on(site).any(|it| graph.cell(it).is_some() || graph.name(it).is_some())
    };
    let mut passed = instance.traffic().iter().flat_map(|vehicle| &vehicle.path);
    if agents.is_empty() {
        Some("an instance in a file needs at least one agent")
    } else if instance.rules().turns && !matches!(graph.layout, Layout::Turning(_)) {
        Some("turns are a rule for grids")
    } else if !agents.flat_map(|agent| instance.stops(agent)).all(has_cell_or_name) {
        Some("no format holds a stop on a lane or off the map")
    } else if graph.roadmap().is_none() && !passed.all(has_cell_or_name) {
        Some("no format holds traffic off the map")
    } else if graph.roadmap().is_none()
        && !instance.closures().iter().all(|it| has_cell_or_name(&it.site))
    {
        Some("no format holds a closed place off the map")
    } else {
        None
    }
}

/// What it has beside a grid, starts and goals.
fn beyond_the_classic(instance: &Instance) -> Vec<String> {
    let (graph, rules, agents) = (instance.graph(), instance.rules(), 0..instance.agents().len());
    let own_goals = instance.with_own_goals();
    // `agent0` and so on are what schedules call agents that have no name.
    let is_named = |agent| instance.name(agent).is_some_and(|name| name != format!("agent{agent}"));
    let is_turned = |agent| instance.heading(agent) != Heading::default();
    let is_railway = matches!(graph.layout, Layout::Railway(_));
    let parts = [
        (graph.roadmap().is_some(), "the graph"),
        (is_railway, "the railway"),
        (instance.most_stops() > 0, "the stops"),
        (own_goals.has_choice_of_goals(), "the choice of goals"),
        (!is_railway && agents.clone().any(is_turned), "the headings"),
        (!instance.traffic().is_empty(), "the traffic"),
        (*rules != Rules::default(), &format!("the rules ({rules})")),
        (agents.clone().any(is_named), "the agents' names (--drop-names allows that)"),
    ];
    let parts = parts.iter().filter(|part| part.0).map(|part| part.1.into());
    instance.operating_rules().map(|rule| format!("the {rule}")).chain(parts).collect()
}
