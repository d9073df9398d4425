//! The joint state of all agents at one time, as LaCAM searches it.
//!
//! Invariant: two equal configurations have the same futures. So a configuration holds whatever the rules make
//! the future depend on: the time while traffic still moves or a deadline is ahead, and under robustness the sites of
//! the last steps.

use crate::pathfinding::{Constraints, Journey, World};
use crate::problem::{AgentId, Site, Time, Vertex};

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Configuration {
    /// By agent. One that has vanished keeps its goal here, but does not occupy it.
    pub places: Box<[Vertex]>,
    /// The time, capped at [`Model::last_change`]. All later times are alike, so the search stays finite.
    pub time: Time,
    /// The sites that robustness bars, sorted by site. Each comes with the agent that was last on it, and the number of
    /// steps for which it is still barred to the others.
    pub reserved: Box<[(Site, AgentId, Time)]>,
}

/// The agents' journeys, and the rules that hold between one configuration and the next.
pub(super) struct Model<'a> {
    pub world: &'a World,
    pub journeys: Vec<Journey<'a>>,
    pub robustness: Time,
    /// The last time at which the traffic changes or a deadline has just passed.
    pub last_change: Time,
    /// Whether three or more agents may move round a cycle in one step.
    pub allows_rotations: bool,
    /// If present, PIBT lets agents overtake until they follow this one in the order of their goals (see
    /// `pibt::overtaking`). This forbids no step. It only changes which step is tried first.
    pub leader: Option<AgentId>,
}

impl<'a> Model<'a> {
    /// With all the rules of `world`.
    pub fn exact(world: &'a World) -> Self {
        let journeys: Vec<_> =
            world.instance.agent_ids().map(|agent| world.journey(agent)).collect();
        Self {
            world,
            last_change: Journey::changes(&journeys).pop().unwrap_or(0),
            journeys,
            robustness: world.rules().robust.into(),
            allows_rotations: true,
            leader: None,
        }
    }

    /// A model that ignores traffic, deadlines and robustness. Retiming can make its plans robust only if they have no
    /// rotation, so it forbids rotations if `world` asks for robustness.
    pub fn untimed(world: &'a World) -> Self {
        let Self { journeys, robustness, .. } = Self::exact(world);
        let journeys = journeys.into_iter().map(Journey::untimed).collect();
        Self {
            world,
            journeys,
            robustness: 0,
            last_change: 0,
            allows_rotations: robustness == 0,
            leader: None,
        }
    }

    pub fn start(&self) -> Configuration {
        let places: Box<_> = self.journeys.iter().map(|journey| journey.start).collect();
        let reserved = self.reserve(&places, |_| true, &[]);
        Configuration { places, time: 0, reserved }
    }

    /// The configuration in which the agents have stepped from `now` to `places`.
    pub fn after(&self, now: &Configuration, places: Box<[Vertex]>) -> Configuration {
        let time = (now.time + 1).min(self.last_change);
        let reserved = self.reserve(&places, |agent| !self.has_vanished(now, agent), &now.reserved);
        Configuration { places, time, reserved }
    }

    fn reserve(
        &self,
        places: &[Vertex],
        is_present: impl Fn(AgentId) -> bool,
        earlier: &[(Site, AgentId, Time)],
    ) -> Box<[(Site, AgentId, Time)]> {
        if self.robustness == 0 {
            return Box::default();
        }
        let site = |agent: AgentId| self.world.graph().site(places[agent.index()]);
        let present = self.world.instance.agent_ids().filter(|&agent| is_present(agent));
        let aged =
            earlier.iter().filter(|it| it.2 > 1).map(|&(site, by, left)| (site, by, left - 1));
        let mut all: Vec<_> =
            present.map(|it| (site(it), it, self.robustness)).chain(aged).collect();
        // The sort is stable, so a site's newest entry is the one that is kept.
        all.sort_by_key(|entry| entry.0);
        all.dedup_by_key(|entry| entry.0);
        all.into()
    }

    /// Whether the agent is off the map in every later configuration. An agent that can vanish does so as soon as it
    /// reaches its goal. That loses no plan, since staying longer could only hinder the others.
    #[inline]
    pub fn has_vanished(&self, now: &Configuration, agent: AgentId) -> bool {
        let journey = &self.journeys[agent.index()];
        !journey.stays && journey.is_goal(now.places[agent.index()])
    }

    /// Whether the agent's path may end here.
    #[inline]
    pub fn has_arrived(&self, now: &Configuration, agent: AgentId) -> bool {
        let (journey, place) = (&self.journeys[agent.index()], now.places[agent.index()]);
        let may_stay =
            || journey.open_for_good(Constraints::NONE, journey.graph.site(place)) <= now.time;
        journey.is_goal(place) && (!journey.stays || !journey.has_traffic() || may_stay())
    }
}
