//! Writes an instance as our JSON or as libMultiRobotPlanning's YAML, with a line for each row, edge,
//! agent and vehicle, so that people can edit it.
//!
//! Invariant: users' text is written only as JSON strings, which are YAML strings too.

use super::{Place, movingai_map};
use crate::problem::{
    AtGoal, Cell, Closure, Cost, Graph, Grid, Heading, Instance, Layout, Railway,
};
use crate::problem::{Roadmap, Rules, Site, Vehicle, Vertex};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::io::{self, Write};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Syntax {
    Json,
    Yaml,
}

/// Keys and values are as the file spells them.
enum Part {
    Line(String),
    List(Vec<String>),
    Section(Vec<(String, Part)>),
}

pub(super) fn write(mut out: impl Write, syntax: Syntax, instance: &Instance) -> io::Result<()> {
    let (graph, rules) = (instance.graph(), instance.rules());
    let mut root = Vec::from_iter((syntax == Syntax::Json).then(|| ("version", line(1))));
    let mut usual = Rules::default();
    root.push(match &graph.layout {
        Layout::Grid(grid) | Layout::Turning(grid) => syntax.grid(grid),
        Layout::Roadmap(roadmap) => syntax.graph(graph, roadmap),
        Layout::Railway(railway) => {
            usual.at_goal = AtGoal::Vanish;
            ("railway", tracks(railway))
        }
        Layout::Derived => return Err(io::Error::other("this graph is no instance's")),
    });
    if *rules != usual {
        let (stated, usual) = (serde_json::to_value(rules)?, serde_json::to_value(usual)?);
        let changed = stated.as_object().into_iter().flatten().filter(|it| usual[it.0] != *it.1);
        root.push(("rules", line(syntax.object(changed.map(|it| (&it.0[..], it.1.to_string()))))));
    }
    let own_goals = instance.with_own_goals();
    // A program of libMultiRobotPlanning reads either `goal` or `potentialGoals`, for all agents.
    let lists_goals =
        syntax == Syntax::Yaml && (own_goals.has_choice_of_goals() || instance.has_idle_agents());
    let agents = (0..instance.agents().len()).map(|it| syntax.agent(&own_goals, it, lists_goals));
    root.push(("agents", Part::List(agents.collect())));
    let aisle = |path: &Vec<Cell>| list(path.iter().map(|cell| point(cell.point())));
    let lists: [(_, Vec<_>); 3] = [
        ("traffic", instance.traffic().iter().map(|it| syntax.vehicle(graph, it)).collect()),
        ("closed", instance.closures().iter().map(|it| syntax.closure(graph, it)).collect()),
        ("one_way", graph.one_way().iter().map(aisle).collect()),
    ];
    root.extend(
        lists.into_iter().filter(|it| !it.1.is_empty()).map(|(key, it)| (key, Part::List(it))),
    );
    match syntax {
        Syntax::Json => {
            write_json(&mut out, &syntax.section(root), "").and_then(|()| writeln!(out))
        }
        Syntax::Yaml => root.iter().try_for_each(|(key, part)| write_yaml(&mut out, key, part, "")),
    }
}

impl Syntax {
    fn key(self, key: &str) -> String {
        if self == Self::Json { quoted(key) } else { key.into() }
    }

    fn section(self, parts: Vec<(&str, Part)>) -> Part {
        Part::Section(parts.into_iter().map(|(key, part)| (self.key(key), part)).collect())
    }

    fn object<'a>(self, fields: impl IntoIterator<Item = (&'a str, String)>) -> String {
        let fields = fields.into_iter().map(|(key, value)| format!("{}: {value}", self.key(key)));
        format!("{{{}}}", fields.collect::<Vec<_>>().join(", "))
    }

    fn grid(self, grid: &Grid) -> (&'static str, Part) {
        if self == Self::Json {
            return (
                "grid",
                Part::List(movingai_map::rows(grid).map(|row| quoted(&row)).collect()),
            );
        }
        let blocked = rows(grid).flatten().filter(|&cell| grid.vertex(cell).is_none());
        let obstacles = Part::List(blocked.map(|cell| point(cell.point())).collect());
        let dimensions = line(list([grid.width(), grid.height()]));
        ("map", self.section(vec![("dimensions", dimensions), ("obstacles", obstacles)]))
    }

    fn graph(self, graph: &Graph, roadmap: &Roadmap) -> (&'static str, Part) {
        let named = || graph.vertices().take(roadmap.names.len());
        let name = |vertex: Vertex| quoted(&roadmap.names[vertex.index()]);
        let edges: BTreeSet<_> = named()
            .flat_map(|from| graph.edges_from(from))
            .map(|it| (it.from, it.to, it.steps))
            .collect();
        let is_directed =
            edges.iter().any(|&(from, to, steps)| !edges.contains(&(to, from, steps)));
        let edges =
            edges.iter().filter(|edge| is_directed || edge.0 < edge.1).map(|&(from, to, steps)| {
                list(
                    [name(from), name(to)]
                        .into_iter()
                        .chain((steps > 1).then(|| steps.to_string())),
                )
            });
        let key = |vertex| match self {
            Self::Json => name(vertex),
            Self::Yaml => yaml_key(&roadmap.names[vertex.index()], "    "),
        };
        let points = named().map(|it| Some((key(it), line(point(graph.point(it)?)))));
        let vertices = points
            .collect::<Option<_>>()
            .map_or_else(|| line(list(named().map(name))), Part::Section);
        let (key, mut parts) = match self {
            Self::Json => ("graph", vec![("directed", line(is_directed))]),
            Self::Yaml => (
                "roadmap",
                vec![("undirected", line(!is_directed)), ("allow_wait_actions", line(true))],
            ),
        };
        parts.extend([("vertices", vertices), ("edges", Part::List(edges.collect()))]);
        (key, self.section(parts))
    }

    fn agent(self, instance: &Instance, agent: usize, lists_goals: bool) -> String {
        let (graph, ends) = (instance.graph(), instance.agents()[agent]);
        let place = |site| self.place(graph, site);
        // libMultiRobotPlanning's viewer finds an agent's schedule by its name.
        let numbered = (self == Self::Yaml).then(|| format!("agent{agent}"));
        let name = instance.name(agent).or(numbered.as_deref());
        let mut fields = Vec::from_iter(name.map(|name| ("name", quoted(name))));
        let departure = graph.departure(ends.start);
        fields.push(("start", place(graph.site(departure.map_or(ends.start, |it| it.0)))));
        let heading =
            departure.and_then(|it| graph.heading(it.0)).unwrap_or(instance.heading(agent));
        if graph.cells().is_some() && (graph.grid().is_none() || heading != Heading::default()) {
            fields.push(("heading", quoted(heading.name())));
        }
        let stops = instance.stops(agent);
        let stop = |(&site, &dwell): (&Site, &u32)| match dwell {
            0 => place(site),
            _ => self.object([("at", place(site)), ("dwell", dwell.to_string())]),
        };
        fields.extend(
            (!stops.is_empty())
                .then(|| ("via", list(stops.iter().zip(instance.dwells(agent)).map(stop)))),
        );
        let mut goals =
            if instance.is_idle(agent) { Vec::new() } else { instance.goals(agent).to_vec() };
        goals.sort_by_key(|&goal| goal != graph.site(ends.goal));
        fields.push(match (&goals[..], self) {
            (&[goal], _) if !lists_goals => ("goal", place(goal)),
            (_, Self::Json) => ("goals", list(goals.into_iter().map(place))),
            (_, Self::Yaml) => ("potentialGoals", list(goals.into_iter().map(place))),
        });
        fields.extend(departure.map(|(_, time)| ("earliest_departure", time.to_string())));
        let start_time = Some(instance.start_time(agent)).filter(|&time| time > 0);
        fields.extend(start_time.map(|time| ("start_time", time.to_string())));
        fields.extend(instance.deadline(agent).map(|time| ("deadline", time.to_string())));
        self.object(fields)
    }

    fn closure(self, graph: &Graph, &Closure { site, from, until }: &Closure) -> String {
        let fields = [("place", self.place(graph, site)), ("from", from.to_string())];
        self.object(fields.into_iter().chain(until.map(|until| ("until", until.to_string()))))
    }

    fn vehicle(self, graph: &Graph, Vehicle { path, from, stays, name }: &Vehicle) -> String {
        let path = list(path.iter().map(|&site| self.place(graph, site)));
        let fields = [("from", from.to_string()), ("stays", stays.to_string()), ("path", path)];
        self.object(name.iter().map(|name| ("name", quoted(name))).chain(fields))
    }

    fn place(self, graph: &Graph, site: Site) -> String {
        match graph.vertices_on(site).next().map_or(Place::OffMap, |it| Place::of(graph, it)) {
            Place::Point(at) | Place::Facing(at, _) => point(at),
            Place::Named(name) => quoted(&name),
            Place::OnLane(on) => self.object([
                ("from", quoted(&on.from)),
                ("to", quoted(&on.to)),
                ("steps", on.steps.to_string()),
                ("step", on.step.to_string()),
            ]),
            Place::OffMap => Value::Null.to_string(),
        }
    }
}

fn rows(grid: &Grid) -> impl Iterator<Item = impl Iterator<Item = Cell>> {
    (0..grid.height() as i32).map(|y| (0..grid.width() as i32).map(move |x| Cell::new(x, y)))
}

fn tracks(railway: &Railway) -> Part {
    Part::List(rows(&railway.cells).map(|row| list(row.map(|cell| railway.track(cell)))).collect())
}

/// YAML takes some characters that JSON leaves bare for line breaks, or forbids them.
pub(super) fn quoted(text: &str) -> String {
    let spelt =
        |c: char| match c.is_control() || "\u{2028}\u{2029}\u{FEFF}\u{FFFE}\u{FFFF}".contains(c) {
            true => format!("\\u{:04x}", u32::from(c)),
            false => c.into(),
        };
    json!(text).to_string().chars().map(spelt).collect()
}

/// A user's name as a key that stands after `indent` and before a colon. YAML allows a key of more
/// than 1024 characters only after a question mark.
pub(super) fn yaml_key(name: &str, indent: &str) -> String {
    let key = quoted(name);
    if key.len() > 1000 { format!("? {key}\n{indent}") } else { key }
}

fn point(at: [f64; 2]) -> String {
    list(at.map(|number| json!(Cost::from(number))))
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    format!("[{}]", items.into_iter().map(|it| it.to_string()).collect::<Vec<_>>().join(", "))
}

fn line(value: impl ToString) -> Part {
    Part::Line(value.to_string())
}

fn write_json(out: &mut dyn Write, part: &Part, indent: &str) -> io::Result<()> {
    match part {
        Part::Line(text) => write!(out, "{text}"),
        Part::List(items) if items.is_empty() => write!(out, "[]"),
        Part::List(items) => {
            write!(out, "[\n{indent}  {}\n{indent}]", items.join(&format!(",\n{indent}  ")))
        }
        Part::Section(parts) => {
            for (index, (key, part)) in parts.iter().enumerate() {
                write!(out, "{}\n{indent}  {key}: ", if index == 0 { '{' } else { ',' })?;
                write_json(out, part, &format!("{indent}  "))?;
            }
            write!(out, "\n{indent}}}")
        }
    }
}

fn write_yaml(out: &mut dyn Write, key: &str, part: &Part, indent: &str) -> io::Result<()> {
    match part {
        Part::Line(text) => writeln!(out, "{indent}{key}: {text}"),
        Part::List(items) => {
            writeln!(out, "{indent}{key}:{}", if items.is_empty() { " []" } else { "" })?;
            items.iter().try_for_each(|item| writeln!(out, "{indent}  - {item}"))
        }
        Part::Section(parts) => {
            writeln!(out, "{indent}{key}:")?;
            parts
                .iter()
                .try_for_each(|(key, part)| write_yaml(out, key, part, &format!("{indent}  ")))
        }
    }
}
