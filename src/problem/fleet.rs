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
    /// In order, and never empty.
    pub goals: Vec<Site>,
    pub heading: Heading,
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
    pub fn with_stops(mut self, agent: usize, stops: &[Vertex]) -> Result<Self, InstanceError> {
        let mut stops = self.sites(stops)?;
        stops.dedup();
        let most = (MAX_CELLS / self.graph().site_count().max(1)).saturating_sub(1);
        if stops.len() > most {
            return Err(InstanceError::TooManyStops { agent, most });
        }
        self.errand_mut(agent)?.stops = stops;
        Ok(self)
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

    fn sites(&self, places: &[Vertex]) -> Result<Vec<Site>, InstanceError> {
        let vertices = self.graph().vertex_count();
        let site = |&place: &Vertex| match place.index() {
            vertex if vertex < vertices => Ok(self.graph().site(place)),
            vertex => Err(InstanceError::NoSuchVertex { vertex, vertices }),
        };
        places.iter().map(site).collect()
    }

    fn errand_mut(&mut self, agent: usize) -> Result<&mut Errand, InstanceError> {
        Arc::make_mut(&mut self.errands).get_mut(agent).ok_or(InstanceError::NoSuchAgent { agent })
    }

    pub(crate) fn stops(&self, agent: usize) -> &[Site] {
        &self.errands[agent].stops
    }

    /// Where the agent faces at the start, if turning takes time.
    pub(crate) fn heading(&self, agent: usize) -> Heading {
        self.errands[agent].heading
    }

    /// Where the agent may end under the rules, in order.
    pub(crate) fn goals(&self, agent: usize) -> &[Site] {
        if self.rules().any_goal { self.all_goals() } else { &self.errands[agent].goals }
    }

    fn all_goals(&self) -> &[Site] {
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

    /// The same without `any_goal`, so that each agent has the goals that a file would give it. The first also gets
    /// those of the agents that a subset has left out, where that rule makes them matter.
    pub(crate) fn with_own_goals(&self) -> Self {
        let mut own =
            Self { rules: super::Rules { any_goal: false, ..self.rules }, ..self.clone() };
        if self.rules.any_goal && self.origin().is_some() {
            let kept: FxHashSet<Site> =
                self.errands.iter().flat_map(|it| it.goals.clone()).collect();
            if let Some(first) = Arc::make_mut(&mut own.errands).first_mut() {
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

    pub(crate) fn has_choice_of_goals(&self) -> bool {
        (0..self.errands.len()).any(|agent| self.only_goal(agent).is_none())
    }

    /// The same with each agent's goal chosen for it.
    pub(crate) fn with_chosen_goals(&self, goals: &[Site]) -> Self {
        let rules = super::Rules { any_goal: false, ..self.rules };
        let errands = self.errands.iter().zip(goals);
        let errands = errands.map(|(errand, &goal)| Errand { goals: vec![goal], ..errand.clone() });
        let agents = self.agents.iter().zip(goals).map(|(&ends, &goal)| super::Agent {
            goal: self.graph.ends_on(goal).next().unwrap_or(ends.goal),
            ..ends
        });
        Self { rules, errands: errands.collect(), agents: agents.collect(), ..self.clone() }
    }
}

fn is_step(graph: &Graph, step: &[Site]) -> bool {
    let onward = graph.vertices_on(step[0]).flat_map(|vertex| graph.successors(vertex));
    onward.map(|&vertex| graph.site(vertex)).chain([step[0]]).any(|site| site == step[1])
}
