//! One collision-free step for all agents: in order of priority, each takes its best move and pushes whoever is there.
//!
//! Invariant: a step that is returned keeps every rule of the model. `corridors` and `overtaking` only change which
//! moves are tried.
//!
//! Okumura, Machida, Défago and Tamura, Priority inheritance with backtracking for iterative multi-agent path
//! finding, AIJ 2022; hindrance: Okumura and Nagai, Lightweight and effective preference construction in PIBT,
//! SoCS 2025.

mod corridors;
mod overtaking;

use super::configuration::{Configuration, Model};
use super::guide_paths::{GuidePaths, STEP};
use crate::pathfinding::Constraints;
use crate::problem::{AgentId, FOREVER, Graph, Site, Time, Vertex};

pub(super) struct Pibt<'a> {
    model: &'a Model<'a>,
    /// The instance's own graph. The world's graph has a copy of it for each number of stops made.
    map: &'a Graph,
    /// If present, moves are ranked by the guide paths' costs, which include tolls, rather than by distances.
    guides: Option<&'a GuidePaths<'a>>,
    /// Whether ties between moves go by the hindrance to others rather than by chance. That gives better plans.
    pub is_considerate: bool,
    rng: fastrand::Rng,
    /// A stack of the moves that each agent in the present chain of pushes may try, with their ranks.
    moves: Vec<(u64, Vertex)>,
    /// The time at the end of this step.
    time: Time,
    /// By agent: where it is, where it goes once that is decided, and how many stops it has made. `stops_made` is empty
    /// if no agent has stops.
    now: Vec<Vertex>,
    next: Vec<Option<Vertex>>,
    stops_made: Vec<usize>,
    /// The sites on which an agent waits to be overtaken.
    yielding: Vec<Site>,
    /// By site. All are empty between steps.
    sites: Vec<SiteUse>,
}

#[derive(Clone, Copy, Default)]
struct SiteUse {
    occupant: Option<AgentId>,
    /// Who will be there after this step.
    claimant: Option<AgentId>,
    /// Under robustness, the only agent that may be there.
    reserved_for: Option<AgentId>,
}

impl<'a> Pibt<'a> {
    pub fn new(
        model: &'a Model<'a>,
        guides: Option<&'a GuidePaths<'a>>,
        rng: fastrand::Rng,
    ) -> Self {
        let map = model.world.instance.graph();
        Self {
            model,
            map,
            guides,
            is_considerate: true,
            rng,
            moves: Vec::new(),
            time: 0,
            now: Vec::new(),
            next: Vec::new(),
            stops_made: Vec::new(),
            yielding: Vec::new(),
            sites: vec![SiteUse::default(); map.site_count()],
        }
    }

    /// Each agent's next vertex. `order` lists the agents that are on the map by priority, and `order[i]` must move to
    /// `fixed[i]`. `None` if the fixed moves break a rule, or if PIBT finds no move for one of the other agents.
    pub fn step(
        &mut self,
        now: &Configuration,
        order: &[AgentId],
        fixed: &[Vertex],
    ) -> Option<Box<[Vertex]>> {
        let world = self.model.world;
        (self.now, self.next, self.time) =
            (now.places.to_vec(), vec![None; now.places.len()], now.time + 1);
        if world.graph().vertex_count() > self.map.vertex_count() {
            self.stops_made = self.now.iter().map(|&vertex| world.state(vertex).stops).collect();
        }
        for &agent in order {
            let site = self.site(self.now[agent.index()]);
            self.sites[site.index()].occupant = Some(agent);
        }
        now.reserved
            .iter()
            .for_each(|&(site, by, _)| self.sites[site.index()].reserved_for = Some(by));

        // Agents that would meet traffic or miss their deadlines if they waited choose first, right after the fixed moves.
        let must_leave = |&&agent: &&AgentId| !self.clock_allows(agent, self.now[agent.index()]);
        let fleeing: Vec<AgentId> = order.iter().filter(must_leave).copied().collect();
        let is_fixed = order.iter().zip(fixed).all(|(&agent, &to)| self.claim(agent, to));
        self.yielding.clear();
        if let Some(leader) = self.model.leader {
            for &agent in &order[fixed.len()..] {
                if self.lets_follower_pass(agent, leader)
                    && self.claim(agent, self.now[agent.index()])
                {
                    self.yielding.push(self.site(self.now[agent.index()]));
                }
            }
        }
        let is_possible = is_fixed
            && fleeing
                .iter()
                .chain(order)
                .all(|&it| self.next[it.index()].is_some() || self.choose(it))
            && fleeing
                .iter()
                .all(|&it| self.next[it.index()].is_some_and(|to| self.clock_allows(it, to)));

        let used =
            self.now.iter().chain(self.next.iter().flatten()).map(|&it| world.graph().site(it));
        used.chain(now.reserved.iter().map(|it| it.0))
            .for_each(|it| self.sites[it.index()] = SiteUse::default());
        is_possible.then(|| {
            self.next.iter().zip(&self.now).map(|(next, &now)| next.unwrap_or(now)).collect()
        })
    }

    #[inline]
    fn site(&self, vertex: Vertex) -> Site {
        self.model.world.graph().site(vertex)
    }

    /// Whether the traffic and the agent's deadline allow this step.
    #[inline]
    fn clock_allows(&self, agent: AgentId, to: Vertex) -> bool {
        let (journey, free) = (&self.model.journeys[agent.index()], Constraints::NONE);
        journey.is_on_time([self.now[agent.index()], to], self.time)
            && (!journey.has_traffic()
                || journey.allows(free, self.site(to), self.time)
                    && journey.allows_move(
                        free,
                        self.site(self.now[agent.index()]),
                        self.site(to),
                        self.time,
                    ))
    }

    /// Decides on this move, if the rules and the moves decided so far allow it.
    fn claim(&mut self, agent: AgentId, to: Vertex) -> bool {
        let site = self.site(to);
        let SiteUse { claimant, reserved_for, .. } = self.sites[site.index()];
        let is_allowed = claimant.is_none()
            && reserved_for.is_none_or(|owner| owner == agent)
            && self.left(agent, to) < FOREVER
            && self.clock_allows(agent, to)
            && !self.closes_cycle(agent, site);
        if is_allowed {
            (self.next[agent.index()], self.sites[site.index()].claimant) = (Some(to), Some(agent));
        }
        is_allowed
    }

    /// Whether a move onto `site` would be a swap, or complete a rotation that the model forbids.
    fn closes_cycle(&self, agent: AgentId, mut site: Site) -> bool {
        let here = self.site(self.now[agent.index()]);
        while let Some(other) = self.sites[site.index()].occupant.filter(|&other| other != agent) {
            match self.next[other.index()].map(|to| self.site(to)) {
                Some(onward) if onward == here => return true,
                Some(onward) if onward != site && !self.model.allows_rotations => site = onward,
                _ => break,
            }
        }
        false
    }

    /// Says whether the agent has found a move. If not, it stays, and whoever has pushed it must choose again.
    fn choose(&mut self, agent: AgentId) -> bool {
        let (here, first) = (self.now[agent.index()], self.moves.len());
        for &to in self.model.journeys[agent.index()].moves(here).iter().chain([&here]) {
            if to == here || !self.meets_head_on(agent, to) {
                let rank = self.rank(agent, here, to) << 16 | u64::from(self.rng.u16(..));
                self.moves.push((rank, to));
            }
        }
        self.moves[first..].sort_unstable_by_key(|&(rank, _)| rank);
        let pulled = self.whom_to_pull(agent, self.site(here), self.site(self.moves[first].1));
        if pulled.is_some() {
            self.moves[first..].reverse();
        }
        let taken = (first..self.moves.len()).find(|&index| {
            let to = self.moves[index].1;
            self.claim(agent, to)
                && self.undecided_on(self.site(to)).is_none_or(|it| self.choose(it))
        });
        self.moves.truncate(first);
        let site = self.site(here);
        match (taken, pulled) {
            (None, _) => {
                (self.next[agent.index()], self.sites[site.index()].claimant) =
                    (Some(self.standing_still(agent)), Some(agent));
            }
            (Some(index), Some(other)) if index == first && self.next[other.index()].is_none() => {
                let moves = self.model.journeys[other.index()].moves(self.now[other.index()]);
                if let Some(&to) = moves.iter().find(|&&to| self.site(to) == site) {
                    self.claim(other, to);
                }
            }
            _ => {}
        }
        taken.is_some()
    }

    /// Where an agent is after a step in which it could not give way. The step counts towards its start time or its dwell,
    /// or an agent that is pushed all the time would never be free to go.
    fn standing_still(&self, agent: AgentId) -> Vertex {
        let (world, here) = (self.model.world, self.now[agent.index()]);
        let moves = self.model.journeys[agent.index()].moves(here).iter().copied();
        let served = moves.take_while(|_| world.instance.has_holds()).filter(|&to| {
            world.state(to).vertex == world.state(here).vertex && self.clock_allows(agent, to)
        });
        served.last().unwrap_or(here)
    }

    /// Scores a move, and lower is better. The score is the cost from `to` to the goal, at [`STEP`] for each step, plus
    /// the hindrance to others. That is capped below [`STEP`], so it never outweighs a whole step.
    fn rank(&self, agent: AgentId, here: Vertex, to: Vertex) -> u64 {
        let left = u64::from(self.left(agent, to));
        let left = match self.guides.map(|guides| guides.sign(agent, here)) {
            None => left * u64::from(STEP),
            Some(sign) if to == sign.next => left,
            // `left` omits the toll of the move itself, so a move off the guide path may look better than the one on
            // it. Such a move is scored half a step worse than the one on it.
            Some(sign) => match self.left(agent, sign.next) {
                best if left <= u64::from(best) => (best + STEP / 2).into(),
                _ => left.min((sign.left + STEP).into()),
            },
        };
        let onward =
            || self.model.journeys[agent.index()].moves(here).iter().map(|&it| self.site(it));
        if to == here && !self.yielding.is_empty() && onward().any(|it| self.yielding.contains(&it))
        {
            // An agent just ahead is waiting to be overtaken by this one, so waiting is this one's worst move.
            return u32::MAX.into();
        }
        // An idle agent is at an end wherever it is, and would wander about if a move were as good as a wait.
        let is_restless =
            left == 0 && to != here && self.model.world.instance.is_idle(agent.index());
        let left = left + u64::from(is_restless);
        let may_hinder = self.is_considerate && to != here && !self.map.has_shared_sites();
        left + if may_hinder {
            self.hindrance(self.site(here), self.site(to)).min(STEP - 1).into()
        } else {
            0
        }
    }

    /// How much a move hinders others. Pushing an agent off its goal counts most, and pushing any other counts half as
    /// much. Each neighbour for which `to` is nearer to its goal than `here` adds 1, since the move gets in its way.
    fn hindrance(&self, here: Site, to: Site) -> u32 {
        let pushing = match self.sites[to.index()].occupant {
            Some(other) if self.left_on(other, to) == 0 => STEP / 2,
            Some(other) if self.next[other.index()].is_none() => STEP / 4,
            _ => 0,
        };
        let others = self
            .beside(here)
            .filter(|&it| it != to)
            .filter_map(|it| self.sites[it.index()].occupant);
        pushing + others.filter(|&it| self.left_on(it, to) < self.left_on(it, here)).count() as u32
    }

    #[inline]
    fn left(&self, agent: AgentId, from: Vertex) -> Time {
        match self.guides {
            Some(guides) => guides.sign(agent, from).left,
            None => self.model.journeys[agent.index()].left(from),
        }
    }

    /// What would be left of the agent's journey if it stood on `site`. This method and the next need a map whose
    /// sites are its vertices.
    #[inline]
    fn left_on(&self, agent: AgentId, site: Site) -> Time {
        let (world, vertex) = (self.model.world, Vertex::new(site.index()));
        let Some(&made) = self.stops_made.get(agent.index()) else {
            return self.left(agent, vertex);
        };
        let is_next_stop = world.instance.stops(agent.index()).get(made) == Some(&site)
            && world.instance.dwells(agent.index())[made] == 0;
        self.left(agent, world.staged(vertex, made + usize::from(is_next_stop)))
    }

    #[inline]
    fn beside(&self, site: Site) -> impl ExactSizeIterator<Item = Site> + use<'a> {
        self.map
            .successors(Vertex::new(site.index()))
            .iter()
            .map(|vertex| Site::new(vertex.index()))
    }

    fn undecided_on(&self, site: Site) -> Option<AgentId> {
        self.sites[site.index()].occupant.filter(|other| self.next[other.index()].is_none())
    }
}
