//! A* for one agent over vertices and exact times.

use super::action::{Action, Actions, Ticks, UNIT};
use super::{brief::Brief, moves::Terrain};
use crate::problem::{Stopped, Watch};
use rustc_hash::FxHashSet;
use std::{cmp::Reverse, collections::BinaryHeap};

/// What a search makes of the other agents' paths.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Others {
    /// The path is a cheapest one, and collisions break ties.
    BreakTies,
    /// The path has no collision. Arrivals within one unit of time count as the same, so it need not
    /// be a cheapest one.
    Block,
}

/// `(estimate, hits)`, the time so far, and an index of the actions reached.
type Entry = (Reverse<(Ticks, u32)>, Ticks, usize);

pub(super) fn find(
    terrain: &Terrain<'_>,
    brief: &Brief,
    paths: &[&[Action]],
    others: Others,
    watch: &Watch,
) -> Result<Option<Actions>, Stopped> {
    let (horizon, grain) = match others {
        Others::BreakTies => (brief.horizon(), 1),
        Others::Block => {
            (paths.iter().map(|path| super::action::cost(path)).max().unwrap_or(-1), UNIT)
        }
    };
    // Among few allowed actions, any cost that is paid for already is as good as another.
    let free_cost = if brief.allowed.is_some() { brief.least } else { 0 };
    let mut reached = vec![(Action::origin(terrain.instance.agent(brief.agent).start), 0)];
    let mut queue: BinaryHeap<Entry> = BinaryHeap::from([Default::default()]);
    let mut closed = FxHashSet::default();
    let state = |action: Action| {
        (
            action.to,
            action.arrives() && action.to == terrain.instance.agent(brief.agent).goal,
            action.end.min(horizon + grain) / grain,
        )
    };
    while let Some((Reverse((_, hits)), _, index)) = queue.pop() {
        watch.check()?;
        let last = reached[index].0;
        if last.parks() {
            let trail = std::iter::successors(Some(index), |&index| Some(reached[index].1));
            let mut path: Vec<Action> =
                trail.take_while(|&index| index > 0).map(|index| reached[index].0).collect();
            path.reverse();
            return Ok(Some(path.into()));
        } else if !closed.insert(state(last)) {
            continue;
        }
        terrain.actions_after(brief.agent, last, |action, cost| {
            if brief.permits(action, cost) && (action.parks() || !closed.contains(&state(action))) {
                let new_hits = terrain.body.count_hits(action, paths);
                if new_hits == 0 || others == Others::BreakTies {
                    queue.push((
                        Reverse((cost.max(free_cost), hits + new_hits)),
                        action.end,
                        reached.len(),
                    ));
                    reached.push((action, index));
                }
            }
        });
    }
    Ok(None)
}
