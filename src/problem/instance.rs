//! A graph, agents and rules.
//!
//! Invariant: every start and goal is a vertex of the graph, and no two agents share a start.

use super::fleet::{Errand, Vehicle};
use super::subset::Origin;
use super::{AgentId, Cell, Graph, Grid, InstanceError, Layout, MAX_CELLS};
use super::{Closure, Roadmap, Rules, Site, Vertex, Warning};
use rustc_hash::FxHashMap;
use std::fmt;
use std::sync::{Arc, OnceLock};

/// The most agents that an instance may have.
pub const MAX_AGENTS: usize = 100_000;

/// Where an agent starts and where it must end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Agent {
    /// Its vertex at time 0.
    pub start: Vertex,
    /// The vertex that it must reach. If it has a choice of goals, or any heading will do, one of them. If it is idle,
    /// its start.
    pub goal: Vertex,
}

/// A problem to solve. Clones share the graph and the agents.
#[derive(Clone, Debug)]
pub struct Instance {
    pub(super) graph: Arc<Graph>,
    pub(super) agents: Arc<[Agent]>,
    /// One for each agent.
    pub(super) errands: Arc<[Errand]>,
    pub(super) all_goals: Arc<OnceLock<Vec<Site>>>,
    /// Every site on which a path may end. These are the goals of an idle agent.
    pub(super) anywhere: Arc<OnceLock<Vec<Site>>>,
    pub(super) traffic: Arc<Vec<Vehicle>>,
    pub(super) closures: Arc<Vec<Closure>>,
    /// The sum of all start times and dwells.
    pub(super) held_steps: u64,
    pub(super) rules: Rules,
    /// Empty, or an entry for each agent.
    pub(super) names: Arc<[Option<String>]>,
    pub(super) origin: Option<Arc<Origin>>,
    pub(super) title: Arc<str>,
    pub(super) warnings: Arc<[Warning]>,
}

impl Instance {
    /// Agents with these `(start, goal)` cells on a four-connected map, under the default rules.
    ///
    /// # Errors
    /// If a cell is blocked or off the map, two agents share a start, or there are too many.
    pub fn on_grid(grid: Grid, agents: &[(Cell, Cell)]) -> Result<Self, InstanceError> {
        let locate = |agent: usize, end: End, cell: Cell| {
            grid.vertex(cell).ok_or_else(|| InstanceError::NotFree {
                agent,
                end,
                cell,
                on_map: grid.contains(cell),
                fits_swapped: grid.vertex(Cell::new(cell.y, cell.x)).is_some(),
            })
        };
        let agents = agents.iter().enumerate().map(|(agent, &(start, goal))| {
            let start = locate(agent, End::Start, start)?;
            Ok(Agent { start, goal: locate(agent, End::Goal, goal)? })
        });
        let agents = agents.collect::<Result<_, _>>()?;
        Self::new(Graph::four_connected(grid), agents)
    }

    /// Agents with these `(start, goal)` vertices on a graph whose vertices are `0..vertices`, under
    /// the default rules. Each edge leads one way and takes one step.
    ///
    /// # Errors
    /// If a number is no vertex, two agents share a start, or there are too many of either.
    pub fn on_graph(
        vertices: usize,
        edges: &[(usize, usize)],
        agents: &[(usize, usize)],
    ) -> Result<Self, InstanceError> {
        if vertices > MAX_CELLS {
            return Err(InstanceError::TooManyVertices { vertices });
        } else if let Some(vertex) =
            edges.iter().chain(agents).map(|&(a, b)| a.max(b)).find(|&v| v >= vertices)
        {
            return Err(InstanceError::NoSuchVertex { vertex, vertices });
        }
        let mut roadmap = Roadmap::default();
        (0..vertices).try_for_each(|it| roadmap.add_vertex(&it.to_string(), None).map(drop))?;
        let ends = |&(from, to): &(usize, usize)| (Vertex::new(from), Vertex::new(to));
        edges.iter().map(ends).try_for_each(|(from, to)| roadmap.add_edge(from, to, 1))?;
        roadmap.with_agents(&agents.iter().map(ends).collect::<Vec<_>>())
    }

    pub(crate) fn new(
        graph: impl Into<Arc<Graph>>,
        agents: Vec<Agent>,
    ) -> Result<Self, InstanceError> {
        let graph: Arc<Graph> = graph.into();
        // A place on a lane counts once, though it has a vertex for each direction.
        let vertices =
            if graph.roadmap().is_some() { graph.site_count() } else { graph.vertex_count() };
        if vertices > MAX_CELLS {
            return Err(InstanceError::TooManyVertices { vertices });
        }
        if agents.len() > MAX_AGENTS {
            return Err(InstanceError::TooManyAgents { agents: agents.len() });
        }
        let mut starter = FxHashMap::default();
        for (agent, &Agent { start, .. }) in agents.iter().enumerate() {
            if let Some(other) = starter.insert(graph.site(start), agent) {
                return Err(InstanceError::SharedStart { agent, other, at: graph.describe(start) });
            }
        }
        let errand =
            |ends: &Agent| Errand { goals: vec![graph.site(ends.goal)], ..Errand::default() };
        Ok(Self {
            errands: agents.iter().map(errand).collect(),
            all_goals: Arc::default(),
            anywhere: Arc::default(),
            traffic: Arc::default(),
            closures: Arc::default(),
            held_steps: 0,
            graph,
            agents: agents.into(),
            rules: Rules::default(),
            names: Arc::default(),
            origin: None,
            title: Arc::default(),
            warnings: Arc::default(),
        })
    }

    /// The same map and agents under other rules. With [`Rules::turns`], a grid's vertices are numbered anew.
    #[must_use]
    pub fn with_rules(self, rules: Rules) -> Self {
        let graph = match (&self.graph.layout, rules.turns) {
            (Layout::Grid(grid), true) | (Layout::Turning(grid), false) => {
                Graph::of_grid(grid.clone(), rules.turns, self.graph.one_way())
            }
            _ => return Self { rules, ..self },
        };
        let agents = self.agents.iter().zip(self.errands.iter()).map(|(ends, errand)| {
            let [start, goal] =
                [ends.start, ends.goal].map(|vertex| match self.graph.site(vertex) {
                    site if rules.turns => errand.heading.on(site),
                    site => Vertex::new(site.index()),
                });
            Agent { start, goal }
        });
        Self { agents: agents.collect(), graph: Arc::new(graph), rules, ..self }
    }

    /// The same map and rules with other agents, and without traffic or closures.
    pub(crate) fn with_agents(self, agents: Vec<Agent>) -> Result<Self, InstanceError> {
        let Self { graph, rules, title, warnings, .. } = self;
        Ok(Self { rules, title, warnings, ..Self::new(graph, agents)? })
    }

    pub(crate) fn with_names(self, names: Vec<Option<String>>) -> Self {
        Self { names: names.into(), ..self }
    }

    pub(crate) fn with_title(self, title: &str) -> Self {
        Self { title: title.into(), ..self }
    }

    pub(crate) fn with_warnings(self, warnings: Vec<Warning>) -> Self {
        Self { warnings: warnings.into(), ..self }
    }

    /// What its files said that is no part of it.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// What its file calls an agent, if anything.
    pub fn name(&self, agent: usize) -> Option<&str> {
        self.names.get(agent)?.as_deref()
    }

    /// How messages name an agent: its number, and its name if it has one.
    pub(crate) fn label(&self, agent: usize) -> String {
        label(self.number(agent), self.name(agent))
    }

    /// The name of its file without the ending; empty if it has none.
    pub(crate) fn title(&self) -> &str {
        &self.title
    }

    /// The graph that the agents move on.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The agents. Messages and plans number them from 0 in this order.
    pub fn agents(&self) -> &[Agent] {
        &self.agents
    }

    /// The rules that plans must follow.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    #[inline]
    pub(crate) fn agent(&self, id: AgentId) -> Agent {
        self.agents[id.index()]
    }

    pub(crate) fn agent_ids(&self) -> impl Iterator<Item = AgentId> + Clone + use<> {
        (0..self.agents.len()).map(AgentId::new)
    }
}

pub(crate) fn label(agent: usize, name: Option<&str>) -> String {
    name.map_or_else(|| agent.to_string(), |name| format!("{agent} ({name:?})"))
}

/// One end of an agent's journey.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// Where it starts.
    Start,
    /// Where it must end.
    Goal,
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Start { "start" } else { "goal" })
    }
}
