//! The variables of a certificate, and their names as docs/certificates.md fixes them.

use crate::pathfinding::{State, World};
use crate::problem::{AgentId, Graph, Layout, Site, Time, TrainState, Vertex};
use std::ops::Not;

/// An agent in a state at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Node {
    pub time: Time,
    pub agent: AgentId,
    pub vertex: Vertex,
}

/// At least `count` inputs are true below one node of a counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Cell {
    pub counter: u32,
    pub sum: u32,
    pub count: u32,
}

/// A variable of the certificate. Axioms use only the first four kinds, and the proof defines the others itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Atom {
    At(Node),
    Done(AgentId, Time),
    All(Time),
    Parks(AgentId, Site, Time),
    /// The agent came to this node from that vertex.
    Move(Node, Vertex),
    Cell(Cell),
    /// The objective is at least the bound.
    Reached,
}

/// An atom or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Term {
    pub atom: Atom,
    pub is_positive: bool,
}

impl From<Atom> for Term {
    fn from(atom: Atom) -> Self {
        Self { atom, is_positive: true }
    }
}

impl Not for Term {
    type Output = Self;

    fn not(self) -> Self {
        Self { is_positive: !self.is_positive, ..self }
    }
}

pub(super) fn at(node: Node) -> Term {
    Atom::At(node).into()
}

pub(super) fn done(agent: AgentId, time: Time) -> Term {
    Atom::Done(agent, time).into()
}

impl Term {
    pub fn write(self, world: &World, out: &mut Vec<u8>) {
        out.extend((!self.is_positive).then_some(b'~'));
        let mut put = |word: &str, numbers: &[u32]| append(out, word, numbers);
        let agent = |agent: AgentId| agent.index() as u32;
        let index = |vertex: Vertex| vertex.index() as u32;
        match self.atom {
            Atom::At(node) => {
                put("at", &[agent(node.agent)]);
                put_state(world, node, &mut put);
                put("", &[node.time]);
            }
            Atom::Done(who, time) => put("done", &[agent(who), time]),
            Atom::Parks(who, goal, time) => {
                put("parks", &[agent(who)]);
                put("_", &[]);
                put(&place_name(world.instance.graph(), goal), &[time]);
            }
            Atom::All(time) => put("all", &[time]),
            Atom::Move(to, from) => {
                put("move", &[agent(to.agent), index(from), index(to.vertex), to.time])
            }
            Atom::Cell(Cell { counter, sum, count }) => put("c", &[counter, sum, count]),
            Atom::Reached => put("reached", &[]),
        }
    }
}

fn append(out: &mut Vec<u8>, word: &str, numbers: &[u32]) {
    out.extend(word.bytes());
    for &number in numbers {
        out.push(b'_');
        out.extend(itoa::Buffer::new().format(number).bytes());
    }
}

pub(super) fn state_name(world: &World, agent: AgentId, vertex: Vertex) -> String {
    let mut name = Vec::new();
    put_state(world, Node { agent, vertex, time: 0 }, &mut |word, numbers| {
        append(&mut name, word, numbers)
    });
    String::from_utf8_lossy(&name[1..]).into()
}

/// The name of a cell, or of a vertex that is on no lane.
pub(crate) fn place_name(graph: &Graph, goal: Site) -> String {
    let cell = graph.cells().map(|cells| cells.free_cells()[goal.index()]);
    cell.map_or_else(|| format!("v{}", goal.index()), |cell| format!("{}_{}", cell.x, cell.y))
}

fn put_state(world: &World, node: Node, put: &mut impl FnMut(&str, &[u32])) {
    let (State { vertex, paid, stops, held }, graph) =
        (world.state(node.vertex), world.instance.graph());
    let numbered = |put: &mut dyn FnMut(&str, &[u32]), letter, number: usize| {
        put(letter, &[]);
        put(itoa::Buffer::new().format(number), &[]);
    };
    match (graph.cell(vertex), graph.roadmap().map(|roadmap| roadmap.lane_of(vertex))) {
        (Some(cell), _) => put("", &[cell.x as u32, cell.y as u32]),
        (_, Some(None)) => numbered(put, "_v", vertex.index()),
        (_, Some(Some((lane, step)))) => {
            [lane.from, lane.to].into_iter().for_each(|end| numbered(put, "_v", end.index()));
            put("", &[lane.steps, step]);
        }
        _ => {
            put("_off", &[(vertex.index() - world.instance.agent(node.agent).start.index()) as u32])
        }
    }
    if paid > 0 {
        numbered(put, "_p", paid as usize);
    } else if let Some(heading) = graph.heading(vertex) {
        put("_", &[]);
        put(&heading.name()[..1], &[]);
    } else if let Layout::Railway(railway) = &graph.layout
        && let TrainState::Arrived(_) = railway.state(vertex)
    {
        put("_end", &[]);
    }
    if held > 0 {
        numbered(put, "_h", held as usize);
    }
    if stops > 0 {
        numbered(put, "_s", stops);
    }
}
