//! An instance as solvers see it, with the tables that they share.
//!
//! Its graph may be wider than the instance's. It has a copy of the map for each *stage*, which is the
//! number of stops that an agent has made. And a goal with a price (see [`Choice`]) has a *tail* of that
//! many vertices on its site, which an agent must go through to end there. After all stages come the
//! vertices on which agents are held (see `holds`).
//!
//! Invariant: the sites are the instance's, and so are the first vertices.

use super::distance::{DistanceTable, Distances};
use super::holds::{Holds, dwell_steps};
use super::journey::{Crossings, Guide, Journey};
use super::{Choice, ConflictAvoidanceTable, Query, Search, timetable::Timetable};
use crate::problem::{AgentId, FOREVER, Graph, Instance, Layout, Path, Plan, Rules};
use crate::problem::{Site, Stopped, Time, Vertex, Watch, arrival, counted};
use rustc_hash::FxHashMap;
use std::sync::{Arc, OnceLock};

/// What a vertex of a world's graph stands for.
#[derive(Clone, Copy)]
pub(crate) struct State {
    /// Of the instance's graph. In a tail, any on its site.
    pub vertex: Vertex,
    /// The steps made along a tail.
    pub paid: u32,
    /// A stop with a dwell counts from the first step of that.
    pub stops: usize,
    /// The steps that are left of its start time or its dwell.
    pub held: Time,
}

type Ends = (Arc<[Vertex]>, Arc<DistanceTable>);

pub(crate) struct World {
    pub instance: Instance,
    pub choice: Choice,
    /// `None` if the instance's will do.
    wider: Option<Graph>,
    /// What each tail vertex stands for. Within a stage, these vertices are numbered after the instance's own.
    tails: Vec<State>,
    /// The last vertex of each priced goal's tail, in the first stage.
    tail_ends: FxHashMap<Site, Vertex>,
    holds: Holds,
    traffic: Option<Timetable>,
    distances: Distances,
    guides: Vec<OnceLock<Guide>>,
    /// The cost of each agent's shortest path. It stays known when a guide is not kept.
    shortest: Vec<OnceLock<Time>>,
    /// Agents without stops or holds have the same ends and the same distances to them: in the first entry under
    /// `any_goal`, and in the second if they are idle.
    common: [OnceLock<Ends>; 2],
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
                tails.push(State { vertex, paid, stops: 0, held: 0 });
                edges.extend(before.drain(..).map(|from| [from, next]));
                before.push(next);
                tail_ends.insert(goal, next);
            }
        }
        let holds = Holds::new(instance, stages * (graph.vertex_count() + tails.len()));
        let wider = (stages > 1 || !tails.is_empty() || instance.has_holds()).then(|| {
            let own =
                graph.vertices().flat_map(|v| graph.successors(v).iter().map(move |&w| [v, w]));
            edges.extend(own);
            let stage = graph.vertices().chain(tails.iter().map(|tail| tail.vertex));
            let sites: Vec<Site> = stage.map(|vertex| graph.site(vertex)).collect();
            let shifts = (0..stages).map(|stage| stage * sites.len());
            let edges = shifts.flat_map(|shift| {
                edges.iter().map(move |edge| edge.map(|end| Vertex::new(end.index() + shift)))
            });
            let edges: Vec<_> = edges.chain(holds.edges()).collect();
            let mut sites = sites.repeat(stages);
            sites.extend(holds.states.iter().map(|state| graph.site(state.vertex)));
            Graph::directed(Layout::Derived, sites.len(), &edges).with_sites(sites)
        });
        Self {
            instance: instance.clone(),
            choice,
            distances: Distances::new(wider.as_ref().unwrap_or(graph)),
            wider,
            tails,
            tail_ends,
            holds,
            traffic: Timetable::of(instance),
            shortest: instance.agent_ids().map(|_| OnceLock::new()).collect(),
            common: Default::default(),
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
        let (instance, crossings) = (&self.instance, self.crossings(agent));
        let start = self.vertex(agent, State::start(instance, agent));
        let build = || {
            let ends = self.ends(agent);
            let table = self.distances.table(self.graph(), start, &ends, crossings.as_deref());
            let table = match instance.has_holds() {
                true => table.keeping(self.holds.first, self.holds.of(agent)),
                false => table,
            };
            (ends.into(), Arc::new(table))
        };
        let is_idle = instance.is_idle(agent.index());
        let (ends, to_goal) = match crossings.is_none() && (self.rules().any_goal || is_idle) {
            true => self.common[usize::from(is_idle)].get_or_init(build).clone(),
            false => build(),
        };
        _ = self.shortest[agent.index()].set(to_goal.from(start));
        let deadline = instance.deadline(agent.index()).unwrap_or(FOREVER);
        Guide {
            start,
            to_goal,
            ends,
            only_goal: instance.only_goal(agent.index()),
            crossings,
            deadline,
        }
    }

    /// `None` if the agent has neither stops nor a start time.
    fn crossings(&self, agent: AgentId) -> Option<Box<Crossings>> {
        let (instance, graph) = (&self.instance, self.graph());
        let (stops, start) = (instance.stops(agent.index()), State::start(instance, agent));
        let mut crossings =
            (!stops.is_empty() || start.held > 0).then(Box::<Crossings>::default)?;
        let dwells = instance.dwells(agent.index());
        for (stage, &stop) in stops.iter().enumerate().filter(|it| dwells[it.0] == 0) {
            for place in instance.graph().vertices_on(stop) {
                let [before, after] = [stage, stage + 1].map(|stage| self.staged(place, stage));
                for &from in graph.predecessors(before).iter().filter(|&&it| graph.site(it) != stop)
                {
                    crossings.add(graph, [from, after], Some(before));
                }
            }
        }
        let held = self.holds.of(agent).map(|number| self.state(Vertex::new(number)));
        let releases = held.filter(|it| it.held == 1).map(|it| [it, State { held: 0, ..it }]);
        for step in dwell_steps(instance, agent).chain(releases) {
            crossings.add(graph, step.map(|state| self.vertex(agent, state)), None);
        }
        // An agent that never moves pays the price of its start at once.
        if let Some(&end) = self.tail_ends.get(&instance.graph().site(start.vertex))
            && start.held > 0
        {
            let first = Vertex::new(end.index() + 1 - self.state(end).paid as usize);
            crossings.add(
                graph,
                [self.vertex(agent, start), self.staged(first, start.stops)],
                None,
            );
        }
        Some(crossings)
    }

    /// An agent that stays on its goal serves any dwell or start time there, so it has arrived before those are over.
    fn ends(&self, agent: AgentId) -> Vec<Vertex> {
        let (instance, mut ends) = (&self.instance, Vec::new());
        let (stops, start) = (instance.stops(agent.index()), State::start(instance, agent));
        let has_dwell = instance.dwells(agent.index()).last().is_some_and(|&dwell| dwell > 0);
        for goal in instance.goals(agent.index()) {
            let is_last_stop = has_dwell && stops.last() == Some(goal);
            for stage in stops.len() - usize::from(is_last_stop)..=stops.len() {
                match self.tail_ends.get(goal) {
                    Some(&end) => ends.push(self.staged(end, stage)),
                    None => {
                        for end in instance.graph().ends_on(*goal) {
                            ends.push(self.staged(end, stage));
                            let is_start =
                                start.held > 0 && (start.vertex, start.stops) == (end, stage);
                            ends.extend(is_start.then(|| self.vertex(agent, start)));
                        }
                    }
                }
            }
        }
        ends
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
            deadline: guide.deadline,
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

    /// Each agent's cost with only traffic and closures in its way; [`FOREVER`] if it has no path by its deadline.
    pub fn least_costs(&self, watch: &Watch) -> Result<Vec<Time>, Stopped> {
        let (mut search, nobody) =
            (Search::new(watch), self.traffic.as_ref().map(|_| ConflictAvoidanceTable::new(self)));
        let least = self.instance.agent_ids().map(|agent| {
            watch.check()?;
            let journey = self.journey(agent);
            let Some(nobody) = &nobody else {
                return Ok(if journey.is_possible() { journey.shortest() } else { FOREVER });
            };
            let path = search.find(&Query::new(journey, nobody));
            Ok(path.map_or(FOREVER, |path| arrival(&path)))
        });
        least.collect()
    }

    /// Whether traffic and closures leave `site` free at `time`.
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

    /// Whether an agent on `vertex` has steps left of its start time or a dwell.
    #[inline]
    pub fn is_held(&self, vertex: Vertex) -> bool {
        vertex.index() >= self.holds.first
    }

    /// The converse of [`Self::state`], off the tails.
    fn vertex(&self, agent: AgentId, state: State) -> Vertex {
        if state.held > 0 {
            self.holds.vertex(agent, state)
        } else {
            self.staged(state.vertex, state.stops)
        }
    }

    pub fn state(&self, vertex: Vertex) -> State {
        if self.is_held(vertex) {
            return self.holds.states[vertex.index() - self.holds.first];
        }
        let (stops, index) =
            (vertex.index() / self.stage_size(), vertex.index() % self.stage_size());
        match index.checked_sub(self.instance.graph().vertex_count()) {
            Some(tail) => State { stops, ..self.tails[tail] },
            None => State { vertex: Vertex::new(index), paid: 0, stops, held: 0 },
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

    /// The agent makes each stop as soon as it can. A path that moves too early has a step that is no move here.
    pub fn path_of(&self, agent: AgentId, path: &[Vertex]) -> Path {
        let instance = &self.instance;
        let (mut state, mut staged) =
            (State::start(instance, agent), Vec::with_capacity(path.len()));
        for stay in path.chunk_by(|a, b| a == b) {
            if !staged.is_empty() || stay[0] != state.vertex {
                state = state.entering(instance, agent, stay[0]);
            }
            let dwell = state.dwell(instance, agent).filter(|&it| (it as usize) < stay.len());
            for step in 0..stay.len() {
                staged.push(self.vertex(agent, state));
                state = match dwell {
                    Some(dwell @ 1..) if step == 0 => state.dwelling(dwell),
                    _ => State { held: state.held.saturating_sub(1), ..state },
                };
            }
        }
        staged
    }

    /// How messages name a vertex.
    pub fn describe(&self, vertex: Vertex) -> String {
        let State { vertex, stops, held, .. } = self.state(vertex);
        let stops = if stops > 0 { format!(" after stop {stops}") } else { String::new() };
        let held = if held > 0 {
            format!(" with {} to wait", counted(held, "step"))
        } else {
            String::new()
        };
        format!("{}{stops}{held}", self.instance.graph().describe(vertex))
    }
}
