//! Start times and dwells as vertices. An agent is *held* while it must stand still, and has a vertex for each number of
//! steps that are left of that. So distances count those steps, and no solver needs to know of them.
//!
//! A held agent may wait like any other, which only makes it stand there for longer. A dwell begins with a step on the
//! stop itself, so an agent is free to pass its stop and make it later.
//!
//! Invariant: the vertices of one agent are numbered in a row, and no other agent has a move to or from them.

use super::State;
use crate::problem::{AgentId, Instance, Time, Vertex};
use std::ops::Range;

pub(super) struct Holds {
    /// The number of the first vertex.
    pub first: usize,
    /// What each vertex stands for. Those of one agent are in order of their stops, their vertex and their steps left.
    pub states: Vec<State>,
    /// By agent, where its own begin in `states`. It is empty if nobody is ever held.
    starts: Vec<usize>,
}

impl Holds {
    pub fn new(instance: &Instance, first: usize) -> Self {
        let (mut states, mut starts) = (Vec::new(), Vec::new());
        for agent in instance.agent_ids().filter(|_| instance.has_holds()) {
            starts.push(states.len());
            let start = State::start(instance, agent);
            let dwells = dwell_steps(instance, agent).map(|[_, to]| to);
            let mut longest: Vec<State> = dwells.chain([start]).collect();
            longest.sort_unstable_by_key(|it| (it.stops, it.vertex, !it.held));
            longest.dedup_by_key(|it| (it.stops, it.vertex));
            states.extend(
                longest.iter().flat_map(|&it| (1..=it.held).map(move |held| State { held, ..it })),
            );
        }
        starts.extend(instance.has_holds().then_some(states.len()));
        Self { first, states, starts }
    }

    fn indices(&self, agent: AgentId) -> Range<usize> {
        self.starts.get(agent.index()..agent.index() + 2).map_or(0..0, |ends| ends[0]..ends[1])
    }

    /// The numbers of the agent's own vertices.
    pub fn of(&self, agent: AgentId) -> Range<usize> {
        let Range { start, end } = self.indices(agent);
        self.first + start..self.first + end
    }

    /// The agent must have this state.
    pub fn vertex(&self, agent: AgentId, state: State) -> Vertex {
        let key = |it: &State| (it.stops, it.vertex, it.held);
        let place = self.states[self.indices(agent)].partition_point(|it| key(it) < key(&state));
        Vertex::new(self.of(agent).start + place)
    }

    /// Every step after which the agent is still held. The last step of a hold is one of its own crossings.
    pub fn edges(&self) -> impl Iterator<Item = [Vertex; 2]> {
        let inner = self.states.iter().zip(self.first..).filter(|it| it.0.held > 1);
        inner.map(|(_, number)| [number, number - 1].map(Vertex::new))
    }
}

impl State {
    pub(super) fn start(instance: &Instance, agent: AgentId) -> Self {
        let (vertex, held) = (instance.agent(agent).start, instance.start_time(agent.index()));
        Self {
            held,
            ..Self { vertex, paid: 0, stops: 0, held: 0 }.entering(instance, agent, vertex)
        }
    }

    /// The state after a step onto `vertex`. That makes a stop which has no dwell.
    pub(super) fn entering(self, instance: &Instance, agent: AgentId, vertex: Vertex) -> Self {
        let next = Self { vertex, held: 0, ..self };
        Self { stops: self.stops + usize::from(next.dwell(instance, agent) == Some(0)), ..next }
    }

    /// The dwell of the agent's next stop, if this state is on that.
    pub(super) fn dwell(self, instance: &Instance, agent: AgentId) -> Option<Time> {
        let stop = *instance.stops(agent.index()).get(self.stops)?;
        (stop == instance.graph().site(self.vertex))
            .then(|| instance.dwells(agent.index())[self.stops])
    }

    /// The state after the first step of a dwell. A dwell on the start and the start time run at the same time.
    pub(super) fn dwelling(self, dwell: Time) -> Self {
        Self { stops: self.stops + 1, held: dwell.max(self.held) - 1, ..self }
    }
}

/// Each step with which the agent can begin a dwell.
pub(super) fn dwell_steps(instance: &Instance, agent: AgentId) -> impl Iterator<Item = [State; 2]> {
    let on_stops = instance.stops(agent.index()).iter().zip(0..).flat_map(|(&stop, stops)| {
        instance.graph().vertices_on(stop).map(move |vertex| State {
            vertex,
            paid: 0,
            stops,
            held: 0,
        })
    });
    let start = Some(State::start(instance, agent)).filter(|start| start.held > 0);
    on_stops.chain(start).filter_map(move |from| {
        Some([from, from.dwelling(from.dwell(instance, agent).filter(|&dwell| dwell > 0)?)])
    })
}
