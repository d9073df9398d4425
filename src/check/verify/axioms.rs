//! The tables of axioms and objectives in docs/certificates.md, row by row.
//!
//! Invariant: a clause that is accepted holds in every valid plan.

use super::distances::{Distances, NO_WAY};
use super::states::{State, States};
use super::traffic::Traffic;
use super::variables::Variable::{self, All, At, Done, Parks};
use crate::problem::Objective;

/// It is fastest if clauses come agent by agent.
pub(super) struct Axioms<'a> {
    pub states: &'a States<'a>,
    shortest: &'a [u64],
    base_cost: u64,
    from_start: Distances<'a>,
    to_end: Distances<'a>,
    traffic: Traffic,
}

impl<'a> Axioms<'a> {
    pub fn new(states: &'a States<'a>, shortest: &'a [u64], base_cost: u64) -> Self {
        let traffic = Traffic::of(states.instance);
        let (from_start, to_end) = (Distances::from_start(states), Distances::to_end(states));
        Self { states, shortest, base_cost, from_start, to_end, traffic }
    }

    /// Whether `variable` is false only if a step of cost above the base cost is spent.
    pub fn is_cost(&self, variable: Variable) -> bool {
        match (self.states.instance.rules().objective, variable) {
            (Objective::SumOfCosts, Done(a, t)) => u64::from(t) >= self.shortest[a],
            (Objective::Makespan, All(t)) => u64::from(t) >= self.base_cost,
            _ => false,
        }
    }

    /// Whether the clause of these negated and plain variables is an axiom. It sorts them.
    pub fn include(&mut self, negated: &mut [Variable], plain: &mut [Variable]) -> bool {
        negated.sort_unstable();
        plain.sort_unstable();
        let (states, rules) = (self.states, self.states.instance.rules());
        let (k, stay, site) = (u32::from(rules.robust), rules.agents_stay(), |v| states.site(v));
        let only_goal = |a| states.instance.only_goal(a).filter(|_| stay);
        match (&*negated, &*plain) {
            // start
            ([], &[At(a, 0, v)]) => v == states.start(a),
            // deadline
            ([], &[Done(a, t)]) => states.instance.deadline(a).is_some_and(|it| it <= t),
            // traffic, or a closure
            (&[At(_, t, v)], []) if self.traffic.bars(site(v), t, t) => true,
            (&[At(a, t, v)], others) => {
                self.came_from(a, t, v, others) || self.goes_to(a, t, v, others)
            }
            // one place
            (&[At(a, t, v), At(b, u, w)], []) if a == b && t == u => v != w,
            // swap with traffic
            (&[At(a, t, v), At(b, u, w)], []) if a == b => {
                u == t + 1 && self.traffic.swaps(site(v), site(w), t)
            }
            // vertex
            (&[At(_, t, v), At(_, u, w)], []) => site(v) == site(w) && t.abs_diff(u) <= k,
            // stays done
            (&[Done(a, t)], &[Done(b, u)]) => a == b && t <= u,
            // traffic on the goal
            (&[Done(a, t)], [])
                if only_goal(a).is_some_and(|goal| self.traffic.bars(goal, t, u32::MAX)) =>
            {
                true
            }
            (&[Parks(_, t, goal)], []) if self.traffic.bars(goal, t, u32::MAX) => true,
            // parked; with an empty list it is also "parks somewhere", below
            (&[Done(a, t)], listed @ [At(_, u, _), ..]) if stay => {
                t <= *u && self.are_reached(listed, (a, *u), states.ends(a))
            }
            // arrives
            (&[Done(a, t)], [listed @ .., Done(b, u)]) if !stay => {
                a == *b && u + 1 == t && self.are_reached(listed, (a, t), states.ends(a))
            }
            (&[Done(a, t)], listed) if !stay => {
                u64::from(t) <= self.shortest[a] && self.are_reached(listed, (a, t), states.ends(a))
            }
            // parks somewhere
            (&[Done(a, t)], listed) => {
                let mut ends = states.ends(a);
                ends.retain(|&end| listed.binary_search(&Parks(a, t, site(end))).is_err());
                listed.iter().all(|it| matches!(*it, Parks(b, u, _) if (b, u) == (a, t)))
                    && self.are_reached(&[], (a, t), ends)
            }
            // stays parked
            (&[Parks(a, t, goal)], &[Parks(b, u, same)]) => (a, goal) == (b, same) && t <= u,
            // parks there
            (&[Parks(a, t, goal)], listed) => {
                self.are_reached(listed, (a, t), states.ends_on(a, goal))
            }
            // too far
            (&[At(b, u, v), Done(a, t)], []) if a == b => {
                let left = self.to_end.of(a, v);
                left > 0 && u64::from(u) + left > u64::from(t)
            }
            // taken goal
            (&[At(_, u, v), Done(a, t)], []) => only_goal(a) == Some(site(v)) && t <= u + k,
            (&[At(b, u, v), Parks(a, t, goal)], []) => a != b && goal == site(v) && t <= u + k,
            // swap
            (&[At(a, t, v), At(a2, t2, w), At(b, u, w2), At(b2, u2, v2)], []) => {
                (a2, b2, t2, u, u2) == (a, b, t + 1, t, t + 1)
                    && a != b
                    && (site(v), site(w)) == (site(v2), site(w2))
            }
            // all done
            (&[All(t)], &[Done(_, u)]) => t <= u,
            _ => false,
        }
    }

    /// Whether `listed` has those of `states` that the agent can be in at that time, and no others.
    fn are_reached(
        &mut self,
        listed: &[Variable],
        (a, t): (usize, u32),
        states: Vec<State>,
    ) -> bool {
        are_listed(listed, (a, t), states, |state| self.from_start.of(a, state) <= u64::from(t))
    }

    fn came_from(&mut self, a: usize, t: u32, v: State, others: &[Variable]) -> bool {
        let Some(then) = t.checked_sub(1) else {
            return v != self.states.start(a) && others.is_empty();
        };
        let mut before = vec![v];
        self.states.before(a, v, &mut |u| before.push(u));
        self.are_reached(others, (a, then), before)
    }

    fn goes_to(&mut self, a: usize, t: u32, v: State, others: &[Variable]) -> bool {
        let others = match others {
            _ if self.states.instance.rules().agents_stay() || self.to_end.of(a, v) > 0 => others,
            [states @ .., last] if *last == Done(a, t) => states,
            _ => return false,
        };
        let mut after = vec![v];
        self.states.after(a, v, &mut |u| after.push(u));
        are_listed(others, (a, t + 1), after, |u| self.to_end.of(a, u) != NO_WAY)
    }
}

/// Whether `listed`, which is sorted, puts the agent at that time in none but `states`, and in all
/// of them that are needed.
fn are_listed(
    listed: &[Variable],
    (agent, time): (usize, u32),
    states: Vec<State>,
    mut is_needed: impl FnMut(State) -> bool,
) -> bool {
    let mut found = 0;
    for state in states {
        if listed.binary_search(&At(agent, time, state)).is_ok() {
            found += 1;
        } else if is_needed(state) {
            return false;
        }
    }
    found == listed.len()
}
