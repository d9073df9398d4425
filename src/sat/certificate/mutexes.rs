//! Proofs of mutexes. Two nodes `u` and `v` are mutex if every pair of moves into them collides or starts from two
//! nodes that are mutex. Only the mutexes that the proof uses are written, with the earlier ones that they rest on.
//!
//! Unit propagation cannot split into cases over the predecessors `p` of `u`. So for each `p` but the last, a
//! separate step derives "not both `p` and `v`". The proofs for other successors of `p` reuse that step.

use super::proof_writer::Fact;
use super::term::{Node, Term, at};
use super::{Translator, Unproven};
use crate::problem::Graph;
use rustc_hash::FxHashMap;

/// The proven facts that two nodes are not both true. The nodes are at the same time, or the first is one step
/// earlier than the second.
pub(super) type Exclusions = FxHashMap<[Node; 2], Fact>;

/// The MDDs that mutexes are proven in.
pub(super) trait Ways<'a> {
    fn translator(&mut self) -> &mut Translator<'a>;

    fn exclusions(&mut self) -> &mut Exclusions;

    /// The nodes that lead to `node`, and the fact that it comes from one of them.
    fn ways_in(&mut self, node: Node) -> Result<(Vec<Node>, Fact), Unproven>;

    /// Writes `clause` with whatever conditions those facts have.
    fn derive(&mut self, clause: &[Term], hints: &[Fact]) -> Fact;
}

/// The formula's own MDDs. Nothing is pruned from them, so their facts need no conditions.
impl<'a> Ways<'a> for Translator<'a> {
    fn translator(&mut self) -> &mut Self {
        self
    }

    fn exclusions(&mut self) -> &mut Exclusions {
        &mut self.exclusions
    }

    fn ways_in(&mut self, node: Node) -> Result<(Vec<Node>, Fact), Unproven> {
        Ok((self.before(node), self.came_from(node)))
    }

    fn derive(&mut self, clause: &[Term], hints: &[Fact]) -> Fact {
        self.proof.derive(clause, hints)
    }
}

pub(super) fn share_site(graph: &Graph, a: Node, b: Node) -> bool {
    graph.site(a.vertex) == graph.site(b.vertex)
}

fn is_swap(graph: &Graph, [p, q]: [Node; 2], [u, v]: [Node; 2]) -> bool {
    share_site(graph, p, v) && share_site(graph, q, u)
}

/// The two are of different agents, at one time.
pub(super) fn mutex<'a>(ways: &mut impl Ways<'a>, a: Node, b: Node) -> Result<Fact, Unproven> {
    let (goal, graph) = ([a.min(b), a.max(b)], ways.translator().world.graph());
    if share_site(graph, a, b) {
        return Ok(ways.translator().proof.axiom(&[!at(a), !at(b)]));
    }
    let (mut wanted, mut level) = (Vec::new(), vec![goal]);
    while !level.is_empty() {
        level.sort_unstable();
        level.dedup();
        level.retain(|pair| !ways.exclusions().contains_key(pair));
        for pair in std::mem::take(&mut level) {
            if pair[0].time == 0 {
                return Err(Unproven(goal.map(|node| !at(node)).into()));
            }
            let (firsts, seconds) = (ways.ways_in(pair[0])?.0, ways.ways_in(pair[1])?.0);
            let earlier = firsts.iter().flat_map(|&p| seconds.iter().map(move |&q| [p, q]));
            level.extend(
                earlier.filter(|&[p, q]| !share_site(graph, p, q) && !is_swap(graph, [p, q], pair)),
            );
            wanted.push(pair);
        }
    }
    wanted.into_iter().rev().try_for_each(|pair| write_mutex(ways, pair))?;
    Ok(ways.exclusions()[&goal])
}

fn write_mutex<'a>(ways: &mut impl Ways<'a>, [u, v]: [Node; 2]) -> Result<(), Unproven> {
    let ((mut firsts, u_came), (seconds, v_came)) = (ways.ways_in(u)?, ways.ways_in(v)?);
    let (mut hints, graph) = (Vec::new(), ways.translator().world.graph());
    // Hints that leave `v` none of its predecessors, given `p` and `u`.
    let nowhere_from = |ways: &mut _, p| -> Vec<Fact> {
        seconds.iter().map(|&q| exclusion(ways, [p, q], [u, v])).chain([v_came]).collect()
    };
    if let [q] = seconds[..] {
        hints.push(v_came);
        hints.extend(firsts.iter().map(|&p| exclusion(ways, [p, q], [u, v])));
        hints.push(u_came);
    } else {
        firsts.sort_by_key(|&p| !ways.exclusions().contains_key(&[p, v]));
        let last = firsts.pop();
        for p in firsts {
            // Derive "not both `p` and `v`". If that relies on a swap, it holds only when `u` is true as well, so the
            // clause includes `u` and cannot be reused.
            if let Some(&fact) = ways.exclusions().get(&[p, v]) {
                hints.push(fact);
                continue;
            }
            let reasons = nowhere_from(&mut *ways, p);
            if seconds.iter().any(|&q| is_swap(graph, [p, q], [u, v])) {
                hints.push(ways.derive(&[!at(p), !at(u), !at(v)], &reasons));
            } else {
                let fact = ways.derive(&[!at(p), !at(v)], &reasons);
                ways.exclusions().insert([p, v], fact);
                hints.push(fact);
            }
        }
        hints.push(u_came);
        hints.extend(last.into_iter().flat_map(|p| nowhere_from(&mut *ways, p)));
    }
    let fact = ways.derive(&[!at(u), !at(v)], &hints);
    ways.exclusions().insert([u, v], fact);
    Ok(())
}

fn exclusion<'a>(ways: &mut impl Ways<'a>, [p, q]: [Node; 2], [u, v]: [Node; 2]) -> Fact {
    let graph = ways.translator().world.graph();
    if share_site(graph, p, q) {
        ways.translator().proof.axiom(&[!at(p), !at(q)])
    } else if is_swap(graph, [p, q], [u, v]) {
        ways.translator().swap([p, u], [q, v])
    } else {
        ways.exclusions()[&[p, q]]
    }
}
