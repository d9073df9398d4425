//! An encoding with a variable for "some agent crosses from `u` to `v` by time `t`". Each pair of agents
//! that could swap then needs no clause of its own.
//!
//! Invariant: a valid plan satisfies every clause if each such variable is true just where an agent makes that move.

use mapf_sat::encoding::{ClauseSink, Encoding, Extension, Lit, Node};
use std::collections::HashMap;

/// By the two places and the later time.
#[derive(Default)]
pub struct Crossings(HashMap<(usize, usize, u32), Lit>);

impl Crossings {
    fn crossing(&mut self, sink: &mut dyn ClauseSink, from: usize, to: usize, time: u32) -> Lit {
        let back = self.0.get(&(to, from, time)).copied();
        *self.0.entry((from, to, time)).or_insert_with(|| {
            let crossing = sink.new_lit();
            back.inspect(|&back| sink.add_clause(&[!crossing, !back]));
            crossing
        })
    }
}

impl Encoding for Crossings {
    fn honours() -> &'static [Extension] {
        &[Extension::Makespan, Extension::Robustness, Extension::Traffic]
    }

    fn enter(&mut self, sink: &mut dyn ClauseSink, node: Node<'_>, from: &[Node<'_>]) {
        sink.add_clause(&from.iter().map(Node::lit).chain([!node.lit()]).collect::<Vec<_>>());
        for before in from.iter().filter(|before| before.place() != node.place()) {
            let crossing = self.crossing(sink, before.place(), node.place(), node.time());
            sink.add_clause(&[!before.lit(), !node.lit(), crossing]);
        }
    }

    /// The clauses of `enter` forbid every swap already.
    fn forbid_swap(&mut self, _: &mut dyn ClauseSink, _: [[Node<'_>; 2]; 2]) {}
}
