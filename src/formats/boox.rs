//! The `.mpf` instances of Surynek's boOX. After `V =` comes `(vertex,starter,finisher)` for each
//! vertex: the agents that start and end there, counted from 1, or 0 for none. After `E =` comes
//! `{a,b}` for each edge, which leads both ways.

use super::roster::{Entry, RoadmapBuilder, Roster};
use super::source::Line;
use super::{ReadError, ReadOptions, Source};
use crate::problem::{Agent, Instance, Vertex};
use std::collections::BTreeMap;

fn is_heading(line: &Line<'_>, letter: &str) -> bool {
    line.text.strip_suffix('=').is_some_and(|name| name.trim().eq_ignore_ascii_case(letter))
}

pub(super) fn is_instance(source: &Source) -> bool {
    source.statements().next().is_some_and(|line| is_heading(&line, "V"))
}

/// The `N` numbers of a line that is written like `form`.
fn numbers<const N: usize>(line: Line<'_>, form: &str) -> Result<[u32; N], ReadError> {
    let (line, wrong) = (line.before_comment(), || line.error(format!("expected `{form}` here")));
    let inside = line.text.strip_prefix(&form[..1]);
    let inside =
        inside.and_then(|it| it.strip_suffix(&form[form.len() - 1..])).ok_or_else(wrong)?;
    let numbers = inside.split(',').map(|field| line.integer(field.trim(), "number"));
    numbers.collect::<Result<Vec<_>, _>>()?.try_into().map_err(|_| wrong())
}

pub(super) fn read(source: &Source, options: &ReadOptions) -> Result<Instance, ReadError> {
    let (mut lines, mut roadmap) = (source.statements().skip(1), RoadmapBuilder::default());
    // For each agent, a line that names it, its start and its goal.
    let mut agents: BTreeMap<u32, (usize, [Option<Vertex>; 2])> = BTreeMap::new();
    for line in lines.by_ref().take_while(|line| !is_heading(line, "E")) {
        let [name, starter, finisher] = numbers(line, "(vertex,starter,finisher)")?;
        let vertex = roadmap.add_vertex(&name.to_string(), None).map_err(|it| line.error(it))?;
        for (end, agent) in [starter, finisher].into_iter().enumerate().filter(|it| it.1 > 0) {
            let ends = &mut agents.entry(agent).or_insert((line.number, [None; 2])).1;
            if ends[end].replace(vertex).is_some() {
                let what = ["start", "goal"][end];
                return Err(
                    line.error(format!("the agent with the number {agent} has a second {what}"))
                );
            }
        }
    }
    for line in lines {
        let [a, b] = numbers(line, "{a,b}")?
            .map(|name| roadmap.vertex(&name.to_string()).map_err(|it| line.error(it)));
        roadmap.add_edge([a?, b?], 1, false).map_err(|it| line.error(it))?;
    }
    let entries = agents.into_iter().map(|(agent, (line, ends))| match ends {
        [Some(start), Some(goal)] => Ok(Entry { line, name: None, ends: Agent { start, goal } }),
        _ => Err(source.error_at(
            line,
            format!("the agent with the number {agent} needs both a start and a goal"),
        )),
    });
    roadmap.with_agents(Roster::new(source, entries.collect::<Result<_, _>>()?, options)?)
}
