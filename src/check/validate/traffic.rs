//! Collisions with traffic: each step of each agent against a table of the vehicles' visits.

use super::{Fault, Violation};
use crate::problem::{AtGoal, Instance, Site, Vertex, counted};
use std::collections::HashMap;

/// The earliest, if there is one.
pub(super) fn first_collision(instance: &Instance, paths: &[Vec<Vertex>]) -> Option<Violation> {
    let (graph, rules, traffic) = (instance.graph(), instance.rules(), instance.traffic());
    // Each as a vehicle and a step of its path.
    let mut visits: HashMap<Site, Vec<(usize, usize)>> = HashMap::new();
    for (number, vehicle) in traffic.iter().enumerate() {
        for (step, &site) in vehicle.path.iter().enumerate() {
            visits.entry(site).or_default().push((number, step));
        }
    }
    let mut first: Option<(usize, usize, usize, Site, Fault)> = None;
    for (agent, path) in paths.iter().enumerate().filter(|_| !traffic.is_empty()) {
        for (time, &vertex) in path.iter().enumerate() {
            let (site, is_parked) =
                (graph.site(vertex), rules.at_goal == AtGoal::Stay && time + 1 == path.len());
            let came_from = time.checked_sub(1).map(|before| graph.site(path[before]));
            for &(number, step) in visits.get(&site).into_iter().flatten() {
                let (vehicle, next) =
                    (&traffic[number], traffic[number].path.get(step + 1).copied());
                let (then, has_parked) =
                    (vehicle.from as usize + step, next.is_none() && vehicle.stays);
                let kind = if then == time || is_parked && then > time || has_parked && then < time
                {
                    Fault::VertexCollision
                } else if then + 1 == time && next == came_from && next != Some(site) {
                    Fault::SwapCollision
                } else if then.abs_diff(time) <= usize::from(rules.robust) {
                    Fault::TooClose
                } else {
                    continue;
                };
                if first.is_none_or(|first| time.max(then) < first.0) {
                    first = Some((time.max(then), agent, number, site, kind));
                }
            }
        }
    }
    let (time, agent, number, site, kind) = first?;
    let what = match kind {
        Fault::VertexCollision => "are both on".into(),
        Fault::SwapCollision => "swap places beside".into(),
        _ => format!("come within {} of each other on", counted(rules.robust, "step")),
    };
    let (who, place) = (instance.label(agent), graph.describe_site(site));
    let number = instance.vehicle_label(number);
    let message = format!("agent {who} and vehicle {number} of the traffic {what} {place}");
    Some(Violation::new(kind, &[agent], message).at(time as f64))
}
