//! An explanation as plain geometry and text, for the page.

use super::backdrop::{Backdrop, Point};
use crate::explain::{Explanation, Yield};
use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Delays {
    agents: Vec<Delay>,
    /// Each with its agents.
    groups: Vec<(String, Vec<usize>, Option<Point>)>,
    /// Each with its name and the steps that are lost there.
    hotspots: Vec<(Option<Point>, String, u64)>,
}

/// A yield is the number of a mover, a place and a time. Vehicles are numbered after the agents, and closures after them.
#[derive(Serialize)]
struct Delay {
    delay: u32,
    yields: Vec<(usize, Option<Point>, u32)>,
}

impl Delays {
    pub fn new(explanation: &Explanation, backdrop: &Backdrop) -> Self {
        let instance = &explanation.instance;
        let point = |vertex| backdrop.position(instance.graph(), vertex);
        let agents = explanation.agents.iter().map(|own| {
            let shown =
                |first: usize| move |it: &Yield| (first + it.other, point(it.place), it.time);
            let vehicles = own.yields_to_traffic.iter().map(shown(instance.agents().len()));
            let closures = own
                .yields_to_closures
                .iter()
                .map(shown(instance.agents().len() + instance.traffic().len()));
            let mut yields: Vec<_> =
                own.yields_to.iter().map(shown(0)).chain(vehicles).chain(closures).collect();
            yields.sort_by_key(|it| it.2);
            Delay { delay: own.delay, yields }
        });
        let groups = explanation
            .groups
            .iter()
            .map(|it| (explanation.group_sentence(it), it.agents.clone(), point(it.near)));
        let hotspots = explanation
            .hotspots
            .iter()
            .map(|it| (point(it.place), explanation.place(it.place), it.delay));
        Self { agents: agents.collect(), groups: groups.collect(), hotspots: hotspots.collect() }
    }
}
