//! An instance as solvers see it, with the tables that they share.
//!
//! Its graph may be wider than the instance's. It has a copy of the map for each *stage*, which is the
//! number of stops that an agent has made. And a goal with a price (see [`Choice`]) has a *tail* of that
//! many vertices on its site, which an agent must go through to end there.
//!
//! Invariant: the sites are the instance's, and so are the first vertices.

use super::distance::{DistanceTable, Distances};
use super::journey::{Crossings, Guide, Journey};
use super::{Choice, ConflictAvoidanceTable, Query, Search, timetable::Timetable};
use crate::problem::{AgentId, FOREVER, Graph, Instance, Layout, Path, Plan, Rules};
use crate::problem::{Site, Stopped, Time, Vertex, Watch, arrival};
use rustc_hash::FxHashMap;
use std::sync::{Arc, OnceLock};

/// What a vertex of a world's graph stands for.
#[derive(Clone, Copy)]
pub(crate) struct State {
    /// Of the instance's graph. In a tail, any on its site.
    pub vertex: Vertex,
    /// The steps made along a tail.
    pub paid: u32,
    pub stops: usize,
}

pub(crate) struct World {
    pub instance: Instance,
    pub choice: Choice,
    /// `None` if the instance's will do.
    wider: Option<Graph>,
    /// What each tail vertex stands for. Within a stage, these vertices are numbered after the instance's own.
    tails: Vec<State>,
    /// The last vertex of each priced goal's tail, in the first stage.
    tail_ends: FxHashMap<Site, Vertex>,
    traffic: Option<Timetable>,
    distances: Distances,
    guides: Vec<OnceLock<Guide>>,
    /// The cost of each agent's shortest path. It stays known when a guide is not kept.
    shortest: Vec<OnceLock<Time>>,
    /// Under `any_goal`, all agents without stops have the same ends and the same distances to them.
    common: OnceLock<(Arc<[Vertex]>, Arc<DistanceTable>)>,
}

impl World {
    pub fn new(instance: &Instance) -> Self {
        Self::priced(instance, Choice::default())
    }

    pub fn priced(instance: &Instance, choice: Choice) -> Self {
        let (graph, stages) = (instance.graph(), instance.most_stops() + 1);
        let (mut tails, mut tail_ends, mut edges) = (Vec::new(), FxHashMap::default(), Vec::new());
        for &(goal, price) in &choice.prices {
            let mut before: Vec<Vertex> = graph.ends_on(goal).collect();
            let Some(&vertex) = before.first() else { continue };
            for paid in 1..=price {
                let next = Vertex::new(graph.vertex_count() + tails.len());
                tails.push(State { vertex, paid, stops: 0 });
                edges.extend(before.drain(..).map(|from| [from, next]));
                before.push(next);
                tail_ends.insert(goal, next);
            }
        }
        let wider = (stages > 1 || !tails.is_empty()).then(|| {
            let own =
                graph.vertices().flat_map(|v| graph.successors(v).iter().map(move |&w| [v, w]));
            edges.extend(own);
            let stage = graph.vertices().chain(tails.iter().map(|tail| tail.vertex));
            let sites: Vec<Site> = stage.map(|vertex| graph.site(vertex)).collect();
            let shifts = (0..stages).map(|stage| stage * sites.len());
            let edges = shifts.flat_map(|shift| {
                edges.iter().map(move |edge| edge.map(|end| Vertex::new(end.index() + shift)))
            });
            Graph::directed(Layout::Derived, stages * sites.len(), &edges.collect::<Vec<_>>())
                .with_sites(sites.repeat(stages))
        });
        Self {
            instance: instance.clone(),
            choice,
            distances: Distances::new(wider.as_ref().unwrap_or(graph)),
            wider,
            tails,
            tail_ends,
            traffic: Timetable::of(instance),
            shortest: instance.agent_ids().map(|_| OnceLock::new()).collect(),
            common: OnceLock::new(),
            guides: instance.agent_ids().map(|_| OnceLock::new()).collect(),
        }
    }

    #[inline]
    pub fn graph(&self) -> &Graph {
        self.wider.as_ref().unwrap_or(self.instance.graph())
    }

    pub fn rules(&self) -> &Rules {
        self.instance.rules()
    }

    pub fn agent_count(&self) -> usize {
        self.instance.agents().len()
    }

    /// Builds the agent's distance table on first use.
    #[inline]
    pub fn journey(&self, agent: AgentId) -> Journey<'_> {
        self.guided(self.guides[agent.index()].get_or_init(|| self.guide(agent)))
    }

    /// Builds all tables now, since [`Self::journey`] cannot be stopped.
    pub fn build_tables(&self, watch: &Watch) -> Result<(), Stopped> {
        self.instance.agent_ids().try_for_each(|it| watch.check().map(|()| _ = self.journey(it)))
    }

    /// Builds the agent's guide, with its distance table, and does not cache it. Callers that have no room to keep
    /// every agent's table use this in place of [`Self::journey`].
    pub fn guide(&self, agent: AgentId) -> Guide {
        let (instance, graph) = (&self.instance, self.graph());
        let (stops, mut crossings) = (instance.stops(agent.index()), Crossings::default());
        for (stage, &stop) in stops.iter().enumerate() {
            for place in instance.graph().vertices_on(stop) {
                let [before, after] = [stage, stage + 1].map(|stage| self.staged(place, stage));
                for &from in graph.predecessors(before).iter().filter(|&&it| graph.site(it) != stop)
                {
                    let onward = crossings.onward.entry(from);
                    let onward = onward.or_insert_with(|| graph.successors(from).into());
                    onward.iter_mut().filter(|to| **to == before).for_each(|to| *to = after);
                    let backward = crossings.backward.entry(after);
                    backward.or_insert_with(|| graph.predecessors(after).into()).push(from);
                }
            }
        }
        let crossings = (!stops.is_empty()).then(|| Box::new(crossings));
        let start = self.path_of(agent, &[instance.agent(agent).start])[0];
        let build = || {
            let mut ends = Vec::new();
            for goal in instance.goals(agent.index()) {
                match self.tail_ends.get(goal) {
                    Some(&end) => ends.push(end),
                    None => ends.extend(instance.graph().ends_on(*goal)),
                }
            }
            ends.iter_mut().for_each(|end| *end = self.staged(*end, stops.len()));
            let table = self.distances.table(graph, start, &ends, crossings.as_deref());
            (ends.into(), Arc::new(table))
        };
        let is_common = self.rules().any_goal && stops.is_empty();
        let (ends, to_goal) =
            if is_common { self.common.get_or_init(build).clone() } else { build() };
        _ = self.shortest[agent.index()].set(to_goal.from(start));
        Guide { start, to_goal, ends, only_goal: instance.only_goal(agent.index()), crossings }
    }

    /// The cost of the agent's shortest path. If no guide was ever made for it, this makes one and drops it.
    pub fn shortest(&self, agent: AgentId) -> Time {
        let known = self.shortest[agent.index()].get().copied();
        known.unwrap_or_else(|| self.guided(&self.guide(agent)).shortest())
    }

    /// The sum of all agents' [`Self::shortest`], if each is known already and is finite.
    pub fn known_sum_of_distances(&self) -> Option<u64> {
        let known = self.shortest.iter().map(|it| it.get().copied().filter(|&it| it < FOREVER));
        known.map(|distance| distance.map(u64::from)).sum()
    }

    #[inline]
    pub fn guided<'a>(&'a self, guide: &'a Guide) -> Journey<'a> {
        Journey {
            graph: self.graph(),
            stays: self.rules().agents_stay(),
            start: guide.start,
            to_goal: &guide.to_goal,
            guide,
            traffic: self.traffic.as_ref(),
        }
    }

    /// No plan costs less, by the distances and the choice of goals. It counts the prices in.
    pub fn base_cost(&self) -> u64 {
        let distances = self.instance.agent_ids().map(|agent| self.journey(agent).shortest());
        self.rules().total(distances).max(self.choice.deadline.into())
    }

    /// Each agent's cost with only traffic in its way; [`FOREVER`] if that leaves it no path.
    pub fn least_costs(&self, watch: &Watch) -> Result<Vec<Time>, Stopped> {
        let (mut search, nobody) =
            (Search::new(watch), self.traffic.as_ref().map(|_| ConflictAvoidanceTable::new(self)));
        let least = self.instance.agent_ids().map(|agent| {
            watch.check()?;
            let Some(nobody) = &nobody else { return Ok(self.journey(agent).shortest()) };
            let path = search.find(&Query::new(self.journey(agent), nobody));
            Ok(path.map_or(FOREVER, |path| arrival(&path)))
        });
        least.collect()
    }

    /// Whether traffic leaves `site` free at `time`.
    pub fn is_clear(&self, site: Site, time: Time) -> bool {
        self.traffic.as_ref().is_none_or(|traffic| traffic.allows(site, time))
    }

    fn stage_size(&self) -> usize {
        self.instance.graph().vertex_count() + self.tails.len()
    }

    /// The copy of an instance's vertex for an agent that has made `stage` stops.
    #[inline]
    pub fn staged(&self, vertex: Vertex, stage: usize) -> Vertex {
        Vertex::new(stage * self.stage_size() + vertex.index())
    }

    pub fn state(&self, vertex: Vertex) -> State {
        let (stops, index) =
            (vertex.index() / self.stage_size(), vertex.index() % self.stage_size());
        match index.checked_sub(self.instance.graph().vertex_count()) {
            Some(tail) => State { stops, ..self.tails[tail] },
            None => State { vertex: Vertex::new(index), paid: 0, stops },
        }
    }

    /// Converts paths in this world into a plan of the instance. Final steps within the last site, such as those
    /// along a tail, are dropped.
    pub fn plan(&self, mut paths: Vec<Path>) -> Plan {
        let graph = self.graph();
        for path in paths.iter_mut().filter(|_| graph.has_shared_sites()) {
            while matches!(path[..], [.., before, last] if graph.site(before) == graph.site(last)) {
                path.pop();
            }
            path.iter_mut().for_each(|vertex| *vertex = self.state(*vertex).vertex);
        }
        Plan::new(paths)
    }

    /// The converse, in a world without prices.
    pub fn paths(&self, plan: &Plan) -> Vec<Path> {
        let paths = self.instance.agent_ids().zip(plan.paths());
        paths.map(|(agent, path)| self.path_of(agent, path)).collect()
    }

    pub fn path_of(&self, agent: AgentId, path: &[Vertex]) -> Path {
        let (stops, mut stage) = (self.instance.stops(agent.index()), 0);
        let staged = path.iter().map(|&vertex| {
            stage += usize::from(stops.get(stage) == Some(&self.instance.graph().site(vertex)));
            self.staged(vertex, stage)
        });
        staged.collect()
    }

    /// How messages name a vertex.
    pub fn describe(&self, vertex: Vertex) -> String {
        match self.state(vertex) {
            State { vertex, stops: 0, .. } => self.instance.graph().describe(vertex),
            State { vertex, stops, .. } => {
                format!("{} after stop {stops}", self.instance.graph().describe(vertex))
            }
        }
    }
}
