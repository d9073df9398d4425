//! An instance and a plan as plain geometry, which both pictures draw.
//!
//! Invariant: the plan may be invalid in any way, and is drawn as it was written.

use super::backdrop::{Backdrop, Point};
use super::track::{Shown, Steps, Track};
use super::{caption, colours, fault::Mark};
use crate::check::validate::{Violation, validate};
use crate::formats::{Place, WrittenPlan};
use crate::problem::{Closure, Heading, Instance, Outcome, Plan, Site, counted};
use rustc_hash::FxHashMap;
use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Scene<'a> {
    pub title: String,
    pub summary: String,
    /// Empty if nothing is known.
    pub status: String,
    pub rules: String,
    #[serde(flatten)]
    pub backdrop: &'a Backdrop,
    pub agents_vanish: bool,
    /// Whether the radius is the agents' real one.
    pub has_discs: bool,
    pub agents: Vec<Figure<'a>>,
    /// Those that every agent may end on.
    pub common_goals: Vec<Point>,
    pub traffic: Vec<Stranger>,
    pub closed: Vec<ClosedPlace>,
    pub has_plan: bool,
    pub fault: Option<Mark>,
}

#[derive(Serialize)]
pub(super) struct Figure<'a> {
    /// As its user knows it, which under a subset is not its place in the list.
    pub number: usize,
    pub name: String,
    pub colour: String,
    /// The colour of its number.
    pub ink: &'static str,
    /// What is to be said in place of its time of arrival, if it has none.
    pub failure: Option<&'static str>,
    /// Its only goal, or the one that the plan chose.
    pub goal: Option<Point>,
    pub goal_label: String,
    pub other_goals: Vec<Point>,
    /// Each with how many marks were on that place before it, and its label.
    pub stops: Vec<(Point, usize, String)>,
    /// One for each stop.
    pub dwells: &'a [u32],
    /// Its start time, its dwells and its deadline, and whether it is idle, in words.
    pub terms: Vec<String>,
    /// In a lifelong run: each stop with the times between which it is the next, and how many tasks the agent finishes.
    pub trips: Vec<(Point, u64, u64)>,
    pub tasks: Option<u64>,
    /// Where it first is on the map.
    pub entry: Option<Point>,
    pub path: Track<'a>,
    /// Quarter turns from north, for each step. Empty if it has no heading.
    pub headings: Vec<u8>,
    /// In unit time these are the indices.
    pub times: Option<&'a [f64]>,
}

/// A vehicle of the traffic.
#[derive(Serialize)]
pub(super) struct Stranger {
    pub name: String,
    pub path: Vec<Point>,
    pub from: u32,
    pub stays: bool,
}

#[derive(Serialize)]
pub(super) struct ClosedPlace {
    pub name: String,
    /// `None` off the map.
    pub at: Option<Point>,
    pub from: u32,
    pub until: Option<u32>,
}

impl<'a> Scene<'a> {
    pub fn of_file(
        instance: &'a Instance,
        backdrop: &'a Backdrop,
        plan: Option<&'a WrittenPlan>,
    ) -> Self {
        let checked = plan.map(|plan| plan.check(instance));
        let checked = checked.as_ref().map(|checked| checked.as_ref().map_err(Violation::clone));
        let status = plan.map(|plan| caption::of_file(instance, plan)).unwrap_or_default();
        Self::new(instance, backdrop, plan.map(Shown::Written), checked, status)
    }

    pub fn of_outcome(
        instance: &'a Instance,
        backdrop: &'a Backdrop,
        outcome: &'a Outcome,
    ) -> Self {
        let plan = outcome.plan.as_ref();
        let checked = plan.map(|plan| validate(instance, plan).map(|()| plan));
        Self::new(instance, backdrop, plan.map(Shown::Found), checked, caption::of_outcome(outcome))
    }

    /// `checked` is the validator's verdict on `plan`. An invalid plan is shown without `status`.
    pub fn new(
        instance: &'a Instance,
        backdrop: &'a Backdrop,
        plan: Option<Shown<'a>>,
        checked: Option<Result<&Plan, Violation>>,
        status: String,
    ) -> Self {
        let rules = instance.rules();
        let valid = checked.as_ref().and_then(|checked| checked.as_ref().ok().copied());
        let cast = Cast { instance, backdrop, plan, valid };
        let mut agents: Vec<_> = (0..instance.agents().len())
            .zip(colours::of_agents())
            .map(|(agent, colours)| cast.figure(agent, colours))
            .collect();
        keep_marks_apart(&mut agents);
        let traffic = instance.traffic().iter().enumerate().map(|(number, vehicle)| Stranger {
            name: vehicle
                .name
                .as_ref()
                .map_or(format!("vehicle {number} of the traffic"), |name| {
                    format!("{name}, a vehicle of the traffic")
                }),
            path: cast.points(&vehicle.path),
            from: vehicle.from,
            stays: vehicle.stays,
        });
        let closed = instance.closures().iter().map(|&Closure { site, from, until }| {
            let end = until.map_or("on".into(), |until| format!("to {until}"));
            let name =
                format!("{}, closed from time {from} {end}", instance.graph().describe_site(site));
            ClosedPlace { name, at: cast.points(&[site]).pop(), from, until }
        });
        Self {
            title: instance.title().into(),
            summary: caption::summary(instance, checked.as_ref()),
            status: if matches!(checked, Some(Err(_))) { String::new() } else { status },
            rules: caption::rules(instance),
            agents_vanish: !rules.agents_stay(),
            has_discs: rules.discs.is_some(),
            has_plan: plan.is_some(),
            fault: checked
                .and_then(Result::err)
                .map(|it| Mark::new(&it, &agents, plan.map_or(0, Shown::path_count))),
            agents,
            common_goals: cast.points(if rules.any_goal { instance.all_goals() } else { &[] }),
            traffic: traffic.collect(),
            closed: closed.collect(),
            backdrop,
        }
    }
}

struct Cast<'a, 'v> {
    instance: &'a Instance,
    backdrop: &'a Backdrop,
    plan: Option<Shown<'a>>,
    valid: Option<&'v Plan>,
}

impl<'a> Cast<'a, '_> {
    fn points(&self, sites: &[Site]) -> Vec<Point> {
        let graph = self.instance.graph();
        let point = |&site| self.backdrop.position(graph, graph.vertices_on(site).next()?);
        sites.iter().filter_map(point).collect()
    }

    fn figure(&self, agent: usize, (colour, ink): (String, &'static str)) -> Figure<'a> {
        let Self { instance, backdrop, plan, .. } = *self;
        let (graph, ends) = (instance.graph(), &instance.agents()[agent]);
        let (start, steps) = (ends.start, plan.and_then(|plan| plan.steps(agent)));
        let at_start = Steps::Vertices(std::slice::from_ref(&ends.start));
        let path = Track::new(graph, backdrop, steps.unwrap_or(at_start));
        let times = steps.and(plan).and_then(|plan| Some(&plan.times()?[agent][..path.length]));
        let entry = graph.departure(start).map_or(start, |(entry, _)| entry);
        let is_idle = instance.is_idle(agent);
        let is_common = instance.rules().any_goal && !is_idle;
        let mut other_goals =
            self.points(if is_common || is_idle { &[] } else { instance.goals(agent) });
        let end = steps.and(path.points().next_back().flatten());
        let goal = match other_goals[..] {
            [only] => Some(only),
            _ => end.filter(|end| is_common && self.valid.is_some() || other_goals.contains(end)),
        };
        other_goals.retain(|&other| Some(other) != goal);
        let first_point = path.points().flatten().next();
        let reaches = |end| {
            is_idle || self.valid.is_some() || self.points(instance.goals(agent)).contains(&end)
        };
        let failure = match steps {
            None => Some("no plan"),
            Some(_) => (!end.is_some_and(reaches)).then_some("does not reach its goal"),
        };
        let number = instance.number(agent);
        Figure {
            number,
            name: instance
                .name(agent)
                .map_or(format!("agent {number}"), |name| format!("agent {number}: {name}")),
            colour,
            ink,
            failure,
            goal,
            goal_label: String::new(),
            other_goals,
            stops: self
                .points(instance.stops(agent))
                .into_iter()
                .zip(0..)
                .map(|(at, stop)| (at, 0, stop_label(stop)))
                .collect(),
            dwells: instance.dwells(agent),
            terms: terms(instance, agent),
            trips: Vec::new(),
            tasks: None,
            entry: first_point.or(backdrop.position(graph, entry)),
            headings: graph
                .heading(entry)
                .map_or(Vec::new(), |it| self.headings(agent, it, path.length)),
            path,
            times,
        }
    }

    /// A train's plan does not spell them out, so only a valid one has them.
    fn headings(&self, agent: usize, first: Heading, steps: usize) -> Vec<u8> {
        let written = |step: usize| match self.plan?.steps(agent)? {
            Steps::Places(places) => places.get(step),
            Steps::Vertices(_) => None,
        };
        let told = |step: usize| match written(step) {
            Some(Place::Facing(_, heading)) => Some(*heading),
            _ => self.instance.graph().heading(*self.valid?.paths()[agent].get(step)?),
        };
        let is_known = self.plan.is_none() || self.valid.is_some() || told(0).is_some();
        let headings = (0..steps).filter(|_| is_known).scan(first, |last, step| {
            *last = told(step).unwrap_or(*last);
            Some(*last as u8)
        });
        headings.collect()
    }
}

fn terms(instance: &Instance, agent: usize) -> Vec<String> {
    let idle = instance.is_idle(agent).then(|| "idle".into());
    let start = Some(instance.start_time(agent))
        .filter(|&time| time > 0)
        .map(|time| format!("starts at {time}"));
    let dwells = instance.dwells(agent).iter().enumerate().filter(|it| *it.1 > 0);
    let dwells = dwells.map(|(stop, &dwell)| {
        format!("dwells {} at stop {}", counted(dwell, "step"), stop_label(stop))
    });
    let deadline = instance.deadline(agent).map(|time| format!("deadline {time}"));
    idle.into_iter().chain(start).chain(dwells).chain(deadline).collect()
}

fn key(point: Point) -> [u64; 2] {
    point.0.map(f64::to_bits)
}

fn keep_marks_apart(agents: &mut [Figure<'_>]) {
    let ends = agents.iter().flat_map(|it| it.entry.iter().chain(&it.goal));
    let mut marks: FxHashMap<_, usize> = ends.map(|&point| (key(point), 1)).collect();
    let goal_labels = labels(agents, |agent| agent.goal);
    for (agent, label) in agents.iter_mut().zip(goal_labels) {
        agent.goal_label = label;
        for (point, before, _) in &mut agent.stops {
            let count = marks.entry(key(*point)).or_default();
            (*before, *count) = (*count, *count + 1);
        }
    }
}

/// Each agent's number, to be written on its place. Of those that share one, the last has the label
/// of all, since it is drawn on top.
pub(super) fn labels(
    agents: &[Figure<'_>],
    place: fn(&Figure<'_>) -> Option<Point>,
) -> Vec<String> {
    let (mut labels, mut sharers) = (Vec::new(), FxHashMap::<_, Vec<usize>>::default());
    for (agent, place) in agents.iter().map(place).enumerate() {
        labels.push(String::new());
        place.into_iter().for_each(|place| sharers.entry(key(place)).or_default().push(agent));
    }
    for sharing in sharers.values() {
        let number = |place: usize| agents[sharing[place]].number;
        labels[sharing[sharing.len() - 1]] = match sharing.len() {
            1 => number(0).to_string(),
            2 => format!("{},{}", number(0), number(1)),
            _ => format!("{}…", number(0)),
        };
    }
    labels
}

/// Stops are lettered, so that none is taken for an agent: a to z, then aa and so on.
fn stop_label(stop: usize) -> String {
    let first = (stop / 26).checked_sub(1).map_or(String::new(), stop_label);
    format!("{first}{}", char::from(b'a' + (stop % 26) as u8))
}
