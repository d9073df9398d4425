//! Finds the pair rows that the weighted paths overuse. There are far too many to list in advance.
//!
//! Invariant: every row that is found holds in every plan.

use super::master::{Column, Master};
use super::rows::PairRow;
use crate::problem::{AgentId, Time, Vertex};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// A row is worth its upkeep if its usage is above this.
const LEAST_USAGE: f32 = 1.2;

fn weighted<'m>(master: &'m Master<'_>, agent: AgentId) -> impl Iterator<Item = &'m Column> {
    master.layers.watch.check_or_unwind();
    master.columns[agent.index()].iter().filter(|column| column.weight > 0.0)
}

/// For each agent and each goal that it passes, the most overused row, with its usage.
pub(super) fn target_rows(master: &Master<'_>) -> Vec<(PairRow, f32)> {
    let (world, mut found) = (master.layers.world, Vec::new());
    let mut owners = vec![None; world.graph().site_count()];
    for agent in world.instance.agent_ids() {
        world.journey(agent).parks_on().inspect(|goal| owners[goal.index()] = Some(agent));
    }
    for visitor in world.instance.agent_ids() {
        let mut visits = Vec::new();
        for column in weighted(master, visitor) {
            for advance in column.advances.iter().filter(|it| it.time < master.layers.horizon) {
                let owner = owners[world.graph().site(advance.to).index()];
                let owner = owner.filter(|&it| it != visitor && world.shortest(it) <= advance.time);
                visits.extend(owner.map(|owner| (advance.to, advance.time, owner, column.weight)));
            }
        }
        visits.sort_unstable_by_key(|&(vertex, time, ..)| (vertex, Reverse(time)));
        for visits in visits.chunk_by(|a, b| a.0 == b.0) {
            let mut visited = 0.0;
            let rows = visits.iter().map(|&(vertex, time, owner, weight)| {
                visited += weight;
                let arrived = weighted(master, owner).filter(|column| column.cost <= time);
                let usage = visited + arrived.map(|column| column.weight).sum::<f32>();
                (PairRow::Target { owner, visitor, vertex, time }, usage)
            });
            found.extend(rows.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|it| it.1 > LEAST_USAGE));
        }
    }
    found
}

/// A weighted path advances through a whole corridor, and leaves it at `time`.
struct Passage {
    time: Time,
    /// 0 in the order of the corridor's vertices, and 1 against it.
    direction: usize,
    agent: AgentId,
    weight: f32,
}

/// For each corridor and some pairs of agents, the most overused row, with its usage. A corridor leads from one
/// junction to the next, and may be a single edge. There are none if a site has several vertices, since an advance
/// is then not the first visit to its site.
pub(super) fn corridor_rows(master: &Master<'_>) -> Vec<(PairRow, f32)> {
    let (graph, mut found) = (master.layers.world.graph(), Vec::new());
    if graph.has_shared_sites() || !graph.is_undirected() {
        return found;
    }
    for (corridor, mut passages) in passages(master) {
        master.layers.watch.check_or_unwind();
        let length = corridor.len() as Time - 1;
        passages.sort_unstable_by_key(|passage| passage.time);
        let mut best: Vec<([AgentId; 2], Time, f32)> = Vec::new();
        let mut later = &passages[..];
        while let Some(&Passage { time, .. }) = later.first() {
            let window = &later[..later.partition_point(|it| it.time <= time + length)];
            let [(a, forward), (b, backward)] = heaviest(window);
            if forward + backward > LEAST_USAGE && a != b && forward.min(backward) > 0.0 {
                best.push(([a, b], time, forward + backward));
            }
            later = &later[later.partition_point(|it| it.time == time)..];
        }
        best.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.2.total_cmp(&a.2)));
        best.dedup_by_key(|row| row.0);
        found.extend(best.into_iter().map(|(agents, time, usage)| {
            (PairRow::Corridor { agents, vertices: corridor[..].into(), time }, usage)
        }));
    }
    found
}

/// For each direction, the agent that has the most weight among `passages`, and that weight.
fn heaviest(passages: &[Passage]) -> [(AgentId, f32); 2] {
    let mut heaviest = [(AgentId::default(), 0.0); 2];
    let mut totals: Vec<(usize, AgentId, f32)> = Vec::new();
    for &Passage { direction, agent, weight, .. } in passages {
        let known = totals.iter().position(|it| (it.0, it.1) == (direction, agent));
        let index = known.unwrap_or(totals.len());
        totals.extend(known.is_none().then_some((direction, agent, 0.0)));
        totals[index].2 += weight;
        if totals[index].2 > heaviest[direction].1 {
            heaviest[direction] = (agent, totals[index].2);
        }
    }
    heaviest
}

/// By the vertices of the corridor. An agent has none through a corridor that it starts in, since it advances onto
/// both ends.
fn passages(master: &Master<'_>) -> FxHashMap<Vec<Vertex>, Vec<Passage>> {
    let (world, mut corridor) = (master.layers.world, Vec::new());
    let mut passages: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for agent in world.instance.agent_ids() {
        for column in weighted(master, agent) {
            corridor.clear();
            for advance in &column.advances {
                if corridor.last() != Some(&advance.from) {
                    corridor.clear();
                }
                let is_junction = world.graph().successors(advance.to).len() != 2;
                corridor.extend((is_junction || !corridor.is_empty()).then_some(advance.to));
                if is_junction && corridor.len() > 1 {
                    let direction = usize::from(corridor[0] > advance.to);
                    if direction == 1 {
                        corridor.reverse();
                    }
                    let passage =
                        Passage { time: advance.time, direction, agent, weight: column.weight };
                    match passages.get_mut(&corridor) {
                        Some(known) => known.push(passage),
                        None => _ = passages.insert(corridor.clone(), vec![passage]),
                    }
                    corridor.clear();
                    corridor.push(advance.to);
                }
            }
        }
    }
    passages
}
