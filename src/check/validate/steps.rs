//! Collisions in unit time: a walk through time with a table of who was last where.

use super::{Fault, Violation};
use crate::problem::{AtGoal, Instance, Vertex, counted};

pub(super) fn check_collisions(
    instance: &Instance,
    paths: &[Vec<Vertex>],
) -> Result<(), Violation> {
    let (graph, rules) = (instance.graph(), instance.rules());
    let site = |agent: usize, time: usize| paths[agent].get(time).map(|&v| graph.site(v).index());
    let is_parked = |agent: usize, since: usize| {
        rules.at_goal == AtGoal::Stay && since + 1 == paths[agent].len()
    };
    let mut last_visit: Vec<Option<(usize, usize)>> = vec![None; graph.site_count()];
    let mut under_way: Vec<usize> = (0..paths.len()).collect();
    let mut time = 0;
    while !under_way.is_empty() {
        for &agent in &under_way {
            let vertex = paths[agent][time];
            let visit = last_visit[graph.site(vertex).index()].replace((agent, time));
            let Some((other, then)) = visit.filter(|&(other, _)| other != agent) else { continue };
            let (kind, what) =
                if then == time || is_parked(other, then) || site(other, time) == site(agent, time)
                {
                    (Fault::VertexCollision, "are both on".into())
                } else if then + 1 == time && site(other, time) == site(agent, then) {
                    (Fault::SwapCollision, "swap places beside".into())
                } else if time - then <= usize::from(rules.robust) {
                    (
                        Fault::TooClose,
                        format!("come within {} of each other on", counted(rules.robust, "step")),
                    )
                } else {
                    continue;
                };
            let (a, b) = (other.min(agent), other.max(agent));
            let [first, second] = [a, b].map(|agent| instance.label(agent));
            let message = format!(
                "agents {first} and {second} {what} {}",
                graph.describe_site(graph.site(vertex))
            );
            return Err(Violation::new(kind, &[a, b], message).at(time as f64));
        }
        time += 1;
        under_way.retain(|&agent| time < paths[agent].len());
    }
    Ok(())
}
