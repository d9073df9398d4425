//! The edge-weighted minimum vertex cover: the least sum of whole numbers on the vertices such
//! that each edge's ends add up to its weight.
//!
//! Invariant: the result never exceeds the true minimum, and equals it unless the search runs out
//! of steps, where a matching stands in.

use crate::problem::Watch;
use std::cmp::Reverse;

const MOST_STEPS: u32 = 400;

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub ends: [usize; 2],
    pub weight: u32,
}

pub(super) fn least_cover(mut edges: Vec<Edge>, watch: &Watch) -> u64 {
    let mut vertices: Vec<usize> = edges.iter().flat_map(|edge| edge.ends).collect();
    vertices.sort_unstable();
    vertices.dedup();
    for edge in &mut edges {
        edge.ends = edge.ends.map(|end| vertices.partition_point(|&vertex| vertex < end));
    }
    edges.sort_by_key(|edge| Reverse(edge.weight));
    Cover { vertices: vertices.len(), steps_left: MOST_STEPS, watch }.solve(edges)
}

struct Cover<'a> {
    vertices: usize,
    steps_left: u32,
    watch: &'a Watch,
}

impl Cover<'_> {
    fn solve(&mut self, mut edges: Vec<Edge>) -> u64 {
        let mut total = 0;
        // What a leaf could pay, its neighbour pays to better effect.
        while let Some((neighbour, weight)) = self.leaf(&edges) {
            self.watch.check_or_unwind();
            total += pay(&mut edges, neighbour, weight);
        }
        while !edges.is_empty() {
            let component = self.take_component(&mut edges);
            total += self.branch(component);
        }
        total
    }

    /// The busiest vertex pays nothing more, or at least one more.
    fn branch(&mut self, edges: Vec<Edge>) -> u64 {
        let lower_bound = self.matching(&edges);
        if self.steps_left == 0 {
            return lower_bound;
        }
        self.steps_left -= 1;
        let degrees = self.degrees(&edges);
        let busiest = (0..self.vertices).max_by_key(|&vertex| degrees[vertex]).unwrap_or(0);
        let mut rest = edges.clone();
        let if_it_pays = pay(&mut rest, busiest, 1) + self.solve(rest);
        if if_it_pays <= lower_bound {
            return lower_bound;
        }
        let (mut rest, mut paid) = (edges.clone(), 0);
        for edge in edges.iter().filter(|edge| edge.ends.contains(&busiest)) {
            paid += pay(&mut rest, edge.ends[0] + edge.ends[1] - busiest, edge.weight);
        }
        if paid + self.matching(&rest) >= if_it_pays {
            return if_it_pays;
        }
        if_it_pays.min(paid + self.solve(rest)).max(lower_bound)
    }

    fn degrees(&self, edges: &[Edge]) -> Vec<u32> {
        let mut degrees = vec![0; self.vertices];
        edges.iter().flat_map(|edge| edge.ends).for_each(|end| degrees[end] += 1);
        degrees
    }

    /// The other end and the weight of an edge that ends in a leaf.
    fn leaf(&self, edges: &[Edge]) -> Option<(usize, u32)> {
        let degrees = self.degrees(edges);
        edges.iter().find_map(|edge| {
            let leaf = edge.ends.iter().position(|&end| degrees[end] == 1)?;
            Some((edge.ends[1 - leaf], edge.weight))
        })
    }

    fn take_component(&self, edges: &mut Vec<Edge>) -> Vec<Edge> {
        let mut is_inside = vec![false; self.vertices];
        is_inside[edges[0].ends[0]] = true;
        while let Some(edge) = edges.iter().find(|e| is_inside[e.ends[0]] != is_inside[e.ends[1]]) {
            self.watch.check_or_unwind();
            edge.ends.iter().for_each(|&end| is_inside[end] = true);
        }
        edges.extract_if(.., |edge| is_inside[edge.ends[0]]).collect()
    }

    fn matching(&self, edges: &[Edge]) -> u64 {
        let mut is_used = vec![false; self.vertices];
        let matched = edges.iter().filter(|edge| {
            let is_free = edge.ends.iter().all(|&end| !is_used[end]);
            edge.ends.iter().for_each(|&end| is_used[end] |= is_free);
            is_free
        });
        matched.map(|edge| u64::from(edge.weight)).sum()
    }
}

/// Puts `amount` more on `vertex`, and returns it.
fn pay(edges: &mut Vec<Edge>, vertex: usize, amount: u32) -> u64 {
    edges.retain_mut(|edge| {
        if edge.ends.contains(&vertex) {
            edge.weight = edge.weight.saturating_sub(amount);
        }
        edge.weight > 0
    });
    amount.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cover_equals_enumeration_and_stays_below_it_when_cut_short() {
        let (mut rng, watch) = (fastrand::Rng::with_seed(1), &Watch::default());
        for _ in 0..400 {
            let pairs = (0..6).flat_map(|a| (0..a).map(move |b| [a, b]));
            let edges = pairs.map(|ends| Edge { ends, weight: rng.u32(..7).saturating_sub(3) });
            let edges: Vec<Edge> = edges.filter(|edge| edge.weight > 0).collect();
            let value = |code: u32, vertex: usize| code >> (2 * vertex) & 3;
            let covers = (0..1 << 12).filter(|&code| {
                edges.iter().all(|e| value(code, e.ends[0]) + value(code, e.ends[1]) >= e.weight)
            });
            let least: u64 =
                covers.map(|code| (0..6).map(|v| u64::from(value(code, v))).sum()).min().unwrap();
            assert!(
                Cover { vertices: 6, steps_left: rng.u32(..4), watch }.solve(edges.clone())
                    <= least
            );
            assert_eq!(least_cover(edges, watch), least);
        }
    }
}
