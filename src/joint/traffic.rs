//! Tries every way for a few agents to move among traffic and within their deadlines, to prove that they have no plan.
//!
//! Traffic makes time matter, since an agent cannot always wait. So time is cut into *intervals* in which
//! traffic bars the same sites and the same deadlines have passed. Within one, all agents can wait, so only the earliest
//! arrival in each joint state counts. The last interval never ends, which makes the search finite.
//!
//! Invariant: if the agents can be in a joint state at some time, the search comes to that state in the
//! same interval, and no later.
//!
//! The intervals are those of Phillips and Likhachev, SIPP: safe interval path planning for dynamic
//! environments, ICRA 2011, here for joint states.

use super::exhaustion::{STATE_BYTES, STEPS_EACH, Verdict, go_on_if};
use super::mover::{Move, Mover, Scope, Spots, StanceId};
use super::states::{StateId, States};
use crate::pathfinding::{Constraints, Journey};
use crate::problem::{FOREVER, Stopped, Time, Watch};
use std::{cmp::Reverse, collections::BinaryHeap, ops::ControlFlow};

/// Whether these agents alone have a plan, if that shows within `patience` states. They keep `margin` steps
/// apart from one another, and the instance's own robustness from traffic. There must be at least one.
pub(super) fn exhaust_among_traffic(
    journeys: &[Journey<'_>],
    margin: Time,
    patience: usize,
    watch: &Watch,
) -> Result<Verdict, Stopped> {
    if journeys.iter().any(|it| !it.allows(Constraints::NONE, it.graph.site(it.start), 0)) {
        return Ok(Verdict::Stuck);
    }
    let (mut spots, changes) = (Spots::default(), Journey::changes(journeys));
    let mut movers: Vec<_> =
        journeys.iter().map(|&it| Mover::new(it, Scope::Free, margin, &mut spots)).collect();
    let greatest = Mover::greatest_of(&movers).max(changes.len() as u32);
    let mut search = Search {
        states: States::new(movers.len() + 1, greatest),
        earliest: Vec::new(),
        open: BinaryHeap::new(),
        from: vec![0; movers.len()],
        chosen: Vec::new(),
        margin,
        patience,
        tries_left: patience as u64 * STEPS_EACH + 1,
        watch,
    };
    search.reach(&vec![0; movers.len()], 0, 0, 0);
    while let Some((interval, Reverse(time), _, state)) = search.open.pop() {
        if search.earliest[state.index()] < time {
            continue;
        }
        for (agent, mover) in movers.iter_mut().enumerate() {
            search.from[agent] = search.states.get(state, agent);
            mover.work_out_moves(search.from[agent], &mut spots);
        }
        let flow = match changes.get(interval as usize) {
            None if movers.iter().zip(&search.from).all(|(it, &at)| it.stance(at).left == 0) => {
                return Ok(Verdict::Solvable);
            }
            None => search.step(&movers, interval, time),
            Some(&change) => search.step_before(&movers, interval, time, change),
        };
        let bytes: usize = movers.iter().map(Mover::bytes).sum();
        if flow.is_break() || bytes > patience * STATE_BYTES / 2 {
            return watch.check().map(|()| Verdict::Undecided);
        }
    }
    Ok(Verdict::Stuck)
}

struct Search<'a> {
    /// A state is each agent's stance, and then the number of the interval.
    states: States,
    /// The earliest arrival in each state. In the last interval, where time does not matter, it is the
    /// interval's first time.
    earliest: Vec<Time>,
    /// The latest interval comes first, so that a plan is soon found. Then come the earliest arrival, and
    /// the least distance to the goals.
    open: BinaryHeap<(u32, Reverse<Time>, Reverse<Time>, StateId)>,
    /// The stances that are being left, and the moves that the first agents make from them.
    from: Vec<StanceId>,
    chosen: Vec<Move>,
    margin: Time,
    patience: usize,
    tries_left: u64,
    watch: &'a Watch,
}

impl Search<'_> {
    /// The agents either step at once, or wait and step into the next interval, which begins at `change`.
    fn step_before(
        &mut self,
        movers: &[Mover<'_>],
        interval: u32,
        now: Time,
        change: Time,
    ) -> ControlFlow<()> {
        if now + 1 < change {
            self.step(movers, interval, now + 1)?;
        }
        self.step(movers, interval + 1, change)
    }

    /// Completes `chosen` to each joint step that can end at `time`.
    fn step(&mut self, movers: &[Mover<'_>], interval: u32, time: Time) -> ControlFlow<()> {
        let agent = self.chosen.len();
        let Some(mover) = movers.get(agent) else {
            let stances: Vec<_> = self.chosen.iter().map(|step| step.to).collect();
            let left = self.chosen.iter().map(|step| step.left).fold(0, Time::saturating_add);
            self.reach(&stances, left, interval, time);
            return go_on_if(self.states.len() <= self.patience);
        };
        for &step in mover.moves(self.from[agent]) {
            self.tries_left -= 1;
            go_on_if(self.tries_left > 0 && self.watch.check().is_ok())?;
            if is_clear(mover, self.from[agent], step, time) && !self.collides(movers, step) {
                self.chosen.push(step);
                self.step(movers, interval, time)?;
                self.chosen.pop();
            }
        }
        ControlFlow::Continue(())
    }

    /// Whether the next agent's `step` collides with a chosen move, or with a visit that is too recent.
    fn collides(&self, movers: &[Mover<'_>], step: Move) -> bool {
        let (agent, before) = (self.chosen.len(), |it: usize| movers[it].stance(self.from[it]));
        (0..movers.len()).filter(|&other| other != agent).any(|other| {
            let (theirs, follows) = (self.chosen.get(other), step.spot == before(other).spot);
            let swaps = follows && theirs.is_some_and(|it| it.spot == before(agent).spot);
            theirs.is_some_and(|it| it.spot == step.spot)
                || swaps
                || follows && self.margin > 0
                || before(other).pose.trail.iter().any(|&(spot, _)| spot == step.spot)
        })
    }

    fn reach(&mut self, stances: &[StanceId], left: Time, interval: u32, time: Time) {
        let (state, is_new) = self.states.add(stances.iter().copied().chain([interval]));
        self.earliest.extend(is_new.then_some(FOREVER));
        if time < self.earliest[state.index()] {
            self.earliest[state.index()] = time;
            self.open.push((interval, Reverse(time), Reverse(left), state));
        }
    }
}

/// Whether traffic and the deadline allow a step that ends at `time`. An agent that has vanished meets none.
fn is_clear(mover: &Mover<'_>, from: StanceId, step: Move, time: Time) -> bool {
    let (journey, has_vanished) = (mover.journey, mover.stance(step.to).pose.is_done);
    let vertices = [from, step.to].map(|it| mover.stance(it).pose.vertex);
    let [from, to] = vertices.map(|it| journey.graph.site(it));
    has_vanished
        || journey.is_on_time(vertices, time)
            && journey.allows(Constraints::NONE, to, time)
            && journey.allows_move(Constraints::NONE, from, to, time)
}
