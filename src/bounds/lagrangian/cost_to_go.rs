//! The priced cost from every vertex and time to the end, for a batch of agents at once.
//!
//! All agents pay the same for a step. So one backward sweep over the time layers serves the whole batch, with a lane
//! of 16 bits for each agent, which the compiler turns into vector instructions.
//!
//! Invariant: without tolls, no estimate is above the true cost. Values that do not fit in a lane are cut down to it.

use super::prices::{AgentPrices, Price, Prices, STEP};
use crate::problem::{Path, Time, Vertex};

pub(super) const BATCH: usize = 32;

/// One cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Lanes([i16; BATCH]);

fn narrow(price: Price) -> i16 {
    price.min(i16::MAX as Price) as i16
}

#[derive(Default)]
pub(super) struct CostToGo {
    /// By time, then by vertex.
    table: Vec<Lanes>,
    vertices: usize,
    /// From this time on, estimates ignore the prices of steps.
    depth: Time,
}

impl CostToGo {
    /// With `charges_tolls`, an agent pays a toll whenever it is on its vertex, and not just for an advance. That is
    /// close enough to find good paths, but may be too much for a bound.
    pub fn fill(
        &mut self,
        prices: &Prices<'_, '_>,
        batch: &[AgentPrices<'_>],
        depth: Time,
        charges_tolls: bool,
    ) {
        let (layers, graph) = (prices.layers, prices.layers.world.graph());
        let vertices = graph.vertex_count();
        (self.vertices, self.depth) = (vertices, depth);
        self.table.reserve_exact(
            (vertices * (layers.horizon as usize + 1)).saturating_sub(self.table.len()),
        );
        self.table.resize(self.table.len().max(vertices * (depth as usize + 1)), Lanes::default());
        for (vertex, last) in graph.vertices().zip(&mut self.table[depth as usize * vertices..]) {
            for (own, value) in batch.iter().zip(&mut last.0) {
                *value = narrow(own.least_from(depth + own.journey.left(vertex)) - depth * STEP);
            }
        }
        for time in (0..depth).rev() {
            layers.watch.check_or_unwind();
            let (now, next) = self.table[time as usize * vertices..].split_at_mut(vertices);
            let layer = layers.at(&prices.of_rows, time);
            let any_step = |from| layer[graph.site(from).index()].saturating_add(STEP as i16);
            for (from, values) in graph.vertices().zip(now.iter_mut()) {
                let mut least = next[from.index()].0;
                for (to, row) in layers.with_rows(from, graph.successors(from)) {
                    let (there, price) = (&next[to.index()].0, layer[row]);
                    least = std::array::from_fn(|lane| {
                        least[lane].min(there[lane].saturating_add(price))
                    });
                }
                let price = any_step(from);
                values.0 = std::array::from_fn(|lane| least[lane].saturating_add(price));
            }
            for (lane, own) in batch.iter().enumerate() {
                // An agent's moves onto its stops, and into and out of its holds, differ from the graph's.
                for from in own.journey.crossing_vertices() {
                    let moves = layers.with_rows(from, own.journey.moves(from));
                    let onward =
                        moves.map(|(to, row)| next[to.index()].0[lane].saturating_add(layer[row]));
                    let least = onward.fold(next[from.index()].0[lane], i16::min);
                    now[from.index()].0[lane] = least.saturating_add(any_step(from));
                }
                for &end in own.journey.ends() {
                    let value = &mut now[end.index()].0[lane];
                    *value = narrow(own.ending(graph.site(end), time)).min(*value);
                }
                for (window, price) in own.tolls.iter().filter(|_| charges_tolls) {
                    if (window.first..=window.last).contains(&time) {
                        let value = &mut now[window.to.index()].0[lane];
                        *value = value.saturating_add(narrow(*price));
                    }
                }
            }
            if layers.world.instance.has_barred_times() {
                let barred =
                    graph.vertices().filter(|&it| !layers.world.is_clear(graph.site(it), time));
                barred.for_each(|vertex| now[vertex.index()].0.fill(i16::MAX));
            }
        }
    }

    /// An estimate of the arrival time plus the prices still to pay, for the agent of `lane` on `vertex` at `time`.
    /// `left` is its distance from there.
    #[inline]
    pub fn estimate(
        &self,
        own: &AgentPrices<'_>,
        lane: usize,
        vertex: Vertex,
        time: Time,
        left: Time,
    ) -> Price {
        let unhindered = own.least_from(time + left);
        if time >= self.depth {
            return unhindered;
        }
        let value = self.table[time as usize * self.vertices + vertex.index()].0[lane];
        unhindered.max(time * STEP + value as Price)
    }

    /// The path that always takes the step with the least estimate.
    pub fn descend(&self, prices: &Prices<'_, '_>, own: &AgentPrices<'_>, lane: usize) -> Path {
        let (layers, journey) = (prices.layers, own.journey);
        let mut path = vec![journey.start];
        for time in 0..layers.horizon {
            let (here, layer) = (path[time as usize], layers.at(&prices.of_rows, time));
            let site = journey.graph.site(here);
            let moves =
                layers.with_rows(here, journey.moves(here)).map(|(to, row)| (to, layer[row]));
            let steps = moves.chain([(here, 0)]).map(|(to, price)| {
                let (price, left) =
                    (price as Price + layer[site.index()] as Price, journey.left(to));
                (price + self.estimate(own, lane, to, time + 1, left), left, to)
            });
            let may_end =
                |onward| journey.is_goal(here) && time * STEP + own.ending(site, time) <= onward;
            match steps.min() {
                Some((onward, _, next)) if !may_end(onward) => path.push(next),
                _ => break,
            }
        }
        path
    }
}
