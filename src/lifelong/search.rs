//! The cheapest rest of one robot's path through the window, which may run into a few other robots at a price.
//!
//! It is Dijkstra's search over vertices and steps with reduced costs, which makes it A*.
//!
//! Invariant: a path that it finds breaks no rule, and collides with no robot that may not be pushed.

use super::robot::{Robot, Stage, Traveller};
use super::window::{Path, SLOTS, Window};
use crate::problem::{AgentId, Vertex};
use std::{cmp::Reverse, collections::BinaryHeap};

/// A search that expands more labels than this is not worth its time.
const MOST_EXPANSIONS: usize = 300;
/// A label's number takes this many bits of its key.
const LABEL_BITS: u32 = 20;

pub(super) struct Query<'a> {
    /// The path is kept up to this step.
    pub after: usize,
    /// The most that the rest may cost, without the price of collisions.
    pub bound: u32,
    /// The price of running into a robot, for each unit of that one's priority.
    pub price: f32,
    /// How many robots it may run into, and not up to which step. A robot needs time to get out of the way.
    pub most_pushed: u8,
    pub grace: usize,
    pub robots: &'a [Robot],
}

#[derive(Clone, Copy)]
struct Label {
    vertex: Vertex,
    parent: u32,
    cost: u32,
    /// With the prices of collisions.
    priced: u32,
    last_pushed: Option<AgentId>,
    pushed: u8,
    step: u8,
    stage: Stage,
}

#[derive(Default)]
pub(super) struct Search {
    labels: Vec<Label>,
    open: BinaryHeap<Reverse<u64>>,
    /// By vertex and step, the number of the best label. An entry of an earlier search points to no label of this one,
    /// or to one on another vertex, so the table is never cleared.
    best: Vec<[u32; SLOTS]>,
}

impl Search {
    pub fn new(vertices: usize) -> Self {
        Self { best: vec![[0; SLOTS]; vertices], ..Self::default() }
    }

    #[inline]
    fn best_at(&self, vertex: Vertex, step: usize) -> Option<&Label> {
        let label = self.labels.get(self.best[vertex.index()][step] as usize);
        label.filter(|label| label.vertex == vertex && usize::from(label.step) == step)
    }

    /// The robot's own path must have been lifted from the window.
    pub fn run(
        &mut self,
        window: &Window,
        traveller: Traveller<'_>,
        query: &Query<'_>,
        may_push: impl Fn(AgentId) -> bool,
        rng: &mut fastrand::Rng,
    ) -> Option<Path> {
        let Traveller { floor, agent, .. } = traveller;
        let old = &window.paths[agent.index()];
        self.open.clear();
        self.labels.clear();
        self.labels.push(Label {
            vertex: old.vertices[query.after],
            parent: 0,
            cost: 0,
            priced: 0,
            last_pushed: None,
            pushed: 0,
            step: query.after as u8,
            stage: window.stage(traveller, query.after),
        });
        let mut current = 0;
        for _ in 0..MOST_EXPANSIONS {
            let label = self.labels[current];
            let step = usize::from(label.step) + 1;
            if step > window.length {
                return Some(self.path_to(current, *old, query.after));
            }
            // The best child is mostly the next to be expanded, so it is kept out of the heap.
            let (mut next, mut noise) = (u64::MAX, rng.u64(..));
            let here = floor.moves.resource(label.vertex);
            for number in floor.moves.from(label.vertex) {
                let Some((cost, stage)) =
                    traveller.advance(label.stage, label.vertex, number, step)
                else {
                    continue;
                };
                if cost > query.bound - label.cost {
                    continue;
                }
                let made = floor.moves.get(number);
                let mut child = Label {
                    vertex: made.to,
                    parent: current as u32,
                    cost: label.cost + cost,
                    priced: label.priced.saturating_add(cost),
                    step: step as u8,
                    stage,
                    ..label
                };
                let is_allowed =
                    window.collisions(floor, agent, [here, made.resource], step, |other| {
                        let is_new = child.last_pushed.replace(other) != Some(other);
                        child.pushed += u8::from(is_new);
                        // To stay in a robot's way makes it harder still for that one to find another.
                        let price = query.price
                            * query.robots[other.index()].priority
                            * if is_new { 1.0 } else { 0.5 };
                        child.priced = child.priced.saturating_add(price as u32);
                        !is_new
                            || step > query.grace
                                && child.pushed <= query.most_pushed
                                && may_push(other)
                    });
                if !is_allowed
                    || self.best_at(made.to, step).is_some_and(|best| best.priced <= child.priced)
                    || self.labels.len() >> LABEL_BITS > 0
                {
                    continue;
                }
                // The cheapest first, then the deepest, then any.
                noise = noise.rotate_left(7);
                let tie = ((SLOTS - 1 - step) as u64) << 8 | noise & 0xFF;
                let key =
                    u64::from(child.priced) << 32 | tie << LABEL_BITS | self.labels.len() as u64;
                self.best[made.to.index()][step] = self.labels.len() as u32;
                self.labels.push(child);
                if next != u64::MAX {
                    self.open.push(Reverse(next.max(key)));
                }
                next = next.min(key);
            }
            current = self.pop(next)?;
        }
        None
    }

    /// The best label among those in the heap and the one with the key `held`, which is `u64::MAX` if there is none.
    #[inline]
    fn pop(&mut self, mut held: u64) -> Option<usize> {
        loop {
            if held == u64::MAX {
                held = self.open.pop()?.0;
            } else if let Some(mut top) = self.open.peek_mut().filter(|top| top.0 < held) {
                std::mem::swap(&mut top.0, &mut held);
            }
            let number = (held & ((1 << LABEL_BITS) - 1)) as usize;
            let Label { vertex, step, .. } = self.labels[number];
            if self.best[vertex.index()][usize::from(step)] as usize == number {
                return Some(number);
            }
            held = u64::MAX;
        }
    }

    fn path_to(&self, mut number: usize, mut path: Path, after: usize) -> Path {
        while number > 0 {
            let Label { vertex, cost, step, parent, .. } = self.labels[number];
            path.vertices[usize::from(step)] = vertex;
            path.costs[usize::from(step)] = path.costs[after] + cost;
            number = parent as usize;
        }
        path
    }
}
