//! Cardinal conflicts of any shape, found by mutex propagation (M).
//!
//! Before the first agent arrives (PC), each branch forbids the nodes that are mutex with a whole
//! level of the other MDD. After it has arrived (AC), the split is on its arrival. The MDDs are made
//! as deep as the conflict allows, so one split raises the costs as far as it can.
//!
//! Zhang, Li, Surynek, Kumar and Koenig, Multi-agent path finding with mutex propagation,
//! AIJ 2022, section 4.1. Algorithm 6 tries one depth after another; we double and then bisect.

use super::super::options::MutexReasoning;
use super::{Pair, Split, SplitKind};
use crate::mdd::{Mdd, Mutexes};
use crate::pathfinding::Constraint;
use crate::problem::{FOREVER, Graph, Stopped, Time};
use std::rc::Rc;

/// Two agents without a plan conflict at every depth, so growth has to end somewhere.
const MOST_GROWTH: Time = 64;
/// Nor does it go on once the mutexes of all levels would take more bits than this.
const MOST_MUTEX_BITS: usize = 1 << 27;

impl Pair<'_, '_> {
    pub(super) fn mutex_split(&mut self) -> Result<Option<Split>, Stopped> {
        let graph = self.tools.world.graph();
        // Constraints name sites, and would forbid more than an MDD node where sites are shared.
        if self.deadline.is_some() || graph.has_shared_sites() || self.has_choice() {
            return Ok(None);
        }
        let elapsed = self.tools.watch.stopwatch();
        let mut split = self.deepest_cardinal()?;
        if split.is_none() && self.options.mutex == MutexReasoning::SemiCardinal {
            split = self.semi_cardinal()?;
        }
        self.tools.mutex_time += elapsed();
        Ok(split.and_then(|split| self.if_broken(split)))
    }

    /// Whether the two agents are known to collide on all their best paths.
    pub fn are_dependent(&mut self) -> Result<bool, Stopped> {
        Ok(self.cardinal([0, 0])?.is_some())
    }

    fn deepest_cardinal(&mut self) -> Result<Option<Split>, Stopped> {
        let Some(split) = self.cardinal([0, 0])? else { return Ok(None) };
        let (both, split) = self.grow(split, |pair, more| pair.cardinal([more; 2]))?;
        let shorter = usize::from(self.routes[1].cost() < self.routes[0].cost());
        let grown = self.grow(split, |pair, more| {
            pair.cardinal([0, 1].map(|side| if side == shorter { both + more } else { both }))
        })?;
        Ok(Some(grown.1))
    }

    /// The greatest growth at which `attempt` gives a split, and that split. `best` is the one at 0.
    pub(super) fn grow(
        &mut self,
        mut best: Split,
        attempt: impl Fn(&mut Self, Time) -> Result<Option<Split>, Stopped>,
    ) -> Result<(Time, Split), Stopped> {
        // A deeper MDD has an agent wait on its goal, which a vanishing agent does not.
        let most = if self.tools.world.rules().agents_stay() { MOST_GROWTH } else { 0 };
        let (mut good, mut bad) = (0, most + 1);
        while good + 1 < bad {
            let more = (2 * good + 1).min(good.midpoint(bad));
            match attempt(self, more)? {
                Some(split) => (good, best) = (more, split),
                None => bad = more,
            }
        }
        Ok((good, best))
    }

    /// The MDDs with this much more depth than the paths have, unless they are too large.
    pub(super) fn deeper_mdds(&mut self, more: [Time; 2]) -> Option<[Rc<Mdd>; 2]> {
        let [a, b] = [0, 1]
            .map(|side| self.tools.mdd(self.routes[side], self.routes[side].cost() + more[side]));
        let (a, b) = (a?, b?);
        let bits =
            (0..=a.depth().min(b.depth())).map(|time| a.level(time).len() * b.level(time).len());
        (bits.sum::<usize>() <= MOST_MUTEX_BITS && Mutexes::are_affordable([&a, &b]))
            .then_some([a, b])
    }

    /// Algorithms 3, 4 and 5.
    fn cardinal(&mut self, more: [Time; 2]) -> Result<Option<Split>, Stopped> {
        let Some([a, b]) = self.deeper_mdds(more) else { return Ok(None) };
        let (graph, mdds) = (self.tools.world.graph(), [&*a, &*b]);
        let mutexes = Mutexes::propagate(graph, mdds, self.tools.watch)?;
        let (arrival, parked) = (mutexes.depth(), usize::from(b.depth() < a.depth()));
        let pruned = mutexes.pruned(arrival, 1 - parked);
        let split = if pruned.iter().all(|&is_pruned| is_pruned) {
            Split::either(
                SplitKind::PreGoalMutex,
                [0, 1].map(|side| first_pruned(graph, &mutexes, mdds[side], side)),
            )
        } else if graph.has_shared_sites() || self.has_choice() {
            return Ok(None);
        } else {
            let mut bans = bans_on(graph, mdds[1 - parked], arrival, &pruned);
            bans.push(Constraint::Avoid {
                site: self.goal_site(parked),
                from: arrival,
                until: FOREVER,
            });
            let passer = self.journey(1 - parked);
            if !passer.stays || !mdds[1 - parked].is_cut_by(passer, &bans) {
                return Ok(None);
            }
            Split::by_arrival(SplitKind::AfterGoalMutex, parked, arrival, bans)
        };
        Ok(Some(Split { gains: more.map(|more| more + 1), ..split }))
    }
}

/// Forbids the chosen nodes of one level.
pub(super) fn bans_on(graph: &Graph, mdd: &Mdd, time: Time, is_chosen: &[bool]) -> Vec<Constraint> {
    let chosen = mdd.level(time).iter().zip(is_chosen).filter(|(_, is_chosen)| **is_chosen);
    chosen.map(|(&vertex, _)| Constraint::avoid_at(graph.site(vertex), time)).collect()
}

/// Forbids the pruned nodes that can be reached from a node that is not pruned.
fn first_pruned(graph: &Graph, mutexes: &Mutexes<'_>, mdd: &Mdd, side: usize) -> Vec<Constraint> {
    let ban =
        |(time, at): (Time, usize)| Constraint::avoid_at(graph.site(mdd.level(time)[at]), time);
    mutexes.first_pruned(side).into_iter().map(ban).collect()
}
