//! What PIBT must foresee where agents cannot pass each other.
//!
//! Two agents that meet in a dead end would push each other for ever. So one backs out to the nearest junction and
//! pulls the other along. On a lane or a track nobody can back out, so an agent does not enter one against another.
//!
//! Pulling is the swap operation of Okumura, Improving LaCAM for scalable eventually optimal multi-agent
//! pathfinding, IJCAI 2023.

use super::Pibt;
use crate::problem::{AgentId, Site, Vertex};

/// What lies beyond a site for an agent that has just entered it.
enum Ahead {
    DeadEnd,
    Only(Site),
    Junction,
}

impl Pibt<'_> {
    /// Whether a move to `to` leads to a head-on deadlock: from there on the agent has no choice of moves, and the
    /// first agent that it would meet can only move towards it.
    pub(super) fn meets_head_on(&self, agent: AgentId, to: Vertex) -> bool {
        if !self.map.has_shared_sites() {
            return false;
        }
        let only_move = |agent: AgentId, from| match *self.model.journeys[agent.index()].moves(from)
        {
            [only] => Some(only),
            _ => None,
        };
        let mut behind = self.site(self.now[agent.index()]);
        let way = std::iter::successors(Some(to), |&from| only_move(agent, from));
        for site in way.take(self.sites.len()).map(|vertex| self.site(vertex)) {
            if let Some(other) = self.sites[site.index()].claimant.or(self.undecided_on(site)) {
                let there = self.next[other.index()].unwrap_or(self.now[other.index()]);
                return other != agent
                    && only_move(other, there).is_some_and(|it| self.site(it) == behind);
            }
            behind = site;
        }
        false
    }

    /// The neighbour, if any, with which `agent` must change places in a corridor. `agent` should then back away from
    /// `best`, its best next site, towards a junction, and pull that neighbour after it.
    pub(super) fn whom_to_pull(&self, agent: AgentId, here: Site, best: Site) -> Option<AgentId> {
        if best == here
            || self.map.has_shared_sites()
            || !self.is_two_way(here)
            || !self.is_two_way(best)
        {
            return None;
        }
        let in_front =
            self.undecided_on(best).filter(|&it| self.must_swap([agent, it], here, best));
        let behind = || {
            let others = self.beside(here).filter(|&site| site != best);
            let mut others = others.filter_map(|site| self.sites[site.index()].occupant);
            others.find(|&other| self.must_swap([other, agent], here, best))
        };
        in_front.or_else(behind).filter(|_| self.reaches_junction(best, here))
    }

    /// Whether the two would still be in each other's way after `pusher` has pushed as far as it wants to go.
    fn must_swap(&self, [pusher, pushed]: [AgentId; 2], mut behind: Site, mut at: Site) -> bool {
        let wants_on = |agent, from, to| self.left_on(agent, to) < self.left_on(agent, from);
        // Counts the agents other than `pushed` that stand on the pusher's way. They would all be pushed along too.
        let mut in_front = 0;
        while wants_on(pusher, behind, at) {
            in_front += usize::from(self.sites[at.index()].occupant.is_some_and(|it| it != pushed));
            match self.ahead(behind, at) {
                Ahead::Junction => return false,
                Ahead::DeadEnd => return true,
                Ahead::Only(next) => (behind, at) = (at, next),
            }
        }
        if self.left_on(pusher, behind) == 0 && self.model.world.rules().agents_stay() {
            return wants_on(pushed, at, behind);
        }
        // The pusher does not park there. If it makes a stop or vanishes, the others need only keep clear for a while,
        // so a swap is needed only if the rest of the corridor has no room for them.
        let has_errand = !self.stops_made.is_empty() || !self.model.world.rules().agents_stay();
        has_errand && !self.has_room(behind, at, in_front + 1)
    }

    /// Whether the corridor from `at` on has this many free sites, or leads to a junction.
    fn has_room(&self, mut behind: Site, mut at: Site, mut agents: usize) -> bool {
        let origin = behind;
        loop {
            agents -= usize::from(self.sites[at.index()].occupant.is_none());
            match self.ahead(behind, at) {
                Ahead::DeadEnd if agents > 0 => return false,
                Ahead::Only(next) if agents > 0 && next != origin => (behind, at) = (at, next),
                _ => return true,
            }
        }
    }

    fn reaches_junction(&self, origin: Site, mut at: Site) -> bool {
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

    /// Whether each move from or to `site` can be undone. On a directed graph that is no grid, none counts as such.
    fn is_two_way(&self, site: Site) -> bool {
        let (map, vertex) = (self.map, Vertex::new(site.index()));
        map.is_undirected()
            || map.grid().is_some() && map.successors(vertex) == map.predecessors(vertex)
    }

    fn ahead(&self, behind: Site, at: Site) -> Ahead {
        // Nobody comes the other way on a one-way aisle, so a corridor ends there.
        if !self.is_two_way(at) {
            return Ahead::Junction;
        }
        // A dead end of one cell in which an agent has parked is no place to step aside.
        let is_taken_alcove = |site: Site| {
            self.beside(site).len() == 1
                && self.sites[site.index()].occupant.is_some_and(|it| self.left_on(it, site) == 0)
        };
        let mut ways = self.beside(at).filter(|&next| next != behind && !is_taken_alcove(next));
        match (ways.next(), ways.next()) {
            (None, _) => Ahead::DeadEnd,
            (Some(next), None) => Ahead::Only(next),
            _ => Ahead::Junction,
        }
    }
}
