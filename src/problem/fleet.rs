//! What a real fleet adds to starts and goals: stops, a choice of goals, headings and traffic.
//!
//! Invariant: places are sites, so they mean the same whether or not turning takes time. No stop
//! repeats the one before it, and traffic never jumps.

use super::{Graph, Heading, Instance, InstanceError, Layout, MAX_CELLS, Site, Time, Vertex};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// One agent's part of that.
#[derive(Clone, Debug, Default)]
pub(super) struct Errand {
    pub stops: Vec<Site>,
    /// One for each stop.
    pub dwells: Vec<Time>,
    /// In order. An idle agent has none.
    pub goals: Vec<Site>,
    pub heading: Heading,
    pub start_time: Time,
    pub deadline: Option<Time>,
}

impl Errand {
    pub fn held_steps(&self) -> u64 {
        self.dwells.iter().chain([&self.start_time]).copied().map(u64::from).sum()
    }
}

/// A vehicle that we do not control.
#[derive(Clone, Debug)]
pub(crate) struct Vehicle {
    /// It is on `path[i]` at the time `from + i`. It is never empty.
    pub path: Vec<Site>,
    pub from: Time,
    pub stays: bool,
    pub name: Option<String>,
}

/// In all of these, a vertex stands for its place, whatever its heading.
impl Instance {
    /// The same with stops that `agent` must visit in this order before its last arrival.
    ///
    /// # Errors
    /// If there is no such agent or vertex, or the stops are too many for the size of the map.
    pub fn with_stops(self, agent: usize, stops: &[Vertex]) -> Result<Self, InstanceError> {
        self.with_dwell_stops(agent, &stops.iter().map(|&stop| (stop, 0)).collect::<Vec<_>>())
    }

    /// As [`Self::with_stops`], where each stop has its *dwell*: the agent stays there for that many further steps,
    /// without turning. It may pass a stop and make it later. The dwells of equal stops in a row add up.
    ///
    /// # Errors
    /// Also if the dwells are too long.
    pub fn with_dwell_stops(
        mut self,
        agent: usize,
        stops: &[(Vertex, u32)],
    ) -> Result<Self, InstanceError> {
        let (places, dwells): (Vec<Vertex>, Vec<Time>) = stops.iter().copied().unzip();
        let steps = dwells.iter().copied().map(u64::from).sum();
        let mut stops: Vec<(Site, Time)> = self.sites(&places)?.into_iter().zip(dwells).collect();
        stops.dedup_by(|later, earlier| {
            let is_same = later.0 == earlier.0;
            earlier.1 = earlier.1.saturating_add(if is_same { later.1 } else { 0 });
            is_same
        });
        let most = (MAX_CELLS / self.graph().site_count().max(1)).saturating_sub(1);
        if stops.len() > most {
            return Err(InstanceError::TooManyStops { agent, most });
        }
        let errand = self.errand_mut(agent)?;
        let old = errand.dwells.iter().copied().map(u64::from).sum();
        (errand.stops, errand.dwells) = stops.into_iter().unzip();
        self.with_held_steps(agent, old, steps)
    }

    /// The same where `agent` is idle: it has no goal, and may end on any cell or named vertex.
    ///
    /// # Errors
    /// If there is no such agent, or it is a train.
    pub fn with_idle(mut self, agent: usize) -> Result<Self, InstanceError> {
        if let Layout::Railway(_) = self.graph().layout {
            return Err(InstanceError::NotForTrains { agent, what: "an empty list of goals" });
        }
        self.errand_mut(agent)?.goals.clear();
        let ends = &mut Arc::make_mut(&mut self.agents)[agent];
        ends.goal = ends.start;
        Ok(Self { all_goals: Arc::default(), origin: None, ..self })
    }

    /// The same where `agent` may end on any one of `goals`, in place of its own.
    ///
    /// # Errors
    /// If there is no such agent or vertex, or no goal.
    pub fn with_goals(mut self, agent: usize, goals: &[Vertex]) -> Result<Self, InstanceError> {
        let mut sites = self.sites(goals)?;
        let ends: Option<Vec<_>> =
            sites.iter().map(|&it| self.graph().ends_on(it).next()).collect();
        let first = ends.and_then(|ends| ends.first().copied());
        let first = first.ok_or(InstanceError::NoGoal { agent })?;
        sites.sort_unstable();
        sites.dedup();
        self.errand_mut(agent)?.goals = sites;
        Arc::make_mut(&mut self.agents)[agent].goal = first;
        Ok(Self { all_goals: Arc::default(), origin: None, ..self })
    }

    /// The same where `agent` starts with this heading, if turning takes time.
    ///
    /// # Errors
    /// If there is no such agent.
    pub fn with_heading(mut self, agent: usize, heading: Heading) -> Result<Self, InstanceError> {
        self.errand_mut(agent)?.heading = heading;
        if let Layout::Turning(_) = self.graph().layout {
            let site = self.graph().site(self.agents[agent].start);
            Arc::make_mut(&mut self.agents)[agent].start = heading.on(site);
        }
        Ok(self)
    }

    /// The same with one more vehicle that agents must avoid. It is on `path[i]` at the time
    /// `from + i`, and then leaves the map unless it `stays`.
    ///
    /// # Errors
    /// If there is no such vertex, or the path is empty, jumps or ends too late.
    pub fn with_traffic(
        mut self,
        path: &[Vertex],
        from: u32,
        stays: bool,
    ) -> Result<Self, InstanceError> {
        let (sites, vehicle) = (self.sites(path)?, self.traffic.len());
        if sites.is_empty() || sites.len().saturating_add(from as usize) > MAX_CELLS {
            return Err(InstanceError::TrafficTimes { vehicle });
        }
        if let Some(step) = sites.windows(2).position(|step| !is_step(self.graph(), step)) {
            let [from, to] = [step, step + 1].map(|at| self.graph().describe(path[at]));
            return Err(InstanceError::TrafficJumps { vehicle, step: step + 1, from, to });
        }
        Arc::make_mut(&mut self.traffic).push(Vehicle { path: sites, from, stays, name: None });
        Ok(self)
    }

    /// The same with a name for the vehicle that was added last.
    pub(crate) fn with_vehicle_name(mut self, name: Option<&str>) -> Self {
        if let Some(vehicle) = Arc::make_mut(&mut self.traffic).last_mut() {
            vehicle.name = name.map(String::from);
        }
        self
    }

    /// How messages name a vehicle: its number, and its name if it has one.
    pub(crate) fn vehicle_label(&self, vehicle: usize) -> String {
        super::label(vehicle, self.traffic[vehicle].name.as_deref())
    }

    pub(super) fn sites(&self, places: &[Vertex]) -> Result<Vec<Site>, InstanceError> {
        let vertices = self.graph().vertex_count();
        let site = |&place: &Vertex| match place.index() {
            vertex if vertex < vertices => Ok(self.graph().site(place)),
            vertex => Err(InstanceError::NoSuchVertex { vertex, vertices }),
        };
        places.iter().map(site).collect()
    }

    pub(super) fn errand_mut(&mut self, agent: usize) -> Result<&mut Errand, InstanceError> {
        Arc::make_mut(&mut self.errands).get_mut(agent).ok_or(InstanceError::NoSuchAgent { agent })
    }

    pub(crate) fn stops(&self, agent: usize) -> &[Site] {
        &self.errands[agent].stops
    }

    /// One for each stop.
    pub(crate) fn dwells(&self, agent: usize) -> &[Time] {
        &self.errands[agent].dwells
    }

    pub(crate) fn is_idle(&self, agent: usize) -> bool {
        self.errands[agent].goals.is_empty()
    }

    pub(crate) fn has_idle_agents(&self) -> bool {
        (0..self.errands.len()).any(|agent| self.is_idle(agent))
    }

    /// Where the agent faces at the start, if turning takes time.
    pub(crate) fn heading(&self, agent: usize) -> Heading {
        self.errands[agent].heading
    }

    /// Where the agent may end under the rules, in order.
    pub(crate) fn goals(&self, agent: usize) -> &[Site] {
        match &self.errands[agent].goals[..] {
            [] => self.anywhere.get_or_init(|| {
                let sites = (0..self.graph.site_count()).map(Site::new);
                sites.filter(|&site| self.graph.ends_on(site).next().is_some()).collect()
            }),
            _ if self.rules().any_goal => self.all_goals(),
            own => own,
        }
    }

    /// The goals that `any_goal` shares out, in order.
    pub(crate) fn all_goals(&self) -> &[Site] {
        if let Some(origin) = self.origin() {
            return origin.whole.all_goals();
        }
        self.all_goals.get_or_init(|| {
            let mut all: Vec<Site> =
                self.errands.iter().flat_map(|it| &it.goals).copied().collect();
            all.sort_unstable();
            all.dedup();
            all
        })
    }

    /// The same without `any_goal`, so that each agent has the goals that a file would give it. The first that has any
    /// also gets those of the agents that a subset has left out, where that rule makes them matter.
    pub(crate) fn with_own_goals(&self) -> Self {
        let mut own =
            Self { rules: super::Rules { any_goal: false, ..self.rules }, ..self.clone() };
        if self.rules.any_goal && self.origin().is_some() {
            let kept: FxHashSet<Site> =
                self.errands.iter().flat_map(|it| it.goals.clone()).collect();
            if let Some(first) =
                Arc::make_mut(&mut own.errands).iter_mut().find(|it| !it.goals.is_empty())
            {
                first.goals.extend(self.all_goals().iter().filter(|goal| !kept.contains(goal)));
                first.goals.sort_unstable();
            }
        }
        own
    }

    /// The agent's goal, if it has no choice.
    pub(crate) fn only_goal(&self, agent: usize) -> Option<Site> {
        if let [goal] = *self.goals(agent) { Some(goal) } else { None }
    }

    /// Whether the agent's path may end on `vertex`, once it has made its stops.
    pub(crate) fn may_end_on(&self, agent: usize, vertex: Vertex) -> bool {
        let site = self.graph().site(vertex);
        self.goals(agent).binary_search(&site).is_ok()
            && self.graph().ends_on(site).any(|end| end == vertex)
    }

    pub(crate) fn traffic(&self) -> &[Vehicle] {
        &self.traffic
    }

    pub(crate) fn most_stops(&self) -> usize {
        self.errands.iter().map(|errand| errand.stops.len()).max().unwrap_or(0)
    }

    /// Idle agents do not count.
    pub(crate) fn has_choice_of_goals(&self) -> bool {
        (0..self.errands.len()).any(|agent| !self.is_idle(agent) && self.only_goal(agent).is_none())
    }

    /// The same with each agent's goal chosen for it. Idle agents stay idle.
    pub(crate) fn with_chosen_goals(&self, goals: &[Site]) -> Self {
        let rules = super::Rules { any_goal: false, ..self.rules };
        let errands = self.errands.iter().zip(goals);
        let errands = errands.map(|(errand, &goal)| Errand {
            goals: errand.goals.first().map(|_| goal).into_iter().collect(),
            ..errand.clone()
        });
        let agents = self.agents.iter().zip(goals).map(|(&ends, &goal)| super::Agent {
            goal: self.graph.ends_on(goal).next().unwrap_or(ends.goal),
            ..ends
        });
        Self { rules, errands: errands.collect(), agents: agents.collect(), ..self.clone() }
    }
}

fn is_step(graph: &Graph, step: &[Site]) -> bool {
    // One-way aisles hold only for agents.
    if let Layout::Grid(grid) | Layout::Turning(grid) = &graph.layout {
        let [from, to] = [step[0], step[1]].map(|site| grid.free_cells()[site.index()]);
        return from.manhattan(to) <= 1;
    }
    let onward = graph.vertices_on(step[0]).flat_map(|vertex| graph.successors(vertex));
    onward.map(|&vertex| graph.site(vertex)).chain([step[0]]).any(|site| site == step[1])
}
