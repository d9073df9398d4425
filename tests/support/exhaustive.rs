//! Ground truth: A* over the joint states of all agents. It has its own model of graphs and rules
//! and shares no code with the library.

use mapf_sat::{AtGoal, Objective, Rules};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

/// Vertices are numbers. Two agents clash when their vertices have the same site.
#[derive(Clone, Debug)]
pub struct Model {
    pub successors: Vec<Vec<usize>>,
    pub sites: Vec<usize>,
    /// Start and goal.
    pub agents: Vec<(usize, usize)>,
}

const GONE: u8 = u8::MAX;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct State {
    /// The agents' vertices now, a step ago, and as much further back as robustness needs.
    recent: Vec<Vec<u8>>,
    /// The agents that have made their last arrival.
    done: Vec<bool>,
}

impl Model {
    fn distances_to(&self, goal: usize) -> Vec<u64> {
        let mut distances = vec![u64::from(u32::MAX); self.successors.len()];
        distances[goal] = 0;
        for _ in 0..distances.len() {
            for (from, successors) in self.successors.iter().enumerate() {
                distances[from] =
                    successors.iter().map(|&to| distances[to] + 1).fold(distances[from], u64::min);
            }
        }
        distances
    }

    /// The cost if agents could pass through each other.
    pub fn unhindered(&self, rules: &Rules) -> u64 {
        total(rules, self.agents.iter().map(|&(start, goal)| self.distances_to(goal)[start]))
    }

    /// The least cost, or `None` if there is no plan.
    pub fn optimum(&self, rules: &Rules) -> Option<u64> {
        let distances: Vec<_> =
            self.agents.iter().map(|&(_, goal)| self.distances_to(goal)).collect();
        let estimate = |state: &State| {
            let under_way = (0..distances.len()).filter(|&agent| !state.done[agent]);
            total(
                rules,
                under_way.map(|agent| distances[agent][usize::from(state.recent[0][agent])]),
            )
        };
        let starts = self.agents.iter().map(|&(start, _)| start as u8).collect();
        let first = State { recent: vec![starts], done: vec![false; self.agents.len()] };
        let mut queue = BinaryHeap::from([(Reverse(estimate(&first)), 0, first)]);
        let mut closed = HashSet::new();
        while let Some((_, cost, state)) = queue.pop() {
            if state.done.iter().all(|&done| done) {
                return Some(cost);
            }
            if !closed.insert(state.clone()) {
                continue;
            }
            let mut visit = |cost: u64, next: State| {
                if !closed.contains(&next) && estimate(&next) < u64::from(u32::MAX) {
                    queue.push((Reverse(cost + estimate(&next)), cost, next));
                }
            };
            for (agent, &(_, goal)) in self.agents.iter().enumerate() {
                if usize::from(state.recent[0][agent]) == goal && !state.done[agent] {
                    let mut next = state.clone();
                    next.done[agent] = true;
                    visit(cost, next);
                }
            }
            let step = total(rules, state.done.iter().map(|&done| u64::from(!done)));
            for places in self.joint_moves(rules, &state) {
                let recent = std::iter::once(places).chain(state.recent.iter().cloned());
                let recent = recent.take(usize::from(rules.robust).max(1)).collect();
                visit(cost + step, State { recent, done: state.done.clone() });
            }
        }
        None
    }

    fn joint_moves(&self, rules: &Rules, state: &State) -> Vec<Vec<u8>> {
        let now = &state.recent[0];
        let clash = |a: u8, b: u8| {
            a != GONE && b != GONE && self.sites[usize::from(a)] == self.sites[usize::from(b)]
        };
        let mut joint: Vec<Vec<u8>> = vec![Vec::new()];
        for agent in 0..now.len() {
            let mut choices = match (state.done[agent], rules.at_goal) {
                (true, AtGoal::Vanish) => vec![GONE],
                (true, _) => vec![now[agent]],
                _ => self.successors[usize::from(now[agent])]
                    .iter()
                    .map(|&to| to as u8)
                    .chain([now[agent]])
                    .collect(),
            };
            for past in state.recent.iter().take(rules.robust.into()) {
                choices.retain(|&to| {
                    (0..now.len()).all(|other| other == agent || !clash(to, past[other]))
                });
            }
            let fits = |earlier: &[u8], to: u8| {
                let swaps =
                    |other: usize| clash(to, now[other]) && clash(earlier[other], now[agent]);
                (0..agent).all(|other| !clash(to, earlier[other]) && !swaps(other))
            };
            let extended = joint.iter().flat_map(|earlier| {
                choices
                    .iter()
                    .filter(|&&to| fits(earlier, to))
                    .map(|&to| [&earlier[..], &[to]].concat())
            });
            joint = extended.collect();
        }
        joint
    }
}

fn total(rules: &Rules, costs: impl Iterator<Item = u64>) -> u64 {
    if rules.objective == Objective::Makespan { costs.max().unwrap_or(0) } else { costs.sum() }
}
