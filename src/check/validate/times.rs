//! Start times, deadlines and closed places, one path at a time.

use super::{Fault, Violation};
use crate::problem::{AtGoal, Closure, Instance, Site, Vertex};
use std::collections::HashMap;

/// No path may be empty.
pub(super) fn check(instance: &Instance, paths: &[Vec<Vertex>]) -> Result<(), Violation> {
    let (graph, stays) = (instance.graph(), instance.rules().at_goal == AtGoal::Stay);
    let mut closures: HashMap<Site, Vec<Closure>> = HashMap::new();
    instance.closures().iter().for_each(|&it| closures.entry(it.site).or_default().push(it));
    for (agent, path) in paths.iter().enumerate() {
        let fault = |kind, what: String, time: usize| {
            let message = format!("agent {} {what}", instance.label(agent));
            Err(Violation::new(kind, &[agent], message).at(time as f64))
        };
        // To turn on the goal comes after the last arrival.
        let last_site = graph.site(path[path.len() - 1]);
        let arrival =
            path.iter().rposition(|&it| graph.site(it) != last_site).map_or(0, |before| before + 1);
        let start_time = instance.start_time(agent) as usize;
        if let Some(time) = path.iter().take(start_time + 1).position(|&it| it != path[0]) {
            return fault(
                Fault::EarlyStart,
                format!("must stand still until its start time {start_time}, but has moved"),
                time,
            );
        } else if !stays && arrival < start_time {
            return fault(
                Fault::EarlyStart,
                format!("must stand still until its start time {start_time}, but vanishes"),
                arrival,
            );
        } else if let Some(deadline) = instance.deadline(agent).filter(|&it| arrival > it as usize)
        {
            return fault(
                Fault::MissedDeadline,
                format!("misses its deadline {deadline}, and arrives"),
                arrival,
            );
        }
        for (time, &vertex) in path.iter().enumerate().take_while(|_| !closures.is_empty()) {
            let (site, is_parked) = (graph.site(vertex), stays && time + 1 == path.len());
            let applies = |it: &&Closure| {
                (is_parked || it.from as usize <= time)
                    && it.until.is_none_or(|until| time <= until as usize)
            };
            if let Some(closure) =
                closures.get(&site).into_iter().flatten().filter(applies).min_by_key(|it| it.from)
            {
                let what = format!("is on {}, which is closed,", graph.describe_site(site));
                return fault(Fault::ClosedPlace, what, time.max(closure.from as usize));
            }
        }
    }
    Ok(())
}
