//! Checks a plan against an instance.
//!
//! This module uses `problem` and nothing else, and no solver uses it, so a fault in a solver's
//! idea of a collision cannot hide here too.

mod discs;
pub(crate) mod lifelong;
mod steps;
mod times;
mod traffic;

use crate::problem::{Cost, Graph, Heading, Instance, Layout, Plan, Vertex, counted};
use std::collections::HashSet;

/// The kinds of fault that a plan can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fault {
    /// There is not one path for each agent.
    PathCount,
    /// A path is empty or begins elsewhere than its agent's start.
    WrongStart,
    /// A path ends elsewhere than its agent's goal.
    WrongGoal,
    /// A path visits an obstacle or leaves the map.
    OffGraph,
    /// A step is neither a wait nor a move along an edge.
    IllegalMove,
    /// Two agents are in one place at once.
    VertexCollision,
    /// Two agents trade places.
    SwapCollision,
    /// Two agents visit one place too soon after one another for the robustness asked for.
    TooClose,
    /// In continuous time, two discs overlap.
    Overlap,
    /// The plan is in continuous time or has headings and the instance is not so, or the other way round.
    WrongModel,
    /// The plan's file states a cost that its paths do not have.
    WrongCost,
    /// A path does not visit its agent's stops in order, or does not stay on one for its dwell.
    MissedStop,
    /// An agent moves, turns or vanishes before its start time.
    EarlyStart,
    /// An agent's last arrival is after its deadline.
    MissedDeadline,
    /// An agent is on a place while that is closed.
    ClosedPlace,
    /// A move goes against a one-way aisle.
    WrongWay,
    /// In a lifelong run, a robot takes a task that it may not have, or the run misstates when it reached a stop.
    WrongTask,
}

/// What is wrong with a plan. It prints as a sentence.
#[derive(Clone, Debug, PartialEq, thiserror::Error, serde::Serialize)]
#[error("{message}")]
#[non_exhaustive]
pub struct Violation {
    /// The kind of fault.
    pub kind: Fault,
    /// The agents at fault.
    pub agents: Vec<usize>,
    /// When it happens, if at one time.
    pub time: Option<Cost>,
    message: String,
}

impl Violation {
    pub(crate) fn new(kind: Fault, agents: &[usize], message: String) -> Self {
        Self { kind, agents: agents.to_vec(), time: None, message }
    }

    pub(crate) fn at(self, time: f64) -> Self {
        let time = Cost::from(time);
        Self { time: Some(time), message: format!("{} at time {time}", self.message), ..self }
    }
}

/// Checks that `plan` takes every agent from start to goal by legal moves without a collision.
///
/// # Errors
/// The first fault in a single path or, if there is none, the earliest collision.
pub fn validate(instance: &Instance, plan: &Plan) -> Result<(), Violation> {
    let (paths, agents) = (plan.paths().len(), instance.agents().len());
    if paths != agents {
        let message = format!("the plan has {paths} paths but the instance has {agents} agents");
        return Err(Violation::new(Fault::PathCount, &[], message));
    }
    let (rules, times) = (instance.rules(), plan.times());
    if rules.discs.is_some() != times.is_some() {
        let message = match times {
            Some(_) => {
                "the plan is in continuous time; give the neighbours and radius that it is for"
            }
            None => "the instance is in continuous time but the plan has no times",
        };
        return Err(Violation::new(Fault::WrongModel, &[], message.into()));
    } else if rules.discs.is_some()
        && (rules.robust > 0
            || !rules.agents_stay()
            || !instance.traffic().is_empty()
            || instance.graph().has_shared_sites())
    {
        let message =
            "continuous time has no robustness, vanishing agents, traffic, turns or lanes";
        return Err(Violation::new(Fault::WrongModel, &[], message.into()));
    } else if let Some(rule) = rules.discs.and_then(|_| instance.operating_rules().next()) {
        return Err(Violation::new(
            Fault::WrongModel,
            &[],
            format!("continuous time has no {rule}"),
        ));
    } else if rules.turns && !matches!(instance.graph().layout, Layout::Turning(_)) {
        return Err(Violation::new(Fault::WrongModel, &[], "turns are a rule for grids".into()));
    }
    for (agent, path) in plan.paths().iter().enumerate() {
        check_path(instance, agent, path, times.map_or(&[], |times| &times[agent]))?;
    }
    let Some((discs, times)) = rules.discs.zip(times) else {
        times::check(instance, plan.paths())?;
        check_one_way(instance, plan.paths())?;
        let among_agents = steps::check_collisions(instance, plan.paths()).err();
        let all = among_agents.into_iter().chain(traffic::first_collision(instance, plan.paths()));
        return all.reduce(|a, b| if b.time < a.time { b } else { a }).map_or(Ok(()), Err);
    };
    let tracks = plan.paths().iter().zip(times).map(|(path, times)| {
        path.iter()
            .map(|&vertex| instance.graph().point(vertex).unwrap_or_default())
            .zip(times.iter().copied())
            .collect()
    });
    discs::check_collisions(instance, &tracks.collect::<Vec<_>>(), discs.radius())
}

/// `times` is empty in unit time.
fn check_path(
    instance: &Instance,
    agent: usize,
    path: &[Vertex],
    times: &[f64],
) -> Result<(), Violation> {
    let (graph, ends) = (instance.graph(), instance.agents()[agent]);
    let fault = |kind, what: String| {
        Violation::new(kind, &[agent], format!("agent {} {what}", instance.label(agent)))
    };
    if let Some(time) = path.iter().position(|vertex| vertex.index() >= graph.vertex_count()) {
        return Err(fault(Fault::OffGraph, "is outside the graph".into()).at(time as f64));
    }
    let (Some(&first), Some(&last)) = (path.first(), path.last()) else {
        return Err(fault(Fault::WrongStart, "has an empty path".into()));
    };
    let name = |vertex| graph.describe(vertex);
    if first != ends.start {
        let what = format!("starts at {} instead of {}", name(first), name(ends.start));
        return Err(fault(Fault::WrongStart, what));
    }
    if let Some(&time) = times.first().filter(|&&time| time != 0.0) {
        return Err(fault(Fault::WrongStart, "starts late,".into()).at(time));
    }
    // An agent that never moves must still have room to stand.
    let steps = path.windows(2).map(|step| [step[0], step[1]]).chain([[last; 2]]);
    for (before, [from, to]) in steps.enumerate() {
        let wrong = match instance.rules().discs {
            Some(discs) => discs::step_fault(
                graph,
                discs,
                [from, to],
                times.get(before + 1).map_or(1.0, |end| end - times[before]),
            ),
            None => (from != to && !is_edge(graph, from, to))
                .then(|| format!("jumps from {} to {}", name(from), name(to))),
        };
        if let Some(what) = wrong {
            return Err(fault(Fault::IllegalMove, what).at(times
                .get(before + 1)
                .or(times.last())
                .map_or(before as f64 + 1.0, |&time| time)));
        }
    }
    if !instance.may_end_on(agent, last) {
        let goal = instance.only_goal(agent).map(|goal| graph.describe_site(goal));
        let any = if instance.is_idle(agent) { "a vertex" } else { "one of its goals" };
        let what = format!("ends at {} instead of {}", name(last), goal.as_deref().unwrap_or(any));
        return Err(fault(Fault::WrongGoal, what));
    }
    let (stops, dwells, mut made) = (instance.stops(agent), instance.dwells(agent), 0);
    let mut stays = path.chunk_by(|a, b| a == b).peekable();
    while let Some(stay) = stays.next() {
        let is_for_ever = stays.peek().is_none() && instance.rules().agents_stay();
        let is_made = stops.get(made) == Some(&graph.site(stay[0]))
            && (is_for_ever || stay.len() > dwells[made] as usize);
        made += usize::from(is_made);
    }
    stops.get(made).map_or(Ok(()), |&stop| {
        let after =
            made.checked_sub(1).map(|last| format!(" after {}", graph.describe_site(stops[last])));
        let verb = match dwells[made] {
            0 => "visits".into(),
            dwell => format!("stands still for {} on", counted(dwell, "step")),
        };
        let what = format!(
            "never {verb} its stop {}{}",
            graph.describe_site(stop),
            after.unwrap_or_default()
        );
        Err(fault(Fault::MissedStop, what))
    })
}

/// The aisles themselves decide, not the edges that were made from them.
fn check_one_way(instance: &Instance, paths: &[Vec<Vertex>]) -> Result<(), Violation> {
    let graph = instance.graph();
    let steps = graph.one_way().iter().flat_map(|path| path.windows(2));
    let against: HashSet<_> = steps.map(|step| (step[1], step[0])).collect();
    for (agent, path) in paths.iter().enumerate().filter(|_| !against.is_empty()) {
        for (step, time) in path.windows(2).zip(1_u32..) {
            if let Some((from, to)) =
                graph.cell(step[0]).zip(graph.cell(step[1])).filter(|it| against.contains(it))
            {
                let message = format!(
                    "agent {} goes against a one-way aisle from {from} to {to}",
                    instance.label(agent)
                );
                return Err(Violation::new(Fault::WrongWay, &[agent], message).at(time.into()));
            }
        }
    }
    Ok(())
}

/// On a grid the coordinates decide, so that a wrongly built edge list cannot vouch for itself.
fn is_edge(graph: &Graph, from: Vertex, to: Vertex) -> bool {
    let (Some(a), Some(b), Layout::Grid(_) | Layout::Turning(_)) =
        (graph.cell(from), graph.cell(to), &graph.layout)
    else {
        return graph.successors(from).contains(&to);
    };
    match graph.heading(from).zip(graph.heading(to)) {
        None => a.manhattan(b) == 1,
        Some((before, after)) if before != after => a == b && (before as u8 + after as u8) % 2 == 1,
        Some((Heading::North, _)) => (b.x, b.y) == (a.x, a.y - 1),
        Some((Heading::East, _)) => (b.x, b.y) == (a.x + 1, a.y),
        Some((Heading::South, _)) => (b.x, b.y) == (a.x, a.y + 1),
        Some((Heading::West, _)) => (b.x, b.y) == (a.x - 1, a.y),
    }
}
