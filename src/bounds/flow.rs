//! The cheapest assignment of agents to goals where every agent may take every goal, as a minimum-cost flow on the map.
//!
//! The Hungarian method needs a cost for each pair of an agent and a goal, which is too slow for thousands of agents.
//! Here each phase is one search of the map from all agents that have no goal yet, which gives each of them a tree of
//! its own. Each agent whose tree has a free goal sends its unit of flow to the first such goal.
//!
//! Invariant: no arc with room for more flow has a negative reduced cost. So the complete flow is the cheapest.
//!
//! This is the successive shortest path method: Ahuja, Magnanti and Orlin, Network Flows, 1993, chapter 9.

use super::assignment::Assignment;
use crate::problem::{Graph, Site, Stopped, Vertex, Watch};
use std::collections::VecDeque;

/// An arc of the residual network, where `room` is the capacity that is left. An arc with an even index has unlimited
/// capacity. The next arc is its reverse, which can take back the flow sent along it.
#[derive(Clone, Copy)]
struct Arc {
    to: u32,
    cost: i32,
    room: u32,
}

/// Gives each start its own goal, with the least sum of distances. `starts` and `goals` must be equally many. The
/// result's columns are indices into `goals`. `None` if no assignment exists.
pub(super) fn assign(
    graph: &Graph,
    starts: &[Vertex],
    goals: &[Site],
    watch: &Watch,
) -> Result<Option<Assignment>, Stopped> {
    // The nodes are the vertices, and then one for each goal.
    let (first_goal, nodes) = (graph.vertex_count(), graph.vertex_count() + goals.len());
    let (mut arcs, mut leaving) = (Vec::new(), vec![Vec::new(); nodes]);
    let moves =
        graph.vertices().flat_map(|v| graph.successors(v).iter().map(move |w| (v, w.index(), 1)));
    let ends = goals
        .iter()
        .zip(first_goal..)
        .flat_map(|(&it, node)| graph.ends_on(it).map(move |v| (v, node, 0)));
    for (from, to, cost) in moves.chain(ends) {
        for (from, to, cost, room) in
            [(from.index(), to, cost, u32::MAX), (to, from.index(), -cost, 0)]
        {
            leaving[from].push(arcs.len() as u32);
            arcs.push(Arc { to: to as u32, cost, room });
        }
    }

    let (mut potentials, mut is_taken) = (vec![0_i64; nodes], vec![false; goals.len()]);
    let mut waiting: Vec<usize> = starts.iter().map(|start| start.index()).collect();
    while !waiting.is_empty() {
        watch.check()?;
        // Dijkstra's search, with a queue for each distance. It notes each node's last arc and its tree's root.
        let (mut distances, mut parents) = (vec![usize::MAX; nodes], vec![(0, 0); nodes]);
        let mut queues = vec![VecDeque::from(waiting.clone())];
        // Of several agents on one vertex, only the last gets a tree in this phase.
        for (root, &node) in waiting.iter().enumerate() {
            (distances[node], parents[node]) = (0, (0, root));
        }
        let (mut found, mut distance) = (vec![None; waiting.len()], 0);
        while let Some(queue) = queues.get_mut(distance) {
            let Some(node) = queue.pop_front() else {
                distance += 1;
                continue;
            };
            if distances[node] < distance {
                continue;
            } else if node >= first_goal && !is_taken[node - first_goal] {
                found[parents[node].1].get_or_insert(node);
            }
            for &index in &leaving[node] {
                let Arc { to, cost, room: 1.. } = arcs[index as usize] else { continue };
                let to = to as usize;
                let further =
                    distance + (i64::from(cost) + potentials[node] - potentials[to]) as usize;
                if further < distances[to] {
                    (distances[to], parents[to]) = (further, (index as usize, parents[node].1));
                    queues.resize_with(queues.len().max(further + 1), VecDeque::new);
                    queues[further].push_back(to);
                }
            }
        }
        if found.iter().all(Option::is_none) {
            return Ok(None);
        }
        potentials.iter_mut().zip(distances).for_each(|(it, own)| *it += own.min(distance) as i64);
        for (&root, mut node) in
            waiting.iter().zip(&found).filter_map(|(root, &goal)| Some((root, goal?)))
        {
            is_taken[node - first_goal] = true;
            while node != root {
                let index = parents[node].0;
                arcs[index].room -= 1;
                arcs[index ^ 1].room += 1;
                node = arcs[index ^ 1].to as usize;
            }
        }
        let mut found = found.into_iter();
        waiting.retain(|_| found.next().flatten().is_none());
    }

    let mut assignment = Assignment::default();
    for start in starts {
        let (mut node, mut cost) = (start.index(), 0);
        // Follow one unit of flow from the start to a goal, and remove it. An arc's flow is the room of its reverse.
        while let Some(&index) =
            leaving[node].iter().rev().find(|&&it| it % 2 == 0 && arcs[it as usize + 1].room > 0)
        {
            arcs[index as usize + 1].room -= 1;
            (node, cost) =
                (arcs[index as usize].to as usize, cost + arcs[index as usize].cost as u32);
        }
        assignment.columns.push(node - first_goal);
        assignment.costs.push(cost);
    }
    let highest = potentials[first_goal..].iter().copied().max().unwrap_or(0);
    assignment.prices = potentials[first_goal..].iter().map(|own| (highest - own) as u64).collect();
    Ok(Some(assignment))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pathfinding::{BreadthFirst, World};
    use crate::problem::Rules;
    use crate::testing::{random_instance, scale};

    #[test]
    fn it_costs_what_the_hungarian_method_finds_and_its_prices_show_that() {
        let (mut rng, watch) = (fastrand::Rng::with_seed(1), Watch::default());
        for _ in 0..500 * scale() {
            let (rules, agents) =
                (Rules { any_goal: true, turns: rng.bool(), ..Rules::default() }, rng.usize(2..20));
            let instance = random_instance(&mut rng, 8, agents).with_rules(rules);
            let (graph, goals) = (instance.graph(), instance.goals(0));
            let starts: Vec<Vertex> = instance.agents().iter().map(|agent| agent.start).collect();
            let found = assign(graph, &starts, goals, &watch).unwrap().unwrap();
            let least =
                crate::bounds::assign_goals(&World::new(&instance), &watch).unwrap().unwrap().bound;
            assert_eq!(u64::from(found.costs.iter().sum::<u32>()), least);
            assert_eq!(std::collections::BTreeSet::from_iter(&found.columns).len(), agents);
            for (&start, (&own, &cost)) in starts.iter().zip(found.columns.iter().zip(&found.costs))
            {
                let moves = |it| graph.successors(it).to_vec();
                let steps = BreadthFirst::search(graph.vertex_count(), &[start], moves, |_| false)
                    .distances;
                let distance = |goal: usize| {
                    graph.ends_on(goals[goal]).map(|it| steps[it.index()]).min().unwrap()
                };
                let priced = |goal| u64::from(distance(goal)) + found.prices[goal];
                assert_eq!(
                    (cost, Some(priced(own))),
                    (distance(own), (0..agents).map(priced).min())
                );
            }
        }
    }
}
