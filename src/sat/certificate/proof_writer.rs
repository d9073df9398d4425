//! The two texts of a certificate, written side by side: the axioms, and the steps of the proof.
//!
//! Invariant: a step names an axiom by its number and an earlier step by how far back it is, so
//! nothing has to wait for the number of axioms.
//!
//! Bogaerts, Gocht, McCreesh and Nordström, Certified dominance and symmetry breaking for
//! combinatorial optimisation, JAIR 2023, has the proof system.

use super::term::Term;
use crate::pathfinding::World;
use rustc_hash::FxHashMap;
use std::io::{self, Write};

const BUFFER_BYTES: usize = 1 << 16;

/// A constraint that steps can use.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fact {
    Axiom(u32),
    Step(u32),
}

/// One operation of a cutting-planes step, in reverse Polish order.
#[derive(Clone, Copy)]
pub(super) enum Op {
    Take(Fact),
    Add,
    Times(usize),
    Divide(usize),
    Saturate,
}

struct Text<'a> {
    out: &'a mut dyn Write,
    buffer: Vec<u8>,
    items: u32,
    bytes: u64,
    /// The first write error. Later output is discarded, so callers need to check for an error only now and then.
    error: Option<io::Error>,
}

impl<'a> Text<'a> {
    fn new(out: &'a mut dyn Write) -> Self {
        Self { out, buffer: Vec::new(), items: 0, bytes: 0, error: None }
    }

    fn word(&mut self, word: &str) {
        self.buffer.extend(word.bytes());
    }

    fn number(&mut self, number: impl itoa::Integer) {
        self.word(itoa::Buffer::new().format(number));
    }

    fn sum(&mut self, world: &World, terms: impl IntoIterator<Item = (usize, Term)>) {
        for (weight, term) in terms {
            self.number(weight);
            self.word(" ");
            term.write(world, &mut self.buffer);
            self.word(" ");
        }
    }

    fn end_item(&mut self) -> u32 {
        self.word(";\n");
        if self.buffer.len() >= BUFFER_BYTES {
            self.drain();
        }
        self.items += 1;
        self.items
    }

    fn drain(&mut self) {
        self.bytes += self.buffer.len() as u64;
        self.error = self.error.take().or_else(|| self.out.write_all(&self.buffer).err());
        self.buffer.clear();
    }
}

pub(super) struct ProofWriter<'a> {
    world: &'a World,
    formula: Text<'a>,
    proof: Text<'a>,
    /// The axioms of one or two literals, which many steps share.
    short: FxHashMap<[Term; 2], u32>,
}

fn ones(terms: &[Term]) -> impl Iterator<Item = (usize, Term)> {
    terms.iter().map(|&term| (1, term))
}

impl<'a> ProofWriter<'a> {
    pub fn new(
        world: &'a World,
        objective: &[Term],
        formula: &'a mut dyn Write,
        proof: &'a mut dyn Write,
    ) -> Self {
        let (mut formula, mut proof) = (Text::new(formula), Text::new(proof));
        formula.word("min: ");
        formula.sum(world, ones(objective));
        formula.word(";\n");
        proof.word("pseudo-Boolean proof version 3.0\n");
        Self { world, formula, proof, short: FxHashMap::default() }
    }

    /// The checker, and not this, judges whether `clause` is an axiom.
    pub fn axiom(&mut self, clause: &[Term]) -> Fact {
        let Self { world, formula, short, .. } = self;
        let mut write = || {
            formula.sum(world, ones(clause));
            formula.word(">= 1 ");
            formula.end_item()
        };
        Fact::Axiom(match *clause {
            [a] => *short.entry([a, a]).or_insert_with(write),
            [a, b] => *short.entry([a.min(b), a.max(b)]).or_insert_with(write),
            _ => write(),
        })
    }

    /// Writes a clause that follows from `hints` by unit propagation. The hints should be in the order in which they
    /// propagate.
    pub fn derive(&mut self, clause: &[Term], hints: &[Fact]) -> Fact {
        self.proof.word("rup ");
        self.proof.sum(self.world, ones(clause));
        self.proof.word(">= 1 : ~");
        hints.iter().for_each(|&hint| self.cite(hint));
        Fact::Step(self.proof.end_item())
    }

    /// Defines the new `term` as "at least `count` of `inputs`". The first fact is that the term
    /// implies this, and the second is the converse.
    pub fn define(&mut self, term: Term, count: usize, inputs: &[Term]) -> [Fact; 2] {
        [(false, count), (true, inputs.len() + 1 - count)].map(|(value, degree)| {
            let signed = |term: Term| if value { !term } else { term };
            let inputs = inputs.iter().map(|&input| (1, signed(input)));
            self.proof.word("red ");
            self.proof.sum(self.world, inputs.chain([(degree, signed(!term))]));
            self.proof.word(">= ");
            self.proof.number(degree);
            self.proof.word(" : ");
            term.write(self.world, &mut self.proof.buffer);
            self.proof.word(if value { " -> 1" } else { " -> 0" });
            Fact::Step(self.proof.end_item())
        })
    }

    pub fn calculate(&mut self, operations: &[Op]) -> Fact {
        self.proof.word("pol");
        for &operation in operations {
            let (number, sign) = match operation {
                Op::Take(fact) => {
                    self.cite(fact);
                    continue;
                }
                Op::Add => (None, " +"),
                Op::Saturate => (None, " s"),
                Op::Times(factor) => (Some(factor), " *"),
                Op::Divide(divisor) => (Some(divisor), " d"),
            };
            if let Some(number) = number {
                self.proof.word(" ");
                self.proof.number(number);
            }
            self.proof.word(sign);
        }
        Fact::Step(self.proof.end_item())
    }

    /// The sum of `facts`, which is 0 >= 0 if there are none. It adds in pairs, so that the checker
    /// does not copy a long sum for each short fact.
    pub fn add_up(&mut self, facts: &[Fact]) -> Fact {
        if facts.is_empty() {
            self.proof.word("rup >= 0");
            return Fact::Step(self.proof.end_item());
        }
        let mut operations = Vec::new();
        for (count, &fact) in (1usize..).zip(facts) {
            operations.push(Op::Take(fact));
            operations.extend((0..count.trailing_zeros()).map(|_| Op::Add));
        }
        operations.extend((1..facts.len().count_ones()).map(|_| Op::Add));
        self.calculate(&operations)
    }

    fn cite(&mut self, fact: Fact) {
        self.proof.word(" ");
        match fact {
            Fact::Axiom(number) => self.proof.number(number),
            Fact::Step(number) => {
                self.proof.number(i64::from(number) - i64::from(self.proof.items) - 1)
            }
        }
    }

    pub fn bytes(&self) -> u64 {
        self.formula.bytes + self.proof.bytes
    }

    pub fn check(&mut self) -> io::Result<()> {
        self.formula.error.take().or(self.proof.error.take()).map_or(Ok(()), Err)
    }

    /// `fact` must imply that the objective is at least `bound`.
    pub fn conclude(mut self, bound: usize, fact: Fact) -> io::Result<()> {
        self.proof.word("output NONE;\nconclusion BOUNDS ");
        self.proof.number(bound);
        self.proof.word(" :");
        self.cite(fact);
        self.proof.word(" INF;\nend pseudo-Boolean proof;\n");
        self.formula.drain();
        self.proof.drain();
        self.check()
    }
}
