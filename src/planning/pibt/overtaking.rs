//! Overtaking on one-way graphs.
//!
//! An agent that parks on a one-way loop is pushed past its goal by whoever comes behind it, and must go round again.
//! That never ends until the agents are in the order of their goals. So they sort themselves: one that has just passed
//! a fork waits there if its follower belongs in front of it, and the follower overtakes on the other branch.
//!
//! A loop has no front, so one agent is chosen to lead. The shorter the way from an agent's goal to the leader's goal,
//! the nearer to the front that agent belongs.
//!
//! Invariant: nobody waits for the leader to pass. The leader waits only for an agent that is already on the other
//! branch, so as not to overtake it. So each overtaking puts one pair of agents into the right order.

use super::Pibt;
use crate::problem::{AgentId, Vertex};

/// An agent looks for its follower on up to this many vertices behind the fork.
const MOST_LOOKS: usize = 64;
/// The other branch counts as a bypass if it would make the waiting agent's own way at most this many steps longer.
const LONGEST_DETOUR: u32 = 4;
/// A follower whose shortest way does not pass the fork may still be pushed there. So an agent waits for it too, but
/// gives up at each step with a chance of one in this many.
const PATIENCE: u8 = 10;

impl Pibt<'_> {
    pub(super) fn lets_follower_pass(&mut self, agent: AgentId, leader: AgentId) -> bool {
        let (journey, here) = (self.model.journeys[agent.index()], self.now[agent.index()]);
        let &[fork] = journey.moves_into(here) else { return false };
        let is_bypass = |&&other: &&Vertex| {
            other != here && journey.left(other) <= journey.left(here) + LONGEST_DETOUR
        };
        let Some(&bypass) = journey.moves(fork).iter().find(is_bypass) else { return false };
        let beside = self.sites[self.site(bypass).index()];
        if beside.claimant.is_some() || journey.is_goal(here) {
            return false;
        }
        let beside = beside.occupant.filter(|&other| self.left(other, self.now[other.index()]) > 0);
        if agent == leader {
            return beside.is_some();
        }
        let follower = beside.or_else(|| {
            let (follower, steps) = self.nearest_behind(fork)?;
            let comes = self.left(follower, self.now[follower.index()])
                == steps + self.left(follower, fork);
            (comes || self.rng.u8(..PATIENCE) > 0).then_some(follower)
        });
        let world = self.model.world;
        let before_leader = |agent: AgentId| {
            let goal = world.state(self.model.journeys[agent.index()].ends()[0]).vertex;
            self.left(leader, world.staged(goal, world.instance.stops(leader.index()).len()))
        };
        follower.is_some_and(|other| other != leader && before_leader(other) < before_leader(agent))
    }

    /// The nearest agent that could come to `vertex`, and how far it is from there.
    fn nearest_behind(&self, vertex: Vertex) -> Option<(AgentId, u32)> {
        let mut queue = vec![(vertex, 0)];
        for head in 0..MOST_LOOKS {
            let &(vertex, steps) = queue.get(head)?;
            if let Some(other) = self.sites[self.site(vertex).index()].occupant {
                return Some((other, steps));
            }
            queue.extend(
                self.model.world.graph().predecessors(vertex).iter().map(|&from| (from, steps + 1)),
            );
        }
        None
    }
}
