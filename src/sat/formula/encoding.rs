//! The trait through which a caller can supply the clauses that move agents and keep them apart.
//!
//! Invariant: an encoding is told of each node and each possible collision once. `encoding=support` is
//! the trait's defaults.

use crate::pathfinding::World;
use crate::problem::{AgentId, Extension, Time, Vertex};
use mapf_sat_encodings::{ClauseSink, Lit};
use std::fmt;

/// Clauses for movement and conflicts, written as the formula grows. Each formula has its own value.
///
/// The solver makes a variable for each [`Node`], and writes the clauses for starts, arrivals, costs,
/// parked agents, traffic and mutexes. The defaults here are those of `encoding=support`.
///
/// **Every valid plan, of any cost, must satisfy every clause** when a node is true just if its agent is
/// there, with some values for your own variables. Otherwise bounds are wrong, and nothing detects it. So
/// no clause may say that a node has one of the successors seen so far: more can come. Too few clauses
/// end the run with an error, or give a plan that is valid all the same.
///
/// The same calls must give the same clauses. The sink may unwind, to end a run at its limit.
pub trait Encoding {
    /// The extensions of the classic problem on a directed graph that this encoding handles correctly. An instance
    /// that uses any other extension is refused.
    fn honours() -> &'static [Extension]
    where
        Self: Sized,
    {
        &[]
    }

    /// Must make `node` imply one of `from`, which are all the nodes that lead to it, by a move or a wait.
    /// It is called for each node after time 0.
    fn enter(&mut self, sink: &mut dyn ClauseSink, node: Node<'_>, from: &[Node<'_>]) {
        support(sink, &mut Vec::new(), node.lit, from.iter().map(Node::lit));
    }

    /// Must forbid these two nodes from both being true, unless earlier clauses do. They belong to two agents on the
    /// same place, at the same time or, under robustness, at nearby times. [`Self::enter`] has already been called
    /// for each, unless it is at time 0.
    #[inline]
    fn keep_apart(&mut self, sink: &mut dyn ClauseSink, nodes: [Node<'_>; 2]) {
        sink.add_clause(&[!nodes[0].lit, !nodes[1].lit]);
    }

    /// Must forbid two moves, each given as `[from, to]`, in which two agents trade places. It is not called under
    /// robustness, where [`Self::keep_apart`] already rules out swaps.
    #[inline]
    fn forbid_swap(&mut self, sink: &mut dyn ClauseSink, moves: [[Node<'_>; 2]; 2]) {
        let [[a, b], [c, d]] = moves;
        sink.add_clause(&[!a.lit, !b.lit, !c.lit, !d.lit]);
    }
}

/// `clause` is working memory.
#[inline]
pub(super) fn support(
    sink: &mut (impl ClauseSink + ?Sized),
    clause: &mut Vec<Lit>,
    node: Lit,
    from: impl Iterator<Item = Lit>,
) {
    clause.clear();
    clause.push(!node);
    clause.extend(from);
    sink.add_clause(clause);
}

pub(super) struct Support;

impl Encoding for Support {}

/// An encoding of the caller's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outside {
    pub name: &'static str,
    pub honours: &'static [Extension],
    pub start: fn() -> Box<dyn Encoding>,
}

impl Outside {
    pub fn new<E: Encoding + Default + 'static>(name: &'static str) -> Self {
        Self { name, honours: E::honours(), start: || Box::<E>::default() }
    }
}

/// A node of an agent's MDD, with its variable.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(super) world: &'a World,
    pub(super) agent: AgentId,
    /// Of the world's graph.
    pub(super) vertex: Vertex,
    pub(super) time: Time,
    pub(super) lit: Lit,
}

impl Node<'_> {
    /// The agent's number.
    pub fn agent(&self) -> usize {
        self.agent.index()
    }

    /// Where it is, in the instance's graph.
    pub fn vertex(&self) -> Vertex {
        self.world.state(self.vertex).vertex
    }

    /// A number for the place that holds one agent at a time. The headings of a cell share one.
    pub fn place(&self) -> usize {
        self.world.graph().site(self.vertex).index()
    }

    /// When it is there.
    pub fn time(&self) -> u32 {
        self.time
    }

    /// The literal that says so. No other node has it.
    pub fn lit(&self) -> Lit {
        self.lit
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { world, agent, vertex, time, lit } = *self;
        write!(f, "{lit:?}: {}", super::Meaning::At { agent, vertex, time }.in_words(world))
    }
}
