//! Reasons why no plan exists, found again without the solvers' help.
//!
//! Invariant: a reason is given only if no plan exists. Finding none proves nothing. The search here
//! leaves out stops and all times, which can only take plans away. `joint_steps` has them, but is
//! slower, so it comes last.

use super::distances::{NO_WAY, until_enough_goals};
use super::{joint_steps, states::States, traffic::Traffic};
use crate::problem::{AtGoal, Instance, Vertex};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) const TRIED: &str = "no goal is walled off or shared, no agents must pass in a line or \
                                on a ring, and a bounded search of their moves does not show it";
/// For the search of one part of the map.
const MAX_ARRANGEMENTS: usize = 8_000_000;
/// For all searches of one kind together.
const MAX_MOVES: usize = 200_000_000;

/// States that no move or site joins to any others, and the agents that start on them.
struct Part {
    states: Vec<Vertex>,
    agents: Vec<usize>,
}

/// The `suspects` are searched first, without the others: who has no plan alone has none in company.
pub(super) fn reason(states: &States<'_>, shortest: &[u64], suspects: &[usize]) -> Option<String> {
    let (instance, stay) = (states.instance, states.instance.rules().at_goal == AtGoal::Stay);
    if let Some(agent) = shortest.iter().position(|&distance| distance == NO_WAY) {
        return Some(format!("agent {} cannot reach its goal", instance.label(agent)));
    }
    let is_late =
        |&agent: &usize| instance.deadline(agent).is_some_and(|it| shortest[agent] > it.into());
    if let Some(agent) = (0..shortest.len()).find(is_late) {
        return Some(format!("agent {} cannot meet its deadline", instance.label(agent)));
    }
    let mut owners = FxHashMap::default();
    for agent in (0..shortest.len()).filter(|_| stay) {
        if let Some(other) = instance.only_goal(agent).and_then(|goal| owners.insert(goal, agent)) {
            let [a, b] = [other, agent].map(|agent| instance.label(agent));
            return Some(format!("agents {a} and {b} share a goal"));
        }
    }
    if until_enough_goals(states, suspects) == NO_WAY {
        return Some("some agents can reach fewer goals than they are".into());
    }
    let everybody = 0..instance.agents().len();
    let named: FxHashSet<_> = suspects.iter().collect();
    let few = parts(instance, everybody.clone().filter(|agent| named.contains(agent)));
    let (parts, mut moves_left) = (parts(instance, everybody), MAX_MOVES);
    let among = |part: &Part, what: &str| {
        let (count, first) = (part.agents.len(), instance.label(part.agents[0]));
        format!("{count} agents in the part of the map where agent {first} starts {what}")
    };
    if let Some(part) = parts.iter().find(|part| stay && must_pass(instance, part)) {
        return Some(among(part, "cannot pass each other in a line or on a ring"));
    }
    let searched = || few.iter().chain(&parts);
    let mut groups = searched().filter(|part| part.agents.len() > 1);
    let part = groups.find(|part| Search::exhausts(instance, part, &mut moves_left));
    let is_fleet = instance.most_stops() > 0 || instance.depends_on_the_clock();
    let part = part.or_else(|| {
        let (states, traffic) = (States::new(instance, &Default::default()), Traffic::of(instance));
        let mut moves_left = if is_fleet { MAX_MOVES } else { return None };
        searched().find(|it| joint_steps::exhausts(&states, &traffic, &it.agents, &mut moves_left))
    })?;
    if let [agent] = part.agents[..] {
        let closed = if instance.closures().is_empty() { "" } else { " or the closed places" };
        let in_time = instance.deadline(agent).map_or("", |_| " in time");
        return Some(format!(
            "agent {} cannot get past the traffic{closed}{in_time}",
            instance.label(agent)
        ));
    }
    Some(among(part, "cannot all reach their goals, however they move"))
}

/// Those with any of `agents`, the smallest first.
fn parts(instance: &Instance, agents: impl Iterator<Item = usize>) -> Vec<Part> {
    let (graph, mut parts) = (instance.graph(), Vec::new());
    let mut part_of = vec![usize::MAX; graph.vertex_count()];
    for agent in agents {
        let ends = instance.agents()[agent];
        if part_of[ends.start.index()] == usize::MAX {
            let (mut states, mut pending) = (Vec::new(), vec![ends.start]);
            while let Some(state) = pending.pop() {
                if std::mem::replace(&mut part_of[state.index()], parts.len()) == usize::MAX {
                    states.push(state);
                    pending.extend(graph.successors(state).iter().chain(graph.predecessors(state)));
                    pending.extend(graph.vertices_on(graph.site(state)));
                }
            }
            states.sort_unstable();
            parts.push(Part { states, agents: Vec::new() });
        }
        parts[part_of[ends.start.index()]].agents.push(agent);
    }
    parts.sort_by_key(|part| part.states.len());
    parts
}

/// Agents that stay keep their order in a line, and their cyclic order on a ring.
fn must_pass(instance: &Instance, part: &Part) -> bool {
    let (graph, has_choice) =
        (instance.graph(), part.agents.iter().any(|&it| instance.only_goal(it).is_none()));
    let degree = |&state: &Vertex| graph.successors(state).len();
    let is_simple = graph.is_undirected() && !graph.has_shared_sites();
    if !is_simple
        || has_choice
        || part.agents.len() < 2
        || part.states.iter().any(|state| degree(state) > 2)
    {
        return false;
    }
    let end = part.states.iter().find(|state| degree(state) < 2);
    let (mut places, mut next) = (FxHashMap::default(), end.or(part.states.first()));
    while let Some(&state) = next {
        places.insert(state, places.len());
        next = graph.successors(state).iter().find(|next| !places.contains_key(next));
    }
    let mut order: Vec<_> = part
        .agents
        .iter()
        .map(|&agent| instance.agents()[agent])
        .map(|ends| (places.get(&ends.start), places.get(&ends.goal)))
        .collect();
    order.sort_unstable();
    let is_ring = end.is_none();
    if is_ring {
        order.push(order[0]);
    }
    // Once round a ring, the places of the goals fall once.
    order.windows(2).filter(|pair| pair[0].1 > pair[1].1).count() > usize::from(is_ring)
}

/// Every arrangement that the agents of a part can reach.
///
/// A joint step is made of chains, in which each agent takes the site of the next and the last a
/// free site or that of the first. They can be made one after another, and an open chain an agent
/// at a time. Robustness rules out closed chains. An agent that may vanish loses nothing by doing
/// so at once.
struct Search<'a> {
    instance: &'a Instance,
    part: &'a Part,
    /// An arrangement has this many for each agent: 0 if it has vanished, else its state's place
    /// among the part's, from 1.
    bits: usize,
    seen: FxHashSet<u128>,
    pending: Vec<u128>,
    moves_left: &'a mut usize,
    has_arrived: bool,
}

impl<'a> Search<'a> {
    /// Whether all were tried and none has every agent arrived.
    fn exhausts(instance: &'a Instance, part: &'a Part, moves_left: &'a mut usize) -> bool {
        let bits = part.states.len().ilog2() as usize + 1;
        if bits * part.agents.len() > 128 {
            return false;
        }
        let (seen, pending) = (FxHashSet::default(), Vec::new());
        let mut search =
            Self { instance, part, bits, seen, pending, moves_left, has_arrived: false };
        let mut states: Vec<_> =
            part.agents.iter().map(|&it| Some(instance.agents()[it].start)).collect();
        search.reach(&states);
        while let Some(packed) = search.pending.pop() {
            for (agent, state) in states.iter_mut().enumerate() {
                let place = (packed >> (agent * bits)) as usize & ((1 << bits) - 1);
                *state = place.checked_sub(1).map(|place| part.states[place]);
            }
            (0..states.len()).for_each(|agent| search.push(&mut states, &mut vec![agent]));
            let is_spent = *search.moves_left == 0 || search.seen.len() > MAX_ARRANGEMENTS;
            if is_spent || search.has_arrived {
                return false;
            }
        }
        true
    }

    /// Tries each move of the last agent of `chain`. The others have moved already.
    fn push(&mut self, states: &mut [Option<Vertex>], chain: &mut Vec<usize>) {
        let (graph, agent) = (self.instance.graph(), chain[chain.len() - 1]);
        let Some(from) = states[agent].take() else { return };
        for &to in graph.successors(from) {
            let Some(left) = self.moves_left.checked_sub(1) else { break };
            *self.moves_left = left;
            let is_there =
                |state: &Option<_>| state.is_some_and(|v| graph.site(v) == graph.site(to));
            let occupant = states.iter().position(is_there);
            states[agent] = Some(to);
            match occupant {
                // A closed chain of two is a swap, and an open one is two chains of one.
                None if chain.len() == 2 => {}
                None => self.reach(states),
                Some(next) if self.instance.rules().robust == 0 && !chain.contains(&next) => {
                    chain.push(next);
                    self.push(states, chain);
                    chain.pop();
                }
                Some(_) => {}
            }
            states[agent] = None;
        }
        states[agent] = Some(from);
    }

    fn reach(&mut self, states: &[Option<Vertex>]) {
        let packed = self.pack(states);
        if self.seen.insert(packed) {
            self.pending.push(packed);
            let mut agents = states.iter().zip(&self.part.agents);
            self.has_arrived |= agents
                .all(|(state, &agent)| state.is_none_or(|it| self.instance.may_end_on(agent, it)));
        }
    }

    fn pack(&self, states: &[Option<Vertex>]) -> u128 {
        let vanish = self.instance.rules().at_goal == AtGoal::Vanish;
        states.iter().zip(&self.part.agents).rev().fold(0, |packed, (state, &agent)| {
            let state = state.filter(|&state| !(vanish && self.instance.may_end_on(agent, state)));
            let place = state.map_or(0, |state| self.part.states.partition_point(|&v| v <= state));
            packed << self.bits | place as u128
        })
    }
}
