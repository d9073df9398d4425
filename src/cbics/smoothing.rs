//! Among plans of equal cost, discs should wait rather than drive back and forth.
//!
//! Invariant: a path is replaced only by one with some of its loops left out and whole waits anywhere,
//! which collides with nobody and arrives no later. So the plan stays valid.

use super::action::{Action, Actions, Body, NEVER, Ticks, UNIT, cost};
use super::moves::{length, plan};
use crate::problem::{Instance, Plan, Vertex};
use rustc_hash::{FxHashMap, FxHashSet};
use std::{cmp::Reverse, collections::BinaryHeap};

/// Checks of an action against a path, for the whole plan. More would put the time limit at risk.
const MOST_CHECKS: usize = 2_000_000;

/// `timed` is a solver's plan for discs.
pub(crate) fn prefer_waiting(instance: &Instance, timed: Plan) -> Plan {
    let has_loop = |path: &Vec<Vertex>| {
        let mut seen = FxHashSet::default();
        !path.chunk_by(PartialEq::eq).all(|stay| seen.insert(stay[0]))
    };
    let restless: Vec<_> =
        (0..timed.paths().len()).filter(|&a| has_loop(&timed.paths()[a])).collect();
    if restless.is_empty() {
        return timed;
    }
    let body = Body::new(instance.graph(), instance.rules().discs);
    let mut paths: Vec<_> = timed.paths().iter().map(|path| actions(instance, path)).collect();
    let (mut checks_left, mut is_calmer) = (MOST_CHECKS, true);
    // One agent's wait can make room for another's.
    while std::mem::take(&mut is_calmer) {
        for &agent in &restless {
            if let Some(path) = with_fewer_moves(&body, &paths, agent, &mut checks_left) {
                (paths[agent], is_calmer) = (path, true);
            }
        }
    }
    plan(&body, &paths)
}

/// Times are summed anew, since a plan's own are rounded if they are large.
fn actions(instance: &Instance, path: &[Vertex]) -> Actions {
    let mut now = 0;
    let steps = path.iter().enumerate().map(|(index, &from)| {
        let Some(&to) = path.get(index + 1) else { return Action::parking(from, now) };
        let [a, b] = [from, to].map(|vertex| instance.graph().point(vertex).unwrap_or_default());
        let start = now;
        now += if from == to { UNIT } else { length(a[0] - b[0], a[1] - b[1]) };
        Action { from, to, start, end: now }
    });
    steps.collect()
}

/// A* by the number of moves. A state is a time and the number of the path's moves that are behind.
fn with_fewer_moves(
    body: &Body,
    paths: &[Actions],
    agent: usize,
    checks_left: &mut usize,
) -> Option<Actions> {
    let own: Vec<Action> = paths[agent].iter().copied().filter(|action| !action.waits()).collect();
    // For each move, the next that starts from the same vertex, and the least moves and time left.
    let (mut again, mut next_from) = (vec![None; own.len()], FxHashMap::default());
    let mut left: Vec<(usize, Ticks)> = vec![(0, 0); own.len()];
    for (index, action) in own.iter().enumerate().rev() {
        again[index] = next_from.insert(action.from, index);
        if let Some(&(moves, time)) = left.get(index + 1) {
            let skipping = again[index].map_or((usize::MAX, NEVER), |later| left[later]);
            left[index] =
                (skipping.0.min(moves + 1), skipping.1.min(time + action.end - action.start));
        }
    }
    let (mut reached, mut closed) = (vec![(Action::origin(own[0].from), 0)], FxHashSet::default());
    let mut queue = BinaryHeap::from([(Reverse(left[0].0), 0, 0, 0)]);
    while let Some((Reverse(estimate), place, moves, index)) = queue.pop() {
        let last = reached[index].0;
        if estimate + 1 >= own.len() {
            break;
        } else if last.parks() {
            let trail = std::iter::successors(Some(index), |&index| Some(reached[index].1));
            let path: Vec<_> = trail.take_while(|&index| index > 0).map(|i| reached[i].0).collect();
            return Some(path.into_iter().rev().collect());
        } else if !closed.insert((place, last.end, last.arrives())) {
            continue;
        }
        let wait = Action { from: last.to, to: last.to, start: last.end, end: last.end + UNIT };
        let onward =
            std::iter::successors(Some(place), |&place| again[place]).filter_map(|place| {
                let action = own[place].at(last.end);
                if action.parks() {
                    last.arrives().then_some((action, place, moves))
                } else {
                    Some((action, place + 1, moves + 1))
                }
            });
        for (action, place, moves) in onward.chain([(wait, place, moves)]) {
            *checks_left = checks_left.saturating_sub(paths.len());
            let mut others = paths.iter().enumerate().filter(|&(other, _)| other != agent);
            if *checks_left == 0 {
                return None;
            } else if (action.parks() || action.end + left[place].1 <= cost(&own))
                && others.all(|(_, path)| body.first_hit(action, path).is_none())
            {
                queue.push((Reverse(moves + left[place].0), place, moves, reached.len()));
                reached.push((action, index));
            }
        }
    }
    None
}
