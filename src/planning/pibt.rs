//! One collision-free step for all agents: each takes its best move and pushes whoever is there.
//!
//! Two agents that meet in a dead end would push each other for ever, so one backs out to the
//! nearest junction and pulls the other along.
//!
//! Okumura, Machida, Défago and Tamura, Priority inheritance with backtracking for iterative
//! multi-agent path finding, AIJ 2022; pulling: Okumura, Improving LaCAM, IJCAI 2023; hindrance:
//! Okumura and Nagai, Lightweight and effective preference construction in PIBT, SoCS 2025.

use super::guide_paths::{GuidePaths, STEP};
use crate::pathfinding::{Journey, World};
use crate::problem::{AgentId, FOREVER, Graph, Time, Vertex};
use std::rc::Rc;

pub(super) struct Pibt<'a> {
    graph: &'a Graph,
    journeys: Vec<Journey<'a>>,
    /// If present, agents go by its costs rather than by distances.
    guides: Option<&'a GuidePaths<'a>>,
    /// The moves that each agent in the chain of pushes has yet to try, with their ranks.
    moves: Vec<(u64, Vertex)>,
    /// Whether ties go by the trouble to others rather than by chance. That makes for better plans, but
    /// leads round the same circle each time.
    pub is_considerate: bool,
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
    pub fn new(world: &'a World, guides: Option<&'a GuidePaths<'a>>, rng: fastrand::Rng) -> Self {
        let (graph, journeys) =
            (world.graph(), world.instance.agent_ids().map(|agent| world.journey(agent)).collect());
        let (occupant, is_claimed) =
            (vec![None; graph.vertex_count()], vec![false; graph.vertex_count()]);
        Self {
            graph,
            journeys,
            guides,
            moves: Vec::new(),
            is_considerate: true,
            rng,
            now: Vec::new(),
            next: Vec::new(),
            occupant,
            is_claimed,
        }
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
        let first = self.moves.len();
        for &to in self.graph.successors(here).iter().chain([&here]) {
            let rank = self.rank(agent, here, to) << 16 | u64::from(self.rng.u16(..));
            self.moves.push((rank, to));
        }
        self.moves[first..].sort_unstable_by_key(|&(rank, _)| rank);
        let pulled = self.whom_to_pull(agent, here, self.moves[first].1);
        if pulled.is_some() {
            self.moves[first..].reverse();
        }
        let taken = (first..self.moves.len()).find(|&index| {
            let to = self.moves[index].1;
            self.claim(agent, to) && self.undecided_on(to).is_none_or(|other| self.choose(other))
        });
        self.moves.truncate(first);
        match (taken, pulled) {
            (None, _) => {
                (self.next[agent.index()], self.is_claimed[here.index()]) = (Some(here), true)
            }
            (Some(index), Some(other)) if index == first && self.next[other.index()].is_none() => {
                self.claim(other, here);
            }
            _ => {}
        }
        taken.is_some()
    }

    /// The lower, the better the move: what is left after it, in the guide paths's units, and a little for the
    /// trouble that it gives others.
    fn rank(&self, agent: AgentId, here: Vertex, to: Vertex) -> u64 {
        let left = u64::from(self.left(agent, to));
        let left = match self.guides.map(|guides| guides.sign(agent, here)) {
            None => left * u64::from(STEP),
            Some(sign) if to == sign.next => left,
            // The move's own toll is not in `left`, so it may look better than the best.
            Some(sign) => match self.left(agent, sign.next) {
                best if left <= u64::from(best) => (best + STEP / 2).into(),
                _ => left.min((sign.left + STEP).into()),
            },
        };
        let is_trouble = self.is_considerate && to != here;
        left + if is_trouble { self.trouble(here, to).min(STEP - 1).into() } else { 0 }
    }

    /// For a move: pushing an agent, above all off its goal, and getting in the way of those beside.
    fn trouble(&self, here: Vertex, to: Vertex) -> u32 {
        let pushing = match self.occupant[to.index()] {
            Some(other) if self.left(other, to) == 0 => STEP / 2,
            Some(other) if self.next[other.index()].is_none() => STEP / 4,
            _ => 0,
        };
        let beside = self.graph.successors(here).iter().filter(|&&vertex| vertex != to);
        let others = beside.filter_map(|vertex| self.occupant[vertex.index()]);
        let hindered = others.filter(|&other| self.left(other, to) < self.left(other, here));
        pushing + hindered.count() as u32
    }

    #[inline]
    fn left(&self, agent: AgentId, from: Vertex) -> Time {
        match self.guides {
            Some(guides) => guides.sign(agent, from).left,
            None => self.journeys[agent.index()].to_goal.from(from),
        }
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
