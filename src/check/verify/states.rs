//! The states that an agent can be in and its moves between them, as docs/certificates.md has them.

use crate::problem::{Instance, Site, Vertex};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct State {
    /// While a price is being paid, the first on its site.
    pub vertex: Vertex,
    pub paid: u32,
    pub stops: u32,
    /// The steps that are left of a start time or a dwell.
    pub held: u32,
}

impl From<Vertex> for State {
    fn from(vertex: Vertex) -> Self {
        Self { vertex, paid: 0, stops: 0, held: 0 }
    }
}

pub(super) struct States<'a> {
    pub instance: &'a Instance,
    /// For each goal that has a price, that and the sum of the prices before it.
    prices: BTreeMap<Site, (u32, usize)>,
    pub all_prices: usize,
}

impl<'a> States<'a> {
    pub fn new(instance: &'a Instance, prices: &BTreeMap<Site, u32>) -> Self {
        let mut states = Self { instance, prices: BTreeMap::new(), all_prices: 0 };
        for (&goal, &price) in prices {
            states.prices.insert(goal, (price, states.all_prices));
            states.all_prices += price as usize;
        }
        states
    }

    pub fn price(&self, site: Site) -> u32 {
        self.prices.get(&site).map_or(0, |price| price.0)
    }

    /// Every [`Self::index`] is less.
    pub fn count(&self) -> usize {
        (self.instance.graph().vertex_count() + self.all_prices) * (self.instance.most_stops() + 1)
    }

    /// The state must not be held.
    pub fn index(&self, state: State) -> usize {
        let vertices = self.instance.graph().vertex_count();
        let place = match state.paid {
            0 => state.vertex.index(),
            paid => vertices + self.prices[&self.site(state)].1 + paid as usize - 1,
        };
        state.stops as usize * (vertices + self.all_prices) + place
    }

    pub fn site(&self, state: State) -> Site {
        self.instance.graph().site(state.vertex)
    }

    /// The state after `paid` steps of the price of `site`.
    pub fn paying(&self, site: Site, paid: u32, stops: u32) -> Option<State> {
        let vertex = self.instance.graph().vertices_on(site).next()?;
        (1..=self.price(site)).contains(&paid).then_some(State { vertex, paid, stops, held: 0 })
    }

    /// The dwell of the agent's stop with this number, counted from 0, if `vertex` is on that stop.
    fn dwell(&self, agent: usize, vertex: Vertex, stop: u32) -> Option<u32> {
        let site = *self.instance.stops(agent).get(stop as usize)?;
        (site == self.instance.graph().site(vertex))
            .then(|| self.instance.dwells(agent)[stop as usize])
    }

    /// The state of an agent that has made `stops` and then comes to `vertex`.
    fn enter(&self, agent: usize, vertex: Vertex, stops: u32) -> State {
        let is_made = self.dwell(agent, vertex, stops) == Some(0);
        State { stops: stops + u32::from(is_made), ..vertex.into() }
    }

    pub fn start(&self, agent: usize) -> State {
        let held = self.instance.start_time(agent);
        State { held, ..self.enter(agent, self.instance.agents()[agent].start, 0) }
    }

    /// Whether the agent may begin a dwell or a price in this state, which is on no price.
    fn is_free(&self, agent: usize, state: State) -> bool {
        state.paid == 0 && (state.held == 0 || state == self.start(agent))
    }

    /// The state after the first step of a dwell, if one can begin in `state`.
    fn dwelling(&self, agent: usize, state: State) -> Option<State> {
        let dwell = self
            .dwell(agent, state.vertex, state.stops)
            .filter(|&it| it > 0 && self.is_free(agent, state))?;
        Some(State { stops: state.stops + 1, held: dwell.max(state.held) - 1, ..state })
    }

    /// The states from which a dwell can begin on the vertex of `state`, so as to make its last stop.
    fn before_dwell(&self, agent: usize, state: State) -> impl Iterator<Item = State> {
        let start = Some(self.start(agent)).filter(|start| start.held > 0);
        let free = state.stops.checked_sub(1).map(|stops| State { stops, held: 0, ..state });
        free.into_iter()
            .chain(start)
            .filter(move |it| (it.vertex, it.stops + 1) == (state.vertex, state.stops))
    }

    /// The agent has the vertex and the stops of `state` with any number of held steps up to this.
    pub fn most_held(&self, agent: usize, state: State) -> u32 {
        let firsts = self.before_dwell(agent, state).filter_map(|it| self.dwelling(agent, it));
        let same = firsts
            .chain([self.start(agent)])
            .filter(|it| State { held: state.held, ..*it } == state);
        same.map(|it| it.held).max().unwrap_or(0)
    }

    /// The states in which the agent may end on `goal`.
    pub fn ends_on(&self, agent: usize, goal: Site) -> Vec<State> {
        let (instance, start, mut ends) = (self.instance, self.start(agent), Vec::new());
        let all = instance.stops(agent).len() as u32;
        let dwells_there =
            instance.stops(agent).last() == Some(&goal) && instance.dwells(agent).last() > Some(&0);
        for stops in all - u32::from(dwells_there)..=all {
            match self.paying(goal, self.price(goal), stops) {
                Some(paid) => ends.push(paid),
                None => ends
                    .extend(instance.graph().ends_on(goal).map(|it| State { stops, ..it.into() })),
            }
        }
        ends.extend(
            (start.held > 0 && ends.contains(&State { held: 0, ..start })).then_some(start),
        );
        ends
    }

    pub fn ends(&self, agent: usize) -> Vec<State> {
        self.instance.goals(agent).iter().flat_map(|&goal| self.ends_on(agent, goal)).collect()
    }

    /// The states that `state` has a move to.
    pub fn after(&self, agent: usize, state: State, visit: &mut dyn FnMut(State)) {
        let (graph, site) = (self.instance.graph(), self.site(state));
        for &next in graph.successors(state.vertex).iter().filter(|_| state.paid + state.held == 0)
        {
            visit(self.enter(agent, next, state.stops));
        }
        if self.instance.has_holds() {
            state.held.checked_sub(1).inspect(|&held| visit(State { held, ..state }));
            self.dwelling(agent, state).inspect(|&next| visit(next));
        }
        if let Some(next) = self.paying(site, state.paid + 1, state.stops)
            && (state.paid > 0
                || self.is_free(agent, state) && graph.ends_on(site).any(|end| end == state.vertex))
        {
            visit(next);
        }
    }

    /// The states that have a move to `state`.
    pub fn before(&self, agent: usize, state: State, visit: &mut dyn FnMut(State)) {
        let (graph, site) = (self.instance.graph(), self.site(state));
        match state.paid {
            0 => {
                for stops in state.stops.saturating_sub(1)..=state.stops {
                    if self.enter(agent, state.vertex, stops) == state {
                        let sources = graph.predecessors(state.vertex).iter();
                        sources.for_each(|&vertex| visit(State { stops, ..vertex.into() }));
                    }
                }
                if self.instance.has_holds() {
                    if state.held < self.most_held(agent, state) {
                        visit(State { held: state.held + 1, ..state });
                    }
                    let sources = self.before_dwell(agent, state);
                    sources.filter(|&it| self.dwelling(agent, it) == Some(state)).for_each(visit);
                }
            }
            1 => {
                for vertex in graph.ends_on(site) {
                    let (free, start) = (State { vertex, paid: 0, ..state }, self.start(agent));
                    visit(free);
                    if start.held > 0 && free == (State { held: 0, ..start }) {
                        visit(start);
                    }
                }
            }
            paid => visit(State { paid: paid - 1, ..state }),
        }
    }
}
