//! `encoding=shift`: variables for where a cell's occupant goes next, shared by all agents. A swap is
//! then one binary clause, however many agents there are.
//!
//! Invariant: a valid plan satisfies every clause if `shift(u, v, t)` is true just where an agent goes
//! from `u` to `v` by time `t`.
//!
//! Agents may follow one another here, so there are no clauses against that. Nor must a cell have a shift,
//! since the formula grows and its other shifts may be yet to come.
//!
//! Asín Achá, López, Hagedorn and Baier, A new Boolean encoding for MAPF and its performance with ASP and
//! MaxSAT solvers, SoCS 2021.

use super::encoding::{Encoding, Node};
use crate::{pathfinding::World, problem::Time};
use mapf_sat_encodings::at_most_one::{AtMostOne, Growing};
use mapf_sat_encodings::{ClauseSink, Lit};
use rustc_hash::FxHashMap;

pub(super) struct Shift {
    amo: AtMostOne,
    /// With headings or stops a place has several nodes, and a shift does not say which of them comes next.
    decides_next_node: bool,
    /// By the two places and the later time.
    shifts: FxHashMap<(usize, usize, Time), Lit>,
    /// The shifts out of each place, and the nodes on it, at each time.
    exits: FxHashMap<(usize, Time), Growing>,
    occupants: FxHashMap<(usize, Time), Growing>,
}

impl Shift {
    pub fn new(world: &World, amo: AtMostOne) -> Self {
        let (shifts, exits, occupants) = Default::default();
        Self { amo, decides_next_node: !world.graph().has_shared_sites(), shifts, exits, occupants }
    }

    fn shift(&mut self, sink: &mut dyn ClauseSink, from: usize, to: usize, time: Time) -> Lit {
        if let Some(&known) = self.shifts.get(&(from, to, time)) {
            return known;
        }
        let shift = sink.new_lit();
        self.exits.entry((from, time)).or_default().extend(self.amo, sink, &[shift]);
        if let Some(&back) = self.shifts.get(&(to, from, time)) {
            sink.add_clause(&[!shift, !back]);
        }
        self.shifts.insert((from, to, time), shift);
        shift
    }
}

impl Encoding for Shift {
    fn enter(&mut self, sink: &mut dyn ClauseSink, node: Node<'_>, from: &[Node<'_>]) {
        let (place, time, here) = (node.place(), node.time(), node.lit());
        for before in from {
            let shift = self.shift(sink, before.place(), place, time);
            if self.decides_next_node {
                sink.add_clause(&[!before.lit(), !shift, here]);
            }
            sink.add_clause(&[!before.lit(), !here, shift]);
        }
        sink.add_clause(&from.iter().map(Node::lit).chain([!here]).collect::<Vec<_>>());
        self.occupants.entry((place, time)).or_default().extend(self.amo, sink, &[here]);
    }

    /// Only robustness asks for more than `occupants` gives.
    fn keep_apart(&mut self, sink: &mut dyn ClauseSink, [a, b]: [Node<'_>; 2]) {
        if a.time() != b.time() {
            sink.add_clause(&[!a.lit(), !b.lit()]);
        }
    }

    fn forbid_swap(&mut self, _: &mut dyn ClauseSink, _: [[Node<'_>; 2]; 2]) {}
}
