//! As many cores of two `arrived` literals as can be had without a literal in two of them.
//!
//! Invariant: the formula refutes each pair, so each is worth one step of the bound.
//!
//! Cores taken as they come spend literals badly: the first delay of an agent may go to a rival that
//! any of its delays would have done for. What is lost must be won back with counters over counters,
//! and each such core takes about twice the conflicts of the last. Which literals refute each other
//! is a graph, and the best choice is a maximum matching of it.

use crate::problem::{AgentId, Stopped};
use crate::sat::{backend::Backend, oracle::Oracle};
use petgraph::{algo::maximum_matching, graph::UnGraph};
use rustc_hash::FxHashMap;

/// Edges grow with the square of the delay, and long waits leave no choice to make.
pub(super) const DELAYS_TRIED: u32 = 32;

/// An agent and a delay, which stand for an `arrived` literal.
type Arrival = (AgentId, u32);

/// Among the agents that are `free`. `rng` chooses among the largest sets.
pub(super) fn disjoint_pairs<B: Backend>(
    oracle: &mut Oracle<'_, B>,
    is_free: impl Fn(AgentId) -> bool,
    rng: &mut fastrand::Rng,
) -> Result<Vec<[Arrival; 2]>, Stopped> {
    let mut clashes = Vec::new();
    for agents in oracle.formula.related_pairs() {
        if agents.into_iter().all(&is_free) {
            find_clashes(oracle, agents, &mut clashes)?;
        }
    }
    rng.shuffle(&mut clashes);
    let (mut graph, mut nodes) = (UnGraph::<Arrival, ()>::default(), FxHashMap::default());
    for clash in clashes {
        let [a, b] = clash.map(|end| *nodes.entry(end).or_insert_with(|| graph.add_node(end)));
        graph.add_edge(a, b, ());
    }
    Ok(maximum_matching(&graph).edges().map(|(a, b)| [graph[a], graph[b]]).collect())
}

/// Smaller delays clash whenever larger ones do, so only the border between the two kinds is probed.
fn find_clashes<B: Backend>(
    oracle: &mut Oracle<'_, B>,
    [a, b]: [AgentId; 2],
    clashes: &mut Vec<[Arrival; 2]>,
) -> Result<(), Stopped> {
    let [a_delays, b_delays] =
        [a, b].map(|agent| oracle.formula.promise_count(agent).min(DELAYS_TRIED));
    let mut is_clash = |a_delay, b_delay| {
        let lits = [oracle.formula.promised(a, a_delay), oracle.formula.promised(b, b_delay)];
        oracle.is_soon_refuted(&lits)
    };
    let mut b_clashing = 0;
    while b_clashing < b_delays && is_clash(0, b_clashing)? {
        b_clashing += 1;
    }
    for a_delay in 0..a_delays {
        while a_delay > 0 && b_clashing > 0 && !is_clash(a_delay, b_clashing - 1)? {
            b_clashing -= 1;
        }
        clashes.extend((0..b_clashing).map(|b_delay| [(a, a_delay), (b, b_delay)]));
    }
    Ok(())
}
