//! The instances of Kei18/pibt2: `key=value` lines, then `start x,start y,goal x,goal y` for each
//! agent. Its own program draws agents at random if rows are wanting; we cannot draw the same ones.
//!
//! Okumura, Machida, Défago and Tamura, Priority inheritance with backtracking for iterative
//! multi-agent path finding, AIJ 2022.

use super::keys::Role::{Harmless, Unsupported, Value};
use super::keys::{self, Key, Role, Strangers};
use super::roster::{Entry, Roster};
use super::source::Line;
use super::tree::Node;
use super::{ReadError, ReadOptions, Source, map_search};
use crate::problem::{Cell, Instance};
use std::io::{self, Write};
use std::path::PathBuf;

const DELIVERIES: Role<'_> = Unsupported(None, "each agent has one goal here");
const KEYS: &[Key<'_>] = &[
    ("map_file", Value),
    ("agents", Value),
    ("random_problem", Value),
    ("seed", Harmless),
    ("well_formed", Harmless),
    ("max_timestep", Harmless),
    ("max_comp_time", Harmless),
    ("task_num", DELIVERIES),
    ("task_frequency", DELIVERIES),
    ("sizes", Unsupported(None, "remove it and use --radius")),
];
const RANDOM: &str =
    "random agents, which only pibt2 can draw; list each as `start x,start y,goal x,goal y`";

fn setting<'a>(line: &Line<'a>) -> Option<(&'a str, &'a str)> {
    let bare = |text: &'a str| text.trim_matches(|c: char| c.is_whitespace() || ",;\"".contains(c));
    let (key, value) = line.text.split_once('=')?;
    // A `#` inside a file's name begins no comment.
    let comment = value.match_indices('#').find(|it| value[..it.0].ends_with([' ', '\t']));
    let value = comment.map_or(value, |(start, _)| &value[..start]);
    let is_word = bare(key).chars().all(|c| c.is_alphanumeric() || "_- ".contains(c));
    is_word.then(|| (bare(key), bare(value)))
}

pub(super) fn is_instance(source: &Source) -> bool {
    let first = source.statements().next();
    // Only a key that carries the instance may be misspelt: `size` alone is no sign of `sizes`.
    let is_known = |(key, _)| {
        KEYS.iter().any(|known| match known.1 {
            Value => keys::slips(key, known.0).is_some(),
            _ => keys::is_same(key, known.0),
        })
    };
    first.is_some_and(|line| setting(&line).is_some() && !line.text.starts_with(char::is_numeric))
        && source.statements().filter_map(|line| setting(&line)).any(is_known)
}

fn settings(source: &Source) -> Result<Node<'_>, ReadError> {
    let mut items = Vec::new();
    for line in source.statements() {
        let Some((key, value)) = setting(&line) else { continue };
        if keys::is_same(key, "solution") {
            return Err(line.error(super::PLAN_AS_INSTANCE));
        }
        items.extend([key, value].map(|text| Node::scalar(source, line.number, text)));
    }
    let settings = Node::mapping(source, 1, items);
    keys::audit(&settings, KEYS, "key", Strangers::Warn).map(|()| settings)
}

pub(super) fn locate_map(source: &Source, options: &ReadOptions) -> Result<PathBuf, ReadError> {
    let settings = settings(source)?;
    options.map.clone().map(Ok).unwrap_or_else(|| {
        let name = settings.need("map_file")?;
        // pibt2 keeps `map/` beside `instances/`, which may have folders.
        map_search::find(source, name.text()?, &["../map", "../../map"])
            .map_err(|cause| name.error(cause))
    })
}

pub(super) fn read(source: &Source, options: &ReadOptions) -> Result<Instance, ReadError> {
    let settings = settings(source)?;
    if let Some(random) = settings.get("random_problem")
        && random.flag()?
    {
        return Err(random.error(format!("random_problem asks for {RANDOM}")));
    }
    let entries = source.statements().filter(|line| setting(line).is_none()).map(|line| {
        let line = line.before_comment();
        let [start_x, start_y, goal_x, goal_y] = line.fields()[..] else {
            return Err(line.error("expected `key=value` or `start x,start y,goal x,goal y`"));
        };
        let cell = |x, y| Ok(Cell::new(line.integer(x, "x")?, line.integer(y, "y")?));
        let ends = (cell(start_x, start_y)?, cell(goal_x, goal_y)?);
        Ok(Entry { line: line.number, name: None, ends })
    });
    let entries: Vec<_> = entries.collect::<Result<_, _>>()?;
    let mut options = options.clone();
    if let Some(stated) = settings.get("agents").filter(|_| options.agents.is_none()) {
        let (count, rows) =
            (stated.integer::<std::num::NonZeroUsize>("number of agents")?.get(), entries.len());
        if count > rows {
            return Err(stated.error(format!("agents={count} with {rows} rows asks for {RANDOM}")));
        } else if count < rows {
            let message =
                format!("agents={count}, so only the first {count} of the {rows} rows are used");
            source.warn(stated.line, "agents", message);
        }
        options.agents = Some(count);
    }
    let roster = Roster::new(source, entries, &options)?;
    roster.on_grid(super::read_grid(source, &locate_map(source, &options)?)?)
}

pub(super) fn write(
    mut out: impl Write,
    map_name: &str,
    agents: &[(Cell, Cell)],
) -> io::Result<()> {
    writeln!(out, "map_file={map_name}\nagents={}\nrandom_problem=0", agents.len())?;
    agents.iter().try_for_each(|(start, goal)| {
        writeln!(out, "{},{},{},{}", start.x, start.y, goal.x, goal.y)
    })
}
