//! The states that an agent can be in and its moves between them, as docs/certificates.md has them.

use crate::problem::{Instance, Site, Vertex};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct State {
    /// While a price is being paid, the first on its site.
    pub vertex: Vertex,
    pub paid: u32,
    pub stops: u32,
}

impl From<Vertex> for State {
    fn from(vertex: Vertex) -> Self {
        Self { vertex, paid: 0, stops: 0 }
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
        (1..=self.price(site)).contains(&paid).then_some(State { vertex, paid, stops })
    }

    /// The state of an agent that has made `stops` and then comes to `vertex`.
    fn enter(&self, agent: usize, vertex: Vertex, stops: u32) -> State {
        let next = self.instance.stops(agent).get(stops as usize);
        let is_stop = next == Some(&self.instance.graph().site(vertex));
        State { vertex, paid: 0, stops: stops + u32::from(is_stop) }
    }

    pub fn start(&self, agent: usize) -> State {
        self.enter(agent, self.instance.agents()[agent].start, 0)
    }

    /// The states in which the agent may end on `goal`.
    pub fn ends_on(&self, agent: usize, goal: Site) -> Vec<State> {
        let stops = self.instance.stops(agent).len() as u32;
        let free =
            self.instance.graph().ends_on(goal).map(|vertex| State { vertex, paid: 0, stops });
        self.paying(goal, self.price(goal), stops).map_or_else(|| free.collect(), |paid| vec![paid])
    }

    pub fn ends(&self, agent: usize) -> Vec<State> {
        self.instance.goals(agent).iter().flat_map(|&goal| self.ends_on(agent, goal)).collect()
    }

    /// The states that `state` has a move to.
    pub fn after(&self, agent: usize, state: State, visit: &mut dyn FnMut(State)) {
        let (graph, site) = (self.instance.graph(), self.site(state));
        for &next in graph.successors(state.vertex).iter().filter(|_| state.paid == 0) {
            visit(self.enter(agent, next, state.stops));
        }
        if let Some(next) = self.paying(site, state.paid + 1, state.stops)
            && (state.paid > 0 || graph.ends_on(site).any(|end| end == state.vertex))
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
                        sources.for_each(|&vertex| visit(State { vertex, paid: 0, stops }));
                    }
                }
            }
            1 => graph.ends_on(site).for_each(|vertex| visit(State { vertex, paid: 0, ..state })),
            paid => visit(State { paid: paid - 1, ..state }),
        }
    }
}
