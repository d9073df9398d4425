//! A map without a scenario. Other solvers' plans often come with just that, and a plan tells its
//! agents' starts and goals itself.

use super::written_plan::{Place, vertices_at};
use super::{ReadError, Source, WrittenPlan, graphml, instance_format, xml};
use crate::problem::{Agent, Discs, End, Instance, Rules, Vertex};
use std::path::Path;

/// An instance without agents.
pub(super) fn read(source: &Source) -> Result<Instance, ReadError> {
    if xml::is_xml(source) && xml::parse(source, |_| None)?.get("graph").is_some() {
        let rules = Rules { discs: Some(Discs::default()), ..Rules::default() };
        return Ok(graphml::read(source)?.without_agents(source)?.with_rules(rules));
    }
    Instance::on_grid(instance_format::parse_grid(source)?, &[]).map_err(|it| source.error(it))
}

impl WrittenPlan {
    /// The map and the rules of `map`, with an agent for each path that starts where the path starts
    /// and has its goal where the path ends. Errors call the plan's file `name`.
    ///
    /// # Errors
    /// If a path starts or ends on no free place of the map, or two start on the same.
    pub fn instance_on(
        &self,
        map: &Instance,
        name: impl AsRef<Path>,
    ) -> Result<Instance, ReadError> {
        let error = |cause| ReadError { file: name.as_ref().into(), line: None, cause };
        let plain = map.clone().with_rules(Rules { turns: false, ..*map.rules() });
        let ends = self.paths.iter().enumerate().map(|(agent, path)| {
            let locate = |end: End, place: Option<&Place>| {
                let place = place.unwrap_or(&Place::OffMap);
                vertex_at(&plain, place).ok_or_else(|| {
                    error(format!(
                        "agent {agent}'s {end} is {place}, which is not a free place on the map"
                    ))
                })
            };
            Ok(Agent {
                start: locate(End::Start, path.first())?,
                goal: locate(End::Goal, path.last())?,
            })
        });
        let agents = ends.collect::<Result<_, ReadError>>()?;
        let mut instance = plain.with_agents(agents);
        for (agent, path) in self.paths.iter().enumerate() {
            if let Some(&Place::Facing(_, heading)) = path.first() {
                instance = instance.and_then(|instance| instance.with_heading(agent, heading));
            }
        }
        Ok(instance.map_err(|cause| error(cause.to_string()))?.with_rules(*map.rules()))
    }
}

/// On a map without turns, where a heading is no part of a place.
fn vertex_at(map: &Instance, place: &Place) -> Option<Vertex> {
    let any = map.graph().vertices().next()?;
    let place = if let Place::Facing(point, _) = place { &Place::Point(*point) } else { place };
    vertices_at(map.graph(), place, any, any).first().copied()
}
