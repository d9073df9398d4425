//! A plan file as the start of a new run, for an instance that may have changed since.
//!
//! Invariant: a plan that was made for something else is refused. To repair it would only look like a warm start.

use super::written_plan::{Place, WrittenPlan, vertices_at};
use crate::check::validate::{Fault, Violation};
use crate::problem::{Instance, Plan};
use std::collections::BTreeSet;

/// A plan is for another map if over one in this many of its places are not free there, and over `FEW_PLACES`.
const PLACES_PER_MISSING: usize = 10;
const FEW_PLACES: usize = 3;

impl WrittenPlan {
    /// The plan for [`Limits::initial_plan`](crate::Limits::initial_plan), and its first fault if it is not valid for
    /// `instance`. A path that leaves the free places of the map becomes empty.
    ///
    /// # Errors
    /// If the plan is for other agents or another map: the number of paths differs, most paths begin elsewhere than
    /// their agents, or many of its places are not on the map. Also if it has headings or times and should not, or the
    /// other way round.
    pub fn to_initial_plan(
        &self,
        instance: &Instance,
    ) -> Result<(Plan, Option<Violation>), Violation> {
        let (graph, agents) = (instance.graph(), instance.agents());
        let refusal = |fault, message: String| Err(Violation::new(fault, &[], message));
        if self.paths.len() != agents.len() {
            let (paths, agents) = (self.paths.len(), agents.len());
            return refusal(
                Fault::PathCount,
                format!(
                    "it is for other agents: it has {paths} paths, but there are {agents} agents"
                ),
            );
        }
        let fault = match self.check(instance) {
            Ok(plan) => return Ok((plan, None)),
            // Plans in continuous time are not repaired.
            Err(fault) if fault.kind == Fault::WrongModel || self.times.is_some() => {
                return Err(fault);
            }
            Err(fault) => fault,
        };
        let paths: Vec<_> =
            (0..agents.len()).map(|agent| self.follow(instance, agent).ok()).collect();
        if paths.contains(&None) {
            let (mut all, mut missing) = (BTreeSet::new(), BTreeSet::new());
            for (path, ends) in self.paths.iter().zip(agents) {
                for place in
                    path.iter().filter(|&it| *it != Place::OffMap && all.insert(it.to_string()))
                {
                    let is_missing = vertices_at(graph, place, ends.start, ends.start).is_empty();
                    missing.extend(is_missing.then(|| place.to_string()));
                }
            }
            if missing.len() > FEW_PLACES.max(all.len() / PLACES_PER_MISSING) || missing == all {
                let (missing, all) = (missing.len(), all.len());
                return refusal(
                    Fault::OffGraph,
                    format!(
                        "it is for another map: {missing} of its {all} places are not free on this one"
                    ),
                );
            }
        }
        let firsts = self
            .paths
            .iter()
            .zip(agents)
            .filter_map(|(path, ends)| Some((path.first()?, ends.start)));
        let begins_at = |place, start| {
            vertices_at(graph, place, start, start)
                .iter()
                .any(|&it| graph.site(it) == graph.site(start))
        };
        let strangers = firsts.filter(|&(place, start)| !begins_at(place, start)).count();
        if 2 * strangers > agents.len() {
            let message = format!(
                "it is for other agents: {strangers} of its {} paths begin elsewhere than their agents",
                agents.len()
            );
            return refusal(Fault::WrongStart, message);
        }
        Ok((Plan::new(paths.into_iter().map(Option::unwrap_or_default).collect()), Some(fault)))
    }
}
