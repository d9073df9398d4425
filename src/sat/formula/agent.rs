//! One agent's variables and the clauses that move it.
//!
//! - `at(v, t)`, one for each MDD node, implies one of the node's predecessors. There is no
//!   at-most-one: spare true nodes can only add conflicts, and a path is read backwards.
//! - `arrived(k)`: the last arrival is at most `k` steps late. It implies `arrived(k + 1)` and,
//!   once layer `k` exists, that layer's goal node. The chain may run ahead of the layers. Its literal for the
//!   agent's deadline is true.
//! - `parks(g, t)`, for an agent that stays and has a choice of goals: it is on `g` from time `t` on.
//!   `arrived(k)` implies one of them, which implies its goal node and `parks(g, t + 1)`.
//! - A *landmark* is a few nodes of which `arrived(k)` implies one. It follows from the other clauses.
//!   But it lets propagation see a blocked door at once, without a search from the goal back to the door.

use super::encoding::{Encoding, Node, support};
use super::{Family, Tally, edges::EdgeVariables};
use crate::mdd::{Layers, Reach};
use crate::pathfinding::{Constraints, World};
use crate::problem::{AgentId, Path, Site, Time, Vertex};
use crate::sat::options::{EncodingKind, SatOptions};
use mapf_sat_encodings::{ClauseSink, Lit};
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// A landmark with more nodes than this hardly ever propagates, so it is left out.
const WIDEST_LANDMARK: u32 = 23;
/// Landmarks are this many steps apart. Neighbouring ones would say much the same.
const LANDMARK_SPACING: u32 = 3;

pub(super) struct AgentVariables<'a> {
    world: &'a World,
    agent: AgentId,
    pub layers: Layers<'a>,
    /// The variable of each layer's first node. The layer's others follow it.
    layer_starts: Vec<u32>,
    /// How many layers have all their clauses. A run that is stopped can leave the newest one half written.
    pub whole_layers: u32,
    pub arrived: Vec<Lit>,
    /// For each goal: the earliest time `t` that has a literal `parks(goal, t)`, and the literals from that time on.
    pub parks: BTreeMap<Site, (Time, Vec<Lit>)>,
    pub edges: Option<EdgeVariables>,
    has_landmarks: bool,
}

impl<'a> AgentVariables<'a> {
    pub fn new(world: &'a World, agent: AgentId, options: &SatOptions) -> Self {
        let edges = matches!(options.encoding, EncodingKind::Paper)
            .then(|| EdgeVariables::new(options.amo));
        Self {
            world,
            agent,
            layers: Layers::new(world.journey(agent)),
            layer_starts: Vec::new(),
            whole_layers: 0,
            arrived: Vec::new(),
            parks: BTreeMap::new(),
            has_landmarks: options.landmarks,
            edges,
        }
    }

    /// The node must exist.
    #[inline]
    pub fn at(&self, reach: Reach, time: Time) -> Lit {
        Lit::positive(self.layer_starts[self.layers.layer_of(reach, time) as usize] + reach.slot)
    }

    #[inline]
    pub fn node(&self, reach: Reach, time: Time) -> Node<'a> {
        let Self { world, agent, .. } = *self;
        Node { world, agent, vertex: reach.vertex, time, lit: self.at(reach, time) }
    }

    /// The first time at which `reach` has no node yet.
    #[inline]
    pub fn end(&self, reach: Reach) -> Time {
        self.layers.end(reach, self.layers.count())
    }

    pub fn arrived<S: ClauseSink>(&mut self, sink: &mut Tally<S>, delay: u32) -> Lit {
        let (known, journey) = (self.arrived.len() as u32, self.layers.journey);
        let arrived = extend_chain(&mut self.arrived, sink, delay);
        // A strategy always assumes some literal of the chain. So until that is as long, the deadline is implied.
        let latest = journey.deadline - self.layers.shortest();
        if (known..=delay).contains(&latest) {
            sink.of(Family::Cost).add_clause(&[self.arrived[latest as usize]]);
        }
        arrived
    }

    /// The goals that the layers reach, each with its nodes' first time.
    pub fn goal_sites(&self) -> Vec<(Site, Time)> {
        let graph = self.layers.journey.graph;
        let mut sites: Vec<_> =
            self.layers.goals().map(|goal| (graph.site(goal.vertex), goal.earliest)).collect();
        sites.sort_unstable();
        sites.dedup_by_key(|goal| goal.0);
        sites
    }

    /// The literal "the agent is on `goal` from `time` on", for an entry `(goal, first)` of [`Self::goal_sites`]. Use
    /// it only under rules where agents stay on their goals.
    pub fn parked<S: ClauseSink>(
        &mut self,
        sink: &mut Tally<S>,
        (goal, first): (Site, Time),
        time: Time,
    ) -> Lit {
        match self.layers.journey.has_choice() {
            true => extend_chain(
                &mut self.parks.entry(goal).or_insert((first, Vec::new())).1,
                sink,
                time - first,
            ),
            false => self.arrived(sink, time - first),
        }
    }

    /// The nodes at `time - 1` that lead to `reach`'s node at `time`, the wait first.
    #[inline]
    pub fn predecessors(&self, reach: Reach, time: Time) -> impl Iterator<Item = Reach> {
        let neighbours = self.layers.journey.moves_into(reach.vertex).iter();
        let candidates =
            std::iter::once(reach).chain(neighbours.filter_map(|&from| self.layers.find(from)));
        candidates.filter(move |from| from.earliest < time)
    }

    /// The newest layer's nodes, with their times.
    pub fn newest_nodes(&self) -> impl Iterator<Item = (Reach, Time)> {
        self.layers.reaches().iter().map(|&reach| (reach, self.end(reach) - 1))
    }

    pub fn add_layer<S: ClauseSink>(
        &mut self,
        sink: &mut Tally<S>,
        encoding: Option<&mut (dyn Encoding + 'static)>,
    ) {
        let delay = self.layers.count();
        let arrived = self.arrived(sink, delay);
        self.layers.grow();
        let first = sink.of(Family::Movement).new_lit().variable();
        for slot in 1..self.layers.reaches().len() as u32 {
            let lit = sink.new_lit();
            debug_assert_eq!(lit.variable(), first + slot);
        }
        self.layer_starts.push(first);
        if delay == 0 {
            sink.add_clause(&[Lit::positive(first)]);
        }
        match self.edges.take() {
            Some(mut edges) => {
                // Stopping the run unwinds through this call, and the certificate still needs the edge variables
                // afterwards. So catch the unwinding, put them back in `self`, and then resume it.
                let ended = catch_unwind(AssertUnwindSafe(|| edges.add_layer(self, arrived, sink)));
                self.edges = Some(edges);
                ended.unwrap_or_else(|cause| resume_unwind(cause));
            }
            None if let Some(encoding) = encoding => self.enter_newest_layer(sink, encoding),
            None => self.support_newest_layer(sink),
        }
        self.whole_layers += 1;
        self.write_arrival(sink, delay);
        if self.layers.journey.has_traffic() {
            self.keep_clear_of_traffic(sink.of(Family::Conflicts));
        }
        if self.has_landmarks && delay < WIDEST_LANDMARK {
            self.write_landmarks(sink.of(Family::Movement), arrived);
        }
    }

    fn write_arrival<S: ClauseSink>(&mut self, sink: &mut Tally<S>, delay: u32) {
        let (journey, arrived) = (self.layers.journey, self.arrived[delay as usize]);
        let (time, mut clause) = (journey.shortest() + delay, vec![!arrived]);
        clause.extend(self.layers.goals().map(|goal| self.at(goal, time)));
        if !journey.stays && delay > 0 {
            clause.push(self.arrived[delay as usize - 1]);
        }
        sink.of(Family::Cost).add_clause(&clause);
        let mut somewhere = vec![!arrived];
        for goal in self.goal_sites().into_iter().filter(|_| journey.stays) {
            let parked = self.parked(sink, goal, time);
            if time < journey.open_for_good(Constraints::NONE, goal.0) {
                sink.of(Family::Conflicts).add_clause(&[!parked]);
            }
            if journey.has_choice() {
                let there =
                    self.layers.goals().filter(|end| journey.graph.site(end.vertex) == goal.0);
                let there: Vec<Lit> =
                    there.map(|end| self.at(end, time)).chain([!parked]).collect();
                sink.of(Family::Cost).add_clause(&there);
                somewhere.push(parked);
            }
        }
        if somewhere.len() > 1 {
            sink.of(Family::Cost).add_clause(&somewhere);
        }
    }

    fn keep_clear_of_traffic(&self, sink: &mut impl ClauseSink) {
        let journey = self.layers.journey;
        for (reach, time) in self.newest_nodes() {
            let (node, site) = (self.at(reach, time), journey.graph.site(reach.vertex));
            if !journey.allows(Constraints::NONE, site, time) {
                sink.add_clause(&[!node]);
                continue;
            }
            for from in self.predecessors(reach, time) {
                if !journey.allows_move(
                    Constraints::NONE,
                    journey.graph.site(from.vertex),
                    site,
                    time,
                ) {
                    sink.add_clause(&[!self.at(from, time - 1), !node]);
                }
            }
        }
    }

    /// A step takes an agent at most one nearer to its goal, so it passes every distance from the goal. The nodes
    /// at one distance are therefore a landmark.
    fn write_landmarks(&self, sink: &mut impl ClauseSink, arrived: Lit) {
        let mut landmarks =
            vec![vec![!arrived]; (self.layers.shortest() / LANDMARK_SPACING) as usize + 1];
        let is_narrow = |landmark: &Vec<Lit>| landmark.len() - 1 <= WIDEST_LANDMARK as usize;
        for &reach in self.layers.reaches().iter().filter(|r| r.to_goal % LANDMARK_SPACING == 0) {
            let landmark = landmarks.get_mut((reach.to_goal / LANDMARK_SPACING) as usize);
            if let Some(landmark) = landmark.filter(|landmark| is_narrow(landmark)) {
                landmark.extend((reach.earliest..self.end(reach)).map(|time| self.at(reach, time)));
            }
        }
        landmarks
            .iter()
            .filter(|landmark| is_narrow(landmark))
            .for_each(|landmark| sink.add_clause(landmark));
    }

    fn enter_newest_layer(&self, sink: &mut dyn ClauseSink, encoding: &mut dyn Encoding) {
        let mut from = Vec::new();
        for (reach, time) in self.newest_nodes().filter(|&(_, time)| time > 0) {
            from.clear();
            from.extend(self.predecessors(reach, time).map(|from| self.node(from, time - 1)));
            encoding.enter(sink, self.node(reach, time), &from);
        }
    }

    /// Writes the same clauses as the default [`Encoding::enter`], but builds no list of [`Node`]s for each node.
    fn support_newest_layer(&self, sink: &mut impl ClauseSink) {
        let mut clause = Vec::new();
        for (reach, time) in self.newest_nodes().filter(|&(_, time)| time > 0) {
            let from = self.predecessors(reach, time).map(|from| self.at(from, time - 1));
            support(sink, &mut clause, self.at(reach, time), from);
        }
    }

    pub fn delay(&self, is_true: impl Fn(Lit) -> bool) -> Option<u32> {
        self.arrived.iter().position(|&lit| is_true(lit)).map(|delay| delay as u32)
    }

    /// `None` only if `is_true` is not a model in which the agent arrives within its layers.
    pub fn path(
        &self,
        is_true: impl Fn(Lit) -> bool,
        penalty: impl Fn(Vertex, Vertex, Time) -> u32,
    ) -> Option<Path> {
        let journey = self.layers.journey;
        let delay = self.delay(&is_true).filter(|&delay| delay < self.layers.count())?;
        let last = journey.shortest() + delay;
        let may_stay = |goal: Reach| {
            let parks = self.parks.get(&journey.graph.site(goal.vertex));
            parks.is_none_or(|(first, chain)| is_true(chain[(last - first) as usize]))
        };
        let mut goals = self.layers.goals().filter(|goal| goal.earliest <= last);
        let mut reach = goals.find(|&goal| is_true(self.at(goal, last)) && may_stay(goal))?;
        let mut path = vec![reach.vertex];
        for time in (1..=last).rev() {
            let open =
                self.predecessors(reach, time).filter(|&from| is_true(self.at(from, time - 1)));
            // There is seldom a choice, and then no penalty is looked up.
            let toll = |from: &Reach| penalty(from.vertex, reach.vertex, time);
            reach = open.min_by(|a, b| toll(a).cmp(&toll(b)))?;
            path.push(reach.vertex);
        }
        path.reverse();
        let goal = journey.graph.site(path[path.len() - 1]);
        let is_away =
            |&vertex: &Vertex| !journey.is_goal(vertex) || journey.graph.site(vertex) != goal;
        let arrival = match journey.stays {
            true => path.iter().rposition(is_away).map_or(0, |away| away + 1),
            false => path.iter().position(|&vertex| journey.is_goal(vertex))?,
        };
        path.truncate(arrival + 1);
        Some(path)
    }
}

/// Lengthens a chain of literals, each of which implies the next, as far as the one at `place`.
fn extend_chain<S: ClauseSink>(chain: &mut Vec<Lit>, sink: &mut Tally<S>, place: u32) -> Lit {
    while chain.len() <= place as usize {
        let next = sink.of(Family::Cost).new_lit();
        if let Some(&sooner) = chain.last() {
            sink.add_clause(&[!sooner, next]);
        }
        chain.push(next);
    }
    chain[place as usize]
}
