//! Our own instances: a `grid`, a `graph` or a `railway`, with `agents` and perhaps `rules`.
//! docs/formats.md describes the fields.

use super::keys::Role::{Harmless, Label, Section, Unsupported, Value};
use super::keys::{self, Key, Strangers};
use super::tree::Node;
use super::yaml_instance::{VERTICES, read_on_grid, read_roadmap, roster};
use super::{ReadError, ReadOptions, Source, fleet, movingai_map, rules};
use crate::problem::{Grid, HEADINGS, Heading, Instance, Railway, Train};

const VERSION: u32 = 1;
const KINDS: [&str; 3] = ["grid", "graph", "railway"];

/// An agent on a graph has all but the last two, and one on a grid all but the last.
const TRAIN: &[Key<'_>] = &[
    ("name", Label),
    ("start", Value),
    ("goal", Value),
    fleet::GOALS,
    fleet::VIA,
    fleet::START_TIME,
    fleet::DEADLINE,
    ("heading", Value),
    ("earliest_departure", Value),
];
const GRAPH: &[Key<'_>] = &[
    ("directed", Value),
    VERTICES,
    ("edges", Value),
    ("undirected", Unsupported(None, "write `directed`, with the opposite value")),
];

pub(super) fn is_instance(root: &Node<'_>) -> bool {
    let has = |key: &&str| root.get(key).is_some();
    KINDS.iter().any(has) || has(&"version") && !["map", "roadmap"].iter().any(has)
}

pub(super) fn read(
    source: &Source,
    root: &Node<'_>,
    options: &ReadOptions,
) -> Result<Instance, ReadError> {
    if let Some(version) = root.get("version")
        && version.integer::<u32>("version")? != VERSION
    {
        return Err(
            version.error(format!("this program reads version {VERSION} of the instance format"))
        );
    }
    let left_out =
        ["railway", "grid"].iter().position(|kind| root.get(kind).is_some()).unwrap_or(2);
    let known = [
        ("version", Value),
        ("comment", Harmless),
        ("grid", Value),
        ("graph", Section(GRAPH)),
        ("railway", Value),
        ("agents", Section(&TRAIN[..TRAIN.len() - left_out])),
        fleet::TRAFFIC,
        fleet::CLOSED,
        fleet::ONE_WAY,
        rules::KEY,
    ];
    keys::audit(root, &known, "key", Strangers::Refuse)?;
    root.need("version")?;
    let instance = match KINDS.map(|kind| root.get(kind)) {
        [Some(rows), None, None] => read_on_grid(source, root, read_grid(source, rows)?, options)?,
        [None, Some(graph), None] => read_roadmap(
            source,
            root,
            graph,
            graph.get("directed").map_or(Ok(false), Node::flag)?,
            options,
        )?,
        [None, None, Some(rows)] => read_railway(source, root, rows, options)?,
        _ => return Err(root.error("an instance has exactly one of `grid`, `graph` and `railway`")),
    };
    rules::apply(root, fleet::read(root, instance)?)
}

fn read_grid(source: &Source, rows: &Node<'_>) -> Result<Grid, ReadError> {
    let lines = rows.list()?.iter().map(|row| Ok(source.line(row.line).with_text(row.text()?)));
    let lines: Vec<_> = lines.collect::<Result<_, ReadError>>()?;
    let (width, height) = (lines.first().map_or(0, |line| line.text.chars().count()), lines.len());
    movingai_map::read_rows(source, lines.into_iter(), width, height)
}

fn read_railway(
    source: &Source,
    root: &Node<'_>,
    rows: &Node<'_>,
    options: &ReadOptions,
) -> Result<Instance, ReadError> {
    let width = rows.list()?.first().map_or(Ok(0), |row| row.list().map(<[_]>::len))?;
    Grid::area(width, rows.list()?.len()).map_err(|error| rows.error(error))?;
    let mut tracks = Vec::new();
    for row in rows.list()? {
        if row.list()?.len() != width {
            return Err(row.error(format!(
                "this row has {} cells but the first has {width}",
                row.list()?.len()
            )));
        }
        for cell in row.list()? {
            tracks.push(cell.integer("track code")?);
        }
    }
    let train = |agent: &Node<'_>| {
        Ok(Train {
            start: agent.need("start")?.cell()?,
            heading: Heading::ALL[agent.need("heading")?.one_of(&HEADINGS)?],
            goal: fleet::first_goal(agent)?.cell()?,
            stations: fleet::goals(agent)?
                .iter()
                .skip(1)
                .map(Node::cell)
                .collect::<Result<_, _>>()?,
            earliest_departure: agent
                .get("earliest_departure")
                .map_or(Ok(0), |time| time.integer("earliest departure"))?,
        })
    };
    roster(source, root, options, train)?.build(|trains| Railway::instance(width, &tracks, trains))
}
