//! Finds the largest set of disjoint cores that have two `arrived` literals each, for a restart to begin with.
//!
//! Cores that are taken in the order of discovery use up literals badly. Say that agent a must be 1 late because
//! of b, and 3 late because of c. If the core with c takes a's first step of delay, b gets no core of its own.
//! That step of the bound must then come from counters over counters, and each such core takes about twice the
//! conflicts of the last. So we build the graph in which two literals are adjacent if they are a core, and take a
//! maximum matching of it.
//!
//! Invariant: each pair is a core, and no literal is in two pairs. So each adds one step to the bound.

use crate::problem::{AgentId, Stopped};
use crate::sat::oracle::Oracle;
use petgraph::{algo::maximum_matching, graph::UnGraph};
use rustc_hash::FxHashMap;

/// Only this many delays of each agent are tried, since the graph's edges grow with the square of the delay.
pub(super) const DELAYS_TRIED: u32 = 32;

/// An agent and a delay, which stand for an `arrived` literal.
type Arrival = (AgentId, u32);

/// Only agents for which `is_free` holds take part. `rng` chooses among the maximum matchings.
pub(super) fn disjoint_pairs(
    formula: &mut Oracle<'_>,
    is_free: impl Fn(AgentId) -> bool,
    rng: &mut fastrand::Rng,
) -> Result<Vec<[Arrival; 2]>, Stopped> {
    let mut cores = Vec::new();
    for agents in formula.related_pairs() {
        if agents.into_iter().all(&is_free) {
            find_cores(formula, agents, &mut cores)?;
        }
    }
    rng.shuffle(&mut cores);
    let (mut graph, mut nodes) = (UnGraph::<Arrival, ()>::default(), FxHashMap::default());
    for core in cores {
        let [a, b] = core.map(|end| *nodes.entry(end).or_insert_with(|| graph.add_node(end)));
        graph.add_edge(a, b, ());
    }
    Ok(maximum_matching(&graph).edges().map(|(a, b)| [graph[a], graph[b]]).collect())
}

/// Adds the two-literal cores of one pair of agents. If two delays are a core then so are any smaller ones, so only
/// the border between cores and the rest is probed.
fn find_cores(
    formula: &mut Oracle<'_>,
    [a, b]: [AgentId; 2],
    cores: &mut Vec<[Arrival; 2]>,
) -> Result<(), Stopped> {
    let [a_delays, b_delays] = [a, b].map(|agent| formula.arrival_count(agent).min(DELAYS_TRIED));
    let mut is_core = |a_delay, b_delay| {
        let lits = [
            formula.arrived_without_layers(a, a_delay),
            formula.arrived_without_layers(b, b_delay),
        ];
        formula.is_quick_core(&lits)
    };
    let mut b_refuted = 0;
    while b_refuted < b_delays && is_core(0, b_refuted)? {
        b_refuted += 1;
    }
    for a_delay in 0..a_delays {
        while a_delay > 0 && b_refuted > 0 && !is_core(a_delay, b_refuted - 1)? {
            b_refuted -= 1;
        }
        cores.extend((0..b_refuted).map(|b_delay| [(a, a_delay), (b, b_delay)]));
    }
    Ok(())
}
