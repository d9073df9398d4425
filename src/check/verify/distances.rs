//! Breadth-first distances that ignore other agents and traffic, and the base cost that they give.
//!
//! A search goes only as far as it is asked and serves one agent at a time, so memory does not
//! grow with the number of agents.

use super::states::{State, States};
use crate::problem::{Objective, Site};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The distance where there is no way. It is above every time, and a time can be added to it.
pub(super) const NO_WAY: u64 = u32::MAX as u64;

pub(super) struct Distances<'a> {
    states: &'a States<'a>,
    is_forward: bool,
    agent: Option<usize>,
    steps: Steps,
    /// Every state that has its steps, nearest first.
    reached: Vec<State>,
    expanded: usize,
}

/// A distance for each state, which is `u32::MAX` until it is known.
struct Steps {
    free: Vec<u32>,
    /// Each agent has held states of its own, so these have no index.
    held: FxHashMap<State, u32>,
}

impl Steps {
    #[inline]
    fn of(&mut self, states: &States<'_>, state: State) -> &mut u32 {
        match state.held {
            0 => &mut self.free[states.index(state)],
            _ => self.held.entry(state).or_insert(u32::MAX),
        }
    }
}

impl<'a> Distances<'a> {
    pub fn from_start(states: &'a States<'a>) -> Self {
        let steps = Steps { free: vec![u32::MAX; states.count()], held: FxHashMap::default() };
        Self { states, is_forward: true, agent: None, steps, reached: Vec::new(), expanded: 0 }
    }

    pub fn to_end(states: &'a States<'a>) -> Self {
        Self { is_forward: false, ..Self::from_start(states) }
    }

    pub fn of(&mut self, agent: usize, state: State) -> u64 {
        let Self { states, steps, reached, .. } = self;
        if self.agent.replace(agent) != Some(agent) {
            reached.drain(..).for_each(|old| *steps.of(states, old) = u32::MAX);
            steps.held.clear();
            reached.extend(if self.is_forward {
                vec![states.start(agent)]
            } else {
                states.ends(agent)
            });
            reached.iter().for_each(|&origin| *steps.of(states, origin) = 0);
            self.expanded = 0;
        }
        while *steps.of(states, state) == u32::MAX && self.expanded < reached.len() {
            let (here, neighbours) = (
                reached[self.expanded],
                if self.is_forward { States::after } else { States::before },
            );
            self.expanded += 1;
            let further = *steps.of(states, here) + 1;
            neighbours(states, agent, here, &mut |next| {
                if *steps.of(states, next) == u32::MAX {
                    *steps.of(states, next) = further;
                    reached.push(next);
                }
            });
        }
        (*steps.of(states, state)).into()
    }
}

/// Each agent's distance from its start to its nearest end.
pub(super) fn shortest(states: &States<'_>) -> Vec<u64> {
    let mut to_end = Distances::to_end(states);
    (0..states.instance.agents().len()).map(|agent| to_end.of(agent, states.start(agent))).collect()
}

/// Some of `agents` end no sooner than this, if each must have a goal to itself; [`NO_WAY`] if they cannot.
pub(super) fn until_enough_goals(states: &States<'_>, agents: &[usize]) -> u64 {
    let (mut from_start, mut soonest) =
        (Distances::from_start(states), BTreeMap::<Site, u64>::new());
    let mut agents = agents.to_vec();
    agents.sort_unstable();
    agents.dedup();
    agents.retain(|&agent| {
        agent < states.instance.agents().len() && states.instance.rules().agents_stay()
    });
    for &agent in &agents {
        for end in states.ends(agent) {
            let known = soonest.entry(states.site(end)).or_insert(NO_WAY);
            let deadline = states.instance.deadline(agent).map_or(NO_WAY, u64::from);
            *known = Some(from_start.of(agent, end))
                .filter(|&it| it <= deadline)
                .map_or(*known, |it| it.min(*known));
        }
    }
    let mut times: Vec<u64> = soonest.into_values().collect();
    times.sort_unstable();
    agents.len().checked_sub(1).map_or(0, |last| times.get(last).copied().unwrap_or(NO_WAY))
}

/// With the prices in it. `None` if no plan exists.
pub(super) fn base_cost(states: &States<'_>, shortest: &[u64], rivals: &[usize]) -> Option<u64> {
    let crowded = until_enough_goals(states, rivals);
    (!shortest.contains(&NO_WAY) && crowded != NO_WAY).then(|| {
        match states.instance.rules().objective {
            Objective::SumOfCosts => shortest.iter().sum(),
            Objective::Makespan => shortest.iter().copied().fold(crowded, u64::max),
        }
    })
}
