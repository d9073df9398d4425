//! Counters in a proof. Each node of a counter's tree is a unary number, whose cell `j` is defined as
//! "at least `j` cells of its parts are true". The counter's clauses follow by unit propagation, and
//! cutting planes show that no node has more true cells than true inputs.
//!
//! Gocht, Martins, Nordström and Oertel, Certified CNF translations for pseudo-Boolean solving,
//! SAT 2022.

use super::evidence::Evidence;
use super::proof_writer::{Fact, Op, ProofWriter};
use super::term::{Atom, Cell, Term};
use mapf_sat_encodings::counter::Sum;
use rustc_hash::FxHashMap;

/// One cell in the proof.
#[derive(Clone, Copy)]
struct Defined {
    /// The cell implies its count.
    forward: Fact,
    backward: Fact,
    /// The cell implies the one below, if any.
    descends: Option<Fact>,
}

#[derive(Default)]
pub(super) struct Counters {
    /// By counter and node.
    nodes: FxHashMap<(u32, u32), Vec<Defined>>,
}

fn cell_of(term: Term) -> Option<Cell> {
    if let Atom::Cell(cell) = term.atom { Some(cell) } else { None }
}

impl Evidence {
    /// The nodes under `top` and itself, parts first.
    fn nodes_under(&self, top: Cell) -> Vec<(u32, &Sum)> {
        let (sums, mut nodes) = (&self.counters[top.counter as usize], vec![top.sum]);
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            if let Sum::Of { parts, .. } = &sums[node as usize] {
                nodes.extend(parts.iter().map(|&part| part as u32));
            }
            next += 1;
        }
        nodes.into_iter().rev().map(|node| (node, &sums[node as usize])).collect()
    }

    pub(super) fn inputs_under(&self, top: Cell) -> impl Iterator<Item = Term> {
        self.nodes_under(top).into_iter().filter_map(|(_, sum)| match sum {
            &Sum::Input(lit) => Some(self.term(lit)),
            _ => None,
        })
    }

    /// The first cell of the node over all of a counter's inputs.
    pub(super) fn root(&self, counter: usize) -> Cell {
        Cell { counter: counter as u32, sum: self.counters[counter].len() as u32 - 1, count: 1 }
    }
}

impl Counters {
    /// Defines the cells of every counter that `terms` mention, directly or as an input of another counter. Each is
    /// defined only up to the last node and the highest count that are mentioned.
    pub fn define(
        proof: &mut ProofWriter<'_>,
        evidence: &Evidence,
        terms: impl Iterator<Item = Term>,
    ) -> Self {
        // For each counter: how many of its nodes, and how many cells of each.
        let mut extents = vec![(0, 0); evidence.counters.len()];
        let extend = |extents: &mut [(usize, usize)], term| {
            if let Some(Cell { counter, sum, count }) = cell_of(term) {
                let (nodes, height) = &mut extents[counter as usize];
                (*nodes, *height) = ((*nodes).max(sum as usize + 1), (*height).max(count as usize));
            }
        };
        terms.for_each(|term| extend(&mut extents, term));
        for (counter, sums) in evidence.counters.iter().enumerate().rev() {
            for sum in &sums[..extents[counter].0] {
                if let &Sum::Input(lit) = sum {
                    extend(&mut extents, evidence.term(lit));
                }
            }
        }
        let mut counters = Self::default();
        for ((sums, (nodes, height)), counter) in evidence.counters.iter().zip(extents).zip(0..) {
            let mut cells: Vec<Vec<Term>> = Vec::new();
            for (node, sum) in sums[..nodes].iter().zip(0..) {
                cells.push(match node {
                    Sum::Of { parts, .. } => {
                        let below: Vec<Term> =
                            parts.iter().flat_map(|&part| &cells[part]).copied().collect();
                        let top = Cell { counter, sum, count: height.min(below.len()) as u32 };
                        counters.define_node(proof, top, &below)
                    }
                    &Sum::Input(lit) => vec![evidence.term(lit)],
                    _ => Vec::new(),
                });
            }
        }
        counters
    }

    fn define_node(&mut self, proof: &mut ProofWriter<'_>, top: Cell, below: &[Term]) -> Vec<Term> {
        let terms: Vec<Term> =
            (1..=top.count).map(|count| Atom::Cell(Cell { count, ..top }).into()).collect();
        let mut cells: Vec<Defined> = Vec::new();
        for (&term, count) in terms.iter().zip(1..) {
            let [forward, backward] = proof.define(term, count, below);
            let descends = cells.last().map(|lower| {
                proof.calculate(&[
                    Op::Take(forward),
                    Op::Take(lower.backward),
                    Op::Add,
                    Op::Saturate,
                ])
            });
            cells.push(Defined { forward, backward, descends });
        }
        self.nodes.insert((top.counter, top.sum), cells);
        terms
    }

    fn up_to(&self, cell: Cell) -> &[Defined] {
        &self.nodes[&(cell.counter, cell.sum)][..cell.count as usize]
    }

    /// Hints that make every cell below a true one true.
    pub fn descents(&self, cell: Cell) -> impl Iterator<Item = Fact> {
        self.up_to(cell).iter().rev().filter_map(|defined| defined.descends)
    }

    /// Derives a clause of a counter's encoding. Returns `None` if `clause` has no positive cell, and so is not one.
    pub fn clause(&self, proof: &mut ProofWriter<'_>, clause: &[Term]) -> Option<Fact> {
        let cells = |is_positive| {
            clause
                .iter()
                .filter(move |term| term.is_positive == is_positive)
                .filter_map(|&term| cell_of(term))
        };
        let total = cells(true).next()?;
        let mut hints: Vec<Fact> = cells(false)
            .filter(|part| part.counter == total.counter)
            .flat_map(|part| self.descents(part))
            .collect();
        hints.push(self.up_to(total).last()?.backward);
        Some(proof.derive(clause, &hints))
    }

    /// Hints by which unit propagation makes every input under a node false, given that `first`, the node's "at least
    /// one" cell, is false.
    pub fn silence(&self, evidence: &Evidence, first: Cell) -> Vec<Fact> {
        let nodes = evidence.nodes_under(first).into_iter().rev();
        nodes
            .filter_map(|(sum, _)| Some(self.nodes.get(&(first.counter, sum))?[0].backward))
            .collect()
    }

    /// That `top`'s node has no more true cells than true inputs.
    pub fn conserve(&self, proof: &mut ProofWriter<'_>, evidence: &Evidence, top: Cell) -> Fact {
        let nodes = evidence.nodes_under(top).into_iter();
        let each = nodes.filter_map(|(sum, _)| self.nodes.get(&(top.counter, sum))).map(|cells| {
            let mut operations = vec![Op::Take(cells[0].forward)];
            for (lower, cell) in cells.iter().enumerate().skip(1) {
                operations.extend([
                    Op::Times(lower),
                    Op::Take(cell.forward),
                    Op::Add,
                    Op::Divide(lower + 1),
                ]);
            }
            proof.calculate(&operations)
        });
        let each: Vec<Fact> = each.collect();
        proof.add_up(&each)
    }
}
