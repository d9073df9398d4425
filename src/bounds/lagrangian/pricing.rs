//! The pricing problem: an agent's cheapest path with the prices added, by a forward search over the time layers.
//!
//! A toll is paid only on an advance, so a label also records which tolls it has left behind. The cost-to-go table
//! knows every other price, so few labels are made.
//!
//! Invariant: the cost that is returned is at most that of every path which keeps clear of traffic. The bound rests on
//! this alone.

use super::cost_to_go::CostToGo;
use super::prices::{AgentPrices, Price, Prices, STEP};
use super::rows::{Advance, Window};
use crate::problem::{Path, Time, Vertex};

/// The index of no label.
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Label {
    vertex: Vertex,
    left: Time,
    /// The prices paid so far.
    paid: Price,
    /// How many of the levels it has not reached yet.
    levels: u32,
    parent: u32,
    /// Another label of the same vertex and time.
    sibling: u32,
}

/// The tolls at one distance from the end. Entry 0 of a list of these has none, and the others go up in distance.
struct Level<'t> {
    left: Time,
    tolls: &'t [(Window, Price)],
    /// The most that a path can pay on this level and the lower ones.
    most: Price,
}

#[derive(Default)]
pub(super) struct Pricing {
    labels: Vec<Label>,
    /// By vertex, its newest label. It is stale unless that label is of this vertex and in the newest layer.
    newest: Vec<u32>,
}

/// One agent's pricing problem.
pub(super) struct Problem<'p> {
    pub prices: &'p Prices<'p, 'p>,
    pub own: &'p AgentPrices<'p>,
    /// It must have been filled without tolls.
    pub table: &'p CostToGo,
    pub lane: usize,
}

impl Pricing {
    /// Returns the least cost, or `known` if no path is cheaper than that, and otherwise also the path. `tolls` is a
    /// guess at how far the least cost lies above the table's estimate, and is set to the true value.
    pub fn cheapest(
        &mut self,
        problem: &Problem<'_>,
        known: Price,
        tolls: &mut Price,
    ) -> (Price, Option<Path>) {
        let Problem { own, table, lane, .. } = *problem;
        let (journey, mut sorted) = (own.journey, own.tolls.clone());
        sorted.sort_unstable_by_key(|(window, _)| (journey.left(window.to), window.to));
        let mut levels = vec![Level { left: Time::MAX, tolls: &[], most: 0 }];
        for tolls in sorted.chunk_by(|a, b| journey.left(a.0.to) == journey.left(b.0.to)) {
            let by_vertex = tolls.chunk_by(|a, b| a.0.to == b.0.to);
            let most =
                by_vertex.map(|tolls| tolls.iter().map(|toll| toll.1).sum()).fold(0, Price::max);
            let (left, below) = (journey.left(tolls[0].0.to), levels[levels.len() - 1].most);
            levels.push(Level { left, tolls, most: below + most });
        }
        // The work grows quickly with the limit, so that is raised by and by.
        let estimate = table.estimate(own, lane, journey.start, 0, journey.shortest());
        let mut margin = *tolls + STEP / 4;
        loop {
            let limit = known.min(estimate + margin);
            let (cost, path) = self.search(problem, &levels, limit);
            if path.is_some() || limit == known {
                *tolls = cost.saturating_sub(estimate);
                return (cost, path);
            }
            margin += margin / 2 + STEP / 2;
        }
    }

    /// The cheapest path that costs less than `limit`.
    fn search(
        &mut self,
        problem: &Problem<'_>,
        levels: &[Level<'_>],
        mut limit: Price,
    ) -> (Price, Option<Path>) {
        let Problem { prices, own, table, lane } = *problem;
        let (layers, journey) = (prices.layers, own.journey);
        self.newest.resize(journey.graph.vertex_count(), NONE);
        self.labels.clear();
        self.labels.push(Label {
            vertex: journey.start,
            left: journey.shortest(),
            paid: 0,
            levels: levels.len() as u32 - 1,
            parent: NONE,
            sibling: NONE,
        });
        let (mut current, mut best) = (0..0, NONE);
        for time in 0..=layers.horizon {
            current = current.end..self.labels.len();
            for parent in current.clone() {
                let Label { vertex: from, left, paid, levels: unreached, .. } = self.labels[parent];
                let (site, parent) = (journey.graph.site(from), parent as u32);
                if left == 0 || time == layers.horizon {
                    let ending = if left == 0 { own.ending(site, time) } else { left * STEP };
                    if paid + time * STEP + ending < limit {
                        (limit, best) = (paid + time * STEP + ending, parent);
                    }
                }
                if time == layers.horizon {
                    continue;
                }
                let (layer, level) =
                    (layers.at(&prices.of_rows, time), &levels[unreached as usize]);
                let mut step = |to: Vertex, left: Time, price: i16| {
                    let paid = paid + layer[site.index()] as Price + price as Price;
                    let mut label =
                        Label { vertex: to, left, paid, levels: unreached, parent, sibling: NONE };
                    if left == level.left {
                        let advance = Advance { from, to, time: time + 1 };
                        let tolls = level.tolls.iter().filter(|toll| toll.0.has(advance));
                        label.paid += tolls.map(|toll| toll.1).sum::<Price>();
                        label.levels -= 1;
                    }
                    if label.paid + table.estimate(own, lane, to, time + 1, left) < limit
                        && layers.world.is_clear(journey.graph.site(to), time + 1)
                    {
                        self.insert(label, current.end, levels);
                    }
                };
                step(from, left, 0);
                for (to, row) in layers.with_rows(from, journey.moves(from)) {
                    step(to, journey.left(to), layer[row]);
                }
            }
        }
        (limit, (best != NONE).then(|| self.path_to(best)))
    }

    /// Adds `label` to the layer that begins at the index `layer`, unless one there is at least as good.
    #[inline]
    fn insert(&mut self, label: Label, layer: usize, levels: &[Level<'_>]) {
        // The first is as good as the second if it is cheaper by all the tolls that only it has still to pay.
        let dominates = |a: &Label, b: &Label| {
            let [a_tolls, b_tolls] = [a, b].map(|it| levels[it.levels as usize].most);
            a.paid + a_tolls.saturating_sub(b_tolls) <= b.paid
        };
        let newest = self.newest[label.vertex.index()];
        let is_current =
            self.labels.get(newest as usize).is_some_and(|it| it.vertex == label.vertex);
        let sibling = if is_current && newest as usize >= layer { newest } else { NONE };
        let mut index = sibling;
        while let Some(other) = self.labels.get_mut(index as usize) {
            if dominates(other, &label) {
                return;
            } else if dominates(&label, other) {
                return *other = Label { sibling: other.sibling, ..label };
            }
            index = other.sibling;
        }
        self.newest[label.vertex.index()] = self.labels.len() as u32;
        self.labels.push(Label { sibling, ..label });
    }

    fn path_to(&self, last: u32) -> Path {
        let label = |index: u32| self.labels.get(index as usize);
        let trail = std::iter::successors(label(last), |it| label(it.parent));
        let mut path: Path = trail.map(|label| label.vertex).collect();
        path.reverse();
        path
    }
}
