//! What one agent's clauses rest on: the axioms of movement, and the proofs of landmarks and of the edge
//! variables of `encoding=paper`.

use super::proof_writer::Fact;
use super::term::{Atom, Node, Term, at, done};
use super::{Translator, Unproven};
use crate::mdd::Layers;
use crate::problem::{AgentId, FOREVER, Time, Vertex};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::RangeInclusive;

#[derive(Default)]
pub(super) struct Movement<'a> {
    /// Each agent's MDD layers, which give the earliest time at which it can be on each vertex.
    layers: FxHashMap<AgentId, Layers<'a>>,
    came_from: FxHashMap<Node, Fact>,
    landmarks: FxHashMap<Vec<Term>, Fact>,
    moves: FxHashMap<Atom, [Fact; 2]>,
}

impl<'a> Translator<'a> {
    /// The agent's layers, at least as far as it takes to arrive by `deadline`.
    fn layers(&mut self, agent: AgentId, deadline: Time) -> &Layers<'a> {
        let journey = self.world.journey(agent);
        let layers = self.movement.layers.entry(agent).or_insert_with(|| Layers::new(journey));
        while layers.shortest() + layers.count() <= deadline {
            layers.grow();
        }
        layers
    }

    /// The nodes that the agent can be on a step before `node`.
    pub(super) fn before(&mut self, node: Node) -> Vec<Node> {
        let journey = self.world.journey(node.agent);
        let layers = self.layers(node.agent, node.time + journey.left(node.vertex));
        let vertices = journey.moves_into(node.vertex).iter().copied().chain([node.vertex]);
        let in_time =
            vertices.filter(|&from| layers.find(from).is_some_and(|it| it.earliest < node.time));
        in_time.map(|vertex| Node { vertex, time: node.time - 1, ..node }).collect()
    }

    pub(super) fn came_from(&mut self, node: Node) -> Fact {
        if let Some(&fact) = self.movement.came_from.get(&node) {
            return fact;
        }
        let clause: Vec<Term> =
            [!at(node)].into_iter().chain(self.before(node).into_iter().map(at)).collect();
        let fact = self.proof.axiom(&clause);
        self.movement.came_from.insert(node, fact);
        fact
    }

    /// An agent that is done by `deadline` is on its goal at one of these times.
    pub(super) fn arrivals(&self, agent: AgentId, deadline: Time) -> RangeInclusive<Time> {
        let journey = self.world.journey(agent);
        (if journey.stays { deadline } else { journey.shortest() })..=deadline
    }

    /// The axiom that an agent which is done at `time` is on one of these nodes, or has vanished.
    pub(super) fn arrives(&mut self, agent: AgentId, time: Time) -> (Vec<Node>, Fact) {
        let goals = self.layers(agent, time).goals().filter(|goal| goal.earliest <= time);
        let goals: Vec<Node> =
            goals.map(|goal| Node { agent, vertex: goal.vertex, time }).collect();
        let mut clause = vec![!done(agent, time)];
        clause.extend(goals.iter().copied().map(at));
        clause.extend((time > *self.arrivals(agent, time).start()).then(|| done(agent, time - 1)));
        (goals, self.proof.axiom(&clause))
    }

    /// Proves a landmark `clause`: an agent that is done by `deadline` passes one of the clause's nodes. If those
    /// nodes are all false, unit propagation makes each node between them and the goal false too, since it has no
    /// predecessor left.
    pub(super) fn landmark(
        &mut self,
        clause: &[Term],
        agent: AgentId,
        deadline: Time,
    ) -> Result<Fact, Unproven> {
        let mut key = clause.to_vec();
        key.sort_unstable();
        if let Some(&fact) = self.movement.landmarks.get(&key) {
            return Ok(fact);
        }
        let arrivals = self.arrivals(agent, deadline);
        let landmark: FxHashSet<Term> = clause.iter().copied().collect();
        let (mut hints, mut level) = (Vec::new(), Vec::new());
        for time in (0..=deadline).rev() {
            if arrivals.contains(&time) {
                let (goals, arrives) = self.arrives(agent, time);
                hints.push(arrives);
                level.extend(goals);
            }
            level.sort_unstable();
            level.dedup();
            level.retain(|&node| !landmark.contains(&at(node)));
            if time == 0 && !level.is_empty() {
                return Err(Unproven(clause.to_vec()));
            }
            for node in std::mem::take(&mut level) {
                hints.push(self.came_from(node));
                level.extend(self.before(node));
            }
        }
        hints.reverse();
        let fact = self.proof.derive(clause, &hints);
        self.movement.landmarks.insert(key, fact);
        Ok(fact)
    }

    /// A clause with edge variables, each of which is defined as its two ends together.
    pub(super) fn edge_clause(&mut self, clause: &[Term]) -> Fact {
        let (mut hints, mut edges) = (Vec::new(), Vec::new());
        for term in clause {
            let Atom::Move(to, vertex) = term.atom else { continue };
            let ends = [Node { vertex, time: to.time - 1, ..to }, to];
            let define = || self.proof.define(term.atom.into(), 2, &ends.map(at));
            hints.push(
                self.movement.moves.entry(term.atom).or_insert_with(define)
                    [usize::from(term.is_positive)],
            );
            edges.push(ends);
        }
        let node = clause.iter().find_map(|term| match term.atom {
            Atom::At(node) => Some((node, term.is_positive)),
            _ => None,
        });
        match (node, &edges[..]) {
            (None, &[one, other]) if one[0].agent != other[0].agent => {
                hints.push(self.swap(one, other))
            }
            (None, &[one, other]) => {
                let end = usize::from(one[0] == other[0]);
                hints.push(self.proof.axiom(&[!at(one[end]), !at(other[end])]));
            }
            (Some((node, false)), &[[_, to], ..]) if to == node => hints.push(self.came_from(node)),
            (Some((node, false)), _) => self.goes_on(node, &edges, clause, &mut hints),
            _ => {}
        }
        self.proof.derive(clause, &hints)
    }

    /// Adds hints that show that the agent leaves `node` by one of `edges`. After any other move it would be too far
    /// from its goal to meet the deadline in `clause`.
    fn goes_on(&mut self, node: Node, edges: &[[Node; 2]], clause: &[Term], hints: &mut Vec<Fact>) {
        let journey = self.world.journey(node.agent);
        let deadline = clause.iter().find(|term| matches!(term.atom, Atom::Done(..)));
        let leads_on = |vertex: &Vertex| journey.to_goal.from(*vertex) < FOREVER;
        let mut goes_to = vec![!at(node)];
        for vertex in
            journey.moves(node.vertex).iter().copied().chain([node.vertex]).filter(leads_on)
        {
            let next = Node { vertex, time: node.time + 1, ..node };
            goes_to.push(at(next));
            if let Some(&deadline) = deadline.filter(|_| edges.iter().all(|edge| edge[1] != next)) {
                hints.push(self.proof.axiom(&[deadline, !at(next)]));
            }
        }
        hints.push(self.proof.axiom(&goes_to));
    }

    pub(super) fn swap(&mut self, one: [Node; 2], other: [Node; 2]) -> Fact {
        self.proof.axiom(&[one[0], one[1], other[0], other[1]].map(|node| !at(node)))
    }
}
