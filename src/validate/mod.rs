//! Checks a plan against an instance.
//!
//! This module uses `problem` and nothing else, and no solver uses it, so a fault in a solver's
//! idea of a collision cannot hide here too. It walks through time with a table of who was last
//! where, and reports the earliest fault.

use crate::problem::{AtGoal, Graph, Instance, Plan, Vertex};
use std::collections::HashMap;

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
    /// The plan's file states a cost that its paths do not have.
    WrongCost,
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
    pub time: Option<crate::Cost>,
    message: String,
}

impl Violation {
    pub(crate) fn new(kind: Fault, agents: &[usize], message: String) -> Self {
        Self { kind, agents: agents.to_vec(), time: None, message }
    }

    pub(crate) fn at(self, time: f64) -> Self {
        let time = crate::Cost::from(time);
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
    for (agent, path) in plan.paths().iter().enumerate() {
        check_path(instance, agent, path)?;
    }
    check_collisions(instance, plan.paths())
}

fn check_path(instance: &Instance, agent: usize, path: &[Vertex]) -> Result<(), Violation> {
    let (graph, ends) = (instance.graph(), instance.agents()[agent]);
    let fault =
        |kind, what: String| Violation::new(kind, &[agent], format!("agent {agent} {what}"));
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
    for (before, step) in path.windows(2).enumerate() {
        if step[0] != step[1] && !is_edge(graph, step[0], step[1]) {
            let what = format!("jumps from {} to {}", name(step[0]), name(step[1]));
            return Err(fault(Fault::IllegalMove, what).at(before as f64 + 1.0));
        }
    }
    if last != ends.goal {
        let what = format!("ends at {} instead of {}", name(last), name(ends.goal));
        return Err(fault(Fault::WrongGoal, what));
    }
    Ok(())
}

/// On a grid the coordinates decide, so that a wrongly built edge list cannot vouch for itself.
fn is_edge(graph: &Graph, from: Vertex, to: Vertex) -> bool {
    match graph.grid() {
        Some(grid) => grid.cell(from).manhattan(grid.cell(to)) == 1,
        None => graph.successors(from).contains(&to),
    }
}

fn check_collisions(instance: &Instance, paths: &[Vec<Vertex>]) -> Result<(), Violation> {
    let (graph, rules) = (instance.graph(), instance.rules());
    let is_parked = |agent: usize, since: usize| {
        rules.at_goal == AtGoal::Stay && since + 1 == paths[agent].len()
    };
    let mut last_visit = HashMap::new();
    let mut moves = HashMap::new();
    let mut under_way: Vec<usize> = (0..paths.len()).collect();
    let mut time = 0;
    while !under_way.is_empty() {
        moves.clear();
        for &agent in &under_way {
            let vertex = paths[agent][time];
            let site = graph.site(vertex);
            let collision = |kind, other: usize, what: &str| {
                let (a, b, place) = (other.min(agent), other.max(agent), graph.describe(vertex));
                let message = format!("agents {a} and {b} {what} {place}");
                Err(Violation::new(kind, &[a, b], message).at(time as f64))
            };
            match last_visit.insert(site, (agent, time)) {
                Some((other, _)) if other == agent => {}
                Some((other, then)) if then == time || is_parked(other, then) => {
                    return collision(Fault::VertexCollision, other, "are both on");
                }
                Some((other, then)) if time - then <= usize::from(rules.robust) => {
                    let what = format!("come within {} steps of each other on", rules.robust);
                    return collision(Fault::TooClose, other, &what);
                }
                _ => {}
            }
            let from = graph.site(paths[agent][time.saturating_sub(1)]);
            if let Some(&other) = moves.get(&(site, from)) {
                return collision(Fault::SwapCollision, other, "swap places beside");
            }
            moves.insert((from, site), agent);
        }
        time += 1;
        under_way.retain(|&agent| time < paths[agent].len());
    }
    Ok(())
}
