//! Proofs that a few discs have no plan, whatever their timing.
//!
//! Invariant: each search lets the discs do all that the rules allow, and more: they may move at any speed
//! and stop anywhere. So if even then they cannot reach their goals, no plan exists.
//!
//! There are two searches, and both move one disc at a time.
//!
//! - For two discs, one moves along a whole edge, in either direction, while the other stands on a vertex.
//!   That loses nothing. The positions at which discs on two given edges overlap form a convex set, so a way
//!   round that set can be pushed out until one of the discs is at an end of its edge.
//! - For one-way edges and for more discs, edges are cut into segments. Discs on two segments are said to
//!   collide only if they overlap wherever on them they are. Shorter segments prove more, with more states.

use super::action::{NEVER, Ticks};
use super::moves::{Durations, Terrain};
use crate::joint::{STATE_BYTES, States, Verdict, blame};
use crate::problem::{AgentId, Discs, Instance, Stopped, Vertex, Watch};
use rustc_hash::{FxHashMap, FxHashSet};
use std::{cmp::Reverse, collections::BinaryHeap};

const LARGEST_GROUP: usize = 4;
/// One search may store this many states, and all searches together eight times as many.
const MOST_STATES: usize = 1 << 20;
/// The greatest lengths of a segment that are tried, as shares of a diameter.
const SEGMENT_LENGTHS: [f64; 4] = [0.9, 0.45, 0.2, 0.1];

type Point = [f64; 2];

/// Posts a reason if it finds one within `memory` bytes. Finding none proves nothing.
pub(crate) fn prove_no_plan(
    instance: &Instance,
    durations: &Durations,
    memory: Option<u64>,
    watch: &Watch,
) -> Result<(), Stopped> {
    let terrain = Terrain::new(instance, durations, watch)?;
    let mut prover = Prover::new(&terrain, memory, watch);
    let (mut groups, mut tried) = (prover.blocking_pairs()?, FxHashSet::default());
    let everybody: Vec<_> = instance.agent_ids().collect();
    groups.extend((everybody.len() <= LARGEST_GROUP).then_some(everybody));
    while !groups.is_empty() && prover.states_left > 0 {
        let mut larger = Vec::new();
        for group in groups.into_iter().filter(|group| tried.insert(group.clone())) {
            match prover.judge(&group)? {
                Verdict::Stuck => {
                    prover.states_left = usize::MAX;
                    watch.post_no_plan(blame(instance, group, |agents| prover.judge(agents))?);
                    return Ok(());
                }
                Verdict::Solvable => larger.extend(prover.with_nearest(group)),
                Verdict::Undecided => {}
            }
        }
        groups = larger;
    }
    Ok(())
}

/// Segment number `segment` of an edge, counted from 1. With 0 it is the vertex `from`, which is also `to`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    from: Vertex,
    to: Vertex,
    segment: u32,
}

impl Place {
    fn on(vertex: Vertex) -> Self {
        Self { from: vertex, to: vertex, segment: 0 }
    }
}

pub(super) struct Prover<'a> {
    terrain: &'a Terrain<'a>,
    /// Discs whose centres are nearer than this collide, with room to spare for rounding.
    reach: f64,
    patience: usize,
    states_left: usize,
    watch: &'a Watch,
}

impl<'a> Prover<'a> {
    pub fn new(terrain: &'a Terrain<'a>, memory: Option<u64>, watch: &'a Watch) -> Self {
        let radius = terrain.instance.rules().discs.map_or(0.0, Discs::radius);
        // A state can bring a new place with it, which takes about twice as much again.
        let affordable = memory.map_or(u64::MAX, |bytes| bytes / (3 * STATE_BYTES as u64));
        Self {
            terrain,
            reach: 2.0 * (radius - Discs::TOLERANCE),
            patience: affordable.min(MOST_STATES as u64) as usize,
            states_left: 8 * MOST_STATES,
            watch,
        }
    }

    fn point(&self, vertex: Vertex) -> Point {
        self.terrain.instance.graph().point(vertex).unwrap_or_default()
    }

    /// Whether a disc that moves along `edge` runs into one that stands on `vertex`.
    fn hits(&self, edge: [Vertex; 2], vertex: Vertex) -> bool {
        let ([a, b], point) = (edge.map(|end| self.point(end)), self.point(vertex));
        let along = (point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1]);
        let share = along / distance(a, b).powi(2).max(f64::MIN_POSITIVE);
        distance(between(a, b, share.clamp(0.0, 1.0)), point) < self.reach
    }

    /// The pairs of which neither can take a shortest path before the other does. All others have a plan.
    fn blocking_pairs(&self) -> Result<Vec<Vec<AgentId>>, Stopped> {
        let (instance, mut pairs) = (self.terrain.instance, Vec::new());
        let paths: Vec<_> = instance.agent_ids().map(|agent| self.shortest_path(agent)).collect();
        let passes = |agent: AgentId, vertex| {
            paths[agent.index()].iter().any(|&edge| self.hits(edge, vertex))
        };
        let may_lead = |first, second| {
            !passes(first, instance.agent(second).start)
                && !passes(second, instance.agent(first).goal)
        };
        for b in instance.agent_ids() {
            for a in instance.agent_ids().take(b.index()) {
                self.watch.check()?;
                if !may_lead(a, b) && !may_lead(b, a) {
                    pairs.push(vec![a, b]);
                }
            }
        }
        Ok(pairs)
    }

    /// As a list of edges. It ends early where the only way on is an edge without length.
    fn shortest_path(&self, agent: AgentId) -> Vec<[Vertex; 2]> {
        let (terrain, start) = (self.terrain, self.terrain.instance.agent(agent).start);
        let onward = |&[_, from]: &[Vertex; 2]| {
            let mut next = None;
            terrain.moves_from(from, |to, length| {
                if length > 0 && terrain.to_goal(agent, to) + length == terrain.to_goal(agent, from)
                {
                    next = Some([from, to]);
                }
            });
            next
        };
        std::iter::successors(Some([start; 2]), onward).collect()
    }

    /// Adds the agent that starts nearest to a goal of `group`, since it may take up room that they need.
    fn with_nearest(&self, mut group: Vec<AgentId>) -> Option<Vec<AgentId>> {
        let instance = self.terrain.instance;
        let others = instance.agent_ids().filter(|other| !group.contains(other));
        let nearest = others.min_by_key(|&other| {
            let start = instance.agent(other).start;
            group.iter().map(|&member| self.terrain.to_goal(member, start)).min()
        })?;
        group.insert(group.partition_point(|&member| member < nearest), nearest);
        (group.len() <= LARGEST_GROUP).then_some(group)
    }

    /// `Solvable` says only that every search reached the goals.
    pub fn judge(&mut self, agents: &[AgentId]) -> Result<Verdict, Stopped> {
        let whole_edges = (agents.len() == 2).then_some(None);
        let needs_segments = agents.len() > 2 || !self.terrain.instance.graph().is_undirected();
        let segments = SEGMENT_LENGTHS.map(|share| Some(share * self.reach));
        for length in whole_edges.into_iter().chain(segments.into_iter().filter(|_| needs_segments))
        {
            match self.search(agents, length)? {
                Verdict::Solvable => {}
                verdict => return Ok(verdict),
            }
        }
        Ok(Verdict::Solvable)
    }

    /// Tries every arrangement, those nearest to the goals first. Segments are at most `length` long, and
    /// without a length discs move along whole edges.
    fn search(&mut self, agents: &[AgentId], length: Option<f64>) -> Result<Verdict, Stopped> {
        let (instance, mut states) = (self.terrain.instance, States::new(agents.len(), u32::MAX));
        let (mut places, mut numbers) = (Vec::new(), FxHashMap::default());
        let (mut open, mut reached) = (BinaryHeap::new(), Vec::<Vec<Place>>::new());
        reached.push(agents.iter().map(|&it| Place::on(instance.agent(it).start)).collect());
        let goals: Vec<_> = agents.iter().map(|&it| Place::on(instance.agent(it).goal)).collect();
        loop {
            self.watch.check()?;
            for arrangement in reached.drain(..) {
                let numbered = arrangement.iter().map(|&place| {
                    *numbers.entry(place).or_insert_with(|| {
                        places.push(place);
                        places.len() as u32 - 1
                    })
                });
                if arrangement == goals {
                    return Ok(Verdict::Solvable);
                } else if let (state, true) = states.add(numbered) {
                    let left =
                        agents.iter().zip(&arrangement).map(|(&it, &at)| self.left(it, at, length));
                    open.push((Reverse(left.fold(0, Ticks::saturating_add)), state));
                    self.states_left = self.states_left.saturating_sub(1);
                }
            }
            let Some((_, state)) = open.pop() else { return Ok(Verdict::Stuck) };
            if states.len() > self.patience || self.states_left == 0 {
                return Ok(Verdict::Undecided);
            }
            let here: Vec<_> =
                (0..agents.len()).map(|disc| places[states.get(state, disc) as usize]).collect();
            for (disc, &agent) in agents.iter().enumerate() {
                for next in self.places_after(here[disc], length) {
                    let collides = |other: usize| match length {
                        None => self.hits([here[disc].to, next.to], here[other].to),
                        Some(length) => self.must_overlap([next, here[other]], length),
                    };
                    if self.terrain.to_goal(agent, next.to) < NEVER
                        && !(0..agents.len()).any(|other| other != disc && collides(other))
                    {
                        reached.push([&here[..disc], &[next], &here[disc + 1..]].concat());
                    }
                }
            }
        }
    }

    fn segment_count(&self, place: Place, length: f64) -> u32 {
        let count = (distance(self.point(place.from), self.point(place.to)) / length).ceil();
        (count as u32).max(1)
    }

    fn places_after(&self, place: Place, length: Option<f64>) -> Vec<Place> {
        let (Place { from, to, segment }, mut next) = (place, Vec::new());
        match length {
            None => {
                self.terrain.moves_from(from, |to, _| next.push(Place::on(to)));
                if !self.terrain.instance.graph().is_undirected() {
                    self.terrain.moves_into(from, |to, _| next.push(Place::on(to)));
                }
            }
            Some(_) if segment == 0 => {
                self.terrain.moves_from(from, |to, _| next.push(Place { from, to, segment: 1 }));
            }
            Some(length) if segment == self.segment_count(place, length) => {
                next.push(Place::on(to))
            }
            Some(_) => next.push(Place { segment: segment + 1, ..place }),
        }
        next
    }

    fn ends(&self, place: Place, length: f64) -> [Point; 2] {
        let count = f64::from(self.segment_count(place, length));
        [place.segment.saturating_sub(1), place.segment].map(|behind| {
            between(self.point(place.from), self.point(place.to), f64::from(behind) / count)
        })
    }

    /// Two segments are furthest apart at their ends.
    fn must_overlap(&self, places: [Place; 2], length: f64) -> bool {
        let [ours, theirs] = places.map(|place| self.ends(place, length));
        ours.iter().all(|&a| theirs.iter().all(|&b| distance(a, b) < self.reach))
    }

    /// About how far the agent is from its goal.
    fn left(&self, agent: AgentId, place: Place, length: Option<f64>) -> Ticks {
        let end = self.point(place.to);
        let here = length.map_or(end, |length| self.ends(place, length)[1]);
        self.terrain.to_goal(agent, place.to)
            + super::moves::length(end[0] - here[0], end[1] - here[1])
    }
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

fn between(a: Point, b: Point, share: f64) -> Point {
    [0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * share)
}
