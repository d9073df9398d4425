//! Why discs of some radius have no plan. Each reason names the radius, since a smaller one may do.
//!
//! Invariant: two discs overlap here exactly when the solver would see a collision.

use crate::joint::{shared_goal, walled_off};
use crate::pathfinding::World;
use crate::problem::{AgentId, Discs, End, FOREVER, Instance, NoPlan, Vertex};
use rustc_hash::FxHashMap;

/// Two discs that overlap where they start, or where they must stay.
pub(super) fn overlapping_discs(instance: &Instance) -> Option<NoPlan> {
    let radius = instance.rules().discs?.radius();
    shared_goal(instance)
        .or_else(|| overlap_at(instance, End::Start, radius))
        .or_else(|| overlap_at(instance, End::Goal, radius))
}

/// Discs are filed under squares as wide as they are, so each meets only a few others.
fn overlap_at(instance: &Instance, end: End, radius: f64) -> Option<NoPlan> {
    let (graph, reach) = (instance.graph(), 2.0 * radius - Discs::TOLERANCE);
    let mut squares: FxHashMap<[i64; 2], Vec<(AgentId, [f64; 2])>> = FxHashMap::default();
    for agent in instance.agent_ids() {
        let point = graph.point(vertex_at(instance, agent, end))?;
        let [x, y] = point.map(|coordinate| (coordinate / reach).floor() as i64);
        let around = (-1..=1).flat_map(|dx| (-1..=1).map(move |dy| (dx, dy)));
        let near =
            around.filter_map(|(dx, dy)| squares.get(&[x.wrapping_add(dx), y.wrapping_add(dy)]));
        for &(other, centre) in near.flatten() {
            let square = (point[0] - centre[0]).powi(2) + (point[1] - centre[1]).powi(2);
            if square < reach * reach {
                let [a, b] =
                    [other, agent].map(|who| graph.describe(vertex_at(instance, who, end)));
                let [apart, radius, width] = [square.sqrt(), radius, 2.0 * radius].map(rounded);
                let predicate = format!(
                    "overlap at their {end}s: {a} and {b} are {apart} apart, and discs of radius {radius} need {width}"
                );
                return Some(NoPlan::among(
                    instance,
                    vec![other.index(), agent.index()],
                    &predicate,
                ));
            }
        }
        squares.entry([x, y]).or_default().push((agent, point));
    }
    None
}

/// For a disc that overlaps an obstacle at one end of its journey.
pub(super) fn too_wide_to_stand(
    instance: &Instance,
    agent: AgentId,
    end: End,
    radius: f64,
) -> NoPlan {
    let (place, radius) =
        (instance.graph().describe(vertex_at(instance, agent, end)), rounded(radius));
    let predicate = format!(
        "does not fit on its {end} {place}: a disc of radius {radius} overlaps an obstacle there"
    );
    NoPlan::among(instance, vec![agent.index()], &predicate)
}

/// For a disc that cannot reach its goal. The radius is to blame only if a point could.
pub(super) fn too_wide_to_pass(instance: &Instance, agent: AgentId, radius: f64) -> NoPlan {
    if World::new(instance).journey(agent).shortest() == FOREVER {
        return walled_off(instance, agent);
    }
    let radius = rounded(radius);
    let predicate =
        format!("cannot reach its goal: no way is wide enough for a disc of radius {radius}");
    NoPlan::among(instance, vec![agent.index()], &predicate)
}

fn vertex_at(instance: &Instance, agent: AgentId, end: End) -> Vertex {
    let ends = instance.agent(agent);
    if end == End::Start { ends.start } else { ends.goal }
}

/// To the decimals that tell a touch from an overlap.
fn rounded(length: f64) -> f64 {
    (length * 1e6).round() / 1e6
}
