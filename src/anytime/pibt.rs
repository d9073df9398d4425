//! One collision-free step for all agents: each takes its best move and pushes whoever is there.
//!
//! Two agents that meet in a dead end would push each other for ever, so one backs out to the
//! nearest junction and pulls the other along.
//!
//! Okumura, Machida, Défago and Tamura, Priority inheritance with backtracking for iterative
//! multi-agent path finding, AIJ 2022; pulling: Okumura, Improving LaCAM, IJCAI 2023.

use crate::pathfinding::{Journey, World};
use crate::problem::{AgentId, FOREVER, Graph, Time, Vertex};
use std::rc::Rc;

pub(super) struct Pibt<'a> {
    graph: &'a Graph,
    journeys: Vec<Journey<'a>>,
    rng: fastrand::Rng,
    now: Vec<Vertex>,
    next: Vec<Option<Vertex>>,
    /// By vertex. Both are empty between steps.
    occupant: Vec<Option<AgentId>>,
    is_claimed: Vec<bool>,
}

/// What lies beyond a vertex for an agent that has just entered it.
enum Ahead {
    DeadEnd,
    Only(Vertex),
    Junction,
}

impl<'a> Pibt<'a> {
    pub fn new(world: &'a World, rng: fastrand::Rng) -> Self {
        let (graph, journeys) =
            (world.graph(), world.instance.agent_ids().map(|agent| world.journey(agent)).collect());
        let (occupant, is_claimed) =
            (vec![None; graph.vertex_count()], vec![false; graph.vertex_count()]);
        Self { graph, journeys, rng, now: Vec::new(), next: Vec::new(), occupant, is_claimed }
    }

    /// The first agents of `order` make the `fixed` moves. `None` if the rest cannot make room.
    pub fn step(
        &mut self,
        now: &[Vertex],
        order: &[AgentId],
        fixed: &[Vertex],
    ) -> Option<Rc<[Vertex]>> {
        (self.now, self.next) = (now.into(), vec![None; now.len()]);
        order.iter().for_each(|&agent| self.occupant[now[agent.index()].index()] = Some(agent));
        let is_possible = order.iter().zip(fixed).all(|(&agent, &to)| self.claim(agent, to))
            && order.iter().all(|&agent| self.next[agent.index()].is_some() || self.choose(agent));
        for vertex in now.iter().chain(self.next.iter().flatten()) {
            (self.occupant[vertex.index()], self.is_claimed[vertex.index()]) = (None, false);
        }
        is_possible.then(|| self.next.iter().flatten().copied().collect())
    }

    fn claim(&mut self, agent: AgentId, to: Vertex) -> bool {
        let here = self.now[agent.index()];
        let swaps = self.occupant[to.index()]
            .is_some_and(|other| other != agent && self.next[other.index()] == Some(here));
        if swaps || self.is_claimed[to.index()] || self.left(agent, to) == FOREVER {
            return false;
        }
        (self.next[agent.index()], self.is_claimed[to.index()]) = (Some(to), true);
        true
    }

    /// If the agent finds no move, it stays, whoever has claimed its vertex.
    fn choose(&mut self, agent: AgentId) -> bool {
        let here = self.now[agent.index()];
        let mut moves: Vec<Vertex> =
            self.graph.successors(here).iter().copied().chain([here]).collect();
        self.rng.shuffle(&mut moves);
        moves.sort_by_key(|&to| self.left(agent, to));
        let pulled = self.whom_to_pull(agent, here, moves[0]);
        if pulled.is_some() {
            moves.reverse();
        }
        for (rank, to) in moves.into_iter().enumerate() {
            if self.claim(agent, to) && self.undecided_on(to).is_none_or(|other| self.choose(other))
            {
                if let Some(other) =
                    pulled.filter(|other| rank == 0 && self.next[other.index()].is_none())
                {
                    self.claim(other, here);
                }
                return true;
            }
        }
        (self.next[agent.index()], self.is_claimed[here.index()]) = (Some(here), true);
        false
    }

    fn left(&self, agent: AgentId, from: Vertex) -> Time {
        self.journeys[agent.index()].to_goal.from(from)
    }

    fn undecided_on(&self, vertex: Vertex) -> Option<AgentId> {
        self.occupant[vertex.index()].filter(|other| self.next[other.index()].is_none())
    }

    fn whom_to_pull(&self, agent: AgentId, here: Vertex, best: Vertex) -> Option<AgentId> {
        if best == here || !self.graph.is_undirected() {
            return None;
        }
        let in_front =
            self.undecided_on(best).filter(|&other| self.must_trade([agent, other], here, best));
        let behind = || {
            let beside = self.graph.successors(here).iter().filter(|&&vertex| vertex != best);
            beside
                .filter_map(|vertex| self.occupant[vertex.index()])
                .find(|&other| self.must_trade([other, agent], here, best))
        };
        in_front.or_else(behind).filter(|_| self.reaches_junction(best, here))
    }

    /// Whether pushing from `behind` would end with the two still in each other's way.
    fn must_trade(
        &self,
        [pusher, pushed]: [AgentId; 2],
        mut behind: Vertex,
        mut at: Vertex,
    ) -> bool {
        while self.left(pusher, at) < self.left(pusher, behind) {
            match self.ahead(behind, at) {
                Ahead::Junction => return false,
                Ahead::DeadEnd => break,
                Ahead::Only(next) => (behind, at) = (at, next),
            }
        }
        let pusher_insists =
            self.left(pusher, behind) == 0 || self.left(pusher, at) < self.left(pusher, behind);
        pusher_insists && self.left(pushed, behind) < self.left(pushed, at)
    }

    fn reaches_junction(&self, origin: Vertex, mut at: Vertex) -> bool {
        let mut behind = origin;
        while at != origin {
            match self.ahead(behind, at) {
                Ahead::Junction => return true,
                Ahead::DeadEnd => break,
                Ahead::Only(next) => (behind, at) = (at, next),
            }
        }
        false
    }

    fn ahead(&self, behind: Vertex, at: Vertex) -> Ahead {
        let is_taken_alcove = |vertex: Vertex| {
            self.graph.successors(vertex).len() == 1
                && self.occupant[vertex.index()].is_some_and(|other| self.left(other, vertex) == 0)
        };
        let mut ways = self
            .graph
            .successors(at)
            .iter()
            .filter(|&&next| next != behind && !is_taken_alcove(next));
        match (ways.next(), ways.next()) {
            (None, _) => Ahead::DeadEnd,
            (Some(&next), None) => Ahead::Only(next),
            _ => Ahead::Junction,
        }
    }
}
