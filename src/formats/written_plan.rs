//! A plan as a file gives it, before anything is known to be on the map. Every plan format is read
//! into this, and the viewer draws it, so a broken plan can still be seen.

use crate::check::validate::{Fault, Violation, validate};
use crate::problem::{
    Cell, Cost, Graph, Heading, Instance, Lane, Layout, Plan, Rules, Site, Status, Vertex, Warning,
};
use std::fmt;

/// The most steps that a plan file may hold, over all agents.
pub(super) const MAX_STEPS: usize = 1 << 26;

/// Where a file says that an agent is.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Place {
    Point([f64; 2]),
    /// Where turning takes time.
    Facing([f64; 2], Heading),
    Named(std::sync::Arc<str>),
    OnLane(Box<LanePlace>),
    /// A train that has not entered yet.
    OffMap,
}

/// After `step` of the `steps` from one vertex to another.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LanePlace {
    #[serde(deserialize_with = "name")]
    pub from: String,
    #[serde(deserialize_with = "name")]
    pub to: String,
    pub steps: u32,
    pub step: u32,
}

/// As in an instance, a vertex's name may be a whole number.
fn name<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    match serde::Deserialize::deserialize(deserializer)? {
        serde_json::Value::String(name) => Ok(name),
        serde_json::Value::Number(number) => Ok(number.to_string()),
        _ => Err(serde::de::Error::custom("a lane's end must be the name of a vertex")),
    }
}

impl Place {
    pub fn of(graph: &Graph, vertex: Vertex) -> Self {
        let name = |vertex| graph.name(vertex).unwrap_or_default();
        match (&graph.layout, graph.point(vertex)) {
            _ if vertex.index() >= graph.vertex_count() => Self::OffMap,
            (Layout::Roadmap(roadmap), _) => roadmap.lane_of(vertex).map_or_else(
                || Self::Named(name(vertex).into()),
                |(Lane { from, to, steps }, step)| {
                    Self::OnLane(
                        LanePlace { from: name(from).into(), to: name(to).into(), steps, step }
                            .into(),
                    )
                },
            ),
            (Layout::Turning(_), Some(point)) => Self::Facing(point, Heading::of(vertex)),
            (_, point) => point.map_or(Self::OffMap, Self::Point),
        }
    }

    /// A vertex of `plan`. In continuous time it is given as a point, even if it has a name.
    pub fn in_plan(graph: &Graph, plan: &Plan, vertex: Vertex) -> Self {
        match plan.times() {
            Some(_) => graph.point(vertex).map_or(Self::OffMap, Self::Point),
            None => Self::of(graph, vertex),
        }
    }

    /// The vertex of a roadmap that it names.
    pub fn named_in(&self, graph: &Graph) -> Option<Vertex> {
        match self {
            Self::Named(name) => graph.vertex_named(name),
            Self::OnLane(place) => {
                let (from, to) = (graph.vertex_named(&place.from)?, graph.vertex_named(&place.to)?);
                graph.roadmap()?.on_lane(Lane { from, to, steps: place.steps }, place.step)
            }
            _ => None,
        }
    }
}

impl From<Cell> for Place {
    fn from(cell: Cell) -> Self {
        Self::Point(cell.point())
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OnLane(place) => {
                let [from, to] = [&place.from, &place.to].map(|name| super::source::quote(name));
                write!(f, "step {} of {} from {from} to {to}", place.step, place.steps)
            }
            Self::Point([x, y]) | Self::Facing([x, y], _) => write!(f, "({x}, {y})"),
            Self::Named(name) => f.write_str(&super::source::quote(name)),
            Self::OffMap => f.write_str("no place"),
        }
    }
}

/// What a plan file says.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct WrittenPlan {
    pub(crate) paths: Vec<Vec<Place>>,
    /// In continuous time, the time of each place.
    pub(crate) times: Option<Vec<Vec<f64>>>,
    pub(super) sum_of_costs: Option<Cost>,
    pub(super) makespan: Option<Cost>,
    pub(super) rules: Option<Rules>,
    /// The status and the lower bound that the file states. Nothing has checked them.
    pub(crate) claim: Option<(Status, Cost)>,
    pub(super) warnings: Vec<Warning>,
}

impl WrittenPlan {
    pub(super) fn new(paths: Vec<Vec<Place>>) -> Self {
        Self { paths, ..Self::default() }
    }

    /// `plan` as a file would give it.
    pub fn of(instance: &Instance, plan: &Plan) -> Self {
        let place = |&vertex: &Vertex| Place::in_plan(instance.graph(), plan, vertex);
        let paths = plan.paths().iter().map(|path| path.iter().map(place).collect()).collect();
        Self { times: plan.times().map(<[_]>::to_vec), ..Self::new(paths) }
    }

    /// The paths of these agents, if it has them all. The costs that its file states do not hold for them.
    pub(super) fn subset(&self, agents: &[usize]) -> Option<Self> {
        fn pick<T: Clone>(all: &[T], agents: &[usize]) -> Option<Vec<T>> {
            agents.iter().map(|&agent| all.get(agent).cloned()).collect()
        }
        let times = self.times.as_ref().and_then(|times| pick(times, agents));
        Some(Self { times, rules: self.rules, ..Self::new(pick(&self.paths, agents)?) })
    }

    /// How many agents it has paths for.
    pub fn agent_count(&self) -> usize {
        self.paths.len()
    }

    /// The rules that it was made under, if its file says. [`Self::check`] goes by the instance's.
    pub fn rules(&self) -> Option<&Rules> {
        self.rules.as_ref()
    }

    /// What its file said that is no part of it.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The plan, if it is valid for `instance` and has the costs that the file states.
    ///
    /// # Errors
    /// The first fault found.
    pub fn check(&self, instance: &Instance) -> Result<Plan, Violation> {
        let has_turns = matches!(instance.graph().layout, Layout::Turning(_));
        if self.paths.iter().flatten().any(|place| matches!(place, Place::Facing(..)) != has_turns)
        {
            let message = match has_turns {
                true => "turning takes time, so each step needs a heading, as in [3, 0, \"east\"]",
                false => "the plan has headings; give --turns",
            };
            return Err(Violation::new(Fault::WrongModel, &[], message.into()));
        }
        let paths = (0..self.paths.len()).map(|agent| self.follow(instance, agent));
        let paths: Vec<_> = paths.collect::<Result<_, _>>()?;
        let plan = match &self.times {
            Some(times) => Plan::timed(
                paths
                    .into_iter()
                    .zip(times)
                    .map(|(path, times)| path.into_iter().zip(times.iter().copied()).collect())
                    .collect(),
            ),
            None => Plan::new(paths),
        };
        validate(instance, &plan)?;
        let plan = if has_turns { without_last_turns(instance.graph(), &plan) } else { plan };
        for (name, stated, real) in [
            ("sum of costs", self.sum_of_costs, plan.sum_of_costs()),
            ("makespan", self.makespan, plan.makespan()),
        ] {
            if let Some(stated) =
                stated.filter(|stated| stated.exceeds(real) || real.exceeds(*stated))
            {
                let message =
                    format!("the file says that the {name} is {stated}, but it is {real}");
                return Err(Violation::new(Fault::WrongCost, &[], message));
            }
        }
        Ok(plan)
    }

    /// Several vertices can have one place: a railway cell has one for each heading. The one that
    /// is meant is the one that the last step leads to.
    pub(super) fn follow(
        &self,
        instance: &Instance,
        agent: usize,
    ) -> Result<Vec<Vertex>, Violation> {
        let (graph, places) = (instance.graph(), &self.paths[agent]);
        let Some(ends) = instance.agents().get(agent) else { return Ok(Vec::new()) };
        let last_move = places
            .iter()
            .rposition(|place| Some(place) != places.last())
            .map_or(0, |step| step + 1);
        let time =
            |step: usize| self.times.as_ref().map_or(step as f64, |times| times[agent][step]);
        let mut path: Vec<Vertex> = Vec::with_capacity(places.len());
        for (step, place) in places.iter().enumerate() {
            let options =
                vertices_at(graph, place, path.last().copied().unwrap_or(ends.start), ends.start);
            let vertex = options.iter().copied().max_by_key(|&vertex| match path.last() {
                None => (vertex == ends.start, false, false, false),
                Some(&last) => {
                    let is_move = graph.successors(last).contains(&vertex);
                    // Off the map a train moves up while it can; elsewhere a wait takes time.
                    let prefers_move = *place == Place::OffMap || time(step) == time(step - 1);
                    let leads_on = if step >= last_move {
                        instance.may_end_on(agent, vertex)
                    } else {
                        !graph.successors(vertex).is_empty()
                    };
                    (is_move || vertex == last, leads_on, is_move == prefers_move, vertex == last)
                }
            });
            path.push(vertex.ok_or_else(|| {
                let message = format!(
                    "agent {} is on {place}, which is not a free place on the map,",
                    instance.label(agent)
                );
                Violation::new(Fault::OffGraph, &[agent], message).at(time(step))
            })?);
        }
        Ok(path)
    }
}

/// To turn on the goal, like waiting there, comes after the last arrival.
fn without_last_turns(graph: &Graph, plan: &Plan) -> Plan {
    let arrived = |path: &Vec<Vertex>| {
        let stay = path.chunk_by(|&a, &b| graph.site(a) == graph.site(b)).next_back();
        path[..path.len() - stay.map_or(0, |stay| stay.len() - 1)].to_vec()
    };
    Plan::new(plan.paths().iter().map(arrived).collect())
}

/// The vertices that `place` can mean for an agent that was `last` on some vertex.
pub(super) fn vertices_at(
    graph: &Graph,
    place: &Place,
    last: Vertex,
    start: Vertex,
) -> Vec<Vertex> {
    let cell = |&[x, y]: &[f64; 2]| {
        Some(Cell::new(x as i32, y as i32)).filter(|cell| cell.point() == [x, y])
    };
    let nearby = || graph.successors(last).iter().copied().chain([last]);
    match (&graph.layout, place) {
        (Layout::Grid(grid), Place::Point(point)) => {
            cell(point).and_then(|cell| grid.vertex(cell)).into_iter().collect()
        }
        (Layout::Turning(_), Place::Facing(point, heading)) => {
            let any = cell(point).and_then(|cell| graph.vertex_on(cell));
            any.map(|vertex| heading.on(graph.site(vertex))).into_iter().collect()
        }
        (Layout::Roadmap(_), Place::Named(_) | Place::OnLane(_)) => {
            place.named_in(graph).into_iter().collect()
        }
        (Layout::Roadmap(_), Place::Point([x, y])) => {
            let is_there =
                |&v: &Vertex| graph.point(v).is_some_and(|at| (at[0] - x).hypot(at[1] - y) < 1e-6);
            let near: Vec<Vertex> = nearby().filter(is_there).collect();
            if near.is_empty() { graph.vertices().filter(is_there).collect() } else { near }
        }
        (Layout::Railway(railway), Place::Point(point)) => {
            let site = cell(point).and_then(|cell| railway.cells.vertex(cell));
            site.into_iter().flat_map(|site| graph.vertices_on(Site::new(site.index()))).collect()
        }
        (Layout::Railway(_), Place::OffMap) => {
            nearby().chain([start]).filter(|&v| graph.point(v).is_none()).collect()
        }
        _ => Vec::new(),
    }
}
