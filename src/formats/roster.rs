//! The agents that a file lists, each with its line. Every instance format ends here, so `-k` and
//! the errors about agents are the same in all.

use super::source::quote;
use super::{ReadError, ReadOptions, Source};
use crate::problem::{Agent, Cell, Grid, Instance, InstanceError, Roadmap, Vertex, label};

pub(super) struct Entry<T> {
    pub line: usize,
    pub name: Option<String>,
    pub ends: T,
}

pub(super) struct Roster<'a, T> {
    source: &'a Source,
    lines: Vec<usize>,
    names: Vec<Option<String>>,
    ends: Vec<T>,
}

impl<'a, T> Roster<'a, T> {
    /// The first of `entries`, as many as `options` asks for.
    pub fn new(
        source: &'a Source,
        entries: Vec<Entry<T>>,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let wanted = options.agents.unwrap_or(entries.len());
        if entries.is_empty() {
            return Err(source.error("the instance has no agents"));
        } else if wanted > entries.len() {
            return Err(source.error(format!(
                "{wanted} agents were asked for but it has only {}",
                entries.len()
            )));
        }
        let (lines, names, ends) =
            entries.into_iter().take(wanted).map(|e| (e.line, e.name, e.ends)).collect();
        Ok(Self { source, lines, names, ends })
    }

    pub fn build(
        self,
        build: impl FnOnce(&[T]) -> Result<Instance, InstanceError>,
    ) -> Result<Instance, ReadError> {
        let instance = build(&self.ends).map_err(|error| ReadError {
            line: error.agent().map(|agent| self.lines[agent]),
            ..self.source.error(error.describe(|agent| label(agent, self.names[agent].as_deref())))
        })?;
        Ok(instance.with_names(self.names))
    }
}

impl Roster<'_, (Cell, Cell)> {
    pub fn on_grid(self, grid: Grid) -> Result<Instance, ReadError> {
        self.build(|ends| Instance::on_grid(grid, ends))
    }
}

/// A roadmap as it is being read.
#[derive(Default)]
pub(super) struct RoadmapBuilder {
    roadmap: Roadmap,
}

impl RoadmapBuilder {
    pub fn add_vertex(&mut self, name: &str, point: Option<[f64; 2]>) -> Result<Vertex, String> {
        self.roadmap
            .add_vertex(name, point)
            .map_err(|_| format!("there is a vertex {} already", quote(name)))
    }

    pub fn vertex(&self, name: &str) -> Result<Vertex, String> {
        self.roadmap.vertex(name).ok_or_else(|| format!("there is no vertex {}", quote(name)))
    }

    pub fn vertex_count(&self) -> usize {
        self.roadmap.names.len()
    }

    pub fn add_edge(
        &mut self,
        [from, to]: [Vertex; 2],
        steps: u32,
        is_directed: bool,
    ) -> Result<(), InstanceError> {
        self.roadmap.add_edge(from, to, steps)?;
        if is_directed { Ok(()) } else { self.roadmap.add_edge(to, from, steps) }
    }

    pub fn without_agents(self, source: &Source) -> Result<Instance, ReadError> {
        self.roadmap.with_agents(&[]).map_err(|error| source.error(error))
    }

    pub fn with_agents(self, roster: Roster<'_, Agent>) -> Result<Instance, ReadError> {
        roster.build(|agents| {
            self.roadmap
                .with_agents(&agents.iter().map(|it| (it.start, it.goal)).collect::<Vec<_>>())
        })
    }
}
